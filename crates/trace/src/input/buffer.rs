use std::fmt::Display;
use std::io::{self, Read};

use pfcsim_core::{Error, Result};

use super::store::Gauge;

/// Small at first, so that a thousand short traces cost little; the largest still fits the processor's cache.
const FIRST_READ: usize = 8 << 10;
const LARGEST_READ: usize = 64 << 10;

/// The plain bytes of a trace, through a window that grows to hold the longest record.
pub(crate) struct Input {
    name: String,
    source: Box<dyn Read + Send>,
    gauge: Gauge,
    /// `start..end` is unread, and [`Self::SLACK`] bytes always follow.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// Plain bytes before the buffer's first.
    discarded: u64,
}

impl Input {
    /// Lets a parser load whole words at the very end of the data.
    const SLACK: usize = 32;

    pub(super) fn new(name: &str, source: Box<dyn Read + Send>, gauge: Gauge) -> Self {
        let buffer = vec![0; Self::SLACK];
        Self { name: name.to_owned(), source, gauge, buffer, start: 0, end: 0, discarded: 0 }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The unread bytes at hand: at least `wanted`, unless the data ends first.
    #[inline]
    pub fn fill(&mut self, wanted: usize) -> Result<&[u8]> {
        if self.end - self.start < wanted {
            self.refill(wanted)?;
        }
        Ok(&self.buffer[self.start..self.end])
    }

    fn refill(&mut self, wanted: usize) -> Result<()> {
        self.buffer.copy_within(self.start..self.end, 0);
        self.discarded += self.start as u64;
        (self.start, self.end) = (0, self.end - self.start);
        while self.end < wanted {
            let mut capacity = self.buffer.len() - Self::SLACK;
            if capacity < LARGEST_READ || self.end == capacity {
                capacity = FIRST_READ.max(capacity * 2);
                self.buffer.resize(capacity + Self::SLACK, 0);
            }
            match self.source.read(&mut self.buffer[self.end..capacity]) {
                Ok(0) => break,
                Ok(count) => self.end += count,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) if cause.kind() == io::ErrorKind::InvalidData => {
                    let (stored, plain) = (self.gauge.position(), self.discarded + self.end as u64);
                    let place = format_args!("by byte {stored} of the file, after {plain} bytes of trace");
                    return Err(Error::data(format_args!("{}: {cause} {place}", self.name)));
                }
                Err(cause) => return Err(super::read_error(&self.name, cause)),
            }
        }
        Ok(())
    }

    /// The unread bytes at hand, and then some that mean nothing.
    #[inline]
    pub fn with_slack(&self) -> &[u8] {
        &self.buffer[self.start..self.end + Self::SLACK]
    }

    /// Ends the last line of a text that has no final newline.
    pub fn append_newline(&mut self) {
        self.buffer.insert(self.end, b'\n');
        self.end += 1;
    }

    #[inline]
    pub fn consume(&mut self, count: usize) {
        self.start += count;
    }

    /// Plain bytes consumed so far.
    pub fn position(&self) -> u64 {
        self.discarded + self.start as u64
    }

    pub fn gauge(&self) -> Gauge {
        self.gauge.clone()
    }

    pub fn progress(&self) -> f64 {
        let consumed = self.position() as f64 / (self.discarded + self.end as u64).max(1) as f64;
        consumed * self.gauge.position() as f64 / self.gauge.len.max(1) as f64
    }

    /// An error in binary data at the next unread byte.
    #[cold]
    pub fn error(&self, cause: impl Display) -> Error {
        Error::data(format_args!("{}: byte {}: {cause}", self.name, self.position()))
    }

    /// The next `len` bytes, which a record needs.
    #[inline(always)]
    pub fn require(&mut self, len: usize) -> Result<&[u8]> {
        if self.end - self.start < len {
            self.refill_for_record(len)?;
        }
        Ok(&self.buffer[self.start..self.start + len])
    }

    #[cold]
    fn refill_for_record(&mut self, len: usize) -> Result<()> {
        match self.fill(len)?.len() {
            left if left < len => Err(self.cut_short(len, left)),
            _ => Ok(()),
        }
    }

    /// Up to `most` records of `N` bytes; none at the end.
    #[inline]
    pub fn records<const N: usize>(&mut self, most: usize) -> Result<&[[u8; N]]> {
        match self.fill(N)?.len() {
            left if 0 < left && left < N => Err(self.cut_short(N, left)),
            left => Ok(self.buffer[self.start..][..left.min(most * N)].as_chunks().0),
        }
    }

    #[cold]
    fn cut_short(&self, needed: usize, left: usize) -> Error {
        self.error(format_args!("the file is cut short: a record needs {needed} bytes, and {left} are left"))
    }
}
