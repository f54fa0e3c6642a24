//! Mirrors and parity: which drives hold a block, and what writing it takes. The layouts are Linux md's defaults.

use std::ops::Range;

use pfcsim_core::Op;

use crate::drives::Part;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Raid {
    /// Every drive holds everything.
    Mirror,
    /// One parity chunk in each stripe.
    Five,
    /// Two.
    Six,
    /// Striped over pairs of mirrors.
    Ten,
}

impl Raid {
    /// What it needs of the number of drives, if `drives` will not do.
    pub fn refuses(self, drives: u32) -> Option<&'static str> {
        let (suits, need) = match self {
            Self::Mirror => (drives >= 2, "at least 2"),
            Self::Five => (drives >= 3, "at least 3"),
            Self::Six => (drives >= 4, "at least 4"),
            Self::Ten => (drives >= 4 && drives.is_multiple_of(2), "an even number of at least 4"),
        };
        (!suits).then_some(need)
    }
}

/// Drives that take turns, a chunk each. A *stripe* is one turn of all.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Array {
    drives: u64,
    pub chunk_blocks: u64,
    /// On how many neighbouring drives each chunk lies.
    pub copies: u64,
    /// The parity chunks of a stripe, which move one drive back with each.
    pub parities: u64,
}

/// What writing within one stripe takes. The writes wait for all the reads.
#[derive(Default)]
pub(crate) struct Update {
    pub reads: Vec<Part>,
    pub writes: Vec<Part>,
}

impl Array {
    pub fn new(raid: Option<Raid>, drives: u64, chunk_blocks: u64) -> Self {
        let (copies, parities) = match raid {
            None => (1, 0),
            Some(Raid::Mirror) => (drives, 0),
            Some(Raid::Five) => (1, 1),
            Some(Raid::Six) => (1, 2),
            Some(Raid::Ten) => (2, 0),
        };
        Self { drives, chunk_blocks, copies, parities }
    }

    /// Of one stripe.
    #[inline]
    pub fn data_chunks(&self) -> u64 {
        self.drives / self.copies - self.parities
    }

    /// The first drive that holds `address`, the block there, and how many blocks are left of its chunk.
    #[inline]
    pub fn locate(&self, address: u64) -> (usize, u64, u64) {
        let (chunk, within) = (address / self.chunk_blocks, address % self.chunk_blocks);
        let (stripe, index) = (chunk / self.data_chunks(), chunk % self.data_chunks());
        (
            self.drive_of(stripe, self.parities + index),
            stripe * self.chunk_blocks + within,
            self.chunk_blocks - within,
        )
    }

    /// A stripe's chunks are numbered from its parity on.
    #[inline]
    fn drive_of(&self, stripe: u64, chunk: u64) -> usize {
        match self.parities {
            0 => (chunk * self.copies) as usize,
            _ => ((self.drives - 1 - stripe % self.drives + chunk) % self.drives) as usize,
        }
    }

    /// The update for as much of the front of `addresses` as lies in one stripe, which it takes off.
    pub fn update(&self, addresses: &mut Range<u64>) -> Update {
        let (size, stripe_blocks) = (self.chunk_blocks, self.chunk_blocks * self.data_chunks());
        let (stripe, start) = (addresses.start / stripe_blocks, addresses.start % stripe_blocks);
        let written = start..stripe_blocks.min(start + (addresses.end - addresses.start));
        addresses.start += written.end - written.start;
        // Between two of these offsets, the same chunks are written.
        let mut borders = [0, written.start % size, written.end % size, size];
        borders.sort_unstable();
        let mut update = Update::default();
        for offsets in borders.windows(2).filter(|offsets| offsets[0] < offsets[1]) {
            let is_written = |chunk: &u64| {
                chunk
                    .checked_sub(self.parities)
                    .is_none_or(|data| written.contains(&(data * size + offsets[0])))
            };
            let (changed, kept): (Vec<u64>, Vec<u64>) = (0..self.drives).partition(is_written);
            if changed.len() as u64 == self.parities {
                continue;
            }
            let (block, blocks) = (stripe * size + offsets[0], (offsets[1] - offsets[0]) as u32);
            let part = |op, &chunk: &u64| Part { op, drive: self.drive_of(stripe, chunk), block, blocks };
            // New parity follows from the old and the old data, or from the data that stays.
            let read = if changed.len() < kept.len() { &changed } else { &kept };
            update.reads.extend(read.iter().map(|chunk| part(Op::Read, chunk)));
            update.writes.extend(changed.iter().map(|chunk| part(Op::Write, chunk)));
        }
        update
    }
}
