//! What a store does only in the untimed mode.

use pfcsim_core::{Block, Op, Request};

use super::Store;
use crate::Slot;
use crate::policy::{Origin, Policy};

/// A read or write of a block that was absent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Miss {
    pub block: Block,
    /// How many references came before.
    pub sequence: u64,
}

impl<P: Policy> Store<P> {
    #[inline(always)]
    pub(super) fn note_miss(&mut self, block: Block) {
        if self.on_its_way == 0 {
            self.missed.push(Miss { block, sequence: self.references });
        }
    }

    /// Whether no block has a flag that a reference would have to clear.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.counters.prefetched == 0 && self.spent.len(0) == 0
    }

    /// Serves requests without prefetching, in a [plain](Self::is_plain) store. There a write differs
    /// from a read only in the counts.
    #[inline(always)]
    pub fn serve_on_demand(&mut self, requests: &[Request], guesses: &[Slot]) {
        let (start, earlier_misses) = (self.references, self.missed.len());
        let (mut written, mut write_misses) = (0, 0);
        for (request, &guess) in requests.iter().zip(guesses) {
            self.now = request.time;
            let before = self.missed.len();
            let extent = request.extent();
            extent.blocks().for_each(|block| self.reference_on_demand(block, guess));
            if request.op == Op::Write {
                written += u64::from(extent.len());
                write_misses += (self.missed.len() - before) as u64;
            }
        }
        let read_misses = (self.missed.len() - earlier_misses) as u64 - write_misses;
        self.counters.hits += self.references - start - written - read_misses;
        self.counters.misses += read_misses;
        self.counters.written += written;
        self.counters.write_hits += written - write_misses;
    }

    #[inline(always)]
    fn reference_on_demand(&mut self, block: Block, guess: Slot) {
        match self.residents.table.find_with(guess, block) {
            Some(slot) => self.policy.hit(slot, &self.access(block, Origin::Demand), &self.residents),
            None => {
                self.missed.push(Miss { block, sequence: self.references });
                self.admit(block, Origin::Demand, 0);
            }
        }
        self.shed_surplus();
        self.references += 1;
    }
}
