//! What a store does only in the untimed mode.

use pfcsim_core::{Block, Op, Request};

use super::Store;
use crate::forecast::{Anticipating, Forecast, list_blocks};
use crate::policy::{Origin, Policy};
use crate::residents::Flags;
use crate::{BlockTable, Slot};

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
    pub fn replay_on_demand(&mut self, requests: &[Request]) {
        let (start, mut blocks) = (self.references, Vec::new());
        list_blocks(requests, &mut blocks);
        self.in_steps(&blocks, |this, step, guesses| {
            step.iter().zip(guesses).for_each(|(&block, &guess)| this.reference_on_demand(block, guess));
        });
        self.counters.hits += (blocks.len() - self.missed.len()) as u64;
        self.counters.misses += self.missed.len() as u64;
        if requests.iter().fold(false, |any, request| any | (request.op == Op::Write)) {
            self.recount_writes(requests, start);
        }
    }

    /// Takes the writes out of the hits and misses. `end` is the number of references before `requests`.
    fn recount_writes(&mut self, requests: &[Request], mut end: u64) {
        let mut missed = self.missed.iter().peekable();
        for request in requests {
            let blocks = u64::from(request.extent().len());
            end += blocks;
            let misses = std::iter::from_fn(|| missed.next_if(|miss| miss.sequence < end)).count() as u64;
            if request.op == Op::Write {
                self.counters.hits -= blocks - misses;
                self.counters.misses -= misses;
                self.counters.written += blocks;
                self.counters.write_hits += blocks - misses;
            }
        }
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

impl<P: Policy> Anticipating for Store<P> {
    type Value = Flags;

    #[inline(always)]
    fn table(&self) -> &BlockTable<Flags> {
        &self.residents.table
    }

    #[inline(always)]
    fn anticipate(&mut self, forecast: &Forecast) {
        self.policy.anticipate(forecast, &self.residents);
    }
}
