//! Least recently used. A prefetched block enters at the MRU end like any other.

use pfcsim_core::{Component, Params, Result};

use super::{Access, Policy};
use crate::design::Named;
use crate::forecast::Forecast;
use crate::{Queues, Residents, Setup, Slot};

#[derive(Default)]
pub(crate) struct Lru(Queues<1>);

impl Named for Lru {
    const COMPONENT: Component =
        Component { name: "lru", summary: "Evicts the least recently used block", source: "", params: &[] };

    fn new(_: &Params, _: &Setup) -> Result<Self> {
        Ok(Self::default())
    }
}

impl Policy for Lru {
    #[inline(always)]
    fn hit(&mut self, slot: Slot, _: &Access, _: &Residents) {
        self.0.move_to_front(0, slot);
    }

    #[inline(always)]
    fn evict(&mut self, _: &Access, _: &Residents) -> Slot {
        self.0.pop_back(0).expect("a full cache has a block")
    }

    #[inline(always)]
    fn insert(&mut self, slot: Slot, _: &Access, _: &Residents) {
        self.0.push(0, slot, ());
    }

    #[inline(always)]
    fn remove(&mut self, slot: Slot, _: &Residents) {
        self.0.remove(0, slot);
    }

    #[inline(always)]
    fn anticipate(&mut self, forecast: &Forecast, residents: &Residents) {
        self.0.anticipate(forecast, &residents.table, |_| {});
    }
}
