use std::fs::File;
use std::io::{self, Read, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use super::Store;

/// Passes a stream on, and keeps a copy in a temporary file if all of it is read and it is not too long.
/// Reading the copy costs a fraction of decompressing again. Failing to keep one is no error.
pub(super) struct Spooler {
    stream: Box<dyn Read + Send>,
    copy: Option<File>,
    len: u64,
    complete: Arc<OnceLock<Store>>,
}

impl Spooler {
    /// The folder of temporary files may be in memory, so the copy stays modest.
    pub const MAX_BYTES: u64 = 64 << 20;

    /// Only the first few traces of a process get a copy, since each holds space and an open file.
    pub fn may_start() -> bool {
        static STARTED: AtomicUsize = AtomicUsize::new(0);
        STARTED.fetch_add(1, Relaxed) < 8
    }

    pub fn new(stream: Box<dyn Read + Send>, complete: Arc<OnceLock<Store>>) -> Self {
        Self { stream, copy: tempfile::tempfile().ok(), len: 0, complete }
    }
}

impl Read for Spooler {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.len += count as u64;
        let Some(mut copy) = self.copy.take() else { return Ok(count) };
        if count == 0 && !buffer.is_empty() {
            self.complete.get_or_init(|| Store::Spooled { file: Arc::new(Mutex::new(copy)), len: self.len });
        } else if self.len <= Self::MAX_BYTES && copy.write_all(&buffer[..count]).is_ok() {
            self.copy = Some(copy);
        }
        Ok(count)
    }
}
