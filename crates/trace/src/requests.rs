use std::sync::Arc;

use pfcsim_core::{Block, Request, Result};

use crate::pass::Pass;
use crate::reader::BATCH;
use crate::{ReadCounts, Record, Shape, Survey};

/// One pass over the requests of a trace, in constant memory.
pub struct Requests(Supply);

enum Supply {
    Streamed(Box<Stream>),
    Loaded { requests: Arc<Vec<Request>>, next: usize, survey: Arc<Survey> },
}

impl Requests {
    pub(crate) fn streamed(stream: Stream) -> Self {
        Self(Supply::Streamed(Box::new(stream)))
    }

    pub(crate) fn loaded(requests: Arc<Vec<Request>>, survey: Arc<Survey>) -> Self {
        Self(Supply::Loaded { requests, next: 0, survey })
    }

    /// The next few hundred requests; none at the end. A trace without any is an error.
    pub fn next_batch(&mut self) -> Result<&[Request]> {
        match &mut self.0 {
            Supply::Streamed(stream) => stream.next_batch(),
            Supply::Loaded { requests, next, .. } => {
                let start = *next;
                *next = requests.len().min(start + BATCH);
                Ok(&requests[start..*next])
            }
        }
    }

    /// The share of the trace read so far, from 0 to 1.
    pub fn progress(&self) -> Option<f64> {
        Some(match &self.0 {
            Supply::Streamed(stream) => stream.pass.progress(),
            Supply::Loaded { requests, next, .. } => *next as f64 / requests.len() as f64,
        })
    }

    /// Complete once [`next_batch`](Self::next_batch) has come to the end.
    pub fn counts(&self) -> &ReadCounts {
        match &self.0 {
            Supply::Streamed(stream) => stream.pass.counts(),
            Supply::Loaded { survey, .. } => &survey.counts,
        }
    }
}

/// Turns the records of a pass into requests.
pub(crate) struct Stream {
    pub pass: Pass,
    pub batch: Vec<Request>,
    mapping: BlockMapping,
}

impl Stream {
    pub fn new(pass: Pass, mapping: BlockMapping) -> Self {
        Self { pass, batch: Vec::new(), mapping }
    }

    pub fn next_batch(&mut self) -> Result<&[Request]> {
        let mapping = self.mapping;
        self.batch.clear();
        self.batch.extend(self.pass.next_batch()?.iter().map(|record| mapping.request(record)));
        Ok(&self.batch)
    }
}

/// Finds the blocks that a record touches.
#[derive(Clone, Copy)]
pub(crate) struct BlockMapping {
    ids: bool,
    block_bytes: u64,
    /// Spares two divisions a record where the block size is a power of two.
    shift: Option<u32>,
}

impl BlockMapping {
    pub fn new(shape: Shape, block_bytes: u64) -> Self {
        let shift = block_bytes.is_power_of_two().then(|| block_bytes.trailing_zeros());
        Self { ids: shape.ids, block_bytes, shift }
    }

    #[inline]
    fn block_of(self, byte: u64) -> u64 {
        match self.shift {
            Some(shift) => byte >> shift,
            None => byte / self.block_bytes,
        }
    }

    #[inline]
    pub fn request(self, record: &Record) -> Request {
        let Record { time, think, process, op, .. } = *record;
        let mut volume_blocks = Block::PER_VOLUME;
        if self.ids {
            let start = Block::from_id(record.offset);
            return Request { time, think, start, volume_blocks, blocks: 1, process, op };
        }
        let first = self.block_of(record.offset);
        let blocks = if record.bytes == 0 { 0 } else { self.block_of(record.end() - 1) + 1 - first };
        if record.file_bytes > 0 {
            volume_blocks = volume_blocks.min(self.block_of(record.file_bytes.max(record.end()) - 1) + 1);
        }
        let start = Block::new(record.volume, first);
        Request { time, think, start, volume_blocks, blocks: blocks as u32, process, op }
    }
}
