//! LRU without a list.
//!
//! References take consecutive times. A block is cached if its last use is no older than the tail, and an
//! eviction moves the tail past the oldest time that is still some block's last use.

use std::hint::select_unpredictable;

use pfcsim_core::{lengthen, preload};

use super::Algorithm;

const WORD: usize = u64::BITS as usize;
/// Times for each number after a squeeze. More of them make squeezes rarer.
const SLACK: usize = 8;
/// So many references are served together.
const STEP: usize = 64;

pub(super) struct LastUses {
    /// By number; 0 for never.
    last: Vec<u32>,
    /// A bit for each time, which is cleared when its block is used again.
    live: Vec<u64>,
    tail: usize,
    now: usize,
    capacity: u64,
    len: u64,
}

impl LastUses {
    pub fn new(capacity: u64) -> Self {
        Self { last: Vec::new(), live: Vec::new(), tail: 1, now: 1, capacity, len: 0 }
    }

    /// Loads the last uses of the `next` blocks meanwhile.
    fn reference(&mut self, blocks: &[u32], next: &[u32], missed: &mut [bool]) {
        let (mut previous, last) = ([0; STEP], self.last.as_mut_slice());
        for (index, (&block, previous)) in blocks.iter().zip(&mut previous).enumerate() {
            next.get(index).into_iter().for_each(|&next| preload(last, next as usize));
            *previous = std::mem::replace(&mut last[block as usize], (self.now + index) as u32);
        }
        self.now += blocks.len();
        let previous = &previous[..blocks.len()];
        if !self.try_together(previous, missed) {
            self.one_by_one(previous, missed);
        }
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

    /// Gives the cached blocks the first times, and leaves at least `room` more.
    #[cold]
    fn squeeze(&mut self, room: usize) {
        if let Some(word) = self.live.get_mut(self.tail / WORD) {
            *word &= u64::MAX << (self.tail % WORD);
        }
        let first = self.tail / WORD;
        let words = self.live.get(first..=self.now / WORD).unwrap_or_default();
        let running = |sum: &mut u32, word: &u64| Some(std::mem::replace(sum, *sum + word.count_ones()));
        let before: Vec<u32> = words.iter().scan(0, running).collect();
        for time in &mut self.last {
            let (word, bit) = ((*time as usize / WORD).wrapping_sub(first), *time as usize % WORD);
            let rank = || 1 + before[word] + (words[word] & ((1 << bit) - 1)).count_ones();
            *time = if *time as usize >= self.tail { rank() } else { 0 };
        }
        (self.tail, self.now) = (1, self.len as usize + 1);
        self.live.clear();
        self.live.resize((self.last.len() + room) * SLACK / WORD + 4, u64::MAX);
    }
}

#[inline(always)]
fn cross_out(live: &mut [u64], time: usize) {
    live[time / WORD] &= !(1 << (time % WORD));
}

impl Algorithm for LastUses {
    fn reserve(&mut self, numbers: usize, references: usize) {
        lengthen(&mut self.last, numbers, 0);
        if self.now + references + 2 * WORD > self.live.len() * WORD {
            self.squeeze(references);
        }
    }

    fn replay(&mut self, blocks: &[u32], missed: &mut [bool]) {
        let mut ahead = blocks.chunks(STEP).skip(1);
        for (step, missed) in blocks.chunks(STEP).zip(missed.chunks_mut(STEP)) {
            self.reference(step, ahead.next().unwrap_or_default(), missed);
        }
    }

    fn len(&self) -> usize {
        self.len as usize
    }
}
