//! What a coordinator in Python may answer.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::plugin::blocks;
use crate::plugin::loan::Loan;

fn unsigned(what: &str, number: i64) -> PyResult<u64> {
    u64::try_from(number)
        .map_err(|_| PyValueError::new_err(format!("{what} must be 0 or more, not {number}")))
}

/// A coordinator's answer to one read. Untouched, it changes nothing.
#[pyclass(module = "pfcsim")]
pub struct Plan {
    loan: Loan,
    volume: u32,
    pub(super) plan: pfcsim_pfc::Plan,
}

impl Plan {
    pub(super) fn new(loan: Loan, volume: u32, plan: pfcsim_pfc::Plan) -> Self {
        Self { loan, volume, plan }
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
        self.loan.check()?;
        self.plan.bypass = unsigned("bypass", blocks)?.try_into().unwrap_or(u32::MAX);
        Ok(())
    }

    /// How many blocks to append to the read. The reply neither waits for them nor carries them.
    #[getter]
    fn readmore(&self) -> u32 {
        self.plan.readmore
    }

    #[setter]
    fn set_readmore(&mut self, blocks: i64) -> PyResult<()> {
        self.loan.check()?;
        self.plan.readmore = blocks::fetch_count("readmore", blocks)?;
        Ok(())
    }

    /// Whether the blocks become the server's next victims once the reply has left.
    #[getter]
    fn evict_delivered(&self) -> bool {
        self.plan.evict_delivered
    }

    #[setter]
    fn set_evict_delivered(&mut self, on: bool) -> PyResult<()> {
        self.loan.check().map(|()| self.plan.evict_delivered = on)
    }

    /// Whether the prefetcher sees nothing of this read, although the policy sees what is not bypassed.
    #[getter]
    fn skip_prefetcher(&self) -> bool {
        self.plan.skip_prefetcher
    }

    #[setter]
    fn set_skip_prefetcher(&mut self, on: bool) -> PyResult<()> {
        self.loan.check().map(|()| self.plan.skip_prefetcher = on)
    }

    /// Whether `readmore` and `fetch` go into the prefetch buffer: a FIFO queue inside the cache, which
    /// a block leaves for the policy at its first reference.
    #[getter]
    fn buffered(&self) -> bool {
        self.plan.buffered
    }

    #[setter]
    fn set_buffered(&mut self, on: bool) -> PyResult<()> {
        self.loan.check().map(|()| self.plan.buffered = on)
    }

    /// Whether cached copies of the bypassed blocks become the next victims now, unless they are dirty.
    #[getter]
    fn evict_bypassed(&self) -> bool {
        self.plan.evict_bypassed
    }

    #[setter]
    fn set_evict_bypassed(&mut self, on: bool) -> PyResult<()> {
        self.loan.check().map(|()| self.plan.evict_bypassed = on)
    }

    /// Whether the blocks become the next victims of the level above, if it has read them when they arrive.
    #[getter]
    fn evict_above(&self) -> bool {
        self.plan.evict_above
    }

    #[setter]
    fn set_evict_above(&mut self, on: bool) -> PyResult<()> {
        self.loan.check().map(|()| self.plan.evict_above = on)
    }

    /// Whether to tell the server's policy that the reads so far are no guide to those that follow.
    #[getter]
    fn relearn(&self) -> bool {
        self.plan.relearn
    }

    #[setter]
    fn set_relearn(&mut self, on: bool) -> PyResult<()> {
        self.loan.check().map(|()| self.plan.relearn = on)
    }

    /// How many blocks of the cache the coordinator's own tables take; fewer than all. It keeps its value
    /// from read to read.
    #[getter]
    fn metadata_blocks(&self) -> u64 {
        self.plan.metadata_blocks
    }

    #[setter]
    fn set_metadata_blocks(&mut self, blocks: i64) -> PyResult<()> {
        self.loan.check()?;
        self.plan.metadata_blocks = unsigned("metadata_blocks", blocks)?;
        Ok(())
    }

    /// How many blocks the prefetch buffer may keep at the expense of the policy's. It keeps its value too.
    #[getter]
    fn buffer_blocks(&self) -> u64 {
        self.plan.buffer_blocks
    }

    #[setter]
    fn set_buffer_blocks(&mut self, blocks: i64) -> PyResult<()> {
        self.loan.check()?;
        self.plan.buffer_blocks = unsigned("buffer_blocks", blocks)?;
        Ok(())
    }

    /// Fetches the `count` blocks from `start` into the server's cache, unseen by its prefetcher.
    #[pyo3(signature = (start, count = 1))]
    fn fetch(&mut self, start: i128, count: i64) -> PyResult<()> {
        self.loan.check()?;
        self.plan.prefetch.push(blocks::extent(self.volume, start, count)?);
        Ok(())
    }

    /// Makes the cached ones of the `count` blocks from `start` the next victims, before anything is fetched.
    #[pyo3(signature = (start, count = 1))]
    fn evict(&mut self, start: i128, count: i64) -> PyResult<()> {
        self.loan.check()?;
        self.plan.evict.push(blocks::extent(self.volume, start, count)?);
        Ok(())
    }
}

/// A coordinator's answer to one write.
#[pyclass(module = "pfcsim")]
pub struct WritePlan {
    loan: Loan,
    pub(super) plan: pfcsim_pfc::WritePlan,
}

impl WritePlan {
    pub(super) fn new(loan: Loan) -> Self {
        Self { loan, plan: pfcsim_pfc::WritePlan::default() }
    }
}

#[pymethods]
impl WritePlan {
    /// Whether the blocks become the server's next victims.
    #[getter]
    fn evict(&self) -> bool {
        self.plan.evict
    }

    #[setter]
    fn set_evict(&mut self, on: bool) -> PyResult<()> {
        self.loan.check().map(|()| self.plan.evict = on)
    }
}

/// What a coordinator does with idle time.
#[pyclass(module = "pfcsim")]
pub struct IdlePlan {
    loan: Loan,
    pub(super) plan: pfcsim_pfc::IdlePlan,
}

impl IdlePlan {
    pub(super) fn new(loan: Loan, plan: pfcsim_pfc::IdlePlan) -> Self {
        Self { loan, plan }
    }
}

#[pymethods]
impl IdlePlan {
    /// Whether the blocks go into the prefetch buffer, as with `Plan.buffered`.
    #[getter]
    fn buffered(&self) -> bool {
        self.plan.buffered
    }

    #[setter]
    fn set_buffered(&mut self, on: bool) -> PyResult<()> {
        self.loan.check().map(|()| self.plan.buffered = on)
    }

    /// On whose behalf they are fetched, counted from 0. The anticipatory scheduler tells clients apart.
    #[getter]
    fn client(&self) -> u32 {
        self.plan.client
    }

    #[setter]
    fn set_client(&mut self, client: i64) -> PyResult<()> {
        self.loan.check()?;
        self.plan.client = unsigned("client", client)?.try_into().unwrap_or(u32::MAX);
        Ok(())
    }

    /// Fetches the `count` blocks from `start` into the server's cache, unseen by its prefetcher.
    #[pyo3(signature = (start, count = 1))]
    fn fetch(&mut self, start: i128, count: i64) -> PyResult<()> {
        self.loan.check()?;
        self.plan.prefetch.push(blocks::extent(0, start, count)?);
        Ok(())
    }

    /// Makes the cached ones of the `count` blocks from `start` the next victims, before anything is fetched.
    #[pyo3(signature = (start, count = 1))]
    fn evict(&mut self, start: i128, count: i64) -> PyResult<()> {
        self.loan.check()?;
        self.plan.evict.push(blocks::extent(0, start, count)?);
        Ok(())
    }
}
