//! Traces from arrays, whose columns `_arrays.py` has checked.

use std::collections::HashMap;

use pfcsim_core::{Op, Time};
use pfcsim_trace::{Record, Shape, Source};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

/// A trace in memory.
#[pyclass(frozen, module = "pfcsim._native")]
pub struct ArrayTrace(pub Source);

#[pymethods]
impl ArrayTrace {
    /// Each column is little-endian 64-bit numbers: times in nanoseconds, and 1 for a write.
    #[new]
    fn new(py: Python<'_>, name: String, columns: HashMap<String, PyBackedBytes>) -> Self {
        let column = |name: &str| columns.get(name).map_or(&[][..], |bytes| bytes.as_chunks::<8>().0);
        let [block, offset, size, time, op, volume] =
            ["block", "offset", "size", "time", "op", "volume"].map(column);
        let ids = !block.is_empty();
        let address = if ids { block } else { offset };
        let record = |row: usize| {
            let field = |column: &[[u8; 8]]| column.get(row).copied().map_or(0, u64::from_le_bytes);
            let op = if field(op) == 1 { Op::Write } else { Op::Read };
            let volume = u32::try_from(field(volume)).unwrap_or(u32::MAX);
            Record::new(op, volume, field(address), field(size)).at(Time::from_ns(field(time)))
        };
        let shape = Shape { ids, times: !time.is_empty(), volumes: !volume.is_empty(), ..Shape::BYTES };
        Self(py.detach(|| Source::from_records(name, (0..address.len()).map(record), shape)))
    }
}
