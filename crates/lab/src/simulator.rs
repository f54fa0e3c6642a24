//! One case on the simulator that it is for, and the hashes that stand for its result.

use std::path::Path;

use pfcsim_core::{Error, Result, text};
use pfcsim_sim::{CacheSimulation, Mode, Progress, Simulation, TraceCache, TraceSettings, edit};
use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_128;

use crate::experiment::{Setting, scenario};

/// Changes whenever the simulator's code does.
pub(crate) const SIMULATOR: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("PFCSIM_SOURCES"));

/// How much memory a process spends on decoded traces. Those that do not fit are streamed.
pub(crate) const DECODED_BYTES: u64 = 512 << 20;

pub(crate) fn mode(settings: &[Setting]) -> Result<Mode> {
    edit::mode(&scenario(settings)?)
}

/// Checks all that can be checked without reading a trace.
pub(crate) fn check(settings: &[Setting]) -> Result<()> {
    let scenario = scenario(settings)?;
    match edit::mode(&scenario)? {
        Mode::Timed => Simulation::check(&scenario),
        Mode::Cache => CacheSimulation::check(&scenario),
    }
}

/// Checks the settings against the traces.
pub(crate) fn check_with_traces(settings: &[Setting], traces: &TraceCache) -> Result<()> {
    let scenario = scenario(settings)?;
    match edit::mode(&scenario)? {
        Mode::Timed => Simulation::new(&scenario, traces).map(drop),
        // The untimed cache would meet a bad record only when it runs.
        Mode::Cache => CacheSimulation::new(&scenario, traces)?.traces()[0].survey().map(drop),
    }
}

/// Fails unless the case still has the identity that it was `checked` with.
pub(crate) fn run(
    settings: &[Setting],
    checked: &str,
    traces: &TraceCache,
    progress: Progress<'_>,
) -> Result<Value> {
    if identity(settings, traces)? != checked {
        return Err(Error::data("a trace or model file has changed: it is not what the sweep checked"));
    }
    let scenario = scenario(settings)?;
    let result = match edit::mode(&scenario)? {
        Mode::Timed => serde_json::to_value(Simulation::new(&scenario, traces)?.run(progress)?),
        Mode::Cache => serde_json::to_value(CacheSimulation::new(&scenario, traces)?.run(progress)?),
    };
    result.map_err(Error::data)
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
