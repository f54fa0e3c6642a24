//! Least recently used. A prefetched block enters at the MRU end like any other.

use pfcsim_core::{Component, Params, Result};

use crate::containers::{Preload, Queues, Slot};
use crate::interface::{Access, Named, Policy, Residents, Setup, State};

#[derive(Default)]
pub(crate) struct Lru(Queues<1>);

impl Named for Lru {
    const COMPONENT: Component =
        Component { name: "lru", summary: "Evicts the least recently used block", source: "", params: &[] };

    fn new(_: &Params, _: &Setup) -> Result<Self> {
        Ok(Self::default())
    }
}

impl Policy<Slot> for Lru {
    fn on_hit(&mut self, slot: Slot, _: &Access) {
        self.0.move_to_front(0, slot);
    }

    fn evict(&mut self, _: &Access) -> Option<Slot> {
        self.0.pop_back(0)
    }

    fn on_insert(&mut self, slot: Slot, _: &Access) {
        self.0.push(0, slot, ());
    }

    fn on_remove(&mut self, slot: Slot, _: &Residents) {
        self.0.remove(0, slot);
    }

    fn is_plain_lru(&self) -> bool {
        true
    }

    fn containers(&mut self) -> impl Preload<State> {
        &mut self.0
    }
}
