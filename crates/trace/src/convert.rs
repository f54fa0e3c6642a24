//! Writes a trace in another format, and says what that format cannot keep.

use std::io::{self, Write};
use std::path::Path;

use pfcsim_core::{Block, Error, Op, Result, Spec, Time};
use rustc_hash::FxHashMap;

use crate::output::{Grain, Output, Setup, Writer};
use crate::record::SECTOR;
use crate::records::Purpose;
use crate::requests::BlockMapping;
use crate::volumes::Volumes;
use crate::{PackedOutput, ReadCounts, Record, Shape, Trace, TraceInfo, format};

/// What a conversion did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conversion {
    /// Of the trace that was read.
    pub counts: ReadCounts,
    /// What the format could not keep.
    pub losses: Vec<String>,
}

impl Trace {
    /// Writes the trace, as filtered, to a file, which appears whole or not at all.
    /// A name that ends in `.gz`, `.bz2`, `.xz` or `.zst` is compressed.
    pub fn save(&self, format: &Spec, path: &Path) -> Result<Conversion> {
        format::output(format)?;
        let mut output = PackedOutput::create(path)?;
        let conversion = self.write(format, &mut output, &path.display().to_string())?;
        output.finish().map(|()| conversion)
    }

    /// Writes the trace, as filtered, to `out`, which errors call `out_name`.
    pub fn write(&self, format: &Spec, out: &mut dyn Write, out_name: &str) -> Result<Conversion> {
        let TraceInfo { synthetic, whole_seconds, .. } = *self.info();
        let block_bytes = self.options().block_bytes;
        let from = Provenance { shape: self.shape(), synthetic, whole_seconds, block_bytes };
        let mut encoder = Encoder::new(format, from, out_name)?;
        let mut pass = self.records(Purpose::Copy)?;
        while !pass.next_batch()?.is_empty() {
            encoder.add(pass.batch(), pass.volumes(), out)?;
        }
        let counts = pass.counts().clone();
        Ok(Conversion { losses: encoder.finish(counts.writes - counts.skipped_writes, out)?, counts })
    }
}

/// What is known of the records that are to be written.
#[derive(Clone, Copy)]
pub(crate) struct Provenance {
    pub shape: Shape,
    pub synthetic: bool,
    pub whole_seconds: bool,
    pub block_bytes: u64,
}

/// Turns records into the bytes of a format.
pub(crate) struct Encoder {
    writer: Box<dyn Writer>,
    adapter: Adapter,
    buffer: Vec<u8>,
    named_volumes: usize,
    /// What errors call the output.
    name: String,
}

impl Encoder {
    pub fn new(format: &Spec, from: Provenance, name: &str) -> Result<Self> {
        let (output, params) = format::output(format)?;
        let Provenance { shape, synthetic, whole_seconds, .. } = from;
        let setup = Setup { params: &params, shape, synthetic, whole_seconds };
        let (mut writer, mut buffer) =
            ((output.start)(&setup).map_err(|cause| failure(name, cause))?, Vec::new());
        writer.begin(&mut buffer);
        Ok(Self {
            writer,
            adapter: Adapter::new(from, output),
            buffer,
            named_volumes: 0,
            name: name.to_owned(),
        })
    }

    pub fn add(&mut self, records: &[Record], volumes: &Volumes, out: &mut dyn Write) -> Result<()> {
        let Self { writer, adapter, buffer, named_volumes, name } = self;
        let highest = records.iter().map(|record| record.volume).max().unwrap_or(0);
        for name in volumes.names_through(highest).iter().skip(*named_volumes) {
            writer.name_volume(name, buffer);
            *named_volumes += 1;
        }
        let mut emit = |record: &Record| {
            writer.write(record, buffer)?;
            if buffer.len() >= 1 << 16 {
                out.write_all(buffer)?;
                buffer.clear();
            }
            Ok(())
        };
        records
            .iter()
            .try_for_each(|&record| adapter.adapt(record, &mut emit))
            .map_err(|cause| failure(name, cause))
    }

    /// Tells what the format could not keep. So many of the records were `writes`.
    pub fn finish(mut self, writes: u64, out: &mut dyn Write) -> Result<Vec<String>> {
        let failed = |cause| failure(&self.name, cause);
        out.write_all(&self.buffer).map_err(failed)?;
        let mut losses = self.adapter.losses(writes);
        losses.extend(self.writer.finish(out).map_err(failed)?);
        out.flush().map_err(failed).map(|()| losses)
    }
}

fn failure(name: &str, cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::InvalidInput => Error::data(cause).at(name),
        _ => Error::io(name, cause),
    }
}

/// Brings records to the [`Grain`] of a format, and notes what that costs.
struct Adapter {
    from: Shape,
    synthetic: bool,
    to: Output,
    mapping: BlockMapping,
    block_bytes: u64,
    /// The sum of think times, which serves as the clock of a trace without one.
    thought: Time,
    /// New numbers, if the first volume has a name; otherwise volumes keep theirs.
    renumbering: Option<Option<FxHashMap<u32, u32>>>,
    had_names: bool,
    had_file_sizes: bool,
    had_open_files: bool,
    had_latencies: bool,
    widened: u64,
    split: u64,
    empty: u64,
}

impl Adapter {
    fn new(from: Provenance, to: Output) -> Self {
        Self {
            from: from.shape,
            synthetic: from.synthetic,
            to,
            mapping: BlockMapping::new(from.shape, from.block_bytes),
            block_bytes: from.block_bytes,
            thought: Time::ZERO,
            renumbering: None,
            had_names: false,
            had_file_sizes: false,
            had_open_files: false,
            had_latencies: false,
            widened: 0,
            split: 0,
            empty: 0,
        }
    }

    fn adapt(
        &mut self,
        mut record: Record,
        emit: &mut impl FnMut(&Record) -> io::Result<()>,
    ) -> io::Result<()> {
        if self.to.grain == Grain::Exact {
            return emit(&record);
        }
        self.thought += record.think;
        record.time = if self.from.times { record.time } else { self.thought };
        record.volume = self.renumber(record.volume);
        self.had_file_sizes |= record.file_bytes > 0;
        self.had_open_files |= record.open_file > 0;
        self.had_latencies |= record.latency.get().is_some();
        if self.to.grain == Grain::Ids {
            let extent = self.mapping.request(&record).extent();
            self.split += u64::from(extent.len() > 1);
            self.empty += u64::from(extent.is_empty());
            let bytes =
                if self.from.ids && record.bytes > 0 { record.bytes } else { self.block_bytes as u32 };
            return extent
                .blocks()
                .try_for_each(|block| emit(&Record { offset: block.id(), bytes, op: Op::Read, ..record }));
        }
        if self.from.ids {
            let block = Block::from_id(record.offset);
            (record.volume, record.bytes) = (block.volume(), self.block_bytes as u32);
            record.offset = block.offset().saturating_mul(self.block_bytes);
        }
        let excess = record.offset % SECTOR;
        if matches!(self.to.grain, Grain::SectorStarts | Grain::Sectors) {
            let unit = if self.to.grain == Grain::Sectors { SECTOR as u32 } else { 1 };
            let bytes =
                if record.bytes > 0 { (record.bytes + excess as u32).next_multiple_of(unit) } else { 0 };
            self.widened += u64::from(bytes != record.bytes);
            (record.offset, record.bytes) = (record.offset - excess, bytes);
        }
        emit(&record)
    }

    fn renumber(&mut self, volume: u32) -> u32 {
        self.had_names |= Volumes::is_named(volume);
        match self.renumbering.get_or_insert_with(|| Volumes::is_named(volume).then(FxHashMap::default)) {
            Some(numbers) => {
                let next = numbers.len() as u32;
                *numbers.entry(volume).or_insert(next)
            }
            None => volume,
        }
    }

    fn losses(&self, writes: u64) -> Vec<String> {
        let (from, keeps, grain) = (self.from, self.to.keeps, self.to.grain);
        let needs_times = keeps.times && !keeps.think_times && !keeps.ids;
        let fixed = [
            (from.times && !keeps.times, "times are lost"),
            (from.think_times && !keeps.think_times, "think times are lost"),
            (from.processes && !keeps.processes, "processes are lost"),
            (self.had_latencies, "measured latencies are lost"),
            (self.synthetic && grain != Grain::Exact, "nothing marks the trace as synthetic"),
            (self.had_names, "names of volumes and files are lost; they are numbered in order of appearance"),
            (self.had_file_sizes && !keeps.files, "the sizes of files are lost"),
            (self.had_open_files && !keeps.files, "the openings of a file are no longer told apart"),
            (
                needs_times && !from.times,
                "the trace has no times of its own, so use the result with --replay closed",
            ),
            (from.ids && !keeps.ids, "each id becomes a request for one block"),
        ];
        let writes = if grain == Grain::Ids { writes } else { 0 };
        let counted = [
            (writes, "writes that become reads"),
            (self.split, "requests that become one record for each of their blocks"),
            (self.empty, "requests of no bytes that are left out"),
            (self.widened, "requests that are widened to the border of a sector"),
        ];
        let fixed = fixed.into_iter().filter(|&(applies, _)| applies).map(|(_, loss)| loss.to_owned());
        fixed
            .chain(
                counted
                    .into_iter()
                    .filter(|&(count, _)| count > 0)
                    .map(|(count, loss)| format!("{loss}: {count}")),
            )
            .collect()
    }
}
