//! A progress bar on standard error that only long runs on a terminal show.

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use pfcsim_sim::Progress;

const QUIET_START: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);
const STEPS: u64 = 10_000;

/// Does `work`, showing its progress. Until it first reports any, it is taken to be reading traces.
pub fn show<T>(work: impl FnOnce(Progress<'_>) -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work(&mut |_| ControlFlow::Continue(()));
    }
    let style = |template| ProgressStyle::with_template(template).expect("a valid template");
    let bar = &ProgressBar::hidden().with_style(style("{spinner} reading, {elapsed}"));
    let (working, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut pause = QUIET_START;
            while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                if std::mem::replace(&mut pause, REDRAW) == QUIET_START {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                bar.tick();
            }
            bar.finish_and_clear();
        });
        let _working = working;
        work(&mut |done| {
            if bar.length().is_none() {
                bar.set_length(STEPS);
                bar.set_style(style("{wide_bar} {percent:>3}%, {eta} left"));
                bar.reset_eta();
            }
            bar.set_position((done * STEPS as f64) as u64);
            ControlFlow::Continue(())
        })
    })
}
