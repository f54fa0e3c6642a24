//! Prefetchers and coordinators that are Python objects.

mod coordinator;
mod prefetcher;
mod residency;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use coordinator::{Plan, ServerRead};
use pfcsim_core::{Block, Error, Extent, Result};
use pfcsim_sim::{Scenario, edit};
pub use prefetcher::{Prefetches, Read};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use crate::watch::Watch;

/// As for the built-in prefetchers. A slip such as an end given for a count would else fill the memory.
const MAX_FETCH_BLOCKS: u32 = 65_536;

/// By name, what makes a plug-in from a cache's size.
pub type Factories = BTreeMap<String, Py<PyAny>>;

pub fn register(
    scenario: &mut Scenario,
    prefetchers: Factories,
    coordinators: Factories,
    watch: &Watch,
) -> Result<()> {
    refuse_parameters(scenario, "prefetch", &prefetchers)?;
    refuse_parameters(scenario, "coordinator", &coordinators)?;
    let maker = |factory: Py<PyAny>| {
        let (factory, watch) = (Arc::new(factory), watch.clone());
        move |cache_blocks| Plugin {
            factory: factory.clone(),
            cache_blocks,
            object: PyOnceLock::new(),
            watch: watch.clone(),
        }
    };
    for (name, factory) in prefetchers {
        scenario.register_prefetcher(&name, maker(factory));
    }
    for (name, factory) in coordinators {
        scenario.register_coordinator(&name, maker(factory));
    }
    Ok(())
}

/// Without this, `mine:degree=8` would be told that `mine` is unknown.
fn refuse_parameters(scenario: &Scenario, field: &str, factories: &Factories) -> Result<()> {
    for (key, values) in edit::entries(scenario).filter(|(key, _)| key.ends_with(field)) {
        let mut names = values.iter().filter_map(|value| Some(value.split_once(':')?.0));
        if let Some(name) = names.find(|name| factories.contains_key(*name)) {
            return Err(Error::usage(format_args!(
                "{key}: `{name}` is a plug-in and takes no parameters; register a functools.partial of it"
            )));
        }
    }
    Ok(())
}

/// One Python object that serves one cache.
struct Plugin {
    factory: Arc<Py<PyAny>>,
    cache_blocks: u64,
    /// Made at its first use, so that the parts built only to check a scenario make none.
    object: PyOnceLock<Py<PyAny>>,
    watch: Watch,
}

impl Plugin {
    fn call<T: Default>(&self, call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> T {
        self.watch.call(|py| {
            call(self.object.get_or_try_init(py, || self.factory.call1(py, (self.cache_blocks,)))?.bind(py))
        })
    }

    /// Calls a method that the object need not have.
    fn call_optional<T: Default>(&self, name: &str, call: impl FnOnce(Bound<'_, PyAny>) -> PyResult<T>) -> T {
        self.call(|object| object.getattr_opt(name)?.map_or_else(|| Ok(T::default()), call))
    }
}

/// Refuses an answer that was returned, which would else be lost without a word.
fn expect_none(returned: &Bound<'_, PyAny>, remedy: &str) -> PyResult<()> {
    if returned.is_none() {
        return Ok(());
    }
    Err(PyTypeError::new_err(format!(
        "on_read returned {}; it must return None and {remedy}",
        returned.repr()?
    )))
}

fn fetch_count(what: &str, count: i64) -> PyResult<u32> {
    u32::try_from(count).ok().filter(|&count| count <= MAX_FETCH_BLOCKS).ok_or_else(|| {
        PyValueError::new_err(format!("{what} must be from 0 to {MAX_FETCH_BLOCKS} blocks, not {count}"))
    })
}

/// None for a number that arithmetic took past either end of the ids.
fn block(id: i128) -> Option<Block> {
    u64::try_from(id).ok().map(Block::from_id)
}

/// The `count` blocks from `start`. Counting back from a read in `volume` can pass its first block
/// and land among the last ids of the volume before; such ids are left out.
fn extent(volume: u32, start: i128, count: i64) -> PyResult<Extent> {
    let count = fetch_count("count", count)?;
    let first = Block::new(volume, 0);
    Ok(match u32::try_from(i128::from(first.id()).saturating_sub(start)) {
        Ok(before) => Extent::new(first, count.saturating_sub(before)),
        Err(_) => block(start).map_or(Extent::EMPTY, |start| Extent::new(start, count)),
    })
}

fn end(extent: Extent) -> u128 {
    u128::from(extent.start().id()) + u128::from(extent.len())
}
