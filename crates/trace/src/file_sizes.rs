//! The sizes of files, which a trace of system calls often shows only after it has read them.
//!
//! A *stretch* is the run of a file's requests from where its size is unknown to where the trace shows it.
//! A pass gives such a request the number of its stretch in place of a size, and knows the sizes at its end.

use pfcsim_core::Op;
use rustc_hash::FxHashSet;

use crate::Record;

/// Buffers and headers are multiples of this. A program that asks for another size knows its file's.
const ROUND_BYTES: u64 = 64;

/// The `file_bytes` of the requests in the first stretch. No file is that large.
const FIRST_STRETCH: u64 = 1 << 63;

/// The size of the file in each stretch; 0 where it is unknown. Every pass numbers the stretches alike.
pub(crate) struct FileSizes(Vec<u64>);

impl FileSizes {
    pub fn fill_in(&self, batch: &mut [Record]) {
        if self.0.is_empty() {
            return;
        }
        for record in batch {
            if let Some(stretch) = record.file_bytes.checked_sub(FIRST_STRETCH) {
                record.file_bytes = self.0.get(stretch as usize).copied().unwrap_or(0);
            }
        }
    }
}

#[derive(Default)]
struct Stretch {
    /// The number of its file's first stretch.
    file: usize,
    bytes: u64,
    /// The size rests only on a read that seems to take the whole file.
    is_guessed: bool,
    is_read: bool,
}

impl Stretch {
    fn set(&mut self, bytes: u64) {
        (self.bytes, self.is_guessed) = (bytes, false);
    }
}

#[derive(Default)]
pub(crate) struct Stretches {
    all: Vec<Stretch>,
    unfinished: usize,
    /// The requests that are still to come are not wanted.
    closed: bool,
}

impl Stretches {
    /// Begins no more stretches.
    pub fn close(&mut self) {
        self.closed = true;
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn are_finished(&self) -> bool {
        self.unfinished == 0
    }

    pub fn sizes(&self) -> FileSizes {
        FileSizes(self.all.iter().map(|stretch| stretch.bytes).collect())
    }

    /// How many files there are of each kind that a user should know of.
    pub fn doubts(&self) -> [(usize, &'static str); 2] {
        let unknown = self.all.iter().filter(|stretch| stretch.is_read && stretch.bytes == 0);
        [
            (
                self.all.iter().filter(|stretch| stretch.is_guessed).count(),
                "files that are taken to end where one read of an uneven size does",
            ),
            (
                unknown.map(|stretch| stretch.file).collect::<FxHashSet<_>>().len(),
                "files that are read but whose size is never shown, so that prefetch may pass their ends",
            ),
        ]
    }

    fn begin(&mut self, file: &mut Option<usize>) -> Option<usize> {
        (!self.closed).then(|| {
            let number = self.all.len();
            self.unfinished += 1;
            self.all.push(Stretch { file: *file.get_or_insert(number), ..Stretch::default() });
            number
        })
    }
}

/// What the trace has shown so far of one file's size.
#[derive(Clone, Copy, Default)]
pub(crate) struct FileSize {
    at_least: u64,
    is_exact: bool,
    stretch: Option<usize>,
    first_stretch: Option<usize>,
}

impl FileSize {
    pub fn at_least(&self) -> u64 {
        self.at_least
    }

    /// The trace shows the size that the file has.
    pub fn show(&mut self, bytes: u64, stretches: &mut Stretches) {
        // A file that is shorter than what was read of it has been replaced out of sight.
        if let Some(stretch) = self.stretch.filter(|_| bytes >= self.at_least) {
            stretches.all[stretch].set(bytes);
        }
        self.resize(bytes, stretches);
    }

    /// The file is given a new size, which says nothing of the one that it had.
    pub fn resize(&mut self, bytes: u64, stretches: &mut Stretches) {
        stretches.unfinished -= usize::from(self.stretch.take().is_some());
        (self.at_least, self.is_exact) = (bytes, true);
    }

    /// A read found nothing at `offset`.
    pub fn ends_by(&mut self, offset: u64, stretches: &mut Stretches) {
        if offset <= self.at_least {
            self.show(offset, stretches);
        } else if let Some(stretch) = self.stretch {
            // Only a bound, which stands unless the size itself is shown.
            let bound = &mut stretches.all[stretch].bytes;
            *bound = if *bound == 0 { offset } else { offset.min(*bound) };
        }
    }

    /// Follows a request from `start` to `end`, and gives its `file_bytes`: a size, or a stretch.
    #[inline(always)]
    pub fn transfer(&mut self, op: Op, start: u64, end: u64, stretches: &mut Stretches) -> u64 {
        // A read past the supposed end shows that the file grew out of sight.
        self.is_exact &= end <= self.at_least || op == Op::Write;
        self.at_least = self.at_least.max(end);
        if self.is_exact {
            return self.at_least;
        }
        self.stretch = self.stretch.or_else(|| stretches.begin(&mut self.first_stretch));
        let Some(number) = self.stretch else { return 0 };
        let stretch = &mut stretches.all[number];
        if stretch.bytes < end {
            stretch.set(0);
        }
        if op == Op::Read && start == 0 && end == self.at_least && !end.is_multiple_of(ROUND_BYTES) {
            (stretch.bytes, stretch.is_guessed) = (end, true);
        }
        stretch.is_read |= op == Op::Read && !stretches.closed;
        FIRST_STRETCH + number as u64
    }

    /// For a format whose records may state the size: learns from one that does, and fills in one that does not.
    #[inline(always)]
    pub fn complete(&mut self, record: &mut Record, stretches: &mut Stretches) {
        match (record.file_bytes, record.op) {
            (0, op) => record.file_bytes = self.transfer(op, record.offset, record.end(), stretches),
            (bytes, Op::Read) => self.show(bytes.max(record.end()), stretches),
            // It may follow a truncation, which such a format does not show.
            (bytes, Op::Write) => self.resize(bytes.max(record.end()), stretches),
        }
    }
}
