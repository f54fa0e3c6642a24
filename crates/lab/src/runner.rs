//! A sweep on this machine's cores.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use pfcsim_core::{Error, ErrorKind, Result};
use tokio::task::JoinSet;

use crate::results::Outcome;
use crate::{Experiment, Results, Shard, Stage, Status, Sweep, Watcher};

const TICK: Duration = Duration::from_millis(50);
/// What a main thread commonly has, since plug-ins run on this stack.
const STACK_BYTES: usize = 8 << 20;

/// Runs one case, and says whether it has a result.
type RunCase<'a> = Box<dyn FnOnce() -> Result<bool> + Send + 'a>;

#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct SweepOptions {
    /// How many cases run at once; by default one for each core.
    pub jobs: Option<NonZeroUsize>,
    pub shard: Shard,
    /// Lets the outputs replace files that no sweep wrote. They never replace an input.
    pub force: bool,
    /// Is given each case to run, on the case's thread: for plug-ins whose language needs that thread prepared.
    pub around_case: Option<fn(RunCase<'_>) -> Result<bool>>,
}

/// Runs the cases that `out` lacks, stores each as it finishes, and writes the outputs. A case that
/// fails is no error: see [`Results::failed`]. It blocks, so async code calls it through `spawn_blocking`.
pub fn sweep(
    experiment: &Experiment,
    out: &Path,
    options: SweepOptions,
    watch: Watcher<'_>,
) -> Result<Results> {
    let sweep = Arc::new(Sweep::open(experiment, out, options, watch)?);
    sweep.traces.keep_decoded(pfcsim_sim::TraceCache::USUAL_BYTES);
    let workers = options.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_time().max_blocking_threads(workers).thread_stack_size(STACK_BYTES).build();
    let around = options.around_case.unwrap_or(|run| run());
    runtime
        .map_err(|cause| Error::new(ErrorKind::Io, cause))?
        .block_on(run_pending(&sweep, workers, around, watch))?;
    sweep.finish()
}

async fn run_pending(
    sweep: &Arc<Sweep>,
    workers: usize,
    around: fn(RunCase<'_>) -> Result<bool>,
    watch: Watcher<'_>,
) -> Result<()> {
    let mut pending = sweep.pending()?.into_iter();
    let (cases, work) = (sweep.cases(), pending.len());
    let reused = cases - work;
    let mut status = Status { stage: Stage::Running, cases, done: reused, reused, failed: 0, share: 0.0 };
    let stop = Arc::new(AtomicBool::new(false));
    let (mut tasks, mut running, mut halt) = (JoinSet::new(), BTreeMap::new(), None);
    loop {
        let partial: f64 = running
            .values()
            .map(|(_, share): &(_, Arc<AtomicU64>)| f64::from_bits(share.load(Relaxed)))
            .sum();
        let ended = status.done - reused + status.failed;
        status.share = if work == 0 { 1.0 } else { (ended as f64 + partial) / work as f64 };
        if halt.is_none() && watch(status).is_break() {
            halt = Some(Error::new(ErrorKind::Interrupted, "interrupted"));
        }
        stop.store(halt.is_some(), Relaxed);
        while halt.is_none()
            && tasks.len() < workers
            && let Some(index) = pending.next()
        {
            let (sweep, stop, share) = (sweep.clone(), stop.clone(), Arc::<AtomicU64>::default());
            let entry = (index, share.clone());
            let run = move || around(Box::new(|| run_case(&sweep, index, &share, &stop)));
            running.insert(tasks.spawn_blocking(run).id(), entry);
        }
        let Ok(joined) = tokio::time::timeout(TICK, tasks.join_next_with_id()).await else { continue };
        let (id, stored) = match joined {
            None => break,
            Some(Ok(ended)) => ended,
            Some(Err(panic)) => {
                (panic.id(), sweep.fail(running[&panic.id()].0, &panic.to_string()).map(|()| false))
            }
        };
        running.remove(&id);
        match stored {
            Ok(true) => status.done += 1,
            Ok(false) => status.failed += 1,
            Err(error) => drop(halt.get_or_insert(error)),
        }
    }
    halt.map_or(Ok(()), |error| {
        let advice =
            format_args!("{} of {cases} cases are stored, and the same command resumes", status.done);
        Err(Error::new(error.kind(), format_args!("{error}; {advice}")))
    })
}

/// Whether the case has a result now. An error means that the sweep cannot go on.
fn run_case(sweep: &Sweep, index: usize, share: &AtomicU64, stop: &AtomicBool) -> Result<bool> {
    // Another process in the same folder may have got there first.
    if sweep.is_done(index)? {
        return Ok(true);
    }
    let result = sweep.run(index, &mut |done| {
        share.store(done.to_bits(), Relaxed);
        if stop.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    match result {
        Ok(result) => sweep.put(index, &Outcome::Done(result)).map(|()| true),
        Err(error) if error.kind() == ErrorKind::Interrupted => Err(error),
        Err(error) => sweep.fail(index, &error.to_string()).map(|()| false),
    }
}
