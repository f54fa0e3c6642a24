//! What must hold in every scenario, over seeded random traces, components and topologies.

use std::collections::HashMap;

use pfcsim_core::{Op, Time};
use pfcsim_sim::{Simulation, SpanKind, TraceCache, catalog};
use pfcsim_trace::Record;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::rig::{Outcome, observe, request, scenario};

/// Runs of sequential requests between jumps, in two volumes and from three processes.
fn trace() -> impl Strategy<Value = Vec<Record>> {
    let step = (prop::option::weighted(0.4, 0..150u64), 1..9u64, 0..5u32, 0..2u32, 0..3u32, 0..20_000_000u64);
    (vec(step, 1..60), any::<bool>()).prop_map(|(steps, sizes_known)| {
        let (mut next, mut time) = (0, Time::ZERO);
        let record = |(jump, blocks, kind, volume, process, pause): (Option<u64>, _, _, _, _, _)| {
            let first = jump.unwrap_or(next);
            (next, time) = (first + blocks, time + Time::from_ns(pause));
            let op = if kind == 0 { Op::Write } else { Op::Read };
            let file_bytes = if sizes_known { 160 * 4096 } else { 0 };
            Record {
                volume,
                process,
                time,
                file_bytes,
                think: Time::from_ns(pause / 8),
                ..request(op, first..=next - 1)
            }
        };
        steps.into_iter().map(record).collect()
    })
}

fn names(key: &str) -> Vec<&'static str> {
    catalog().iter().find(|kind| kind.key == key).unwrap().names()
}

fn level(number: usize) -> impl Strategy<Value = String> {
    let policies: Vec<_> =
        names("policy").into_iter().filter(|&policy| number == 1 || policy != "opt").collect();
    (select(names("prefetch")), select(policies), 2..80u32).prop_map(move |(prefetch, policy, size)| {
        let policy = if ["sarc", "amp", "apacs"].contains(&prefetch) { "lru" } else { policy };
        format!("l{number}.prefetch={prefetch} l{number}.policy={policy} l{number}.size={size} ")
    })
}

fn coordinator() -> impl Strategy<Value = &'static str> {
    let mut all = names("coordinator");
    all.extend([
        "pfc:guard=off:queue=20",
        "pfc:guard=full:state=client:queue=20",
        "pfc:guard=twice:state=file",
    ]);
    select(all)
}

/// Everything but L2's coordinator.
fn settings() -> impl Strategy<Value = String> {
    let choice = |key: &'static str, values: Vec<&'static str>| {
        select(values).prop_map(move |value| format!("{key}={value} "))
    };
    let choices = vec![
        choice("replay", vec!["timed", "closed"]),
        choice("writes", vec!["through", "back"]),
        choice("split_by", vec!["none", "none", "volume", "process"]),
        choice("data", vec!["per-trace", "shared", "separate"]),
        choice("disk", vec!["fixed:ms=3", "cheetah9lp", "nvme", "hdd7200", "object"]),
        choice(
            "network",
            vec!["lan2008", "10gbe", "lan2008:bandwidth_mb_per_s=5", "lan2008:alpha_ms=0:beta_ms=0"],
        ),
        choice("scheduler", names("scheduler")),
        choice("prefetch_io", vec!["joined", "joined", "apart", "blocking"]),
        choice("l1.medium", vec!["ram", "ram", "fixed:ms=1"]),
        choice("l2.medium", vec!["ram", "nvme", "fixed:ms=4"]),
        choice("prefetch_per", vec!["request", "block"]),
        choice("l1.addressing", vec!["file", "file", "block"]),
        choice("addressing", vec!["file", "block"]),
        choice("layout", vec!["first-use", "shuffled:gap=3"]),
        choice("drives", vec!["1", "1", "3", "3 placement=per-volume", "2 raid=1", "4 raid=10 stripe=8KiB"]),
    ];
    let third = prop::option::of(
        (level(3), coordinator()).prop_map(|(level, name)| format!("{level} l3.coordinator={name} ")),
    );
    (choices, level(1), level(2), third)
        .prop_map(|(choices, l1, l2, l3)| choices.concat() + &l1 + &l2 + &l3.unwrap_or_default())
}

fn simulate(traces: &[Vec<Record>], settings: &str) -> Outcome {
    observe(&Simulation::new(&scenario(traces, settings), &TraceCache::streaming()).unwrap())
}

fn assert_no_block_is_fetched_twice_at_once(outcome: &Outcome) {
    let sends = outcome.spans.iter().filter(|span| matches!(span.kind, SpanKind::Send { .. }));
    let replies = outcome.spans.iter().filter(|span| matches!(span.kind, SpanKind::Reply { .. }));
    let mut round_trips: Vec<_> =
        sends.zip(replies).map(|(send, reply)| (send.start, reply.end, send.kind)).collect();
    round_trips.sort_by_key(|&(start, end, _)| (start, end));
    let mut in_flight_until = HashMap::new();
    for (start, end, kind) in round_trips {
        let SpanKind::Send { level, client, op: Op::Read, extent } = kind else { continue };
        for block in extent.blocks() {
            let earlier = in_flight_until.insert((level, (level == 2).then_some(client), block), end);
            assert!(earlier.is_none_or(|until| until <= start), "{block:?} twice at L{level}");
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: 600, max_shrink_iters: 200, rng_seed: RngSeed::Fixed(2008), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_request_and_block_is_accounted_for(traces in vec(trace(), 1..3), settings in settings(), name in coordinator()) {
        let outcome = simulate(&traces, &format!("{settings} coordinator={name}"));
        let (result, records) = (&outcome.result, traces.concat());
        let reads = || records.iter().filter(|record| record.op == Op::Read);
        prop_assert_eq!(outcome.responses().len(), records.len());
        prop_assert_eq!(result.response_ms.count as usize, reads().count());

        let mut asked: u64 = reads().map(|record| u64::from(record.bytes) / 4096).sum();
        for level in &result.levels {
            prop_assert_eq!((level.accesses, level.hits + level.late + level.misses), (asked, asked));
            prop_assert!(level.peak_blocks <= level.size_blocks && level.unused_prefetch <= level.prefetched);
            let read_there = level.medium.as_ref().map(|medium| medium.bytes_read / 4096);
            let moves_more = settings.contains("back") || format!("{settings}{name}").contains("demote");
            prop_assert!(moves_more || read_there.is_none_or(|blocks| blocks == level.hits), "{read_there:?} {}", level.hits);
            asked = level.misses + level.prefetched;
        }
        let disk_blocks = |op| outcome.spans.iter().map(move |span| match span.kind {
            SpanKind::Disk(service) if service.op == op => u64::from(service.sectors) / 8,
            _ => 0,
        });
        prop_assert_eq!(disk_blocks(Op::Read).sum::<u64>(), asked);
        prop_assert_eq!(disk_blocks(Op::Write).sum::<u64>() > 0, result.trace.writes > 0);
        // A client that prefetches past a volume's unknown end has a second name for the next one's blocks.
        if result.scenario["l1"]["addressing"] == result.scenario["l2"]["addressing"] {
            assert_no_block_is_fetched_twice_at_once(&outcome);
        }

        let time = &result.breakdown_ms;
        let parts = time.network + time.queue + time.overhead + time.seek + time.rotation + time.transfer;
        prop_assert!((parts - result.response_ms.mean).abs() < 1e-6, "{parts} of {}", result.response_ms.mean);
        prop_assert!((0.0..=1.0).contains(&result.disk.utilization));
    }

    #[test]
    fn two_runs_give_the_same_bytes(traces in vec(trace(), 1..3), settings in settings(), name in coordinator()) {
        let scenario = scenario(&traces, &format!("{settings} coordinator={name} timeline=5"));
        let bytes = || serde_json::to_string(&scenario.run().unwrap()).unwrap();
        prop_assert_eq!(bytes(), bytes());
    }

    #[test]
    fn pfc_with_both_actions_off_is_no_coordinator(traces in vec(trace(), 1..3), settings in settings()) {
        let idle = simulate(&traces, &format!("{settings} coordinator=pfc:bypass=false:readmore=false:guard=off"));
        let none = simulate(&traces, &settings);
        prop_assert_eq!(idle.outcomes(2), none.outcomes(2));
        prop_assert_eq!(idle.spans, none.spans);
    }
}
