//! What a prefetcher in Python sees and answers.

use pfcsim_cache::{Outcome, Prefetcher, Touch};
use pfcsim_core::{Block, Extent};
use pyo3::intern;
use pyo3::prelude::*;

use super::residency::Loan;
use super::{Plugin, expect_none};

impl Prefetcher for Plugin {
    fn on_read(&mut self, read: &pfcsim_cache::Read<'_>, ahead: &mut pfcsim_cache::Prefetches) {
        self.call(|object| {
            Loan::during(&|block| read.is_cached(block), |loan| {
                let py = object.py();
                let seen = Read {
                    loan,
                    extent: read.extent(),
                    touches: read.touches().to_vec(),
                    volume_blocks: read.volume_blocks(),
                    time_ms: read.now().ms(),
                    congested: read.is_congested(),
                };
                let volume = read.extent().volume();
                let answer =
                    Bound::new(py, Prefetches { loan, volume, extents: Vec::new(), marks: Vec::new() })?;
                let returned = object.call_method1(intern!(py, "on_read"), (seen, &answer))?;
                expect_none(&returned, "call ahead.fetch(start, count)")?;
                let answer = answer.try_borrow()?;
                answer.extents.iter().for_each(|&extent| ahead.fetch(extent));
                answer.marks.iter().for_each(|&block| ahead.mark(block));
                Ok(())
            })
        });
    }

    fn on_write(&mut self, extent: Extent) {
        self.call_optional("on_write", |method| method.call1((extent.start().id(), extent.len())).map(drop));
    }

    fn history_entries(&self) -> u64 {
        self.call_optional("history_entries", |method| method.call0()?.extract())
    }
}

/// One read, as a prefetcher sees it.
#[pyclass(frozen, module = "pfcsim")]
pub struct Read {
    loan: Loan,
    extent: Extent,
    touches: Vec<Touch>,
    /// The length of the file or volume, where the trace tells it.
    #[pyo3(get)]
    volume_blocks: Option<u64>,
    /// The simulated time; in the untimed mode, the trace's.
    #[pyo3(get)]
    time_ms: f64,
    /// Whether the disk queue right below this cache is nearly full.
    #[pyo3(get)]
    congested: bool,
}

#[pymethods]
impl Read {
    /// The id of the first block.
    #[getter]
    fn start(&self) -> u64 {
        self.extent.start().id()
    }

    /// How many blocks are read; at least one.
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

    /// For each block: "hit", "late" or "miss".
    #[getter]
    fn outcomes(&self) -> Vec<&'static str> {
        let name = |touch: &Touch| match touch.outcome {
            Outcome::Hit => "hit",
            Outcome::Late => "late",
            Outcome::Miss => "miss",
        };
        self.touches.iter().map(name).collect()
    }

    /// For each block: whether it was prefetched and this is its first read.
    #[getter]
    fn first_use(&self) -> Vec<bool> {
        self.touches.iter().map(|touch| touch.first_use).collect()
    }

    /// For each block: whether the prefetcher had marked it. Reading clears the mark.
    #[getter]
    fn marked(&self) -> Vec<bool> {
        self.touches.iter().map(|touch| touch.marked).collect()
    }

    /// Whether the cache holds `block` or is fetching it. Asking changes nothing.
    fn is_cached(&self, block: i128) -> PyResult<bool> {
        self.loan.is_cached(block)
    }

    fn __repr__(&self) -> String {
        format!("Read(start={}, count={})", self.start(), self.count())
    }
}

/// A prefetcher's answer to one read.
#[pyclass(module = "pfcsim")]
pub struct Prefetches {
    loan: Loan,
    volume: u32,
    extents: Vec<Extent>,
    marks: Vec<Block>,
}

#[pymethods]
impl Prefetches {
    /// Asks for those of the `count` blocks from `start` that are absent.
    #[pyo3(signature = (start, count = 1))]
    fn fetch(&mut self, start: i128, count: i64) -> PyResult<()> {
        self.loan.check()?;
        self.extents.push(super::extent(self.volume, start, count)?);
        Ok(())
    }

    /// Marks `block`, if it is cached after these prefetches, for its next read to see.
    fn mark(&mut self, block: i128) -> PyResult<()> {
        self.loan.check()?;
        self.marks.extend(super::block(block));
        Ok(())
    }
}
