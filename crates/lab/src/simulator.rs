//! One case on the simulator that it is for, and the hashes that stand for its result.

use std::io;
use std::path::Path;
use std::sync::LazyLock;

use pfcsim_core::{Error, Result, text};
use pfcsim_sim::{CacheSimulation, Mode, Progress, Simulation, TraceCache, TraceSettings, edit};
use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_128;

use crate::experiment::Case;

/// Changes whenever the simulator's code does.
pub(crate) const SIMULATOR: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("PFCSIM_SOURCES"));

pub(crate) fn mode(case: &Case) -> Result<Mode> {
    edit::mode(&case.scenario()?)
}

/// Checks all that can be checked without reading a trace.
pub(crate) fn check(case: &Case) -> Result<()> {
    let scenario = case.scenario()?;
    match edit::mode(&scenario)? {
        Mode::Timed => Simulation::check(&scenario),
        Mode::Cache => CacheSimulation::check(&scenario),
    }
}

/// Checks the settings against the traces.
pub(crate) fn check_with_traces(case: &Case, traces: &TraceCache) -> Result<()> {
    let scenario = case.scenario()?;
    match edit::mode(&scenario)? {
        Mode::Timed => Simulation::new(&scenario, traces).map(drop),
        // The untimed cache would meet a bad record only when it runs.
        Mode::Cache => CacheSimulation::new(&scenario, traces)?.traces()[0].survey().map(drop),
    }
}

/// Fails unless the case still has the identity that it was `checked` with.
pub(crate) fn run(case: &Case, checked: &str, traces: &TraceCache, progress: Progress<'_>) -> Result<Value> {
    if identity(case, traces)? != checked {
        return Err(Error::data(
            "a trace, model file or plug-in has changed: it is not what the sweep checked",
        ));
    }
    let scenario = case.scenario()?;
    let result = match edit::mode(&scenario)? {
        Mode::Timed => serde_json::to_value(Simulation::new(&scenario, traces)?.run(progress)?),
        Mode::Cache => serde_json::to_value(CacheSimulation::new(&scenario, traces)?.run(progress)?),
    };
    result.map_err(Error::data)
}

/// A hash of all that decides a case's figures, wherever its files lie.
pub(crate) fn identity(case: &Case, traces: &TraceCache) -> Result<String> {
    let mut parts = vec![json!(SIMULATOR)];
    for setting in &case.settings {
        let content =
            |path: &str| if setting.key == "trace" { Ok(String::new()) } else { text::read(Path::new(path)) };
        parts.push(json!([setting.key, setting.map_paths(content)?.values]));
    }
    let scenario = case.scenario()?;
    for trace in TraceSettings::new(&scenario)?.open(traces)? {
        parts.push(json!(trace.digest()?));
    }
    let mut plugins: Vec<_> = edit::plugins_in_use(&scenario).collect();
    plugins.sort_by_key(|plugin| (plugin.key(), plugin.name()));
    for plugin in plugins {
        let version = match plugin.version() {
            Some(version) => version,
            None => program().map_err(|error| error.at(plugin.name()))?,
        };
        parts.push(json!([plugin.key(), plugin.name(), version]));
    }
    Ok(hash(&json!(parts)))
}

/// A hash of the running program, which stands for the code of a plug-in that has no version.
fn program() -> Result<&'static str> {
    static HASH: LazyLock<io::Result<String>> =
        LazyLock::new(|| Ok(format!("{:032x}", xxh3_128(&std::fs::read(std::env::current_exe()?)?))));
    HASH.as_deref().map_err(|cause| {
        Error::usage(format_args!("give it a version, since the program cannot be read ({cause})"))
    })
}

pub(crate) fn hash(value: &Value) -> String {
    format!("{:032x}", xxh3_128(value.to_string().as_bytes()))
}
