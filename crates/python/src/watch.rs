//! Work without the GIL that Ctrl-C, or an exception in a plug-in, stops.

use std::ops::ControlFlow;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use pfcsim_core::Result;
use pfcsim_sim::Progress;
use pyo3::prelude::*;

use crate::error::exception;

const SIGNAL_PERIOD: Duration = Duration::from_millis(50);
/// How long interrupted work may take to end before it is left to end by itself.
const GRACE: Duration = Duration::from_millis(500);
/// What Python's main thread commonly has; plug-ins run on this stack.
const STACK_BYTES: usize = 8 << 20;

/// Holds the first exception of one call from Python.
#[derive(Clone, Default)]
pub struct Watch(Arc<OnceLock<PyErr>>);

impl Watch {
    pub fn stop(&self, cause: PyErr) {
        self.0.get_or_init(|| cause);
    }

    fn is_stopped(&self) -> bool {
        self.0.get().is_some()
    }

    /// Calls a plug-in. Its traits cannot fail, so an exception waits here, and from then until the
    /// work next reports progress every plug-in has the default answer.
    pub fn call<T: Default>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> T {
        if self.is_stopped() {
            return T::default();
        }
        Python::try_attach(|py| call(py).map_err(|cause| self.stop(cause)).ok()).flatten().unwrap_or_default()
    }

    /// Does `work` on a thread of its own, because the first pass over a trace reports no progress
    /// and only the calling thread can see signals.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Progress<'_>) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (sender, finished) = mpsc::channel();
        let watch = self.clone();
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let mut progress =
                move |_| if watch.is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
            // Attaching once keeps a thread state, which each call of a plug-in would else make anew.
            let outcome = Python::attach(|py| py.detach(move || work(&mut progress)));
            // An interrupted caller may have gone.
            let _ = sender.send(outcome);
        })?;
        let outcome = py.detach(move || {
            loop {
                match finished.recv_timeout(SIGNAL_PERIOD) {
                    Err(RecvTimeoutError::Timeout) => {}
                    ended => return Ok(ended.ok()),
                }
                if let Some(Err(signal)) = Python::try_attach(|py| py.check_signals()) {
                    self.stop(Python::attach(|py| signal.clone_ref(py)));
                    let _ = finished.recv_timeout(GRACE);
                    return Err(signal);
                }
            }
        })?;
        match (self.0.get(), outcome) {
            (Some(cause), _) => Err(cause.clone_ref(py)),
            (None, Some(outcome)) => outcome.map_err(exception),
            (None, None) => Err(crate::error::Error::new_err("pfcsim panicked; this is a bug")),
        }
    }
}
