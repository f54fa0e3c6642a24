//! One pass over a trace through any number of caches, on any number of cores.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};

use pfcsim_cache::NextUses;
use pfcsim_core::{Batch, Error, Request, Result};

use super::case::{Case, Place, Tally};
use super::turns::{Cuts, Met, Turn, View, Visitor, read_through, read_turns};
use super::{CacheResult, CacheSimulation};
use crate::Progress;
use crate::warmup::replayed;

/// One cache takes so few blocks at a time that they stay in the processor's. Several take so many that
/// each cache does.
pub(super) const TURN_ALONE: u64 = 1 << 11;
const TURN_TOGETHER: u64 = 1 << 15;
/// How many turns a thread may fall behind.
const QUEUED_TURNS: usize = 4;
/// A cache cannot move between threads, and some take far longer than others. With more threads than
/// cores, the system evens the load out.
const THREADS_PER_CORE: usize = 4;

/// Starts a case on the thread that is to run it.
type Start<'a> = &'a (dyn Fn(usize) -> Result<Case<'a>> + Sync);
/// Makes the pass, with a taker of its turns.
type Read<'a> = &'a mut dyn FnMut(&mut dyn FnMut(&Turn) -> Result<()>) -> Result<Met>;

/// `simulations` must read one trace alike.
pub(super) fn run(simulations: &[CacheSimulation], progress: Progress<'_>) -> Result<Vec<CacheResult>> {
    let trace = &simulations[0].trace;
    let is_last_pass = trace.is_pipe() && simulations.iter().any(|simulation| simulation.is_last_reader);
    // A fast path gives up if the trace has too many blocks, and then the pass starts again without it.
    let is_fast = |simulation: &CacheSimulation| !is_last_pass && simulation.numbered().is_some();
    let outgrown = AtomicBool::new(false);
    let fast: Vec<bool> = simulations.iter().map(is_fast).collect();
    match attempt(simulations, &fast, &outgrown, is_last_pass, progress) {
        Err(_) if outgrown.load(Relaxed) => {
            attempt(simulations, &vec![false; fast.len()], &outgrown, false, progress)
        }
        outcome => outcome,
    }
}

fn attempt(
    simulations: &[CacheSimulation],
    fast: &[bool],
    outgrown: &AtomicBool,
    is_last_pass: bool,
    progress: Progress<'_>,
) -> Result<Vec<CacheResult>> {
    let CacheSimulation { trace, warmup_requests, config, .. } = &simulations[0];
    // A cache that runs alone and never prefetches finds every first touch among its misses.
    let is_numbered = fast != [false] || config.design.prefetches();
    let (mut views, places) = arrange_views(simulations, fast);
    views.iter_mut().filter(|_| is_numbered).for_each(|view| _ = view.number_blocks(trace));
    for (simulation, place) in simulations.iter().zip(&places).filter(|(_, place)| place.is_fast) {
        simulation.numbered().iter().for_each(|fast| fast.ask(views[place.view].number_blocks(trace)));
    }
    let mut next_uses: Vec<Option<NextUses>> = views.iter().map(|_| None).collect();
    for (_, place) in simulations.iter().zip(&places).filter(|(each, _)| each.config.design.needs_next_uses())
    {
        next_uses[place.view] = Some(NextUses::default());
    }
    let needs_two_passes = next_uses.iter().any(Option::is_some);
    let start = if needs_two_passes { 1.0 / (simulations.len() + 1) as f64 } else { 0.0 };
    let mut foresight = Foresight { views: &views, next_uses: &mut next_uses, sampled: Vec::new() };
    let look_ahead = || read_through(trace, &mut |done| progress(start * done), &mut foresight);
    let first_pass = needs_two_passes.then(look_ahead).transpose()?;
    let next_uses: Vec<_> = next_uses.into_iter().map(|found| found.map(Arc::new)).collect();

    let cuts = cuts(simulations)?;
    if is_last_pass {
        trace.expect_last_pass();
    }
    let read: Read<'_> = &mut |replay| {
        read_turns(trace, &mut views, cuts, &mut |done| progress(start + (1.0 - start) * done), replay)
    };
    let start: Start<'_> = &|case| {
        Case::new(
            &simulations[case],
            places[case],
            is_numbered,
            next_uses[places[case].view].clone(),
            outgrown,
        )
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    // Python's plug-ins would pass the GIL from thread to thread.
    let (met, tallies) = match simulations.len() {
        cases if cases == 1 || cores == 1 || simulations.iter().any(|each| each.config.has_plugins) => {
            in_turn(cases, start, read)
        }
        cases => side_by_side(cases, cases.min(cores * THREADS_PER_CORE), start, read),
    }?;

    config.warmup.iter().try_for_each(|warmup| warmup.check(*warmup_requests, met.counts.delivered()))?;
    if first_pass
        .is_some_and(|(counts, fingerprint)| (&counts, fingerprint) != (&met.counts, met.fingerprint))
    {
        return Err(Error::data("the trace changed while it was being read").at(&trace.info().name));
    }
    let result = |(case, tally): (usize, Tally)| {
        tally.result(&simulations[case], &met, views[places[case].view].footprint())
    };
    Ok(tallies.into_iter().enumerate().map(result).collect())
}

/// The different views that the cases need, and those of each.
fn arrange_views(simulations: &[CacheSimulation], fast: &[bool]) -> (Vec<View>, Vec<Place>) {
    let mut views = Vec::<View>::new();
    let mut view = |sampling, keeps_requests| {
        let index = views.iter().position(|view| view.sampling == sampling).unwrap_or(views.len());
        views.extend((index == views.len()).then(|| View::new(sampling)));
        views[index].keeps_requests |= keeps_requests;
        index
    };
    let place = |(CacheSimulation { config, .. }, &is_fast): (&CacheSimulation, &bool)| {
        let control =
            config.sampling.and_then(|sampling| sampling.of_blocks()).map(|fine| view(Some(fine), true));
        Place { view: view(config.sampling, !is_fast || control.is_some()), control, is_fast }
    };
    let places = simulations.iter().zip(fast).map(place).collect();
    (views, places)
}

fn cuts(simulations: &[CacheSimulation]) -> Result<Cuts> {
    let first @ CacheSimulation { warmup_requests: warmup, config, .. } = &simulations[0];
    let between_points = match config.timeline_points {
        0 => None,
        points => Some(replayed(first.traces())?.saturating_sub(*warmup).div_ceil(points).max(1)),
    };
    let turn_blocks = if simulations.len() == 1 { TURN_ALONE } else { TURN_TOGETHER };
    Ok(Cuts { warmup: *warmup, between_points, turn_blocks })
}

/// Finds the next uses of each view that has a place for them.
struct Foresight<'a> {
    views: &'a [View],
    next_uses: &'a mut [Option<NextUses>],
    sampled: Vec<Request>,
}

impl Visitor for Foresight<'_> {
    fn visit(&mut self, batch: impl Batch) -> Result<u64> {
        for (view, found) in self.views.iter().zip(&mut *self.next_uses) {
            let Some(found) = found else { continue };
            match view.sampling {
                Some(sampling) => found.extend(sampling.select(batch, &mut self.sampled)),
                None => found.extend(batch),
            }?;
        }
        Ok(0)
    }
}

fn in_turn(cases: usize, start: Start<'_>, read: Read<'_>) -> Result<(Met, Vec<Tally>)> {
    let mut cases = (0..cases).map(start).collect::<Result<Vec<_>>>()?;
    let met = read(&mut |turn| cases.iter_mut().try_for_each(|case| case.replay(turn)))?;
    Ok((met, cases.into_iter().map(Case::finish).collect::<Result<_>>()?))
}

/// This thread reads, and each of the others has every `threads`-th case.
fn side_by_side(cases: usize, threads: usize, start: Start<'_>, read: Read<'_>) -> Result<(Met, Vec<Tally>)> {
    std::thread::scope(|scope| {
        let spawn = |first| {
            let (sender, turns) = mpsc::sync_channel::<Arc<Turn>>(QUEUED_TURNS);
            let work = move || {
                let mut own = (first..cases).step_by(threads).map(start).collect::<Result<Vec<_>>>()?;
                turns.iter().try_for_each(|turn| own.iter_mut().try_for_each(|case| case.replay(&turn)))?;
                own.into_iter().map(Case::finish).collect::<Result<Vec<_>>>()
            };
            (sender, scope.spawn(work))
        };
        let (senders, workers): (Vec<_>, Vec<_>) = (0..threads).map(spawn).unzip();
        let met = read(&mut |turn| {
            let turn = Arc::new(turn.clone());
            let sent = senders.iter().try_for_each(|sender| sender.send(turn.clone()));
            // That thread's own error takes the place of this one.
            sent.map_err(|_| Error::data("a cache has stopped"))
        });
        drop(senders);
        let join = |worker: std::thread::ScopedJoinHandle<'_, Result<Vec<Tally>>>| {
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map(Vec::into_iter)
        };
        let mut tallies = workers.into_iter().map(join).collect::<Result<Vec<_>>>()?;
        Ok((met?, (0..cases).filter_map(|case| tallies[case % threads].next()).collect()))
    })
}
