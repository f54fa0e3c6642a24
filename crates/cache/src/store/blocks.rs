//! A level's blocks, and how one enters.

use std::collections::VecDeque;

use pfcsim_core::{Block, Extent, Time};

use super::counters::Counters;
use super::fetches::{Effects, Eviction, FetchId, Fetches, VolumeEnds, drain_into_runs};
use super::grouped::Grouped;
use super::held::Held;
use crate::containers::{Lists, Runs, Slot};
use crate::interface::{Access, Change, Origin, Policy, Residents, Setup, State, insert};

/// What a coordinator takes of a cache, in blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reservation {
    /// Less than the whole cache.
    pub metadata: u64,
    /// How many blocks the prefetch buffer may keep at the expense of the policy's.
    pub buffer: u64,
}

/// A read or write of a block that was absent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Miss {
    pub block: Block,
    /// How many references came before.
    pub sequence: u64,
}

/// The request being served.
#[derive(Default)]
pub(crate) struct Current {
    pub now: Time,
    /// The blocks of a read that its sender waits for. A coordinator may append others.
    pub demanded: Extent,
    pub start: Block,
    /// The block of the latest reference, and the number of references before the next one.
    pub(super) cursor: Block,
    pub(super) references: u64,
}

impl Current {
    #[inline(always)]
    pub(super) fn access<'a>(&self, block: Block, origin: Origin, residents: &'a Residents) -> Access<'a> {
        let (starts_request, sequence) = (block == self.start, self.references);
        Access { block, origin, first_use: false, starts_request, sequence, now: self.now, residents }
    }
}

pub(crate) struct Store<P> {
    pub policy: P,
    pub residents: Residents,
    pub volume_ends: VolumeEnds,
    pub current: Current,
    pub(super) counters: Counters,
    /// Whether anything was prefetched before the counters were restarted.
    pub(super) prefetched_earlier: bool,
    pub(super) prefetch_only: bool,
    /// Gathered only in the untimed mode.
    pub(super) missed: Vec<Miss>,
    pub(super) reservation: Reservation,
    /// Without the coordinator's metadata.
    pub(super) capacity: u64,
    /// How many blocks are [locked](State::is_locked).
    pub(super) locked: u64,
    /// How many blocks are dirty, and how many more are being written back.
    pub(super) dirty: u64,
    pub(super) writing: u64,
    /// The flag that a fetched block starts with: untimed blocks arrive at once.
    pub(super) on_its_way: State,
    /// The state in which a prefetch enters.
    pub(super) prefetched: State,
    pub(super) fetches: Fetches,
    pub(super) evict_first: Lists<1>,
    pub(super) held: Held,
    /// Of blocks that a long prefetch has found cached.
    pub(super) runs: Runs<()>,
    /// Evicted during this operation, and due for a second pass.
    pub(super) spared: VecDeque<(Block, State)>,
    pub(super) scratch: Vec<Block>,
    pub(super) evicted_dirty: Vec<Block>,
    /// Gathered during one operation, if the level `demotes` or `reports_evictions`.
    pub(super) evicted: Vec<(Block, State)>,
    pub(super) demotes: bool,
    pub(super) reports_evictions: bool,
}

impl<P: Policy<Slot>> Store<P> {
    pub(super) fn new(policy: P, setup: &Setup) -> Self {
        let (volume_ends, current, counters, missed, reservation) = Default::default();
        let mut residents = Residents::default();
        residents.is_grouped =
            policy.is_plain_lru() && setup.timed && !setup.prefetch_only && !setup.block_by_block;
        let (evict_first, held, runs, spared, scratch, evicted_dirty, evicted) = Default::default();
        Self {
            policy,
            residents,
            volume_ends,
            current,
            counters,
            prefetched_earlier: false,
            prefetch_only: setup.prefetch_only,
            missed,
            reservation,
            capacity: setup.capacity,
            locked: 0,
            dirty: 0,
            writing: 0,
            on_its_way: if setup.timed { State::IN_FLIGHT } else { State::empty() },
            prefetched: State::PREFETCH,
            fetches: Fetches::new(setup),
            evict_first,
            held,
            runs,
            spared,
            scratch,
            evicted_dirty,
            evicted,
            demotes: setup.demotes,
            reports_evictions: false,
        }
    }

    pub(super) fn restart_counters(&mut self) {
        self.grouped().iter_mut().for_each(Grouped::uncount);
        let table = self.residents.table();
        let unread: Vec<Slot> = table.slots().filter(|&slot| table[slot].contains(State::UNREAD)).collect();
        unread.into_iter().for_each(|slot| _ = self.residents.change(slot, Change::Uncount));
        self.prefetched_earlier |= self.counters.prefetched > 0;
        let (peak_resident, peak_dirty) = (self.residents.len, self.dirty + self.writing);
        self.counters = Counters { peak_resident, peak_dirty, ..Counters::default() };
    }

    /// Ends an operation: sends its fetches and write-backs, and files the read `ticket`, if any.
    #[inline]
    pub(super) fn settle(&mut self, ticket: Option<u32>, effects: &mut Effects) {
        self.current.demanded = Extent::EMPTY;
        self.start_second_passes();
        self.fetches.send(ticket.is_some(), &self.volume_ends, effects);
        self.ungroup_if_crowded();
        if let Some(ticket) = ticket {
            self.fetches.serve(ticket, effects);
        }
        if !self.evicted_dirty.is_empty() {
            drain_into_runs(&mut self.evicted_dirty, &mut effects.write_backs);
        }
        if !self.evicted.is_empty() {
            self.tell_evictions(effects);
        }
    }

    #[inline(never)]
    fn tell_evictions(&mut self, effects: &mut Effects) {
        for (block, state) in self.evicted.drain(..) {
            if self.demotes && !state.intersects(State::PASSING | State::UNREAD | State::DIRTY) {
                self.scratch.push(block);
            }
            if self.reports_evictions {
                let (unused_prefetch, dirty) = (state.contains(State::UNREAD), state.contains(State::DIRTY));
                effects.evictions.push(Eviction { block, unused_prefetch, dirty });
            }
        }
        drain_into_runs(&mut self.scratch, &mut effects.demotions);
    }

    pub(super) fn arrive(&mut self, fetch: FetchId, effects: &mut Effects) {
        let (extent, first) = self.fetches.arrive(fetch, effects);
        if let Some(mut grouped) = self.grouped() {
            return grouped.arrive(extent);
        }
        for slot in self.fetches.slots(first, extent.len()) {
            let state = self.residents.change(slot, Change::Arrive);
            if state.is_locked() {
                self.locked -= 1;
                self.held.unlock(slot, state);
            }
            if state.is_attached() {
                self.policy.on_arrival(slot, &self.residents);
            } else if !state.has_place() {
                self.residents.remove(slot);
            }
        }
    }

    #[inline(always)]
    pub(super) fn is_timed(&self) -> bool {
        !self.on_its_way.is_empty()
    }

    /// Whether a place is free or can be freed.
    #[inline(always)]
    pub(super) fn has_place_to_give(&self) -> bool {
        self.locked < self.capacity
    }

    /// Makes a `change` that uses a block up as a prefetch, and returns its state before.
    #[inline]
    pub(super) fn unlock(&mut self, slot: Slot, change: Change) -> State {
        let state = self.residents.change(slot, change);
        if state.is_locked() {
            self.locked -= 1;
            self.held.unlock(slot, state);
        }
        state
    }

    #[inline(always)]
    pub(super) fn note_miss(&mut self, block: Block) {
        if !self.is_timed() {
            self.missed.push(Miss { block, sequence: self.current.references });
        }
    }

    #[inline(always)]
    pub(super) fn fetch(&mut self, block: Block, origin: Origin, state: State, awaited: bool) {
        let slot = self.admit(block, origin, state | self.on_its_way);
        if self.is_timed() {
            self.fetches.want(block, slot, awaited);
        }
    }

    /// Fetches a demanded block for its reader alone.
    #[inline]
    pub(super) fn fetch_without_place(&mut self, block: Block) {
        let slot = self.residents.insert(block, State::PASSING);
        self.fetches.want(block, slot, true);
    }

    #[inline(always)]
    pub(super) fn admit(&mut self, block: Block, origin: Origin, state: State) -> Slot {
        self.make_room(block, origin);
        let slot = self.residents.insert(block, state);
        insert(&mut self.policy, slot, &self.current.access(block, origin, &self.residents));
        self.shed_surplus();
        slot
    }

    /// Hands the policy a block that is held, or one that is passing if it can have a place.
    #[inline(never)]
    pub(super) fn reattach(&mut self, block: Block, slot: Slot, origin: Origin) {
        if self.residents.has(slot, State::HELD) {
            self.held.remove(slot, self.residents.change(slot, Change::Unhold));
            self.policy.before_insert(&self.current.access(block, origin, &self.residents));
        } else if self.has_place_to_give() {
            self.make_room(block, origin);
        } else {
            return;
        }
        self.residents.change(slot, Change::Attach);
        insert(&mut self.policy, slot, &self.current.access(block, origin, &self.residents));
        self.shed_surplus();
    }
}
