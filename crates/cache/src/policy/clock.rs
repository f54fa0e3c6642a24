//! CLOCK with one reference bit, clear on entry.
//!
//! The reference that brings a block in does not set the bit, so neither does the first reference
//! to a prefetched block.

use pfcsim_core::{Component, Params, Result};

use super::{Access, Policy};
use crate::design::Named;
use crate::forecast::Forecast;
use crate::{Queues, Residents, Setup, Slot};

/// The hand is at the back.
#[derive(Default)]
pub(crate) struct Clock {
    referenced: Queues<1, bool>,
}

impl Named for Clock {
    const COMPONENT: Component = Component {
        name: "clock",
        summary: "FIFO with a second chance for blocks that were hit",
        source: "Corbató (1968)",
        params: &[],
    };

    fn new(_: &Params, _: &Setup) -> Result<Self> {
        Ok(Self::default())
    }
}

impl Policy for Clock {
    #[inline(always)]
    fn hit(&mut self, slot: Slot, access: &Access, _: &Residents) {
        self.referenced[slot] = !access.first_use;
    }

    #[inline(always)]
    fn evict(&mut self, _: &Access, _: &Residents) -> Slot {
        loop {
            let slot = self.referenced.pop_back(0).expect("a full cache has a block");
            if !self.referenced[slot] {
                return slot;
            }
            self.referenced.push(0, slot, false);
        }
    }

    #[inline(always)]
    fn insert(&mut self, slot: Slot, _: &Access, _: &Residents) {
        self.referenced.push(0, slot, false);
    }

    fn remove(&mut self, slot: Slot, _: &Residents) {
        self.referenced.remove(0, slot);
    }

    #[inline(always)]
    fn anticipate(&mut self, forecast: &Forecast, residents: &Residents) {
        self.referenced.anticipate(forecast, &residents.table, |_| {});
    }
}
