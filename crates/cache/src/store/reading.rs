//! Reads, one block at a time.

use pfcsim_core::Block;

use super::blocks::Store;
use crate::containers::Slot;
use crate::interface::{Access, Change, Origin, Outcome, Policy, State, Touch};

impl<P: Policy<Slot>> Store<P> {
    /// Reads one block of the current request. The blocks must come in ascending order.
    #[inline]
    pub fn read(&mut self, block: Block) -> Touch {
        self.read_found(block, self.residents.find(block))
    }

    /// As [`read`](Self::read), for a caller that has just looked `block` up in the table.
    #[inline(always)]
    pub fn read_found(&mut self, block: Block, found: Option<Slot>) -> Touch {
        self.current.cursor = block;
        let touch = match found {
            _ if !self.current.demanded.contains(block) => self.read_appended(block),
            None => {
                self.counters.misses += 1;
                self.note_miss(block);
                if self.has_place_to_give() {
                    self.fetch(block, Origin::Demand, State::empty(), true);
                } else {
                    self.fetch_without_place(block);
                }
                Touch::plain(Outcome::Miss)
            }
            Some(slot) if self.residents.state(slot).is_empty() => {
                self.counters.hits += 1;
                self.hit(block, slot, false);
                Touch::plain(Outcome::Hit)
            }
            Some(slot) => {
                let outcome = self.count_read(slot);
                self.reference(block, slot, outcome)
            }
        };
        self.current.references += 1;
        touch
    }

    /// A block that a coordinator appended: a reference to the policy, a prefetch in the counts.
    #[inline(never)]
    fn read_appended(&mut self, block: Block) -> Touch {
        let Some(slot) = self.residents.find(block) else {
            if self.start_prefetch(self.capacity) {
                self.counters.read_more += 1;
                self.fetch(block, Origin::Demand, State::READMORE, false);
            }
            return Touch::plain(Outcome::Miss);
        };
        let outcome = if self.residents.has(slot, State::IN_FLIGHT) { Outcome::Late } else { Outcome::Hit };
        self.reference(block, slot, outcome)
    }

    /// Reads one block without telling the policy. If it is absent it is fetched but not kept.
    #[inline]
    pub(super) fn read_silently(&mut self, block: Block) {
        match self.residents.find(block) {
            Some(slot) => {
                self.counters.silent_hits += u64::from(self.residents.state(slot).has_place());
                self.count_read(slot);
                if self.prefetch_only {
                    self.discard_block(block);
                }
            }
            None => {
                self.counters.misses += 1;
                self.fetch_without_place(block);
            }
        }
    }

    /// Counts the read of a block that the table has, and waits for it if need be.
    #[inline(always)]
    pub(super) fn count_read(&mut self, slot: Slot) -> Outcome {
        let state = self.unlock(slot, Change::Read);
        self.counters.unread_prefetch -= u64::from(state.counts_as_unread());
        if state.contains(State::MISS_PENDING) {
            self.counters.misses += 1;
            self.note_miss(self.residents.block(slot));
            Outcome::Miss
        } else if state.contains(State::IN_FLIGHT) {
            self.counters.late += 1;
            self.fetches.wait_for(slot);
            Outcome::Late
        } else {
            self.counters.hits += 1;
            Outcome::Hit
        }
    }

    /// Tells the policy of a reference to a block that the table has.
    #[inline]
    pub(super) fn reference(&mut self, block: Block, slot: Slot, outcome: Outcome) -> Touch {
        let state = self.residents.change(slot, Change::Reference);
        let first_use = state.contains(State::UNREFERENCED);
        if state.contains(State::EVICT_FIRST) {
            self.evict_first.remove(0, slot);
        }
        if state.is_attached() {
            self.hit(block, slot, first_use);
        } else {
            self.reattach(block, slot, Origin::Demand);
        }
        Touch { outcome, first_use, marked: state.contains(State::MARKED) }
    }

    #[inline(always)]
    pub(super) fn hit(&mut self, block: Block, slot: Slot, first_use: bool) {
        let access = Access { first_use, ..self.current.access(block, Origin::Demand, &self.residents) };
        self.policy.on_hit(slot, &access);
        self.shed_surplus();
    }
}
