//! First in, first out. A prefetched block joins the queue like any other.

use pfcsim_core::{Component, Params, Result};

use super::{Access, Policy};
use crate::design::Named;
use crate::forecast::Forecast;
use crate::{Queues, Residents, Setup, Slot};

#[derive(Default)]
pub(crate) struct Fifo(Queues<1>);

impl Named for Fifo {
    const COMPONENT: Component =
        Component { name: "fifo", summary: "Evicts the block that entered first", source: "", params: &[] };

    fn new(_: &Params, _: &Setup) -> Result<Self> {
        Ok(Self::default())
    }
}

impl Policy for Fifo {
    #[inline(always)]
    fn hit(&mut self, _: Slot, _: &Access, _: &Residents) {}

    #[inline(always)]
    fn evict(&mut self, _: &Access, _: &Residents) -> Slot {
        self.0.pop_back(0).expect("a full cache has a block")
    }

    #[inline(always)]
    fn insert(&mut self, slot: Slot, _: &Access, _: &Residents) {
        self.0.push(0, slot, ());
    }

    fn remove(&mut self, slot: Slot, _: &Residents) {
        self.0.remove(0, slot);
    }

    #[inline(always)]
    fn anticipate(&mut self, forecast: &Forecast, residents: &Residents) {
        self.0.anticipate(forecast, &residents.table, |_| {});
    }
}
