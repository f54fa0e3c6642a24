//! What a coordinator in Python sees and answers.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

use pfcsim_core::Extent;
use pfcsim_pfc::Coordinator;
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;

use super::residency::Loan;
use super::{Plugin, expect_none, fetch_count};

impl Coordinator for Plugin {
    fn on_read(&mut self, read: &pfcsim_pfc::ServerRead<'_>, plan: &mut pfcsim_pfc::Plan) {
        self.call(|object| {
            Loan::during(&|block| read.is_cached(block), |loan| {
                let py = object.py();
                let seen = ServerRead {
                    loan,
                    extent: read.extent(),
                    client: read.client(),
                    time_ms: read.now().ms(),
                    cache_full: read.is_cache_full(),
                    outstanding: read.outstanding(),
                };
                let answer =
                    Bound::new(py, Plan { loan, volume: read.extent().volume(), plan: plan.clone() })?;
                let returned = object.call_method1(intern!(py, "on_read"), (seen, &answer))?;
                expect_none(&returned, "change the plan that it is given")?;
                plan.clone_from(&answer.try_borrow()?.plan);
                Ok(())
            })
        });
    }

    fn counters(&self) -> Vec<(&'static str, u64)> {
        self.call_optional("counters", |method| method.call0()?.extract().map(with_static_names))
    }

    fn gauges(&self) -> Vec<(&'static str, f64)> {
        self.call_optional("gauges", |method| method.call0()?.extract().map(with_static_names))
    }
}

/// The trait wants names that live for good, so each different one is kept, once.
fn with_static_names<T>(values: BTreeMap<String, T>) -> Vec<(&'static str, T)> {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let keep = |(name, value): (String, T)| {
        let name = names.get(name.as_str()).copied().unwrap_or_else(|| name.leak());
        names.insert(name);
        (name, value)
    };
    values.into_iter().map(keep).collect()
}

/// A read from the level above. Demanded and prefetched blocks look alike.
#[pyclass(frozen, module = "pfcsim")]
pub struct ServerRead {
    loan: Loan,
    extent: Extent,
    /// The sender, counted from 0. Below L2 there is only one.
    #[pyo3(get)]
    client: u32,
    /// The simulated time.
    #[pyo3(get)]
    time_ms: f64,
    /// Whether the server's cache has no free place.
    #[pyo3(get)]
    cache_full: bool,
    /// How many requests the server has sent below and still awaits.
    #[pyo3(get)]
    outstanding: usize,
}

#[pymethods]
impl ServerRead {
    /// The id of the first block.
    #[getter]
    fn start(&self) -> u64 {
        self.extent.start().id()
    }

    /// How many blocks are asked for; at least one.
    #[getter]
    fn count(&self) -> u32 {
        self.extent.len()
    }

    /// The id just past the last block.
    #[getter]
    fn end(&self) -> u128 {
        super::end(self.extent)
    }

    /// The number of the volume or file.
    #[getter]
    fn volume(&self) -> u32 {
        self.extent.volume()
    }

    /// The distance in blocks from the start of the volume.
    #[getter]
    fn offset(&self) -> u64 {
        self.extent.start().offset()
    }

    /// Whether the server's cache holds `block` or is fetching it. Asking changes nothing.
    fn is_cached(&self, block: i128) -> PyResult<bool> {
        self.loan.is_cached(block)
    }

    fn __repr__(&self) -> String {
        format!("ServerRead(start={}, count={}, client={})", self.start(), self.count(), self.client)
    }
}

/// A coordinator's answer to one read. Untouched, it changes nothing.
#[pyclass(module = "pfcsim")]
pub struct Plan {
    loan: Loan,
    volume: u32,
    plan: pfcsim_pfc::Plan,
}

impl Plan {
    fn change(&mut self) -> PyResult<&mut pfcsim_pfc::Plan> {
        self.loan.check().map(|()| &mut self.plan)
    }
}

#[pymethods]
impl Plan {
    /// How many leading blocks to serve past the server's prefetcher and policy, without caching
    /// them. A number above the read's length means all of it.
    #[getter]
    fn bypass(&self) -> u32 {
        self.plan.bypass
    }

    #[setter]
    fn set_bypass(&mut self, blocks: i64) -> PyResult<()> {
        if blocks < 0 {
            return Err(PyValueError::new_err(format!("bypass must be 0 or more blocks, not {blocks}")));
        }
        self.change().map(|plan| plan.bypass = u32::try_from(blocks).unwrap_or(u32::MAX))
    }

    /// How many blocks to append to the read. The reply neither waits for them nor carries them.
    #[getter]
    fn readmore(&self) -> u32 {
        self.plan.readmore
    }

    #[setter]
    fn set_readmore(&mut self, blocks: i64) -> PyResult<()> {
        self.change()?.readmore = fetch_count("readmore", blocks)?;
        Ok(())
    }

    /// Whether the blocks become the server's next victims once the reply has left.
    #[getter]
    fn evict_delivered(&self) -> bool {
        self.plan.evict_delivered
    }

    #[setter]
    fn set_evict_delivered(&mut self, evict: bool) -> PyResult<()> {
        self.change().map(|plan| plan.evict_delivered = evict)
    }

    /// Fetches the `count` blocks from `start` into the server's cache, unseen by its prefetcher.
    #[pyo3(signature = (start, count = 1))]
    fn fetch(&mut self, start: i128, count: i64) -> PyResult<()> {
        let extent = super::extent(self.volume, start, count)?;
        self.change().map(|plan| plan.prefetch.push(extent))
    }
}
