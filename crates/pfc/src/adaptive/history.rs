//! The latest request for each of many blocks.

use std::hint::select_unpredictable;

use crate::{Block, Extent};

/// Neighbouring blocks get neighbouring records.
const GROUP: u64 = 16;

/// Why the cache might keep a request's blocks although they have not come back soon before.
#[derive(Clone, Copy, Default)]
pub(super) enum Newcomer {
    #[default]
    FirstRead,
    ReadAgain,
    Written,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Seen {
    /// How many blocks had been asked for by the request's end. It wraps around.
    pub clock: u32,
    /// How many reads of its stream came before it.
    pub run: u8,
    pub blocks: u8,
    /// Whether it began where one of the last few reads ended.
    pub is_near: bool,
    pub newcomer: Newcomer,
}

/// A direct-mapped table, so a block is forgotten when another takes its record.
pub(super) struct History {
    /// Each with some bits of its block's hash; 0 in a free one.
    records: Vec<(u16, Seen)>,
    pub clock: u32,
}

impl History {
    /// In bits: tag 16, clock 30, run 6, length 8, nearness 1 and class 2.
    pub const RECORD_BYTES: u64 = 8;
    pub const FEWEST_RECORDS: u64 = 2 * GROUP;

    pub fn new(records: u64) -> Self {
        Self { records: vec![Default::default(); records as usize], clock: 0 }
    }

    #[inline]
    fn place(&self, block: Block) -> (usize, u16) {
        let (first, tag) = hashed(block.id() / GROUP, self.records.len() - GROUP as usize);
        let within = block.id() % GROUP;
        (first + within as usize, tag << 4 | within as u16)
    }

    #[inline]
    pub fn latest(&self, block: Block) -> Option<Seen> {
        let (place, tag) = self.place(block);
        Some(self.records[place]).filter(|record| record.0 == tag).map(|record| record.1)
    }

    /// The latest request for `block` or one of the `back` blocks before it, other than the one at `except`, and
    /// younger than `oldest`.
    #[inline]
    pub fn youngest_up_to(&self, block: Block, back: u64, except: Option<u32>, oldest: u32) -> Option<Seen> {
        let (mut id, mut left) = (block.id(), back.min(block.offset()) + 1);
        let (mut least_age, mut youngest) = (oldest, usize::MAX);
        while left > 0 {
            let ((place, tag), count) = (self.place(Block::from_id(id)), left.min(id % GROUP + 1));
            for step in 0..count as usize {
                let (found, Seen { clock, .. }) = self.records[place - step];
                let is_younger =
                    (found == tag - step as u16) & (Some(clock) != except) & (self.age(clock) < least_age);
                (least_age, youngest) =
                    select_unpredictable(is_younger, (self.age(clock), place - step), (least_age, youngest));
            }
            (id, left) = (id.wrapping_sub(count), left - count);
        }
        self.records.get(youngest).map(|record| record.1)
    }

    /// How many blocks have been asked for since.
    #[inline]
    pub fn age(&self, clock: u32) -> u32 {
        self.clock.wrapping_sub(clock)
    }

    /// Makes `seen` the latest request for `extent`, and shows each earlier one with its age.
    pub fn note(&mut self, extent: Extent, seen: Seen, mut earlier: impl FnMut(Seen, u32)) {
        self.clock = self.clock.wrapping_add(extent.len());
        for block in extent.blocks() {
            let (place, tag) = self.place(block);
            let old = std::mem::replace(&mut self.records[place], (tag, Seen { clock: self.clock, ..seen }));
            if old.0 == tag {
                earlier(old.1, self.age(old.1.clock));
            }
        }
    }
}

/// A place below `len` that keeps its order when `len` grows, and a tag of 12 bits that is not 0.
#[inline]
pub(super) fn hashed(key: u64, len: usize) -> (usize, u16) {
    let product = u128::from(key ^ 0x2545_f491_4f6c_dd1d) * 0x9e37_79b9_7f4a_7c15;
    let hash = ((product >> 64) as u64 ^ product as u64).wrapping_mul(0xd6e8_feb8_6659_fd93);
    (((u128::from(hash) * len as u128) >> 64) as usize, ((hash >> 16) as u16 & 0xfff).max(1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_youngest_request_is_found_across_a_border_between_groups() {
        let mut history = History::new(4096);
        // Their clocks are 1 to 4.
        for offset in [15, 8, 17, 7] {
            history.note(Extent::new(Block::new(0, offset), 1), Seen::default(), |_, _| {});
        }
        let youngest = |from, except, oldest| {
            history.youngest_up_to(Block::new(0, from), 9, except, oldest).map(|seen| seen.clock)
        };
        assert_eq!([youngest(17, None, 9), youngest(17, Some(3), 9)], [Some(3), Some(2)]);
        assert_eq!([youngest(18, Some(3), 4), youngest(18, Some(3), 3)], [Some(1), None]);
        assert_eq!(youngest(3, None, 9), None);
    }
}
