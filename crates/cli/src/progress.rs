//! A progress bar on standard error that only long runs on a terminal show.

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use pfcsim_sim::Progress;

use crate::output::counted;

const QUIET_START: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);
const STEPS: u64 = 10_000;

/// Does `work`, showing its progress. Until it first reports any, as it cannot for a pipe, the requests that
/// have been read are shown.
pub fn show<T>(work: impl FnOnce(Progress<'_>) -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work(&mut |_| ControlFlow::Continue(()));
    }
    let style = |template| ProgressStyle::with_template(template).expect("a valid template");
    let bar = &ProgressBar::hidden().with_style(style("{spinner} reading, {msg}, {elapsed}"));
    let earlier = pfcsim_trace::requests_read();
    let (working, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut pause = QUIET_START;
            while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                if std::mem::replace(&mut pause, REDRAW) == QUIET_START {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                bar.set_message(counted(pfcsim_trace::requests_read() - earlier, "request"));
            }
            bar.finish_and_clear();
        });
        let _working = working;
        work(&mut |done| {
            let position = (done * STEPS as f64) as u64;
            if position > 0 && bar.length().is_none() {
                bar.set_length(STEPS);
                bar.set_style(style("{wide_bar} {percent:>3}%, {eta} left"));
                bar.reset_eta();
            }
            bar.set_position(position);
            ControlFlow::Continue(())
        })
    })
}
