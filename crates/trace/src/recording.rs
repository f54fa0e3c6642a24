//! What a first pass delivered, kept so that later passes need not decompress and parse it again.

use std::io::{BufReader, Read, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use pfcsim_core::{Error, Result};
use tempfile::{SpooledData, SpooledTempFile};

use crate::file_sizes::FileSizes;
use crate::input::{Gauge, Store, Stream};
use crate::pass::Pass;
use crate::volumes::Volumes;
use crate::{ReadCounts, Record, packed};

/// For all recordings of a process together. It is modest, since temporary files may lie in memory.
const BUDGET_BYTES: u64 = 256 << 20;
/// A longer recording goes to a temporary file, so the budget also bounds the number of open files.
const IN_MEMORY_BYTES: usize = 2 << 20;
/// The most that the recordings in memory take.
const MEMORY_BUDGET_BYTES: u64 = 16 << 20;

static SPENT: AtomicU64 = AtomicU64::new(0);
static SPENT_IN_MEMORY: AtomicU64 = AtomicU64::new(0);

/// A part of a budget, which is given back when this is dropped.
struct Share {
    of: &'static AtomicU64,
    bytes: u64,
}

impl Share {
    fn grow(&mut self, bytes: u64, budget: u64) -> Option<()> {
        self.bytes += bytes;
        (self.of.fetch_add(bytes, Relaxed) + bytes <= budget).then_some(())
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.of.fetch_sub(self.bytes, Relaxed);
    }
}

/// A recording in the making. It is given up without an error if the budget or the disk has no room.
pub(crate) struct Recorder {
    file: SpooledTempFile,
    unwritten: Vec<u8>,
    share: Share,
}

impl Recorder {
    pub fn new() -> Self {
        let share = Share { of: &SPENT, bytes: 0 };
        Self { file: SpooledTempFile::new(IN_MEMORY_BYTES), unwritten: Vec::new(), share }
    }

    pub fn add(mut self, batch: &[Record]) -> Option<Self> {
        u16::try_from(batch.len()).ok()?;
        let start = self.unwritten.len();
        self.unwritten.extend([0; 4]);
        packed::pack(batch, packed::FIELDS, &mut self.unwritten);
        self.unwritten.extend([0; packed::SLACK]);
        let len = (self.unwritten.len() - start - 4) as u32;
        self.unwritten[start..start + 4].copy_from_slice(&len.to_le_bytes());
        if self.unwritten.len() >= 1 << 16 {
            self.write()?;
        }
        Some(self)
    }

    /// `pass` has come to its end.
    pub fn finish(mut self, pass: &Pass) -> Option<Recording> {
        self.write()?;
        let (len, mut memory) = (self.share.bytes, Share { of: &SPENT_IN_MEMORY, bytes: 0 });
        let store = match self.file.into_inner() {
            SpooledData::InMemory(bytes) => {
                memory.grow(len, MEMORY_BUDGET_BYTES)?;
                Store::Memory(bytes.into_inner().into())
            }
            SpooledData::OnDisk(file) => Store::Spooled { file: Arc::new(Mutex::new(file)), len },
        };
        let (counts, volumes) = (pass.counts().clone(), pass.volumes().clone());
        Some(Recording {
            store,
            file_sizes: pass.file_sizes(),
            counts,
            volumes,
            _shares: [self.share, memory],
        })
    }

    fn write(&mut self) -> Option<()> {
        self.share.grow(self.unwritten.len() as u64, BUDGET_BYTES)?;
        self.file.write_all(&self.unwritten).ok()?;
        self.unwritten.clear();
        Some(())
    }
}

/// All that a whole pass gave.
pub(crate) struct Recording {
    store: Store,
    file_sizes: FileSizes,
    pub counts: ReadCounts,
    pub volumes: Volumes,
    _shares: [Share; 2],
}

/// One pass over a [`Recording`].
pub(crate) struct Playback {
    pub recording: Arc<Recording>,
    stream: BufReader<Stream>,
    gauge: Gauge,
    packed: Vec<u8>,
}

impl Playback {
    pub fn new(recording: Arc<Recording>) -> Self {
        let (stream, gauge) = recording.store.reader();
        let stream = BufReader::with_capacity(gauge.len.min(1 << 16) as usize, stream);
        Self { recording, stream, gauge, packed: Vec::new() }
    }

    /// Puts the next batch in the empty `batch`; nothing at the end.
    pub fn read(&mut self, batch: &mut Vec<Record>) -> Result<()> {
        if self.position() == self.gauge.len {
            return Ok(());
        }
        let failed = |cause| Error::io("a temporary file", cause);
        let mut len = [0; 4];
        self.stream.read_exact(&mut len).map_err(failed)?;
        self.packed.resize(u32::from_le_bytes(len) as usize, 0);
        self.stream.read_exact(&mut self.packed).map_err(failed)?;
        packed::unpack(&self.packed, packed::FIELDS, batch).expect("as it was packed");
        self.recording.file_sizes.fill_in(batch);
        Ok(())
    }

    pub fn progress(&self) -> f64 {
        self.position() as f64 / self.gauge.len as f64
    }

    fn position(&self) -> u64 {
        self.gauge.position() - self.stream.buffer().len() as u64
    }
}
