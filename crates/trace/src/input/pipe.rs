use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// A stream that can be read only once, and a temporary copy of as much of it as anyone has asked for.
pub(crate) struct Pipe {
    /// `None` once it has ended.
    stream: Option<Box<dyn Read + Send>>,
    copy: File,
    len: u64,
    /// Once no more is copied: how much of the stream has been read.
    passed: Option<u64>,
    /// Bytes may have been lost, so every later pass must fail too.
    failure: Option<String>,
}

impl Pipe {
    pub fn new(stream: Box<dyn Read + Send>) -> io::Result<Self> {
        Ok(Self { stream: Some(stream), copy: tempfile::tempfile()?, len: 0, passed: None, failure: None })
    }

    /// From now on, only one reader can go beyond what has been copied.
    pub fn stop_copying(&mut self) {
        self.passed.get_or_insert(self.len);
    }

    /// Waits for no more than one byte at `position`.
    pub fn read_at(&mut self, position: u64, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(passed) = self.passed.as_mut().filter(|_| position >= self.len) {
            if position != *passed {
                return Err(io::Error::new(io::ErrorKind::ResourceBusy, "this pipe has been read already"));
            }
            let count = self.stream.as_mut().map_or(Ok(0), |stream| stream.read(buffer))?;
            *passed += count as u64;
            return Ok(count);
        }
        while self.len <= position && self.stream.is_some() {
            if let Some(failure) = &self.failure {
                return Err(io::Error::new(io::ErrorKind::ResourceBusy, failure.clone()));
            }
            self.failure =
                self.copy_more().err().map(|cause| format!("copying to a temporary file: {cause}"));
        }
        self.copy.seek(SeekFrom::Start(position))?;
        Read::take(&self.copy, self.len.saturating_sub(position)).read(buffer)
    }

    fn copy_more(&mut self) -> io::Result<()> {
        let mut chunk = [0; 64 << 10];
        match self.stream.as_mut().map_or(Ok(0), |stream| stream.read(&mut chunk)) {
            Ok(0) => self.stream = None,
            Ok(count) => {
                self.copy.seek(SeekFrom::Start(self.len))?;
                self.copy.write_all(&chunk[..count])?;
                self.len += count as u64;
            }
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(cause),
        }
        Ok(())
    }
}
