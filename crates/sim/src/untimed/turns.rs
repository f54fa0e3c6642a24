//! One pass over a trace, cut into turns that any number of caches replay.

use pfcsim_cache::{Numbering, References};
use pfcsim_core::{Batch, Op, Request, Result};
use pfcsim_trace::{Fingerprint, LazyBatch, ReadCounts, Trace};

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

    fn add(&mut self, batch: impl Batch, part: &mut Part) -> Result<()> {
        let (keeps_requests, numbering) = (self.keeps_requests, self.numbering.as_mut());
        match self.sampling {
            Some(sampling) => part.add(sampling.select(batch, &mut self.sampled), keeps_requests, numbering),
            None => part.add(batch, keeps_requests, numbering),
        }
    }
}

/// What one view has of a turn.
#[derive(Clone, Default)]
pub(super) struct Part {
    pub requests: Vec<Request>,
    pub references: References,
}

impl Part {
    fn add(
        &mut self,
        batch: impl Batch,
        keeps_requests: bool,
        numbering: Option<&mut Numbering>,
    ) -> Result<()> {
        if keeps_requests {
            self.requests.extend(batch.requests());
        }
        numbering.map_or(Ok(()), |numbering| numbering.extend(batch, &mut self.references))
    }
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

impl Cuts {
    fn requests_until_next(&self, done: u64) -> u64 {
        match done.checked_sub(self.warmup) {
            Some(measured) => self.between_points.map_or(u64::MAX, |step| step - measured % step),
            None => self.warmup - done,
        }
    }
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

pub(super) trait Visitor {
    /// Returns how many blocks it has worked on.
    fn visit(&mut self, batch: impl Batch) -> Result<u64>;
}

/// Shows every request of `trace` to `visitor`.
pub(super) fn read_through(
    trace: &Trace,
    progress: Progress<'_>,
    visitor: &mut impl Visitor,
) -> Result<(ReadCounts, Fingerprint)> {
    fn show(batch: impl Batch, fingerprint: &mut Fingerprint, visitor: &mut impl Visitor) -> Result<u64> {
        fingerprint.add(batch);
        Ok(visitor.visit(batch)? + batch.count() as u64)
    }
    let (mut requests, mut fingerprint, mut unreported) = (trace.requests()?, Fingerprint::default(), 0);
    while let Some(batch) = requests.next_lazy_batch()? {
        unreported += match batch {
            LazyBatch::Made(batch) => show(batch, &mut fingerprint, visitor),
            LazyBatch::Ids(batch) => show(batch, &mut fingerprint, visitor),
        }?;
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
    replay: &mut dyn FnMut(&Turn) -> Result<()>,
) -> Result<Met> {
    let turn = Turn { parts: vec![Part::default(); views.len()], ..Turn::default() };
    let mut cutter = Cutter { views, cuts, replay, turn, met: Met::default(), done: 0, unplayed: 0 };
    let (counts, fingerprint) = read_through(trace, progress, &mut cutter)?;
    let measured = cutter.done.saturating_sub(cuts.warmup);
    cutter.turn.point = cuts.between_points.filter(|&step| !measured.is_multiple_of(step)).map(|_| measured);
    cutter.end_turn().map(|()| Met { counts, fingerprint, ..cutter.met })
}

/// Gathers requests into turns.
struct Cutter<'a> {
    views: &'a mut [View],
    cuts: Cuts,
    replay: &'a mut dyn FnMut(&Turn) -> Result<()>,
    turn: Turn,
    met: Met,
    /// The requests so far, and the blocks in `turn`.
    done: u64,
    unplayed: u64,
}

impl Cutter<'_> {
    fn end_turn(&mut self) -> Result<()> {
        (self.replay)(&self.turn)?;
        for part in &mut self.turn.parts {
            part.requests.clear();
            part.references.clear();
        }
        (self.turn.ends_warmup, self.turn.point, self.unplayed) = (false, None, 0);
        Ok(())
    }
}

impl Visitor for Cutter<'_> {
    fn visit(&mut self, mut batch: impl Batch) -> Result<u64> {
        let (blocks, warmup) = (batch.blocks(), self.cuts.warmup);
        // A batch of huge requests would not fit in memory block by block.
        let most = if blocks > BLOCKS_PER_REPORT { 1 } else { u64::MAX };
        while batch.count() > 0 {
            let until_cut = self.cuts.requests_until_next(self.done);
            let some;
            (some, batch) = batch.split_at(until_cut.min(most).min(batch.count() as u64) as usize);
            self.views
                .iter_mut()
                .zip(&mut self.turn.parts)
                .try_for_each(|(view, part)| view.add(some, part))?;
            if self.done >= warmup && self.views.iter().any(|view| view.sampling.is_some()) {
                let writes = some.requests().filter(|request| request.op == Op::Write);
                self.met.accesses += some.blocks();
                self.met.written += writes.map(|write| u64::from(write.blocks)).sum::<u64>();
            }
            let count = some.count() as u64;
            (self.done, self.unplayed) = (self.done + count, self.unplayed + blocks.max(count));
            if count == until_cut {
                self.turn.ends_warmup = self.done == warmup;
                self.turn.point = (self.done > warmup).then(|| self.done - warmup);
            }
            if count == until_cut || self.unplayed >= self.cuts.turn_blocks {
                self.end_turn()?;
            }
        }
        Ok(blocks)
    }
}
