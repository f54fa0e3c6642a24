//! `pfcsim trace`.

pub mod stats;
mod write;

use pfcsim_core::output::Guard;
use pfcsim_core::{Error, Result};
use pfcsim_sim::{Group, TraceCache, TraceSettings};
use pfcsim_trace::{ReadCounts, Trace};
use serde_json::{Map, Value, json};

use crate::output;
use crate::settings::{Scope, Settings};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Describe a trace: counts, footprint, sizes, rate, randomness and volumes
    Stats(stats::Args),
    /// Write a trace, or a filtered part of it, in another format
    Convert {
        /// A trace file, or `-` for standard input
        trace: String,
        #[command(flatten)]
        args: write::Args,
    },
    /// Write a synthetic workload as a trace
    Generate {
        /// A workload file in TOML, or `synthetic:NAME`; `pfcsim list workload` shows the names
        workload: String,
        #[command(flatten)]
        args: write::Args,
    },
}

pub fn run(command: &Command) -> Result<()> {
    match command {
        Command::Stats(args) => stats::run(args),
        Command::Convert { trace, args } => write::convert(trace, args),
        Command::Generate { workload, args } => write::generate(workload, args),
    }
}

struct ReadingFlags;

impl Scope for ReadingFlags {
    const GROUPS: &[Group] = &[Group::Reading];
    const TAKES_FILE: bool = false;
}

/// How every `trace` command reads.
#[derive(clap::Args)]
struct Reading {
    /// `skip` drops the writes and counts them
    #[arg(long, value_name = "HOW", value_parser = ["keep", "skip"], default_value = "keep")]
    writes: String,
    #[command(flatten)]
    settings: Settings<ReadingFlags>,
}

impl Reading {
    fn guard(&self, name: &str) -> Result<Guard> {
        crate::attachments::guard([&self.settings.scenario(&[name.to_owned()], &[])?], false)
    }

    fn open(&self, name: &str) -> Result<Trace> {
        self.open_as_one(&[name.to_owned()])
    }

    /// Several names are one trace with `--concat`, or if they are the files of one blktrace capture.
    fn open_as_one(&self, names: &[String]) -> Result<Trace> {
        let scenario = self.settings.scenario(names, &[])?;
        crate::attachments::guard([&scenario], false)?;
        let mut settings = TraceSettings::new(&scenario)?;
        settings.options.skip_writes = self.writes == "skip";
        open_one(&settings)
    }
}

fn open_one(settings: &TraceSettings) -> Result<Trace> {
    let [name] = &settings.sources[..] else {
        return Err(Error::usage(format_args!(
            "this takes one trace, not {}; --concat joins several",
            settings.sources.len()
        )));
    };
    let trace = settings.open(&TraceCache::streaming())?.remove(0);
    if settings.options.seed != 0 && !is_workload(&trace) {
        return Err(Error::usage(format_args!("--seed varies a workload, and {name} is a stored trace")));
    }
    Ok(trace)
}

fn is_workload(trace: &Trace) -> bool {
    trace.is_generated()
}

fn notices<'a>(trace: &'a Trace, counts: &'a ReadCounts) -> impl Iterator<Item = &'a String> {
    trace.info().notices.iter().chain(&counts.notices)
}

/// Tells which format and units were taken, and what the reader had to remark.
fn note_reading(trace: &Trace, counts: &ReadCounts) {
    let info = trace.info();
    if !is_workload(trace) {
        output::notice(format_args!("{} was read as {} ({})", info.name, info.format.name, info.units));
    }
    notices(trace, counts).for_each(output::notice);
}

/// The JSON fields that all `trace` commands share, followed by those of `own`.
fn as_json(trace: &Trace, counts: &ReadCounts, own: Value) -> Map<String, Value> {
    let info = trace.info();
    let shared = json!({
        "schema": pfcsim_sim::SCHEMA,
        "trace": info.name,
        "format": info.format.name,
        "format_spec": info.format.to_string(),
        "units": info.units,
        "synthetic": info.synthetic,
        "block_bytes": trace.options().block_bytes,
        "requests": counts.requests,
        "reads": counts.reads,
        "writes": counts.writes,
        "read_share": counts.reads as f64 / counts.requests as f64,
        "skipped_writes": counts.skipped_writes,
        "filtered": counts.filtered,
        "bad_records": counts.bad_records,
        "times_stepped_back": counts.times_stepped_back,
        "notices": notices(trace, counts).collect::<Vec<_>>(),
    });
    let fields = |object| if let Value::Object(fields) = object { fields } else { Map::new() };
    [shared, own].into_iter().flat_map(fields).collect()
}
