//! Writes, and the bound on write-back: dirty blocks and those being written never exceed the cache's size.

use pfcsim_core::Block;

use super::blocks::Store;
use crate::containers::Slot;
use crate::interface::{Change, Origin, Outcome, Policy, State};

impl<P: Policy<Slot>> Store<P> {
    /// A write is a reference that needs no fetch. Returns false, and does nothing, if the block would
    /// be one dirty block too many.
    pub(super) fn write(&mut self, block: Block, dirty: bool) -> bool {
        let found = self.residents.find(block);
        let turns_dirty = dirty && found.is_none_or(|slot| !self.residents.has(slot, State::DIRTY));
        if turns_dirty && self.dirty + self.writing >= self.capacity {
            return false;
        }
        self.counters.written += 1;
        match found {
            _ if self.prefetch_only => self.write_past(block, dirty),
            Some(slot) if self.residents.state(slot).has_place() || self.has_place_to_give() => {
                self.overwrite(slot, dirty);
                self.dirty += u64::from(turns_dirty);
                self.reference(block, slot, Outcome::Hit);
            }
            None if self.has_place_to_give() => {
                self.note_miss(block);
                self.dirty += u64::from(turns_dirty);
                self.admit(block, Origin::Demand, if dirty { State::DIRTY } else { State::empty() });
            }
            _ if dirty => self.write_back(block),
            _ => {}
        }
        self.counters.peak_dirty = self.counters.peak_dirty.max(self.dirty + self.writing);
        self.current.references += 1;
        self.start_second_passes();
        true
    }

    pub(super) fn overwrite(&mut self, slot: Slot, dirty: bool) {
        let state = self.unlock(slot, Change::Write { dirty });
        self.counters.write_hits += u64::from(state.has_place());
        self.counters.count_waste(state.counts_as_unread());
    }

    /// Keeps a block that the level above has evicted, unless this cache keeps only prefetches.
    pub(super) fn accept(&mut self, block: Block) {
        self.ungroup();
        match self.residents.find(block) {
            _ if self.prefetch_only => {}
            Some(slot) => _ = self.reference(block, slot, Outcome::Hit),
            None if self.has_place_to_give() => _ = self.admit(block, Origin::Demand, State::empty()),
            None => {}
        }
    }

    /// Evicts until `blocks` more could turn dirty once the write-backs under way have ended.
    pub(super) fn evict_for_writers(&mut self, blocks: u64) {
        while self.dirty > 0 && self.dirty + blocks > self.capacity {
            self.evict_one(self.current.start, Origin::Demand, 0);
        }
    }

    /// Makes every dirty block clean; [`settle`](Self::settle) writes them back.
    pub(super) fn flush(&mut self) {
        let table = self.residents.table();
        let dirty: Vec<Slot> = table.slots().filter(|&slot| table[slot].contains(State::DIRTY)).collect();
        for slot in dirty {
            self.residents.change(slot, Change::WriteBack);
            self.write_back(self.residents.block(slot));
        }
        self.dirty = 0;
    }

    pub(super) fn write_back(&mut self, block: Block) {
        self.writing += 1;
        self.evicted_dirty.push(block);
    }
}
