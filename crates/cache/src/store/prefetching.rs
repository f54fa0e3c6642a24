//! Blocks that are fetched before anyone asks for them.

use pfcsim_core::{Block, Extent};

use super::blocks::Store;
use crate::containers::{LONG_PREFETCH, Part, Slot};
use crate::interface::{Change, Origin, Policy, State};

impl<P: Policy<Slot>> Store<P> {
    /// Fetches the absent blocks of `extent`, up to the end of its volume.
    #[inline]
    pub(super) fn prefetch(&mut self, extent: Extent) {
        if self.prefetch_only {
            return self.prefetch_nearest_last(std::iter::once(extent));
        }
        let extent = self.within_volume(extent);
        if extent.len() >= LONG_PREFETCH || self.prefetched != State::PREFETCH {
            self.ungroup();
        }
        let mut rest = self.by_runs(extent, |grouped, extent| grouped.prefetch(extent));
        if rest.len() < LONG_PREFETCH {
            return rest.blocks().for_each(|block| _ = self.prefetch_block(block));
        }
        while let Some(block) = self.next_uncached(&mut rest) {
            self.prefetch_block(block);
        }
    }

    /// Takes the cached blocks off the front of `rest`, and the one after them, which it returns.
    /// A cached block is looked at once for as long as it stays.
    pub(super) fn next_uncached(&mut self, rest: &mut Extent) -> Option<Block> {
        while !rest.is_empty() {
            let Some(first) = self.residents.slot(rest.start()) else {
                let block = rest.start();
                *rest = rest.split_at(1).1;
                return Some(block);
            };
            if !self.residents.has(first, State::IN_RUN) {
                let residents = &mut self.residents;
                let joins = |&block: &Block| {
                    let state = residents.slot(block).map(|slot| residents.change(slot, Change::JoinRun));
                    state.is_some_and(|state| !state.contains(State::IN_RUN))
                };
                let len = rest.blocks().take_while(joins).count();
                self.runs.insert(rest.split_at(len as u32).0, ());
            }
            *rest = rest.split_at(self.runs.leading(*rest).expect("a flagged block is in a run")).1;
        }
        None
    }

    #[inline]
    pub fn within_volume(&self, extent: Extent) -> Extent {
        extent.clipped(self.volume_ends.of(extent.volume()))
    }

    /// As much of the front of `extent` as there are places for. The absent blocks after it are dropped.
    #[inline]
    pub fn within_places(&mut self, extent: Extent) -> Extent {
        let places = self.places_for_prefetch();
        if u64::from(extent.len()) <= places {
            return extent;
        }
        let absent = extent.blocks().filter(|&block| self.residents.find(block).is_none());
        let mut homeless = absent.skip(places as usize);
        let Some(first) = homeless.next() else { return extent };
        self.counters.dropped_prefetch += 1 + homeless.count() as u64;
        extent.clipped(first.offset())
    }

    /// Fetches `block` if it is absent and there is a place for it.
    /// Returns its slot only if it was resident already.
    #[inline]
    pub fn prefetch_block(&mut self, block: Block) -> Option<Slot> {
        match self.residents.find(block) {
            Some(slot) if self.residents.state(slot).is_attached() => return Some(slot),
            Some(slot) => {
                self.residents.change(slot, Change::Prefetch);
                self.reattach(block, slot, Origin::Prefetch);
            }
            None if self.current.demanded.contains(block) && block > self.current.cursor => {
                if self.has_place_to_give() {
                    self.fetch(block, Origin::Prefetch, State::EARLY_MISS, true);
                }
            }
            None => {
                let wanted = self.current.access(block, Origin::Prefetch, &self.residents);
                let places = self.policy.prefetch_places(&wanted);
                if self.start_prefetch(places.min(self.capacity)) {
                    self.fetch(block, Origin::Prefetch, self.prefetched, false);
                }
            }
        }
        None
    }

    /// Fetches the absent blocks of `extent`, up to the end of its volume, into the prefetch buffer.
    pub(super) fn buffer(&mut self, extent: Extent) {
        self.ungroup();
        for block in self.within_volume(extent).blocks() {
            if self.residents.find(block).is_some() || !self.start_prefetch(self.capacity) {
                continue;
            }
            while self.residents.len >= self.capacity {
                self.evict_one(block, Origin::Prefetch, 1);
            }
            self.residents.len += 1;
            self.counters.peak_resident = self.counters.peak_resident.max(self.residents.len);
            let slot = self.residents.insert(block, State::BUFFERED);
            self.held.add(slot, State::BUFFERED);
            self.fetches.want(block, slot, false);
        }
    }

    /// Sets the mark that the next read of `block` reports.
    pub fn mark(&mut self, block: Block) {
        if let Some(mut grouped) = self.grouped() {
            grouped.mark(Part::of_block(block));
        } else if let Some(slot) = self.residents.slot(block) {
            self.residents.change(slot, Change::Mark);
        }
    }

    /// How many more blocks can be prefetched before any arrives. Untimed blocks arrive at once.
    #[inline]
    pub(super) fn places_for_prefetch(&self) -> u64 {
        if self.is_timed() { self.capacity.saturating_sub(self.locked) } else { u64::MAX }
    }

    /// Counts one block as prefetched, or as dropped if all of `places` are locked.
    #[inline]
    pub(super) fn start_prefetch(&mut self, places: u64) -> bool {
        if self.locked >= places {
            self.counters.dropped_prefetch += 1;
            return false;
        }
        self.locked += u64::from(self.is_timed());
        self.counters.prefetched += 1;
        self.counters.unread_prefetch += 1;
        true
    }

    /// The policy evicts a block with a second pass as usual. At the end of the operation it enters again, at
    /// no cost in I/O, and another goes instead; so a policy never has two blocks entering at once.
    #[inline]
    pub(super) fn start_second_passes(&mut self) {
        while let Some((block, state)) = self.spared.pop_front() {
            self.readmit(block, state);
        }
    }

    #[inline(never)]
    fn readmit(&mut self, block: Block, state: State) {
        if self.residents.find(block).is_some() {
            self.counters.count_waste(state.counts_as_unread());
        } else if self.has_place_to_give() {
            self.admit(block, Origin::Prefetch, state);
        } else {
            self.count_eviction(block, state);
        }
    }
}
