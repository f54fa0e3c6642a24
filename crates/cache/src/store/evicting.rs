//! How a block leaves.

use pfcsim_core::Block;

use super::blocks::{Reservation, Store};
use crate::containers::Slot;
use crate::interface::{Change, Origin, Policy, State};

impl<P: Policy<Slot>> Store<P> {
    /// Takes a place for `block`, evicting another if the cache is full. Not every place may be locked.
    #[inline(always)]
    pub(super) fn make_room(&mut self, block: Block, origin: Origin) {
        self.policy.before_insert(&self.current.access(block, origin, &self.residents));
        if self.residents.len < self.capacity {
            self.counters.peak_resident = self.counters.peak_resident.max(self.residents.len + 1);
        } else if self.evict_first.len(0) + self.held.len == 0 {
            self.evict_by_policy(block, origin);
        }
        while self.residents.len >= self.capacity {
            self.evict_one(block, origin, 0);
        }
        self.residents.len += 1;
    }

    /// Evicts, for `incoming`, a victim that is no longer locked; else a block that is to go first; else the
    /// oldest in the prefetch buffer, if with `entering` more that would be over its quota; else the policy's
    /// choice. Some block must not be locked. If the one chosen is, no place is freed.
    #[inline(never)]
    pub(super) fn evict_one(&mut self, incoming: Block, origin: Origin, entering: u64) {
        let over_quota = self.held.buffered() + entering > self.reservation.buffer
            || self.held.len as u64 == self.residents.len;
        if let Some(victim) = self.held.unlocked_victim() {
            self.drop_held(victim);
        } else if let Some(victim) = self.evict_first.back(0) {
            self.discard(victim);
        } else if let Some(victim) = self.held.oldest_buffered().filter(|_| over_quota) {
            self.drop_held(victim);
        } else {
            self.evict_by_policy(incoming, origin);
        }
    }

    #[inline(always)]
    fn evict_by_policy(&mut self, incoming: Block, origin: Origin) {
        let victim = self.policy.evict(&self.current.access(incoming, origin, &self.residents));
        self.release(victim.expect("a policy that holds blocks has a victim"));
    }

    #[inline(always)]
    pub(super) fn shed_surplus(&mut self) {
        while let Some(victim) = self.policy.surplus(&self.residents) {
            self.release(victim);
        }
    }

    /// Evicts as many blocks as a coordinator's metadata has grown by.
    pub(super) fn reserve(&mut self, reservation: Reservation) {
        self.ungroup();
        self.capacity = self.capacity + self.reservation.metadata - reservation.metadata;
        self.reservation = reservation;
        while self.residents.len > self.capacity.max(self.locked) {
            self.evict_one(self.current.cursor, Origin::Prefetch, 0);
        }
    }

    /// Makes `block` the next victim, whatever the policy would choose.
    pub(super) fn evict_first(&mut self, block: Block) {
        self.ungroup();
        let Some(slot) = self.residents.slot(block) else { return };
        if self.residents.change(slot, Change::EvictFirst).contains(State::EVICT_FIRST) {
            self.evict_first.remove(0, slot);
        }
        self.evict_first.push_back(0, slot);
    }

    /// A block that has been read is not worth its place: it goes now if it is held, and else next if it is clean.
    #[inline]
    pub(super) fn let_go(&mut self, block: Block) {
        match self.residents.find(block) {
            Some(slot) if self.residents.has(slot, State::HELD) => self.drop_held(slot),
            Some(slot) if !self.residents.has(slot, State::DIRTY) => self.evict_first(block),
            _ => {}
        }
    }

    /// Evicts `block` if it has a place.
    pub(super) fn discard_block(&mut self, block: Block) {
        match self.residents.find(block) {
            Some(slot) if self.residents.has(slot, State::HELD) => self.drop_held(slot),
            Some(slot) if self.residents.state(slot).is_attached() => self.discard(slot),
            _ => {}
        }
    }

    /// Evicts a block of the policy's that it has not chosen.
    pub fn discard(&mut self, slot: Slot) {
        self.residents.change(slot, Change::Discard);
        self.policy.on_remove(slot, &self.residents);
        self.release(slot);
    }

    /// Takes away the place of a block that the policy has let go, unless it is locked.
    #[inline(always)]
    fn release(&mut self, slot: Slot) {
        let state = self.residents.state(slot);
        if state.is_empty() && !(self.demotes | self.reports_evictions) {
            self.residents.len -= 1;
            return self.residents.remove(slot);
        }
        let block = self.residents.block(slot);
        if state.contains(State::EVICT_FIRST) {
            self.evict_first.remove(0, slot);
        }
        if state.contains(State::IN_RUN) {
            self.runs.remove(block);
        }
        if state.is_locked() {
            return self.hold_until_unlocked(slot);
        }
        self.residents.len -= 1;
        if state.contains(State::DIRTY) {
            self.dirty -= 1;
            self.write_back(block);
        }
        if state.contains(State::SECOND_PASS) {
            self.spared.push_back((block, State::PREFETCH | (state & State::UNCOUNTED)));
        } else {
            self.count_eviction(block, state);
        }
        if state.contains(State::IN_FLIGHT) {
            self.residents.change(slot, Change::Pass);
        } else {
            self.residents.remove(slot);
        }
    }

    #[inline(always)]
    pub(super) fn count_eviction(&mut self, block: Block, state: State) {
        self.counters.count_waste(state.counts_as_unread());
        if self.demotes | self.reports_evictions {
            self.evicted.push((block, state));
        }
    }

    #[inline(never)]
    fn hold_until_unlocked(&mut self, slot: Slot) {
        self.residents.change(slot, Change::Hold);
        self.held.add(slot, self.residents.state(slot));
    }

    fn drop_held(&mut self, slot: Slot) {
        let state = self.residents.change(slot, Change::Unhold);
        self.held.remove(slot, state);
        if state.is_locked() {
            return self.hold_until_unlocked(slot);
        }
        self.residents.len -= 1;
        self.count_eviction(self.residents.block(slot), state);
        if !state.contains(State::IN_FLIGHT) {
            self.residents.remove(slot);
        }
    }
}
