//! One pass over a trace through any number of caches.

use std::sync::Arc;

use pfcsim_cache::{Counters, Level, NextUses};
use pfcsim_core::{Error, Request, Result};
use pfcsim_trace::{Fingerprint, ReadCounts, Trace};

use super::first_touches::FirstTouches;
use super::{CacheResult, CacheSimulation};
use crate::progress::report;
use crate::timeline::Sample;
use crate::traces::summarize;
use crate::warmup::{Filling, replayed};
use crate::{Progress, SCHEMA, Timeline, VERSION};

/// Caches that share a pass take turns at this many requests, so that each stays in the processor's for a while.
const TURN: usize = 8192;
/// Bounds the records kept per block of a turn, and the time between two reports of progress.
const MOST_BLOCKS: u64 = 1 << 16;

/// `simulations` must read one trace alike.
pub(super) fn run(simulations: &[CacheSimulation], progress: Progress<'_>) -> Result<Vec<CacheResult>> {
    let CacheSimulation { trace, warmup_requests, config, .. } = &simulations[0];
    let (mut next_uses, mut first_pass) = (None, None);
    let needs_two_passes = simulations.iter().any(|simulation| simulation.config.design.needs_next_uses());
    let start = if needs_two_passes { 1.0 / (simulations.len() + 1) as f64 } else { 0.0 };
    if needs_two_passes {
        let mut whole = NextUses::default();
        first_pass =
            Some(read_through(trace, 0, &mut |done| progress(start * done), |batch, _| whole.extend(batch))?);
        next_uses = Some(Arc::new(whole));
    }
    let cases = simulations.iter().map(|simulation| Case::new(simulation, next_uses.clone()));
    let cases = cases.collect::<Result<Vec<_>>>()?;
    let prefetches = simulations.iter().any(|simulation| simulation.config.design.prefetches());
    let surveyed = trace.known_survey().map(|survey| survey.footprint_blocks);
    // That of the whole trace does not tell how many first touches follow a warm-up.
    let footprint =
        surveyed.or(next_uses.map(|next_uses| next_uses.footprint())).filter(|_| *warmup_requests == 0);
    let mut pass =
        Pass { cases, first_touches: FirstTouches::new(prefetches, footprint), gathered: Vec::new() };
    let met = read_through(
        trace,
        *warmup_requests,
        &mut |done| progress(start + (1.0 - start) * done),
        |batch, ends_warmup| {
            pass.gather(batch);
            if ends_warmup {
                pass.end_warmup();
            }
            pass.status()
        },
    )?;
    pass.flush();
    config
        .warmup
        .iter()
        .try_for_each(|warmup| warmup.check(*warmup_requests, met.0.requests - met.0.skipped_writes))?;
    if first_pass.is_some_and(|first_pass| first_pass != met) {
        return Err(Error::data("the trace changed while it was being read").at(&trace.info().name));
    }
    let results = pass.cases.iter_mut().map(|case| case.result(&pass.first_touches, &met)).collect();
    pass.status().map(|()| results)
}

/// Shows every request of `trace` to `visit`, never more than [`MOST_BLOCKS`] or one request at a time.
/// It also tells whether they are the last of the first `warmup`.
pub(super) fn read_through(
    trace: &Trace,
    mut warmup: u64,
    progress: Progress<'_>,
    mut visit: impl FnMut(&[Request], bool) -> Result<()>,
) -> Result<(ReadCounts, Fingerprint)> {
    let (mut requests, mut fingerprint, mut unreported) = (trace.requests()?, Fingerprint::default(), 0);
    while let batch @ [_, ..] = requests.next_batch()? {
        fingerprint.add(batch);
        let blocks = blocks_in(batch);
        let (early, measured) = batch.split_at(warmup.min(batch.len() as u64) as usize);
        let at_a_time = if blocks > MOST_BLOCKS { 1 } else { batch.len() };
        for some in early.chunks(at_a_time) {
            warmup -= some.len() as u64;
            visit(some, warmup == 0)?;
        }
        measured.chunks(at_a_time).try_for_each(|some| visit(some, false))?;
        unreported += blocks + batch.len() as u64;
        if unreported > MOST_BLOCKS {
            unreported = 0;
            report(progress, requests.progress().unwrap_or(0.0))?;
        }
    }
    Ok((requests.counts().clone(), fingerprint))
}

fn blocks_in(requests: &[Request]) -> u64 {
    requests.iter().map(|request| u64::from(request.blocks)).sum()
}

struct Pass<'a> {
    cases: Vec<Case<'a>>,
    first_touches: FirstTouches,
    gathered: Vec<Request>,
}

impl Pass<'_> {
    fn gather(&mut self, requests: &[Request]) {
        if self.cases.len() == 1 {
            return self.replay(requests);
        }
        self.gathered.extend_from_slice(requests);
        if self.gathered.len() >= TURN || blocks_in(requests) > 8 * requests.len() as u64 {
            self.flush();
        }
    }

    fn end_warmup(&mut self) {
        self.flush();
        for case in &mut self.cases {
            case.warmup_peak = Some(case.level.counters().peak_resident);
            case.earlier_footprint = self.first_touches.footprint();
            case.level.restart_counters();
            (case.requests, case.first_touch_misses, case.timeline) = Default::default();
        }
    }

    fn status(&self) -> Result<()> {
        self.cases.iter().try_for_each(|case| case.level.status())
    }

    fn flush(&mut self) {
        let gathered = std::mem::take(&mut self.gathered);
        self.replay(&gathered);
        self.gathered = gathered;
        self.gathered.clear();
    }

    fn replay(&mut self, requests: &[Request]) {
        self.first_touches.begin(requests);
        for (number, case) in self.cases.iter_mut().enumerate() {
            let mut rest = requests;
            while !rest.is_empty() {
                let until_sample = case.sample_every - case.requests % case.sample_every;
                let (now, later) = rest.split_at(until_sample.min(rest.len() as u64) as usize);
                case.level.replay(now);
                self.first_touches.note(number, case.level.replayed_misses(), &mut case.first_touch_misses);
                case.requests += now.len() as u64;
                if now.len() as u64 == until_sample {
                    case.sample();
                }
                rest = later;
            }
        }
    }
}

struct Case<'a> {
    simulation: &'a CacheSimulation,
    level: Level,
    requests: u64,
    first_touch_misses: u64,
    /// At the end of any warm-up.
    warmup_peak: Option<u64>,
    earlier_footprint: u64,
    /// `u64::MAX` without a timeline.
    sample_every: u64,
    timeline: Timeline,
}

impl<'a> Case<'a> {
    fn new(simulation: &'a CacheSimulation, next_uses: Option<Arc<NextUses>>) -> Result<Self> {
        let sample_every = match simulation.config.timeline_points {
            0 => u64::MAX,
            points => replayed(simulation.traces())?
                .saturating_sub(simulation.warmup_requests)
                .div_ceil(points)
                .max(1),
        };
        let level = simulation.level(next_uses)?;
        Ok(Self {
            simulation,
            level,
            requests: 0,
            first_touch_misses: 0,
            warmup_peak: None,
            earlier_footprint: 0,
            sample_every,
            timeline: Timeline::default(),
        })
    }

    /// With the writes counted among the hits and misses.
    fn counters(&self) -> Counters {
        let counters = *self.level.counters();
        let write_misses = counters.written - counters.write_hits;
        Counters {
            hits: counters.hits + counters.write_hits,
            misses: counters.misses + write_misses,
            ..counters
        }
    }

    fn sample(&mut self) {
        let mut sample = Sample::default();
        sample.push_counters("", &self.counters());
        sample.push("", [("requests", self.requests as f64)].into_iter().chain(self.level.gauges()));
        self.timeline.add(sample);
    }

    fn result(
        &mut self,
        first_touches: &FirstTouches,
        (counts, fingerprint): &(ReadCounts, Fingerprint),
    ) -> CacheResult {
        if self.sample_every != u64::MAX && !self.requests.is_multiple_of(self.sample_every) {
            self.sample();
        }
        let (CacheSimulation { config, trace, size_blocks, warmup_requests, notices }, counters) =
            (self.simulation, self.counters());
        let mut notices = notices.clone();
        let filling =
            Filling { size: *size_blocks, peak: counters.peak_resident, warmup_peak: self.warmup_peak };
        notices.extend(
            filling.notice(&format!("the cache of {size_blocks} blocks")).filter(|_| !config.prefetch_only),
        );
        if counters.accesses() == 0 {
            notices.push("every request is of no bytes, so no block was accessed".to_owned());
        }
        CacheResult {
            schema: SCHEMA,
            pfcsim: VERSION.to_owned(),
            policy: config.policy.to_string(),
            prefetch: config.prefetch.to_string(),
            size_blocks: *size_blocks,
            warmup_requests: *warmup_requests,
            accesses: counters.accesses(),
            hits: counters.hits,
            misses: counters.misses,
            prefetched: counters.prefetched,
            unused_prefetch: counters.unused_prefetch(),
            hit_ratio: counters.hits as f64 / counters.accesses().max(1) as f64,
            first_touch_misses: first_touches.missed(self.first_touch_misses, self.earlier_footprint),
            written: counters.written,
            write_hits: counters.write_hits,
            peak_blocks: counters.peak_resident,
            history_entries: self.level.history_entries(),
            gauges: self.level.gauges().into_iter().map(|(name, value)| (name.to_owned(), value)).collect(),
            scenario: self.simulation.settings(),
            trace: summarize(
                &config.traces,
                [(trace, counts, *fingerprint)],
                first_touches.footprint(),
                &mut notices,
            ),
            notices,
            timeline: std::mem::take(&mut self.timeline),
        }
    }
}
