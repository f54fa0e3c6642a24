//! SIEVE: one FIFO queue, and a hand that moves from old to new and leaves survivors in place.

use pfcsim_core::{Block, Component, Params, Result};

use super::parts::{GRACE, Order};
use crate::design::Named;
use crate::{Lists, Residents, Setup, Slot};

#[derive(Default)]
pub(crate) struct Sieve {
    visited: Lists<1, bool>,
    /// `None` starts at the oldest block.
    hand: Option<Slot>,
}

impl Named for Sieve {
    const COMPONENT: Component = Component {
        name: "sieve",
        summary: "A hand sweeps a FIFO queue and evicts the first block not hit since its last pass",
        source: "Zhang, Yang, Yue, Vigfusson and Rashmi (2024)",
        params: &[GRACE],
    };

    fn new(_: &Params, _: &Setup) -> Result<Self> {
        Ok(Self::default())
    }
}

impl Order for Sieve {
    #[inline]
    fn hit(&mut self, slot: Slot) {
        self.visited[slot] = true;
    }

    #[inline]
    fn insert(&mut self, slot: Slot, _: Block) {
        self.visited.enter(0, slot, false);
    }

    fn insert_unread(&mut self, slot: Slot) {
        self.visited.enter(0, slot, false);
    }

    #[inline]
    fn evict(&mut self, _: &Residents) -> Slot {
        loop {
            let slot = self.hand.or_else(|| self.visited.back(0)).expect("a full cache has a block");
            self.hand = self.visited.newer(slot);
            if !std::mem::take(&mut self.visited[slot]) {
                self.visited.remove(0, slot);
                return slot;
            }
        }
    }

    fn remove(&mut self, slot: Slot, _: &Residents) {
        if self.hand == Some(slot) {
            self.hand = self.visited.newer(slot);
        }
        self.visited.remove(0, slot);
    }
}
