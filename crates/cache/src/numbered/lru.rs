//! LRU without a list, and without a record for each block.
//!
//! A block is cached if its last use is no older than the tail, and an eviction moves the tail past the oldest time
//! that is still some block's last use.

use std::hint::select_unpredictable;

use pfcsim_core::lengthen;

use super::{Algorithm, References};

const WORD: usize = u64::BITS as usize;
/// So many references are served together.
const STEP: usize = 64;

pub(super) struct MovingTail {
    /// A bit for each time, which is cleared when its block is used again.
    live: Vec<u64>,
    tail: usize,
    now: usize,
    capacity: u64,
    len: u64,
}

impl MovingTail {
    pub fn new(capacity: u64) -> Self {
        Self { live: Vec::new(), tail: 1, now: 1, capacity, len: 0 }
    }

    /// Evicts for all the misses at once. That is exact unless a victim is among the blocks referenced.
    fn try_together(&mut self, previous: &[u32], missed: &mut [bool]) -> bool {
        let tail = self.tail as u32;
        let misses = u64::from(previous.iter().map(|&time| u32::from(time < tail)).sum::<u32>());
        let len = (self.len + misses).min(self.capacity);
        let new_tail = self.after_live((self.len + misses - len) as u32);
        let passed = new_tail as u32 - tail;
        if previous.iter().fold(false, |found, time| found | (time.wrapping_sub(tail) < passed)) {
            return false;
        }
        previous.iter().zip(missed).for_each(|(&time, missed)| *missed = time < tail);
        // A miss has nothing to cross out, and its own word is unlikely to be at hand.
        previous.iter().for_each(|&time| cross_out(&mut self.live, time.max(tail - 1) as usize));
        (self.len, self.tail) = (len, new_tail);
        true
    }

    /// The time after the oldest `count` last uses.
    fn after_live(&self, mut count: u32) -> usize {
        let mut time = self.tail;
        while count > 0 {
            let later = self.live[time / WORD] >> (time % WORD);
            if later.count_ones() >= count {
                let last = (1..count).fold(later, |later, _| later & (later - 1));
                return time + last.trailing_zeros() as usize + 1;
            }
            (count, time) = (count - later.count_ones(), (time / WORD + 1) * WORD);
        }
        time
    }

    fn one_by_one(&mut self, previous: &[u32], missed: &mut [bool]) {
        let (live, mut tail) = (self.live.as_mut_slice(), self.tail);
        let mut references = previous.iter().map(|&time| time as usize).zip(missed);
        let mut look_up = |live: &mut [u64], tail| {
            let (previous, missed) = references.next()?;
            *missed = previous < tail;
            cross_out(live, select_unpredictable(*missed, 0, previous));
            Some(*missed)
        };
        while self.len < self.capacity
            && let Some(missed) = look_up(live, tail)
        {
            self.len += u64::from(missed);
        }
        while let Some(missed) = look_up(live, tail) {
            let mut later = live[tail / WORD] >> (tail % WORD);
            while later == 0 {
                tail = (tail / WORD + 1) * WORD;
                later = live[tail / WORD];
            }
            tail = select_unpredictable(missed, tail + later.trailing_zeros() as usize + 1, tail);
        }
        self.tail = tail;
    }
}

#[inline(always)]
fn cross_out(live: &mut [u64], time: usize) {
    live[time / WORD] &= !(1 << (time % WORD));
}

impl Algorithm for MovingTail {
    fn needs_previous_uses(&self) -> bool {
        true
    }

    fn replay(&mut self, References { previous_uses, now, .. }: &References, missed: &mut [bool]) {
        let start = *now as usize - previous_uses.len();
        // After a squeeze, every time is a last use, and the latest are those of the cached blocks.
        if start != self.now {
            self.live.fill(u64::MAX);
            self.tail = start - self.len as usize;
        }
        self.now = *now as usize;
        lengthen(&mut self.live, self.now / WORD + 2, u64::MAX);
        for (previous, missed) in previous_uses.chunks(STEP).zip(missed.chunks_mut(STEP)) {
            if !self.try_together(previous, missed) {
                self.one_by_one(previous, missed);
            }
        }
    }

    fn len(&self) -> usize {
        self.len as usize
    }
}
