//! LRU without a list.
//!
//! References take consecutive times. A block is cached if its last use is no older than the tail, and an
//! eviction moves the tail past the oldest time that is still some block's last use.

use std::hint::select_unpredictable;

use pfcsim_core::preload;

use super::Algorithm;

const WORD: usize = u64::BITS as usize;
/// Times for each number after a squeeze. More of them make squeezes rarer.
const SLACK: usize = 8;
/// So many last uses are loaded together.
const STEP: usize = 256;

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

    fn reference(&mut self, blocks: &[u64], missed: &mut [bool]) {
        blocks.iter().for_each(|&block| preload(&self.last, block as usize));
        let mut previous = [0; STEP];
        for ((&block, previous), time) in blocks.iter().zip(&mut previous).zip(self.now as u32..) {
            *previous = std::mem::replace(&mut self.last[block as usize], time);
        }
        self.now += blocks.len();
        let (live, mut tail) = (self.live.as_mut_slice(), self.tail);
        let mut references = previous.iter().map(|&time| time as usize).zip(missed);
        let mut look_up = |live: &mut [u64], tail| {
            let (previous, missed) = references.next()?;
            *missed = previous < tail;
            let hole = select_unpredictable(*missed, 0, previous);
            live[hole / WORD] &= !(1 << (hole % WORD));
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

impl Algorithm for LastUses {
    fn reserve(&mut self, numbers: usize, references: usize) {
        self.last.resize(numbers, 0);
        if self.now + references + 2 * WORD > self.live.len() * WORD {
            self.squeeze(references);
        }
    }

    fn replay(&mut self, blocks: &[u64], missed: &mut [bool]) {
        blocks
            .chunks(STEP)
            .zip(missed.chunks_mut(STEP))
            .for_each(|(step, missed)| self.reference(step, missed));
    }

    fn len(&self) -> usize {
        self.len as usize
    }
}
