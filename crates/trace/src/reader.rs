//! What a format's reader is, and what it may ask of the pass that runs it.

use std::sync::Arc;

use pfcsim_core::{Block, Error, Result};

use crate::file_sizes::Stretches;
use crate::volumes::Volumes;
use crate::{ReadCounts, Record, Shape};

/// Records per batch: enough to hide the dynamic call, and few enough to stay in the first-level cache.
pub(crate) const BATCH: usize = 256;

/// Linux moves no more in one call.
const MAX_REQUEST_BYTES: u64 = 2 << 30;
const MAX_REQUEST_BLOCKS: u64 = 1 << 22;

/// Why a reader stopped before filling its batch.
pub(crate) enum Fault {
    /// One record is wrong. The reader has passed it and can go on.
    Bad(Error),
    /// Nothing after this place can be trusted.
    Fatal(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

pub(crate) trait Reader: Send {
    /// Puts about [`BATCH`] records in the empty `out`; none at the end. Those before a fault count.
    fn read(&mut self, out: &mut Vec<Record>, context: &mut Context) -> Result<(), Fault>;

    /// The share read so far.
    fn progress(&self) -> f64;

    /// What the user should know about the part read so far.
    fn notices(&self) -> Vec<String> {
        Vec::new()
    }

    /// Of a reader of other passes: what those have dropped or repaired.
    fn earlier_counts(&self) -> ReadCounts {
        ReadCounts::default()
    }
}

/// The state that a reader shares with its pass.
pub(crate) struct Context {
    pub block_bytes: u64,
    pub volumes: Volumes,
    pub stretches: Stretches,
    /// How many records a reader may read beyond those that are wanted.
    pub lookahead: usize,
    /// How many requests may be held back until the latency of the first shows; 0 if nobody needs it.
    pub latency_window: usize,
    last_open_file: u32,
    max_bytes: u64,
    max_end: u64,
}

impl Context {
    pub fn new(block_bytes: u64, shape: Shape) -> Self {
        let (max_bytes, max_end) = match shape.ids {
            true => (u64::MAX, u64::MAX),
            false => (
                MAX_REQUEST_BYTES.min(block_bytes * MAX_REQUEST_BLOCKS),
                block_bytes.saturating_mul(Block::PER_VOLUME).min(1 << 62) - 1,
            ),
        };
        Self {
            block_bytes,
            volumes: Volumes::default(),
            stretches: Stretches::default(),
            lookahead: usize::MAX,
            latency_window: 0,
            last_open_file: 0,
            max_bytes,
            max_end,
        }
    }

    /// The number for an opening of a file that makes its first request. It is never 0.
    pub fn next_open_file(&mut self) -> u32 {
        self.last_open_file = self.last_open_file.checked_add(1).unwrap_or(1);
        self.last_open_file
    }

    /// Refuses a record beyond the limits on size and address.
    #[inline]
    pub fn check(&self, record: &Record) -> Result<()> {
        let oversized = u64::from(record.bytes) > self.max_bytes;
        if oversized || record.end() > self.max_end { Err(self.refusal(oversized)) } else { Ok(()) }
    }

    #[cold]
    fn refusal(&self, oversized: bool) -> Error {
        let size = pfcsim_core::Size::Bytes;
        match oversized {
            true => {
                Error::data(format_args!("the request is larger than the limit of {}", size(self.max_bytes)))
            }
            false => Error::data(format_args!("the address is past the limit of {}", size(self.max_end + 1))),
        }
    }
}

/// Ends another reader after about so many records, bad ones included.
pub(crate) struct Prefix {
    pub reader: Box<dyn Reader>,
    pub records: usize,
}

impl Reader for Prefix {
    fn read(&mut self, out: &mut Vec<Record>, context: &mut Context) -> Result<(), Fault> {
        if self.records == 0 {
            return Ok(());
        }
        let status = self.reader.read(out, context);
        self.records = self.records.saturating_sub(out.len().max(1));
        status
    }

    fn progress(&self) -> f64 {
        self.reader.progress()
    }
}

/// Reads records that are already in memory.
pub(crate) struct MemoryReader {
    pub name: String,
    pub records: Arc<[Record]>,
    pub shape: Shape,
    pub next: usize,
}

impl Reader for MemoryReader {
    fn read(&mut self, out: &mut Vec<Record>, context: &mut Context) -> Result<(), Fault> {
        for record in self.records[self.next..].iter().take(BATCH) {
            let (index, record) = (self.next, &self.shape.strip(*record));
            self.next += 1;
            let volume = context
                .check(record)
                .and_then(|()| context.volumes.numbered(record.volume.into()))
                .map_err(|error| Fault::Bad(error.at(format_args!("{}[{index}]", self.name))))?;
            out.push(Record { volume, ..*record });
        }
        Ok(())
    }

    fn progress(&self) -> f64 {
        self.next as f64 / self.records.len().max(1) as f64
    }
}

/// A notice of how many things of a kind a trace has, if it has any.
pub(crate) fn counted(what: impl std::fmt::Display, count: u64) -> Option<String> {
    (count > 0).then(|| format!("{what}: {count}"))
}
