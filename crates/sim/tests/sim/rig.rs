//! Small scenarios whose times can be worked out by hand.

use std::ops::{ControlFlow, RangeInclusive};

use pfcsim_core::{Op, Time};
use pfcsim_sim::{
    CoordinatorResult, RunResult, Scenario, Simulation, Span, SpanKind, SpanWindow, TraceCache, edit,
};
use pfcsim_trace::{Record, Shape, Source};

pub fn request(op: Op, blocks: RangeInclusive<u64>) -> Record {
    Record::new(op, 0, blocks.start() * 4096, (blocks.end() + 1 - blocks.start()) * 4096)
}

pub fn read(blocks: RangeInclusive<u64>) -> Record {
    request(Op::Read, blocks)
}

pub fn write(blocks: RangeInclusive<u64>) -> Record {
    request(Op::Write, blocks)
}

pub fn scan(blocks: impl IntoIterator<Item = u64>) -> Vec<Record> {
    blocks.into_iter().map(|block| read(block..=block)).collect()
}

pub fn at(ms: f64, record: Record) -> Record {
    record.at(Time::from_ms(ms))
}

/// Closed replay, no prefetching, caches of 1,000 blocks, 6 ms + 0.03 ms a block on the network and
/// 10 ms a disk request; then the blank-separated `key=value` settings.
pub fn scenario(traces: &[Vec<Record>], settings: &str) -> Scenario {
    let mut scenario = Scenario::new();
    let names: Vec<String> = (0..traces.len()).map(|index| format!("t{index}")).collect();
    for (name, records) in names.iter().zip(traces) {
        edit::register_trace(
            &mut scenario,
            name,
            Source::from_records(name, records.clone(), Shape { times: true, ..Shape::CALLS }),
        );
    }
    scenario.set_list("trace", names).unwrap();
    let plain = "replay=closed prefetch=none l1.size=1000 l2.size=1000 disk=fixed:ms=10";
    for setting in plain.split(' ').chain(settings.split_whitespace()) {
        let (key, value) = setting.split_once('=').unwrap();
        scenario.set(key, value).unwrap();
    }
    scenario
}

/// Without those about caches that did not fill, which few small traces do.
pub fn other_notices(result: &RunResult) -> Vec<String> {
    result.notices.iter().filter(|notice| !notice.starts_with("the run ended before")).cloned().collect()
}

pub struct Outcome {
    pub result: RunResult,
    pub spans: Vec<Span>,
}

pub fn run(trace: Vec<Record>, settings: &str) -> Outcome {
    run_clients(&[trace], settings)
}

pub fn run_clients(traces: &[Vec<Record>], settings: &str) -> Outcome {
    observe(&Simulation::new(&scenario(traces, settings), &TraceCache::streaming()).unwrap())
}

pub fn observe(simulation: &Simulation) -> Outcome {
    let everything = SpanWindow { first: 0, count: u64::MAX };
    let mut spans = Vec::new();
    let watch = &mut |span| spans.push(span);
    let result = simulation.run_with_spans(everything, watch, &mut |_| ControlFlow::Continue(())).unwrap();
    Outcome { result, spans }
}

impl Outcome {
    /// Each request's response time in ms, in order of completion.
    pub fn responses(&self) -> Vec<f64> {
        let requests = self.spans.iter().filter(|span| matches!(span.kind, SpanKind::Request { .. }));
        requests.map(|span| (span.end - span.start).ms()).collect()
    }

    /// The bypass and readmore lengths that each read at L2 got.
    pub fn plans(&self) -> Vec<(u32, u32)> {
        let plan = |span: &Span| match span.kind {
            SpanKind::Serve { level: 2, op: Op::Read, bypass, readmore, .. } => Some((bypass, readmore)),
            _ => None,
        };
        self.spans.iter().filter_map(plan).collect()
    }

    /// Hits, late and misses at a level, counted from 1.
    pub fn outcomes(&self, level: usize) -> (u64, u64, u64) {
        let level = &self.result.levels[level - 1];
        (level.hits, level.late, level.misses)
    }

    pub fn coordinator(&self) -> &CoordinatorResult {
        self.result.levels[1].coordinator.as_ref().unwrap()
    }

    /// The coordinator's counters that are above zero.
    pub fn branches(&self) -> Vec<(&str, u64)> {
        let fired = self.coordinator().counters.iter().filter(|&(_, &count)| count > 0);
        fired.map(|(name, &count)| (name.as_str(), count)).collect()
    }
}
