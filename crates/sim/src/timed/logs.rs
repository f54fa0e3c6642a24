//! The raw data of a run, written as it goes: a row for each request, and what reaches a level.

use std::io::Write;
use std::path::{Path, PathBuf};

use pfcsim_client::Pending;
use pfcsim_core::output::{FileKind, Guard};
use pfcsim_core::{Block, Error, Extent, Op, Result, Time};
use pfcsim_trace::{PackedOutput, Record, Shape, Trace, TraceWriter};

use super::clients::Population;
use super::config::{Config, deepest_level};
use super::latency::Source;
use crate::{Scenario, edit};

const HEADER: &str = "time_ms,client,volume,op,offset,bytes,response_ms,served_by\n";
const REQUEST_LOG: FileKind = FileKind { name: "request log", starts: |head| head.starts_with(HEADER) };
/// No trace may hold a longer request.
const MOST_BYTES: u64 = 2 << 30;

/// The files that the settings `requests` and `emit` name, checked and not yet written.
#[derive(Clone, Debug, Default)]
pub struct Logs {
    requests: Option<PathBuf>,
    /// Each with its level, counted from 1. The drives come after the last server.
    traces: Vec<(usize, PathBuf)>,
}

impl Logs {
    /// Takes the settings out of `scenario`, since a simulation refuses them. `guard` must know the inputs.
    pub fn claim(scenario: &mut Scenario, guard: &mut Guard) -> Result<Self> {
        let deepest = deepest_level(&*scenario.with_system()?)?;
        let requests = scenario.optional("requests", path)?;
        let traces = scenario.list("emit", |text| {
            let Some((level, file)) = text.split_once('=') else {
                return Err(Error::usage(format_args!("`{text}` is not LEVEL=FILE, as in l2=below.spc")));
            };
            let names: Vec<String> =
                (2..=deepest).map(|level| format!("l{level}")).chain(["disk".to_owned()]).collect();
            match names.iter().position(|name| name.eq_ignore_ascii_case(level.trim())) {
                Some(index) => Ok((index + 2, path(file)?)),
                None => Err(Error::unknown("level", level, names.iter().map(String::as_str))),
            }
        })?;
        requests.iter().try_for_each(|path| guard.claim(path, Some(REQUEST_LOG)))?;
        traces.iter().try_for_each(|(_, path)| guard.claim(path, None))?;
        ["requests", "emit"].into_iter().for_each(|key| edit::remove(scenario, key));
        Ok(Self { requests, traces })
    }

    pub fn is_empty(&self) -> bool {
        self.requests.is_none() && self.traces.is_empty()
    }

    pub(super) fn open<'a>(
        &self,
        config: &Config,
        population: &'a Population,
        traces: &[Trace],
    ) -> Result<OpenLogs<'a>> {
        let block_bytes = config.traces.options.block_bytes;
        let synthetic = traces.iter().any(|trace| trace.info().synthetic);
        let has_files = traces.iter().all(|trace| trace.info().has_files);
        let requests = self.requests.as_deref().map(|path| {
            let mut output = PackedOutput::create(path)?;
            output.write_all(HEADER.as_bytes()).map_err(|cause| output.error(cause))?;
            Ok::<_, Error>(output)
        });
        let emitter = |&(level, ref path): &(usize, PathBuf)| {
            let knows_files = config.level(level.min(config.servers.len() + 1)).knows_files;
            let processes = population.clients.len() > 1;
            let shape = Shape { files: has_files && knows_files, processes, ..Shape::DEVICES };
            Ok(Emitter {
                level,
                knows_files,
                writer: TraceWriter::create(path, shape, synthetic, block_bytes)?,
            })
        };
        Ok(OpenLogs {
            population,
            block_bytes,
            requests: requests.transpose()?,
            emitters: self.traces.iter().map(emitter).collect::<Result<_>>()?,
            row: Vec::new(),
            status: Ok(()),
        })
    }
}

fn path(text: &str) -> Result<PathBuf> {
    match text.trim() {
        "" => Err(Error::usage("needs the name of a file")),
        text => Ok(Path::new(text).to_owned()),
    }
}

struct Emitter {
    level: usize,
    knows_files: bool,
    writer: TraceWriter,
}

pub(super) struct OpenLogs<'a> {
    population: &'a Population,
    block_bytes: u64,
    requests: Option<PackedOutput>,
    emitters: Vec<Emitter>,
    row: Vec<u8>,
    /// The first failure to write.
    pub status: Result<()>,
}

impl OpenLogs<'_> {
    /// A measured request of `client` completes `now`.
    pub fn completed(&mut self, now: Time, client: u32, request: &Pending, source: Source) {
        let Some(output) = self.requests.as_mut().filter(|_| self.status.is_ok()) else { return };
        let Pending { issued, op, label, .. } = *request;
        let op = if op == Op::Read { "read" } else { "write" };
        let unit = if self.population.has_ids(client) { self.block_bytes } else { 1 };
        let (offset, bytes) = (u128::from(label.range.offset) * u128::from(unit), label.range.bytes);
        let volume = quoted(&self.population.volume_name(label.volume));
        let (time, response) = (Milliseconds(issued), Milliseconds(now - issued));
        self.row.clear();
        let written =
            writeln!(self.row, "{time},{client},{volume},{op},{offset},{bytes},{response},{source}");
        self.status = written.and_then(|()| output.write_all(&self.row)).map_err(|cause| output.error(cause));
    }

    /// A measured read or write reaches `level`.
    pub fn arrived(
        &mut self,
        now: Time,
        level: usize,
        client: u32,
        op: Op,
        extent: Extent,
        volume_blocks: u64,
    ) {
        let block_bytes = self.block_bytes;
        for emitter in self.emitters.iter_mut().filter(|emitter| emitter.level == level) {
            let volume = match emitter.knows_files {
                true => self.population.volume_name(extent.volume()),
                false => extent.volume().to_string(),
            };
            let file_bytes = (volume_blocks % Block::PER_VOLUME).saturating_mul(block_bytes);
            let mut rest = extent;
            while !rest.is_empty() && self.status.is_ok() {
                let part;
                (part, rest) = rest.split_at((MOST_BYTES / block_bytes) as u32);
                let (offset, bytes) =
                    (part.start().offset().saturating_mul(block_bytes), u64::from(part.len()) * block_bytes);
                let record =
                    Record { process: client, file_bytes, ..Record::new(op, 0, offset, bytes).at(now) };
                self.status = emitter.writer.write(&volume, record);
            }
        }
    }

    /// Puts the files in their places, and tells what their formats could not keep.
    pub fn finish(self) -> Result<Vec<String>> {
        self.status?;
        self.requests.map_or(Ok(()), PackedOutput::finish)?;
        let losses = self.emitters.into_iter().map(|emitter| emitter.writer.finish());
        Ok(losses.collect::<Result<Vec<_>>>()?.concat())
    }
}

/// Exact to the nanosecond.
struct Milliseconds(Time);

impl std::fmt::Display for Milliseconds {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}.{:06}", self.0.ns() / 1_000_000, self.0.ns() % 1_000_000)
    }
}

/// As a field of CSV.
fn quoted(name: &str) -> String {
    if name.contains([',', '"', '\n', '\r']) {
        format!("\"{}\"", name.replace('"', "\"\""))
    } else {
        name.to_owned()
    }
}
