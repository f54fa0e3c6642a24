use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pfcsim_core::{Batch, Block, ByteRange, Request, Result};

use crate::reader::BATCH;
use crate::records::Records;
use crate::{ReadCounts, Record, Shape, Survey};

static REQUESTS_READ: AtomicU64 = AtomicU64::new(0);

/// By all the passes of this process so far. It shows progress where a trace's length is unknown.
pub fn requests_read() -> u64 {
    REQUESTS_READ.load(Relaxed)
}

/// One pass over the requests of a trace, in constant memory.
pub struct Requests(Supply);

enum Supply {
    Streamed(Box<Stream>),
    Loaded { all: Arc<Decoded>, batch: Range<usize>, survey: Arc<Survey> },
}

/// Either is a [`Batch`].
pub enum LazyBatch<'a> {
    Made(&'a [Request]),
    Ids(Ids<'a>),
}

/// Records of ids, whose requests cost nothing to make.
#[derive(Clone, Copy)]
pub struct Ids<'a>(&'a [Record]);

impl Batch for Ids<'_> {
    #[inline]
    fn requests(self) -> impl ExactSizeIterator<Item = Request> {
        self.0.iter().map(|record| BlockMapping::Ids.request(record))
    }

    #[inline]
    fn request(self, index: usize) -> Request {
        BlockMapping::Ids.request(&self.0[index])
    }

    #[inline]
    fn split_at(self, count: usize) -> (Self, Self) {
        let (head, tail) = self.0.split_at(count);
        (Self(head), Self(tail))
    }
}

/// A whole trace in memory.
#[derive(Default)]
pub(crate) struct Decoded {
    pub requests: Vec<Request>,
    pub ranges: Vec<ByteRange>,
}

impl Requests {
    pub(crate) fn streamed(stream: Stream) -> Self {
        Self(Supply::Streamed(Box::new(stream)))
    }

    pub(crate) fn loaded(all: Arc<Decoded>, survey: Arc<Survey>) -> Self {
        Self(Supply::Loaded { all, batch: 0..0, survey })
    }

    /// The next few hundred requests; none at the end. A trace without any is an error.
    pub fn next_batch(&mut self) -> Result<&[Request]> {
        match &mut self.0 {
            Supply::Streamed(stream) => stream.next_batch(),
            Supply::Loaded { all, batch, .. } => {
                *batch = batch.end..all.requests.len().min(batch.end + BATCH);
                Ok(&all.requests[batch.clone()])
            }
        }
    }

    /// In place of [`next_batch`](Self::next_batch), and faster. `None` at the end.
    pub fn next_lazy_batch(&mut self) -> Result<Option<LazyBatch<'_>>> {
        let has_ids =
            matches!(&self.0, Supply::Streamed(stream) if matches!(stream.mapping, BlockMapping::Ids));
        Ok(match (self, has_ids) {
            (Self(Supply::Streamed(stream)), true) => {
                let records = next_counted(&mut stream.records)?;
                (!records.is_empty()).then_some(LazyBatch::Ids(Ids(records)))
            }
            (this, _) => Some(this.next_batch()?).filter(|batch| !batch.is_empty()).map(LazyBatch::Made),
        })
    }

    /// What [`next_batch`](Self::next_batch) has just given, each request with its bytes.
    pub fn with_byte_ranges(&mut self) -> impl Iterator<Item = (Request, ByteRange)> {
        let (requests, ranges) = match &mut self.0 {
            Supply::Streamed(stream) => stream.with_byte_ranges(),
            Supply::Loaded { all, batch, .. } => (&all.requests[batch.clone()], &all.ranges[batch.clone()]),
        };
        requests.iter().copied().zip(ranges.iter().copied())
    }

    /// The share of the trace read so far, from 0 to 1.
    pub fn progress(&self) -> Option<f64> {
        Some(match &self.0 {
            Supply::Streamed(stream) => stream.records.progress(),
            Supply::Loaded { all, batch, .. } => batch.end as f64 / all.requests.len() as f64,
        })
    }

    /// Complete once [`next_batch`](Self::next_batch) has come to the end.
    pub fn counts(&self) -> &ReadCounts {
        match &self.0 {
            Supply::Streamed(stream) => stream.records.counts(),
            Supply::Loaded { survey, .. } => &survey.counts,
        }
    }
}

/// Turns the records of a pass into requests.
pub(crate) struct Stream {
    pub records: Records,
    batch: Vec<Request>,
    ranges: Vec<ByteRange>,
    mapping: BlockMapping,
    block_bytes: u32,
}

impl Stream {
    pub fn new(records: Records, shape: Shape, block_bytes: u64) -> Self {
        let mapping = BlockMapping::new(shape, block_bytes);
        Self { records, batch: Vec::new(), ranges: Vec::new(), mapping, block_bytes: block_bytes as u32 }
    }

    /// Of the latest batch.
    pub fn with_byte_ranges(&mut self) -> (&[Request], &[ByteRange]) {
        let whole_block = matches!(self.mapping, BlockMapping::Ids).then_some(self.block_bytes);
        let range =
            |record: &Record| ByteRange { offset: record.offset, bytes: whole_block.unwrap_or(record.bytes) };
        self.ranges.clear();
        self.ranges.extend(self.records.batch().iter().map(range));
        (&self.batch, &self.ranges)
    }

    pub fn next_batch(&mut self) -> Result<&[Request]> {
        self.batch.clear();
        self.mapping.extend(&mut self.batch, next_counted(&mut self.records)?);
        Ok(&self.batch)
    }
}

fn next_counted(records: &mut Records) -> Result<&[Record]> {
    records.next_batch().inspect(|batch| _ = REQUESTS_READ.fetch_add(batch.len() as u64, Relaxed))
}

/// Finds the blocks that a record touches.
#[derive(Clone, Copy)]
pub(crate) enum BlockMapping {
    Ids,
    /// Spares two divisions a record where the block size is a power of two.
    Shift(u32),
    Divide(u64),
}

impl BlockMapping {
    pub fn new(shape: Shape, block_bytes: u64) -> Self {
        match block_bytes {
            _ if shape.ids => Self::Ids,
            _ if block_bytes.is_power_of_two() => Self::Shift(block_bytes.trailing_zeros()),
            _ => Self::Divide(block_bytes),
        }
    }

    /// Each common case gets a loop of its own, with the choice made outside it.
    fn extend(self, requests: &mut Vec<Request>, records: &[Record]) {
        let records = records.iter();
        match self {
            Self::Ids => requests.extend(records.map(|record| Self::Ids.request(record))),
            Self::Shift(bits) => {
                requests.extend(records.map(move |record| Self::Shift(bits).request(record)))
            }
            Self::Divide(_) => requests.extend(records.map(move |record| self.request(record))),
        }
    }

    #[inline(always)]
    fn is_border(self, byte: u64) -> bool {
        match self {
            Self::Ids => true,
            Self::Shift(bits) => byte & ((1 << bits) - 1) == 0,
            Self::Divide(block_bytes) => byte.is_multiple_of(block_bytes),
        }
    }

    #[inline(always)]
    pub fn request(self, record: &Record) -> Request {
        let Record { time, think, process, open_file, op, .. } = *record;
        let mut volume_blocks = Block::PER_VOLUME;
        let block_of = |byte: u64| match self {
            Self::Ids => byte,
            Self::Shift(bits) => byte >> bits,
            Self::Divide(block_bytes) => byte / block_bytes,
        };
        let first = block_of(record.offset);
        if matches!(self, Self::Ids) {
            return Request {
                time,
                think,
                start: Block::from_id(first),
                volume_blocks,
                blocks: 1,
                process,
                open_file,
                op,
                ends_mid_block: false,
            };
        }
        // Readers have checked that this cannot overflow.
        let end = record.offset + u64::from(record.bytes);
        let blocks = if record.bytes == 0 { 0 } else { block_of(end - 1) + 1 - first };
        if record.file_bytes > 0 {
            volume_blocks = volume_blocks.min(block_of(record.file_bytes.max(end) - 1) + 1);
        }
        let start = Block::new(record.volume, first);
        let blocks = blocks as u32;
        let ends_mid_block = blocks > 0 && !self.is_border(end);
        Request { time, think, start, volume_blocks, blocks, process, open_file, op, ends_mid_block }
    }
}
