//! Watching and stopping simulations, one or several at a time.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pfcsim_core::{Error, ErrorKind, Result};

/// Called every few milliseconds with the share done, from 0 to 1. `Break` ends the work with an
/// error of kind [`ErrorKind::Interrupted`].
pub type Progress<'a> = &'a mut dyn FnMut(f64) -> ControlFlow<()>;

pub(crate) fn report(progress: Progress<'_>, done: f64) -> Result<()> {
    match progress(done) {
        ControlFlow::Continue(()) => Ok(()),
        ControlFlow::Break(()) => Err(Error::new(ErrorKind::Interrupted, "interrupted")),
    }
}

/// Does `work` for each of `jobs` on all cores, and returns the results in order, or the first
/// error. `progress` is called on the calling thread.
pub fn run_all<J: Sync, T: Send>(
    jobs: &[J],
    work: impl Fn(&J, Progress<'_>) -> Result<T> + Sync,
    progress: Progress<'_>,
) -> Result<Vec<T>> {
    let shares: Vec<AtomicU64> = jobs.iter().map(|_| AtomicU64::new(0)).collect();
    let (next, stop) = (AtomicUsize::new(0), AtomicBool::new(false));
    let (sender, finished) = mpsc::channel();
    let worker = |sender: mpsc::Sender<_>| {
        while let index = next.fetch_add(1, Relaxed)
            && index < jobs.len()
            && !stop.load(Relaxed)
        {
            let result = work(&jobs[index], &mut |done| {
                shares[index].store(done.to_bits(), Relaxed);
                if stop.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            shares[index].store(1f64.to_bits(), Relaxed);
            sender.send((index, result)).expect("the caller listens until every worker has ended");
        }
    };
    let (mut results, mut failure) = (Vec::new(), None);
    std::thread::scope(|scope| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        for sender in std::iter::repeat_n(sender, cores.min(jobs.len())) {
            scope.spawn(|| worker(sender));
        }
        loop {
            let outcome = match finished.recv_timeout(Duration::from_millis(50)) {
                Ok((index, result)) => result.map(|value| results.push((index, value))),
                Err(RecvTimeoutError::Timeout) => {
                    let done: f64 = shares.iter().map(|share| f64::from_bits(share.load(Relaxed))).sum();
                    report(progress, done / jobs.len() as f64)
                }
                Err(RecvTimeoutError::Disconnected) => break,
            };
            if let Err(error) = outcome {
                stop.store(true, Relaxed);
                failure.get_or_insert(error);
            }
        }
    });
    results.sort_by_key(|&(index, _)| index);
    failure.map_or_else(|| Ok(results.into_iter().map(|(_, value)| value).collect()), Err)
}
