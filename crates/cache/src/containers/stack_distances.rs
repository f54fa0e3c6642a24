//! The miss counts of LRU at every size, from one pass (Mattson, Gecsei, Slutz and Traiger, 1970).
//!
//! References take consecutive positions, and a block's earlier position becomes a hole. A block's
//! depth in the LRU stack is then the number of later positions that are no holes. Holes are counted
//! in a Fenwick tree and squeezed out from time to time, so memory follows the footprint.

use pfcsim_core::{Block, Request};

use super::preload::{Indexed, list_blocks};
use super::table::{BlockTable, Slot};

const WORD: usize = u64::BITS as usize;
/// Positions per distinct block after a squeeze. More of them make squeezes rarer.
const SLACK: usize = 4;
const FEWEST_POSITIONS: usize = 1024;

/// Counts references by their depth in the LRU stack.
#[derive(Debug, Default)]
pub struct StackDistances {
    positions: BlockTable<u32>,
    next_position: usize,
    /// A bit for each position.
    holes: Vec<u64>,
    /// The Fenwick tree over the words of `holes`.
    tree: Vec<u32>,
    /// By depth, the top of the stack first.
    hits: Vec<u64>,
    /// The footprint when counting was restarted.
    uncounted_blocks: u64,
}

impl StackDistances {
    /// Counts every block of `requests`, reads and writes alike.
    pub fn extend(&mut self, requests: &[Request]) {
        let mut blocks = Vec::new();
        list_blocks(requests, &mut blocks);
        self.in_steps(&blocks, |this, step, guesses| {
            step.iter().zip(guesses).for_each(|(&block, &guess)| this.reference(block, guess));
        });
    }

    /// Forgets the counts so far, and keeps the stack.
    pub fn restart_counters(&mut self) {
        self.hits.fill(0);
        self.uncounted_blocks = self.footprint();
    }

    pub fn accesses(&self) -> u64 {
        self.footprint() - self.uncounted_blocks + self.hits.iter().sum::<u64>()
    }

    /// The number of distinct blocks, which is the number of misses that no size avoids.
    pub fn footprint(&self) -> u64 {
        self.positions.len() as u64
    }

    /// Size 1, and each larger size that misses less than the one before, with its misses.
    pub fn curve(&self) -> impl Iterator<Item = (u64, u64)> {
        let mut misses = self.accesses();
        (1..).zip(&self.hits).filter(|&(size, &hits)| size == 1 || hits > 0).map(move |(size, hits)| {
            misses -= hits;
            (size, misses)
        })
    }

    #[inline(always)]
    fn reference(&mut self, block: Block, guess: Slot) {
        if self.next_position == self.holes.len() * WORD {
            self.squeeze();
        }
        let position = self.next_position as u32;
        self.next_position += 1;
        let Some(slot) = self.positions.find_with(guess, block) else {
            self.positions.insert(block, position);
            return self.hits.push(0);
        };
        let previous = std::mem::replace(&mut self.positions[slot], position) as usize;
        let deeper = previous - self.holes_before(previous);
        self.hits[self.positions.len() - 1 - deeper] += 1;
        self.punch(previous);
    }

    #[inline]
    fn holes_before(&self, position: usize) -> usize {
        let mut words = position / WORD;
        let mut count = holes_below(self.holes[words], position);
        while words > 0 {
            count += self.tree[words - 1];
            words &= words - 1;
        }
        count as usize
    }

    #[inline]
    fn punch(&mut self, position: usize) {
        let mut node = position / WORD;
        self.holes[node] |= 1 << (position % WORD);
        while let Some(count) = self.tree.get_mut(node) {
            *count += 1;
            node |= node + 1;
        }
    }

    #[cold]
    fn squeeze(&mut self) {
        let mut before = 0;
        for (sum, word) in self.tree.iter_mut().zip(&self.holes) {
            *sum = before;
            before += word.count_ones();
        }
        for position in self.positions.values_mut() {
            let word = *position as usize / WORD;
            *position -= self.tree[word] + holes_below(self.holes[word], *position as usize);
        }
        self.next_position = self.positions.len();
        let words = (self.next_position * SLACK).clamp(FEWEST_POSITIONS, u32::MAX as usize) / WORD;
        (self.holes, self.tree) = (vec![0; words], vec![0; words]);
    }
}

impl Indexed for StackDistances {
    type Value = u32;

    fn table(&self) -> &BlockTable<u32> {
        &self.positions
    }
}

/// The holes in the word of `position` that come before it.
#[inline]
fn holes_below(word: u64, position: usize) -> u32 {
    (word & ((1 << (position % WORD)) - 1)).count_ones()
}
