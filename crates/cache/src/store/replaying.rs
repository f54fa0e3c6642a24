//! What a store does only in the untimed mode.

use pfcsim_core::{Block, Op, Request};

use super::blocks::{Miss, Store};
use crate::containers::{BlockTable, Indexed, Slot, Upcoming, list_blocks};
use crate::interface::{Member, Origin, Policy, State};

impl<P: Policy<Slot>> Store<P> {
    /// Whether no block has a flag that a reference would have to clear.
    #[inline]
    pub(super) fn is_plain(&self) -> bool {
        self.counters.prefetched == 0 && !self.prefetched_earlier && self.evict_first.len(0) == 0
    }

    /// Serves requests without prefetching, in a [plain](Self::is_plain) store. There a write differs
    /// from a read only in the counts.
    pub(super) fn replay_on_demand(&mut self, requests: &[Request]) {
        let (start, mut blocks) = (self.current.references, Vec::new());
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
        match self.residents.table().find_with(guess, block) {
            Some(slot) => self.hit(block, slot, false),
            None => {
                self.missed.push(Miss { block, sequence: self.current.references });
                self.admit(block, Origin::Demand, State::empty());
            }
        }
        self.current.references += 1;
    }
}

impl<P: Policy<Slot>> Indexed for Store<P> {
    type Value = State;

    #[inline(always)]
    fn table(&self) -> &BlockTable<State> {
        self.residents.table()
    }

    #[inline(always)]
    fn preload(&mut self, upcoming: &Upcoming) {
        self.policy.preload_containers(upcoming, self.residents.table());
    }
}
