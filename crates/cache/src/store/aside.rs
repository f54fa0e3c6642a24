//! Blocks that a coordinator fetches into the cache without telling the policy or the prefetcher.
//!
//! They take places like any other, but wait in a queue of their own. To the policy they are
//! detached: it first hears of one when it is referenced.

use pfcsim_core::{Block, Extent};

use super::Store;
use crate::policy::{Access, Origin, Policy};
use crate::residents::{ASIDE, DETACHED, DIRTY, IN_FLIGHT, UNREAD};
use crate::{Shares, Slot};

impl<P: Policy> Store<P> {
    /// Gives a coordinator its shares, evicting as many blocks as its metadata has grown by.
    #[inline]
    pub fn share(&mut self, shares: Shares) {
        if shares.metadata == 0 && self.shares.metadata > 0 {
            self.policy.resume();
        }
        self.capacity = self.capacity + self.shares.metadata - shares.metadata;
        self.shares = shares;
        while self.residents.len > self.capacity {
            self.evict_out_of_turn(&self.access(self.cursor, Origin::Prefetch), 0);
        }
    }

    /// Fetches the absent blocks of `extent`, up to the end of its volume, and sets them aside.
    pub fn fetch_aside(&mut self, extent: Extent) {
        for block in self.within_volume(extent).blocks() {
            if self.residents.table.find(block).is_some() {
                continue;
            }
            if self.residents.len < self.capacity {
                self.counters.peak_resident = self.counters.peak_resident.max(self.residents.len + 1);
            } else {
                self.evict_out_of_turn(&self.access(block, Origin::Prefetch), 1);
            }
            self.residents.len += 1;
            self.count_prefetch();
            let slot = self.residents.table.insert(block, ASIDE | DETACHED | IN_FLIGHT | UNREAD);
            self.aside.push_front(0, slot);
            self.fetches.want(block, slot, false);
        }
    }

    /// Reads one block that is not worth its place: it is not kept, or becomes the next victim.
    #[inline]
    pub fn read_and_let_go(&mut self, block: Block) {
        let found = self.residents.table.find(block);
        self.read_silently(block);
        match found {
            Some(slot) if self.residents.table[slot] & ASIDE != 0 => self.drop_aside(slot),
            Some(slot) if self.residents.table[slot] & DIRTY == 0 => self.evict_first(block),
            _ => {}
        }
    }

    /// Evicts a spent block; else the oldest one set aside, if with `entering` more they would be
    /// over their quota; else the policy's choice.
    #[inline(never)]
    pub(super) fn evict_out_of_turn(&mut self, access: &Access, entering: u64) {
        let aside = self.aside.len(0) as u64;
        let over_quota = aside + entering > self.shares.aside || aside == self.residents.len;
        if let Some(victim) = self.spent.back(0) {
            self.discard(victim);
        } else if let Some(victim) = self.aside.back(0).filter(|_| over_quota) {
            self.drop_aside(victim);
        } else {
            let victim = self.policy.evict(access, &self.residents);
            self.release(victim);
        }
    }

    /// Takes away the place of a block that was set aside, and leaves it merely detached.
    pub(super) fn leave_aside(&mut self, slot: Slot) {
        self.take_flags(slot, ASIDE);
        self.aside.remove(0, slot);
        self.residents.len -= 1;
    }

    fn drop_aside(&mut self, slot: Slot) {
        self.leave_aside(slot);
        let flags = self.residents.table[slot];
        if flags & IN_FLIGHT == 0 {
            self.count_waste(flags);
            self.residents.table.remove(slot);
        }
    }
}
