use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use pfcsim_core::{Error, ErrorKind, Result};

use super::pipe::Pipe;
use super::{Stream, read_error};

/// Passes beyond this many reopen their file for each read, to stay under the system's limit.
const MAX_HELD_FILES: usize = 128;
static HELD_FILES: AtomicUsize = AtomicUsize::new(0);

/// Bytes that can be read from the start any number of times.
#[derive(Clone)]
pub(crate) enum Store {
    File {
        path: PathBuf,
        version: Version,
    },
    /// A nameless temporary file, which the system removes however the process ends.
    Spooled {
        file: Arc<Mutex<File>>,
        len: u64,
    },
    Memory(Arc<[u8]>),
    Pipe(Arc<Mutex<Pipe>>),
    Derived(Arc<dyn Derived>),
}

/// Bytes that are made from those of other stores. Their reader wraps its faults as [`read_error`] expects.
pub(crate) trait Derived: Send + Sync {
    fn reader(&self) -> Result<(Stream, Gauge)>;

    fn is_pipe(&self) -> bool {
        false
    }
}

/// Tells whether a file is still the one that was opened.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Version {
    len: u64,
    modified: Option<SystemTime>,
}

impl Version {
    fn of(metadata: &Metadata) -> Self {
        Self { len: metadata.len(), modified: metadata.modified().ok() }
    }
}

/// How far a reader has come in the stored bytes.
#[derive(Clone)]
pub(crate) struct Gauge {
    position: Arc<AtomicU64>,
    /// The largest number for a pipe.
    pub len: u64,
}

impl Gauge {
    pub fn new(len: u64) -> Self {
        Self { position: Arc::default(), len }
    }

    pub fn set(&self, position: u64) {
        self.position.store(position, Relaxed);
    }

    pub fn position(&self) -> u64 {
        self.position.load(Relaxed)
    }
}

impl Store {
    pub fn open(path: &Path) -> Result<Self> {
        let failed = |cause| Error::io(path, cause);
        let file = File::open(path).map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        if metadata.is_dir() {
            return Err(Error::new(ErrorKind::Io, "this is a folder, not a trace file").at(path.display()));
        }
        if !metadata.is_file() {
            return Self::pipe(&path.display().to_string(), Box::new(file));
        }
        Ok(Self::File { path: std::path::absolute(path).map_err(failed)?, version: Version::of(&metadata) })
    }

    /// Keeps what can be read only once, as far as it is read.
    pub fn pipe(name: &str, stream: Stream) -> Result<Self> {
        let failed =
            |cause| Error::new(ErrorKind::Io, format_args!("{name}: making a temporary file: {cause}"));
        Ok(Self::Pipe(Arc::new(Mutex::new(Pipe::new(stream).map_err(failed)?))))
    }

    /// Only one more reader will go beyond what has been read.
    pub fn expect_last_reader(&self) {
        if let Self::Pipe(pipe) = self {
            pipe.lock().unwrap_or_else(PoisonError::into_inner).stop_copying();
        }
    }

    /// Whether reading on may wait, or never end.
    pub fn is_pipe(&self) -> bool {
        match self {
            Self::Derived(derived) => derived.is_pipe(),
            _ => matches!(self, Self::Pipe(_)),
        }
    }

    /// `None` if the bytes have to be read to be counted.
    pub fn len(&self) -> Option<u64> {
        match self {
            Self::File { version, .. } => Some(version.len),
            Self::Spooled { len, .. } => Some(*len),
            Self::Memory(bytes) => Some(bytes.len() as u64),
            Self::Pipe(_) | Self::Derived(_) => None,
        }
    }

    /// Of any store that is not derived.
    pub fn reader(&self) -> (Stream, Gauge) {
        let reader = self.seeker();
        let gauge = reader.gauge.clone();
        (Box::new(reader), gauge)
    }

    pub fn reader_from(&self, start: u64) -> Result<(Stream, Gauge)> {
        let Self::Derived(derived) = self else {
            let (stream, gauge) = self.reader();
            gauge.set(start);
            return Ok((stream, gauge));
        };
        let (mut stream, gauge) = derived.reader()?;
        io::copy(&mut stream.by_ref().take(start), &mut io::sink()).map_err(|cause| read_error("", cause))?;
        Ok((stream, gauge))
    }

    pub(super) fn seeker(&self) -> StoreReader {
        StoreReader { store: self.clone(), gauge: Gauge::new(self.len().unwrap_or(u64::MAX)), held: None }
    }
}

pub(crate) struct StoreReader {
    store: Store,
    gauge: Gauge,
    held: Option<File>,
}

impl Seek for StoreReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(step) => self.gauge.position().saturating_add_signed(step),
            SeekFrom::End(step) => self.gauge.len.saturating_add_signed(step),
        };
        if let Some(file) = &mut self.held {
            file.seek(SeekFrom::Start(position.min(self.gauge.len)))?;
        }
        self.gauge.set(position);
        Ok(position)
    }
}

impl Read for StoreReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let position = self.gauge.position();
        if position >= self.gauge.len || buffer.is_empty() {
            return Ok(0);
        }
        let changed =
            || io::Error::new(io::ErrorKind::ResourceBusy, "the file changed while it was being read");
        let read_from = |file: &mut File, buffer: &mut [u8]| {
            file.seek(SeekFrom::Start(position))?;
            file.read(buffer)
        };
        let count = match (&self.store, &mut self.held) {
            (_, Some(file)) => file.read(buffer)?,
            (Store::File { path, version }, held) => {
                let mut file = File::open(path)?;
                if Version::of(&file.metadata()?) != *version {
                    return Err(changed());
                }
                let count = read_from(&mut file, buffer)?;
                if HELD_FILES
                    .fetch_update(Relaxed, Relaxed, |n| (n < MAX_HELD_FILES).then_some(n + 1))
                    .is_ok()
                {
                    *held = Some(file);
                }
                count
            }
            (Store::Spooled { file, .. }, _) => {
                read_from(&mut file.lock().unwrap_or_else(PoisonError::into_inner), buffer)?
            }
            (Store::Memory(bytes), _) => (&bytes[position as usize..]).read(buffer)?,
            (Store::Pipe(pipe), _) => {
                let count = pipe.lock().unwrap_or_else(PoisonError::into_inner).read_at(position, buffer)?;
                self.gauge.set(position + count as u64);
                return Ok(count);
            }
            (Store::Derived(_), _) => unreachable!("a derived store has its own reader"),
        };
        if count == 0 || position + count as u64 > self.gauge.len {
            return Err(changed());
        }
        self.gauge.set(position + count as u64);
        Ok(count)
    }
}

impl Drop for StoreReader {
    fn drop(&mut self) {
        if self.held.is_some() {
            HELD_FILES.fetch_sub(1, Relaxed);
        }
    }
}
