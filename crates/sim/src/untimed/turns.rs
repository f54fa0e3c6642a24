//! One pass over a trace, cut into turns that any number of caches replay.

use pfcsim_cache::{Numbering, References};
use pfcsim_core::{Op, Request, Result};
use pfcsim_trace::{Fingerprint, ReadCounts, Trace};

use super::sample::Sampling;
use crate::Progress;
use crate::progress::report;

/// Bounds the time between two reports of progress.
const BLOCKS_PER_REPORT: u64 = 1 << 16;

/// The whole trace or a sample of it, as some caches see it.
pub(super) struct View {
    pub sampling: Option<Sampling>,
    /// Whether a cache needs more than the numbers of the blocks.
    pub keeps_requests: bool,
    /// `None` if no cache needs numbers, and first touches are counted elsewhere.
    numbering: Option<Numbering>,
    sampled: Vec<Request>,
}

impl View {
    pub fn new(sampling: Option<Sampling>) -> Self {
        Self { sampling, keeps_requests: false, numbering: None, sampled: Vec::new() }
    }

    pub fn number_blocks(&mut self, trace: &Trace) -> &mut Numbering {
        self.numbering.get_or_insert_with(|| Numbering::new(!trace.info().has_ids))
    }

    /// The number of distinct blocks so far.
    pub fn footprint(&self) -> Option<u64> {
        self.numbering.as_ref().map(Numbering::footprint)
    }

    fn add(&mut self, requests: &[Request], part: &mut Part) -> Result<()> {
        let requests =
            self.sampling.map_or(requests, |sampling| sampling.select(requests, &mut self.sampled));
        if self.keeps_requests {
            part.requests.extend_from_slice(requests);
        }
        self.numbering.iter_mut().try_for_each(|numbering| numbering.extend(requests, &mut part.references))
    }
}

/// What one view has of a turn.
#[derive(Clone, Default)]
pub(super) struct Part {
    pub requests: Vec<Request>,
    pub references: References,
}

#[derive(Clone, Default)]
pub(super) struct Turn {
    /// One for each view.
    pub parts: Vec<Part>,
    pub ends_warmup: bool,
    /// If the timeline has a point at its end: the requests since the warm-up.
    pub point: Option<u64>,
}

/// Where turns must end, in requests, and how long they may be.
#[derive(Clone, Copy)]
pub(super) struct Cuts {
    pub warmup: u64,
    pub between_points: Option<u64>,
    pub turn_blocks: u64,
}

/// What a pass met.
#[derive(Default, PartialEq)]
pub(super) struct Met {
    pub counts: ReadCounts,
    pub fingerprint: Fingerprint,
    /// In blocks, after the warm-up and before any sampling.
    pub accesses: u64,
    pub written: u64,
}

/// Shows every request of `trace` to `visit`.
pub(super) fn read_through(
    trace: &Trace,
    progress: Progress<'_>,
    mut visit: impl FnMut(&[Request]) -> Result<u64>,
) -> Result<(ReadCounts, Fingerprint)> {
    let (mut requests, mut fingerprint, mut unreported) = (trace.requests()?, Fingerprint::default(), 0);
    while let batch @ [_, ..] = requests.next_batch()? {
        fingerprint.add(batch);
        unreported += visit(batch)? + batch.len() as u64;
        if unreported > BLOCKS_PER_REPORT {
            unreported = 0;
            report(progress, requests.progress().unwrap_or(0.0))?;
        }
    }
    Ok((requests.counts().clone(), fingerprint))
}

/// Gives `replay` every turn of `trace`.
pub(super) fn read_turns(
    trace: &Trace,
    views: &mut [View],
    cuts: Cuts,
    progress: Progress<'_>,
    mut replay: impl FnMut(&Turn) -> Result<()>,
) -> Result<Met> {
    let (mut turn, mut met, mut done) = (Turn::default(), Met::default(), 0);
    let step = cuts.between_points.unwrap_or(u64::MAX);
    let mut next_cut = if cuts.warmup > 0 { cuts.warmup } else { step };
    let (is_sampled, mut unplayed) = (views.iter().any(|view| view.sampling.is_some()), 0);
    turn.parts.resize(views.len(), Part::default());
    let mut end_turn = |turn: &mut Turn| {
        replay(turn)?;
        for part in &mut turn.parts {
            part.requests.clear();
            part.references.clear();
        }
        (turn.ends_warmup, turn.point) = (false, None);
        Ok(())
    };
    let (counts, fingerprint) = read_through(trace, progress, |mut batch| {
        let blocks = blocks_in(batch.iter());
        // A batch of huge requests would not fit in memory block by block.
        let most = if blocks > BLOCKS_PER_REPORT { 1 } else { batch.len() as u64 };
        while !batch.is_empty() {
            let some;
            (some, batch) = batch.split_at((next_cut - done).min(most).min(batch.len() as u64) as usize);
            views.iter_mut().zip(&mut turn.parts).try_for_each(|(view, part)| view.add(some, part))?;
            if is_sampled && done >= cuts.warmup {
                met.accesses += blocks_in(some.iter());
                met.written += blocks_in(some.iter().filter(|request| request.op == Op::Write));
            }
            done += some.len() as u64;
            let is_cut = done == next_cut;
            if is_cut {
                turn.ends_warmup = done == cuts.warmup;
                turn.point = (done > cuts.warmup).then(|| done - cuts.warmup);
                next_cut = next_cut.saturating_add(step);
            }
            unplayed += blocks.max(some.len() as u64);
            if is_cut || unplayed >= cuts.turn_blocks {
                unplayed = 0;
                end_turn(&mut turn)?;
            }
        }
        Ok(blocks)
    })?;
    let measured = done.saturating_sub(cuts.warmup);
    turn.point = cuts.between_points.filter(|&step| !measured.is_multiple_of(step)).map(|_| measured);
    end_turn(&mut turn).map(|()| Met { counts, fingerprint, ..met })
}

fn blocks_in<'a>(requests: impl Iterator<Item = &'a Request>) -> u64 {
    requests.map(|request| u64::from(request.blocks)).sum()
}
