//! Results go to standard output, and everything else to standard error.

use std::fmt::Display;
use std::io::{self, Write};

use comfy_table::{CellAlignment, Table, presets};
pub use pfcsim_core::number::{count, percent};
use pfcsim_core::{Error, Result, parse_bytes};
use pfcsim_lab::Overload;
use pfcsim_sim::{RunResult, TraceSummary};
use serde::Serialize;
use serde_json::{Map, Value};

/// Prints a result and a newline. A reader that has gone, such as `head`, is no error.
pub fn print(result: impl Display) -> Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match writeln!(out, "{result}").and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::io("standard output", cause)),
        _ => Ok(()),
    }
}

pub fn print_json(result: &impl Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(result).map_err(Error::data)?)
}

/// Writes one line to standard error, if it is open.
pub fn say(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

pub fn notice(message: impl Display) {
    say(format_args!("note: {message}"));
}

/// Comes before any other notice.
pub fn note_overload(overload: Option<&Overload>) {
    overload.iter().flat_map(|overload| &overload.notices).for_each(notice);
}

/// Prints figures below any statement of overload, which must not be lost where standard error is.
pub fn print_figures(overload: Option<&Overload>, figures: impl Display) -> Result<()> {
    match overload {
        Some(overload) => print(format_args!("{}\n\n{figures}", overload.statement)),
        None => print(figures),
    }
}

/// Tells the formats and each different notice of runs on the same traces. One that not all runs have
/// comes with their labels.
pub fn note_runs(overload: Option<&Overload>, runs: &[(&str, &RunResult)]) {
    note_overload(overload);
    note_formats(&runs[0].1.trace);
    let mut told = Vec::new();
    for text in runs.iter().flat_map(|(_, run)| &run.notices).filter(|text| !Overload::is_notice(text)) {
        if told.contains(&text) {
            continue;
        }
        told.push(text);
        let labels: Vec<&str> =
            runs.iter().filter(|(_, run)| run.notices.contains(text)).map(|&(label, _)| label).collect();
        if labels.len() == runs.len() {
            notice(text);
        } else {
            notice(format_args!("{}: {text}", labels.join(", ")));
        }
    }
}

/// Tells which format and units were taken, once for each different file.
pub fn note_formats(trace: &TraceSummary) {
    for (index, file) in trace.files.iter().enumerate() {
        if !file.synthetic && !trace.files[..index].contains(file) {
            notice(format_args!("{} was read as {} ({})", file.name, file.format, file.units));
        }
    }
}

/// A plain table whose first `text_columns` columns are aligned left, and the rest right.
pub fn table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>, text_columns: usize) -> String {
    let mut table = Table::new();
    table.load_preset(presets::NOTHING).set_header(header).add_rows(rows);
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((if index == 0 { 0 } else { 2 }, 0));
        if index >= text_columns {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    table.trim_fmt()
}

/// As in "1 block" and "2,000 blocks".
pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

pub fn bytes(bytes: u64) -> String {
    bytesize::ByteSize(bytes).display().iec().to_string()
}

/// A cache's size, in the blocks of `scenario` and in bytes.
pub fn size(blocks: u64, scenario: &Map<String, Value>) -> String {
    format!("{} = {}", counted(blocks, "block"), size_in_bytes(blocks, scenario))
}

pub fn size_in_bytes(blocks: u64, scenario: &Map<String, Value>) -> String {
    let block_bytes = scenario["block_size"].as_str().and_then(|text| parse_bytes(text).ok());
    bytes(blocks.saturating_mul(block_bytes.expect("as a run has written it")))
}

pub fn describe_warmup(requests: u64) -> Option<String> {
    (requests > 0)
        .then(|| format!("Warm-up, left out of every figure below: {}", counted(requests, "request")))
}

/// Milliseconds, with enough decimals for flash as well as disks.
pub fn ms(ms: f64) -> String {
    pfcsim_core::number::ms(ms, ms)
}

/// One line on what was replayed.
pub fn describe_trace(trace: &TraceSummary) -> String {
    let name = match &trace.files[..] {
        [only] => only.name.clone(),
        files => format!("{} traces", files.len()),
    };
    let unmarked = trace.synthetic && !name.starts_with("synthetic");
    let skipped = if trace.skipped_writes > 0 { " skipped" } else { "" };
    format!(
        "{name}{}: {} ({}, {}{skipped}) over {}",
        if unmarked { " (synthetic)" } else { "" },
        counted(trace.requests, "request"),
        counted(trace.reads, "read"),
        counted(trace.writes, "write"),
        counted(trace.footprint_blocks, "block"),
    )
}

/// The line that marks these models, each once; none if there are none.
pub fn unvalidated<'a>(models: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let mut names = Vec::new();
    for name in models {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    (!names.is_empty()).then(|| format!("Not validated against real hardware: {}", names.join(", ")))
}
