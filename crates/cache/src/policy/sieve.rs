//! SIEVE: one FIFO queue, and a hand that moves from old to new and leaves survivors in place.

use pfcsim_core::{Block, Component, Params, Result};

use super::parts::{GRACE, Order};
use crate::design::Named;
use crate::forecast::Forecast;
use crate::{Queues, Residents, Setup, Slot};

#[derive(Default)]
pub(crate) struct Sieve {
    /// The one queue, cut in two at the hand.
    halves: Queues<2, Entry>,
    /// The half from the hand to the newest block. The other holds those that the hand has passed.
    ahead: usize,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    half: u8,
    visited: bool,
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

impl Sieve {
    #[inline(always)]
    fn push(&mut self, half: usize, slot: Slot) {
        self.halves.push(half, slot, Entry { half: half as u8, visited: false });
    }

    /// Past the newest block, the hand goes back to the oldest.
    #[inline(always)]
    fn wrap(&mut self) {
        if self.halves.len(self.ahead) == 0 {
            self.ahead = 1 - self.ahead;
        }
    }
}

impl Order for Sieve {
    #[inline(always)]
    fn hit(&mut self, slot: Slot) {
        self.halves[slot].visited = true;
    }

    #[inline(always)]
    fn insert(&mut self, slot: Slot, _: Block) {
        self.push(self.ahead, slot);
    }

    fn insert_unread(&mut self, slot: Slot) {
        self.push(self.ahead, slot);
    }

    #[inline(always)]
    fn evict(&mut self, _: &Residents) -> Slot {
        loop {
            let slot = self.halves.pop_back(self.ahead).expect("a full cache has a block");
            let visited = self.halves[slot].visited;
            if visited {
                self.push(1 - self.ahead, slot);
            }
            self.wrap();
            if !visited {
                return slot;
            }
        }
    }

    fn remove(&mut self, slot: Slot, _: &Residents) {
        self.halves.remove(self.halves[slot].half.into(), slot);
        self.wrap();
    }

    #[inline(always)]
    fn anticipate(&mut self, forecast: &Forecast, residents: &Residents) {
        self.halves.anticipate(forecast, &residents.table, |_| {});
    }
}
