//! Reads what `fio --output-format=json` reports.

mod options;
mod results;

use std::path::Path;

use pfcsim_core::{Error, Result, text};
use serde_json::Value;

use self::options::Options;
use self::results::Results;
use crate::{Job, SECTOR_BYTES, Span};

/// The percentiles that a fit looks at. The last is the one that it reports.
pub(crate) const PERCENTS: [f64; 4] = [10.0, 50.0, 90.0, 99.0];

/// One job, or several that ran together, and what the device did under it.
#[derive(Clone, Debug)]
pub struct Measurement {
    /// The file and the job's name.
    pub place: String,
    /// The job's file and the devices below it, as far as fio tells.
    pub device: String,
    pub job: Job,
    pub iops: f64,
    /// Of the reads, if there were any; else of the writes.
    pub(crate) percentiles_ms: [Option<f64>; PERCENTS.len()],
}

#[derive(Debug, Default)]
pub struct FioReport {
    pub measurements: Vec<Measurement>,
    pub notices: Vec<String>,
}

/// Refuses the whole file if any of its jobs failed or did not measure the device.
pub fn read_fio(path: &Path) -> Result<FioReport> {
    let name = path.display().to_string();
    let mut report = FioReport::default();
    for document in documents(&name, &text::read(path)?)? {
        let entries = entries(&document);
        let pasted = is_pasted(&document, &entries);
        let together = |a: &&Value, b: &&Value| {
            let waits = ["stonewall", "wait_for"].iter().any(|key| b["job options"].get(key).is_some());
            let clones = a["job options"] == b["job options"] && a["jobname"] == b["jobname"];
            a["groupid"] == b["groupid"] && (clones || !(waits || pasted))
        };
        for group in entries.chunk_by(together) {
            let place = format!("{name}: job `{}`", group[0]["jobname"].as_str().unwrap_or_default());
            let measurement = measurement(&document, group, &place, &mut report.notices);
            report.measurements.push(measurement.map_err(|error| error.at(&place))?);
        }
    }
    if report.measurements.is_empty() {
        return Err(Error::data("no jobs in it; give what `fio --output-format=json` writes").at(name));
    }
    Ok(report)
}

/// fio puts its warnings, and any other output format, around the JSON.
fn documents(name: &str, text: &str) -> Result<Vec<Value>> {
    let (mut documents, mut offset) = (Vec::<Value>::new(), 0);
    while let Some(line) = text[offset..].split_inclusive('\n').next() {
        if !line.trim_start().starts_with('{') {
            offset += line.len();
            continue;
        }
        let mut stream = serde_json::Deserializer::from_str(&text[offset..]).into_iter::<Value>();
        let Some(parsed) = stream.next() else { break };
        let document = parsed.map_err(|error| {
            let line = text::line_at(text.as_bytes(), offset) + error.line().saturating_sub(1);
            let cause = if error.is_eof() { "ends too soon; did fio finish?" } else { "is malformed here" };
            Error::data(format_args!("{name}:{line}: the JSON {cause}"))
        })?;
        offset += stream.byte_offset();
        // With --status-interval, each report includes those before it.
        documents.pop_if(|earlier| job_options(earlier) == job_options(&document));
        documents.push(document);
    }
    Ok(documents)
}

fn job_options(document: &Value) -> Vec<&Value> {
    entries(document).iter().map(|entry| &entry["job options"]).chain([&document["global options"]]).collect()
}

fn entries(document: &Value) -> Vec<&Value> {
    let listed = document["jobs"].as_array().or(document["client_stats"].as_array());
    listed.into_iter().flatten().filter(|entry| entry["jobname"] != "All clients").collect()
}

/// Whether the jobs of several runs were joined in one file: the kernel's counts then cover only one run.
fn is_pasted(document: &Value, entries: &[&Value]) -> bool {
    let Some(disk) = document["disk_util"].get(0) else { return false };
    let counted: f64 = ["read_ios", "write_ios", "read_merges", "write_merges"]
        .iter()
        .filter_map(|key| disk[key].as_f64())
        .sum();
    let sides = entries.iter().flat_map(|entry| ["read", "write"].map(|side| Results::new(entry, side)));
    let made: f64 = sides.flatten().map(|results| results.requests).sum();
    counted > 0.0 && counted < 0.8 * made
}

fn measurement(
    document: &Value,
    group: &[&Value],
    place: &str,
    notices: &mut Vec<String>,
) -> Result<Measurement> {
    let options_of = |entry| options(document, entry);
    let first = options_of(group[0])?;
    let (mut reads, mut writes, mut processes, mut depth) = (Results::default(), Results::default(), 0, 0);
    for clones in group.chunk_by(|a, b| a["job options"] == b["job options"]) {
        let options = options_of(clones[0])?;
        if let Some(code) = clones.iter().filter_map(|entry| entry["error"].as_i64()).find(|&code| code != 0)
        {
            return Err(Error::data(format_args!(
                "it failed: {}",
                std::io::Error::from_raw_os_error(code as i32)
            )));
        }
        options.check()?;
        if ["rw", "bs"].iter().any(|key| options.get(key) != first.get(key)) {
            return Err(Error::data("a different job ran at the same time; part them with `stonewall`"));
        }
        for entry in clones {
            reads = reads.and(Results::new(entry, "read")?);
            writes = writes.and(Results::new(entry, "write")?);
        }
        // With group_reporting, one entry stands for all the clones.
        let count = options.count("numjobs")?.max(clones.len() as u64);
        processes += count;
        depth += count * options.depth()?;
    }
    let iops = reads.iops + writes.iops;
    if iops < 0.01 {
        return Err(Error::data("it finished no reads or writes"));
    }

    // Little's law shows what was really outstanding, whatever the options say.
    let outstanding = (reads.iops * reads.mean_ms + writes.iops * writes.mean_ms) / 1e3;
    let reached = (outstanding.round() as u64).max(1);
    if outstanding > 0.0 && reached != depth && !(0.7..1.3).contains(&(outstanding / depth as f64)) {
        notices.push(format!(
            "{place} kept {outstanding:.1} requests outstanding, not {depth}; it counts as {reached}"
        ));
        depth = reached;
    }
    let mean_bytes = (reads.bytes_per_s + writes.bytes_per_s) / iops;
    let bytes = first.request_bytes().filter(|&bytes| (0.8..1.25).contains(&(bytes as f64 / mean_bytes)));
    let bytes = bytes.map_or(mean_bytes, |bytes| bytes as f64) / SECTOR_BYTES as f64;
    let bytes = (bytes.round() as u64).clamp(1, 1 << 40) * SECTOR_BYTES;
    let span = first.span(processes)?;
    if matches!(span, Span::Bytes(size) if size < bytes) {
        return Err(Error::data("its `size` is less than one request"));
    }
    let sequential = first.is_sequential();
    let job = Job { read_share: reads.iops / iops, sequential, bytes, depth, streams: processes, span };
    job.check().map_err(Error::data)?;

    let disks =
        document["disk_util"].as_array().into_iter().flatten().filter_map(|disk| disk["name"].as_str());
    Ok(Measurement {
        place: place.to_owned(),
        device: first.get("filename").into_iter().chain(disks).collect::<Vec<_>>().join(" "),
        job,
        iops,
        percentiles_ms: if reads.iops > 0.0 { reads } else { writes }.percentiles_ms,
    })
}

fn options<'a>(document: &'a Value, entry: &'a Value) -> Result<Options<'a>> {
    match (&entry["job options"], &document["global options"]) {
        (Value::Null, Value::Null) => Err(Error::data("its options are not recorded; use a later fio")),
        (job, global) => Ok(Options { job, global }),
    }
}
