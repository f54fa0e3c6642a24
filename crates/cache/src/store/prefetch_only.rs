//! The cache of Varki, Hubbe and Merchant (2013): it keeps only prefetched blocks, drops one when
//! it is hit, and puts a group's nearest block nearest the MRU end.

use pfcsim_core::{Block, Extent};

use super::{Outcome, Store, Touch};
use crate::policy::Policy;
use crate::residents::{DETACHED, IN_FLIGHT, UNREAD};

impl<P: Policy> Store<P> {
    /// Like [`read`](Self::read), but a demanded block does not stay.
    pub fn read_once(&mut self, block: Block) -> Touch {
        if !self.demanded.contains(block) {
            return self.read(block);
        }
        if self.residents.contains(block) {
            let touch = self.read(block);
            self.discard_block(block);
            return touch;
        }
        self.cursor = block;
        self.note_miss(block);
        self.references += 1;
        if let Some(slot) = self.residents.table.find(block) {
            return Touch::plain(self.count_read(slot));
        }
        self.counters.misses += 1;
        if self.on_its_way != 0 {
            let slot = self.residents.table.insert(block, IN_FLIGHT | DETACHED);
            self.fetches.want(block, slot, true);
        }
        Touch::plain(Outcome::Miss)
    }

    /// Fetches the absent blocks of `group`, last first, so that the first is the most recent.
    pub fn prefetch_nearest_last(&mut self, group: impl Iterator<Item = Extent>) {
        // Listed beforehand: a member that the others push out is not fetched again.
        let mut absent = std::mem::take(&mut self.absent_members);
        for extent in group {
            let wanted = |&block: &Block| !self.residents.contains(block) && !self.demanded.contains(block);
            absent.extend(self.within_volume(extent).blocks().filter(wanted));
        }
        while let Some(block) = absent.pop() {
            self.prefetch_block(block);
        }
        self.absent_members = absent;
    }

    /// A written block is not kept: it outdates a prefetched copy, and if dirty goes below at once.
    pub(super) fn write_past(&mut self, block: Block, dirty: bool) {
        if let Some(slot) = self.residents.table.find(block) {
            let flags = self.take_flags(slot, UNREAD);
            self.counters.write_hits += u64::from(flags & DETACHED == 0);
            self.count_waste(flags);
            self.discard_block(block);
        } else {
            self.note_miss(block);
        }
        if dirty {
            self.evicted_dirty.push(block);
        }
    }

    pub(super) fn discard_block(&mut self, block: Block) {
        if let Some(slot) = self.residents.slot(block) {
            self.discard(slot);
        }
    }
}
