//! One case on the simulator that it is for, and the hashes that stand for its result.

use std::path::Path;

use pfcsim_core::{Error, Result, text};
use pfcsim_sim::{Progress, Simulation, TraceCache, TraceSettings};
use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_128;

use crate::experiment::{Setting, scenario};

/// Changes whenever the simulator's code does.
pub(crate) const SIMULATOR: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("PFCSIM_SOURCES"));

/// How much memory a process spends on decoded traces. Those that do not fit are streamed.
pub(crate) const DECODED_BYTES: u64 = 512 << 20;

/// Checks all that can be checked without reading a trace.
pub(crate) fn check(settings: &[Setting]) -> Result<()> {
    Simulation::check(&scenario(settings)?)
}

/// Checks the settings against the traces.
pub(crate) fn check_with_traces(settings: &[Setting], traces: &TraceCache) -> Result<()> {
    Simulation::new(&scenario(settings)?, traces).map(drop)
}

pub(crate) fn run(settings: &[Setting], traces: &TraceCache, progress: Progress<'_>) -> Result<Value> {
    let result = Simulation::new(&scenario(settings)?, traces)?.run(progress)?;
    serde_json::to_value(result).map_err(Error::data)
}

/// A hash of all that decides a case's figures, wherever its files lie.
pub(crate) fn identity(settings: &[Setting], traces: &TraceCache) -> Result<String> {
    let mut parts = vec![json!(SIMULATOR)];
    for setting in settings {
        let content =
            |path: &str| if setting.key == "trace" { Ok(String::new()) } else { text::read(Path::new(path)) };
        parts.push(json!([setting.key, setting.map_paths(content)?.values]));
    }
    for trace in TraceSettings::new(&scenario(settings)?)?.open(traces)? {
        parts.push(json!(trace.digest()?));
    }
    Ok(hash(&json!(parts)))
}

pub(crate) fn hash(value: &Value) -> String {
    format!("{:032x}", xxh3_128(value.to_string().as_bytes()))
}
