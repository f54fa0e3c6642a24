//! The server that a coordinator works for, and its shadows.

use pfcsim_core::Time;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::events::{ServerRead, ServerWrite};
use crate::error::exception;
use crate::plugin::blocks::Extent;
use crate::plugin::loan::Subject;
use crate::plugin::object::Setup;
use crate::plugin::residents::{Holder, Residents};
use crate::plugin::shadows::{ShadowKey, Shadows};

/// The server that a coordinator works for. The coordinator may keep it.
#[pyclass(frozen, module = "pfcsim")]
pub struct Site {
    key: ShadowKey,
    /// How many caches send to it.
    #[pyo3(get)]
    clients: u32,
    /// The size of each, in blocks.
    #[pyo3(get)]
    sizes_above: Vec<u64>,
    /// Whether it fetches from another server, and not from drives.
    #[pyo3(get)]
    has_server_below: bool,
    /// Its cache.
    #[pyo3(get)]
    setup: Setup,
}

impl Site {
    pub fn new(site: &pfcsim_pfc::Site, shadows: &mut Shadows) -> Self {
        Self {
            key: shadows.attach(site),
            clients: site.clients(),
            sizes_above: site.sizes_above.clone(),
            has_server_below: site.has_server_below,
            setup: (&site.setup).into(),
        }
    }
}

#[pymethods]
impl Site {
    /// An empty twin of the server's cache, with a prefetcher and a policy of its own.
    fn shadow(&self) -> PyResult<Shadow> {
        Shadows::with(|shadows| shadows.add(&self.key))?.map(Shadow).map_err(exception)
    }
}

/// A cache that holds no data and does no I/O. It shows what the server would do without a coordinator.
#[pyclass(frozen, module = "pfcsim")]
pub struct Shadow(ShadowKey);

#[pymethods]
impl Shadow {
    /// Serves `read`, and returns the fetches that have started since the last read, demanded and
    /// prefetched. Each stays on its way until `arrive` takes it.
    fn read(&self, read: &Bound<'_, ServerRead>) -> PyResult<Vec<Extent>> {
        read.get().server.loan.with(|subject| match subject {
            Subject::ServerRead(read) => Some(self.0.with(|shadow| shadow.read(read).map(Extent).collect())),
            _ => None,
        })?
    }

    /// Caches a clean copy of written blocks.
    fn write(&self, write: &Bound<'_, ServerWrite>) -> PyResult<()> {
        write.get().server.loan.with(|subject| match subject {
            Subject::ServerWrite(write) => Some(self.0.with(|shadow| shadow.write(write))),
            _ => None,
        })?
    }

    /// Ends the oldest fetch that is on its way, and returns it; None if there is none.
    fn arrive(&self, time_ms: f64) -> PyResult<Option<Extent>> {
        if !(time_ms >= 0.0 && time_ms.is_finite()) {
            return Err(PyValueError::new_err(format!("time_ms must be 0 or more, not {time_ms}")));
        }
        self.0.with(|shadow| shadow.arrive(Time::from_ms(time_ms)).map(Extent))
    }

    /// What it holds.
    #[getter]
    fn residents(&self) -> Residents {
        Residents(Holder::Shadow(self.0.clone()))
    }

    /// How many records its policy keeps of blocks that have left.
    #[getter]
    fn ghosts(&self) -> PyResult<u64> {
        self.0.with(|shadow| shadow.ghosts())
    }
}
