//! One cache of a pass, from its first turn to its result.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pfcsim_cache::{Counters, Design, Level, Miss, NextUses, NumberedCache, Setup};
use pfcsim_core::{Error, Result, Spec};
use pfcsim_trace::Footprint;

use super::turns::{Met, Turn};
use super::{CacheResult, CacheSimulation};
use crate::timeline::Sample;
use crate::traces::summarize;
use crate::warmup::Filling;
use crate::{SCHEMA, Timeline, VERSION};

/// How a case tells which of its misses are of blocks that were never accessed before.
enum FirstTouches {
    /// Nothing is prefetched, so all those of each turn miss.
    All,
    /// Some of those of each turn have been prefetched.
    Some,
    /// The turns tell none, and nothing is prefetched, so the misses include them all.
    AmongMisses(Box<Footprint>),
    /// The same, where it is known how many the whole trace has.
    Known(u64),
}

/// Which views of its pass a case sees, and how.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub view: usize,
    /// If its own is a sample of long regions: one of single blocks.
    pub control: Option<usize>,
    pub is_fast: bool,
}

pub(super) struct Case<'a> {
    level: Level,
    /// Stands in for the level, and sets `outgrown` if it cannot go on.
    fast: Option<NumberedCache>,
    outgrown: &'a AtomicBool,
    view: usize,
    /// Plain LRU caches of the same size with their views: on its own sample, and on one of single blocks.
    controls: Vec<(Level, usize)>,
    first_touches: FirstTouches,
    /// How many references it has had.
    references: u64,
    tally: Tally,
}

/// What a case has counted. Unlike its cache, this can go to another thread.
#[derive(Default)]
pub(super) struct Tally {
    /// With the writes among the hits and misses.
    counters: Counters,
    first_touch_misses: u64,
    /// If the case has counted it.
    footprint: Option<u64>,
    control_misses: Vec<u64>,
    warmup_peak: Option<u64>,
    history_entries: u64,
    gauges: BTreeMap<String, f64>,
    timeline: Timeline,
}

impl<'a> Case<'a> {
    pub fn new(
        simulation: &CacheSimulation,
        place: Place,
        is_numbered: bool,
        next_uses: Option<Arc<NextUses>>,
        outgrown: &'a AtomicBool,
    ) -> Result<Self> {
        let CacheSimulation { config, trace, warmup_requests, .. } = simulation;
        let surveyed =
            trace.known_survey().filter(|_| config.sampling.is_none()).map(|survey| survey.footprint_blocks);
        let footprint = surveyed.or(next_uses.as_ref().map(|next_uses| next_uses.footprint()));
        let first_touches = match footprint.filter(|_| *warmup_requests == 0) {
            _ if config.design.prefetches() => FirstTouches::Some,
            _ if is_numbered => FirstTouches::All,
            Some(footprint) => FirstTouches::Known(footprint),
            None => FirstTouches::AmongMisses(Box::default()),
        };
        let control = |view| {
            let lru = Design::resolve(&Spec::named("none"), &Spec::named("lru"))?;
            Ok((lru.build(&Setup::untimed(simulation.simulated_blocks()))?, view))
        };
        let controls = place.control.into_iter().flat_map(|fine| [place.view, fine]).map(control);
        Ok(Self {
            level: simulation.level(next_uses)?,
            fast: simulation.numbered().filter(|_| place.is_fast),
            outgrown,
            view: place.view,
            controls: controls.collect::<Result<_>>()?,
            first_touches,
            references: 0,
            tally: Tally::default(),
        })
    }

    pub fn replay(&mut self, turn: &Turn) -> Result<()> {
        let part = &turn.parts[self.view];
        match self.fast.as_mut().map(|fast| fast.replay(&part.references)) {
            Some(true) => {}
            Some(false) => {
                self.outgrown.store(true, Relaxed);
                return Err(Error::data("too many blocks for a fast path"));
            }
            None => self.level.replay(&part.requests),
        }
        self.controls.iter_mut().for_each(|(control, view)| control.replay(&turn.parts[*view].requests));
        self.tally.first_touch_misses += self.first_touch_misses(&part.references.first_touches) as u64;
        self.references += part.references.len as u64;
        if let Some(requests) = turn.point {
            let mut sample = Sample::default();
            sample.push_counters("", &self.counters());
            sample.push("", [("requests", requests as f64)].into_iter().chain(self.gauges()));
            self.tally.timeline.add(sample);
        }
        if turn.ends_warmup {
            self.tally = Tally { warmup_peak: Some(self.counters().peak_resident), ..Tally::default() };
            self.level.restart_counters();
            self.fast.iter_mut().for_each(NumberedCache::restart_counters);
            self.controls.iter_mut().for_each(|(control, _)| control.restart_counters());
        }
        self.level.status()
    }

    /// How many of the latest turn's misses were first touches. `places` are those that the turn tells.
    fn first_touch_misses(&mut self, places: &[usize]) -> usize {
        let misses = self.level.replayed_misses();
        match &mut self.first_touches {
            FirstTouches::All => places.len(),
            FirstTouches::Some => {
                let mut firsts = places.iter().map(|&place| self.references + place as u64).peekable();
                let is_first = |miss: &&Miss| {
                    while firsts.next_if(|&first| first < miss.sequence).is_some() {}
                    firsts.peek() == Some(&miss.sequence)
                };
                misses.iter().filter(is_first).count()
            }
            FirstTouches::AmongMisses(seen) => {
                misses.iter().for_each(|miss| seen.preload(miss.block));
                misses.iter().map(|miss| usize::from(seen.insert_block(miss.block))).sum()
            }
            FirstTouches::Known(_) => 0,
        }
    }

    fn counters(&self) -> Counters {
        with_writes(self.fast.as_ref().map_or(self.level.counters(), NumberedCache::counters))
    }

    fn gauges(&self) -> Vec<(&'static str, f64)> {
        self.fast.as_ref().map_or_else(|| self.level.gauges(), NumberedCache::gauges)
    }

    pub fn finish(self) -> Result<Tally> {
        let gauges = self.gauges().into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        let history_entries =
            self.fast.as_ref().map_or(self.level.history_entries(), NumberedCache::history_entries);
        let control_misses =
            self.controls.iter().map(|(control, _)| with_writes(control.counters()).misses).collect();
        let counters = self.counters();
        let (footprint, first_touch_misses) = match &self.first_touches {
            FirstTouches::Known(footprint) => (Some(*footprint), *footprint),
            FirstTouches::AmongMisses(seen) => (Some(seen.len()), self.tally.first_touch_misses),
            _ => (None, self.tally.first_touch_misses),
        };
        self.level.status().map(|()| Tally {
            counters,
            history_entries,
            gauges,
            footprint,
            first_touch_misses,
            control_misses,
            ..self.tally
        })
    }
}

fn with_writes(counters: &Counters) -> Counters {
    let write_misses = counters.written - counters.write_hits;
    Counters {
        hits: counters.hits + counters.write_hits,
        misses: counters.misses + write_misses,
        ..*counters
    }
}

impl Tally {
    /// `footprint` is that of the view, if it has counted it.
    pub fn result(self, simulation: &CacheSimulation, met: &Met, footprint: Option<u64>) -> CacheResult {
        let footprint = footprint.or(self.footprint).expect("a view or its one case counts it");
        let (CacheSimulation { config, trace, size_blocks, warmup_requests, .. }, counters) =
            (simulation, self.counters);
        let sampling = config.sampling;
        let mut notices =
            sampling.map(|sampling| sampling.notices(footprint, Some(*size_blocks))).unwrap_or_default();
        notices.extend(simulation.notices.iter().cloned());
        let filling = Filling {
            size: simulation.simulated_blocks(),
            peak: counters.peak_resident,
            warmup_peak: self.warmup_peak,
        };
        notices.extend(
            filling.notice(&format!("the cache of {size_blocks} blocks")).filter(|_| !config.prefetch_only),
        );
        if counters.accesses() + met.accesses == 0 {
            notices.push("every request is of no bytes, so no block was accessed".to_owned());
        }
        let enlarge = |blocks| sampling.map_or(blocks, |sampling| sampling.enlarge(blocks));
        // Regions are few, so how much they miss at all is taken from the sample of single blocks.
        let estimate = |count: u64| match self.control_misses[..] {
            [coarse, fine] if coarse > 0 => {
                (count as f64 * enlarge(fine).min(met.accesses) as f64 / coarse as f64).round() as u64
            }
            _ => enlarge(count),
        };
        let (accesses, written) =
            sampling.map_or((counters.accesses(), counters.written), |_| (met.accesses, met.written));
        let misses = estimate(counters.misses).min(accesses);
        CacheResult {
            schema: SCHEMA,
            pfcsim: VERSION.to_owned(),
            policy: config.policy.to_string(),
            prefetch: config.prefetch.to_string(),
            size_blocks: *size_blocks,
            warmup_requests: *warmup_requests,
            sample: sampling.map(|sampling| sampling.result(counters.accesses(), footprint)),
            accesses,
            hits: accesses - misses,
            misses,
            prefetched: estimate(counters.prefetched),
            unused_prefetch: estimate(counters.unused_prefetch()),
            hit_ratio: (accesses - misses) as f64 / accesses.max(1) as f64,
            first_touch_misses: estimate(self.first_touch_misses).min(misses),
            written,
            write_hits: written
                .saturating_sub(estimate(counters.written - counters.write_hits))
                .min(accesses - misses),
            peak_blocks: enlarge(counters.peak_resident).min(*size_blocks),
            history_entries: enlarge(self.history_entries),
            gauges: self.gauges,
            scenario: simulation.settings(),
            trace: summarize(
                &config.traces,
                [(trace, &met.counts, met.fingerprint)],
                enlarge(footprint),
                &mut notices,
            ),
            notices,
            timeline: self.timeline,
        }
    }
}
