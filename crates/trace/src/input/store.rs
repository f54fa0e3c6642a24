use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use pfcsim_core::{Error, ErrorKind, Result};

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
    pub len: u64,
}

impl Gauge {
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
            return Self::spool(&path.display().to_string(), file);
        }
        Ok(Self::File { path: std::path::absolute(path).map_err(failed)?, version: Version::of(&metadata) })
    }

    /// Keeps what can be read only once.
    pub fn spool(name: &str, mut stream: impl Read) -> Result<Self> {
        let failed =
            |cause| Error::new(ErrorKind::Io, format_args!("{name}: copying to a temporary file: {cause}"));
        let mut file = tempfile::tempfile().map_err(failed)?;
        let len = io::copy(&mut stream, &mut file).map_err(failed)?;
        Ok(Self::Spooled { file: Arc::new(Mutex::new(file)), len })
    }

    pub fn reader(&self) -> (Box<dyn Read + Send>, Gauge) {
        let len = match self {
            Self::File { version, .. } => version.len,
            Self::Spooled { len, .. } => *len,
            Self::Memory(bytes) => bytes.len() as u64,
        };
        let gauge = Gauge { position: Arc::default(), len };
        (Box::new(StoreReader { store: self.clone(), gauge: gauge.clone(), held: None }), gauge)
    }
}

struct StoreReader {
    store: Store,
    gauge: Gauge,
    held: Option<File>,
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
        };
        if count == 0 || position + count as u64 > self.gauge.len {
            return Err(changed());
        }
        self.gauge.position.store(position + count as u64, Relaxed);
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
