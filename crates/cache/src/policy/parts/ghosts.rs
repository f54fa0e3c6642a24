use pfcsim_core::Block;

use crate::forecast::{Forecast, GhostForecast};
use crate::{BlockTable, Queues, Residents, Slot};

/// Records of blocks that have left the cache, oldest first out.
pub(crate) struct Ghosts<V = ()> {
    table: BlockTable<V>,
    order: Queues<1>,
    limit: usize,
    returns: GhostForecast,
}

impl<V: Copy> Ghosts<V> {
    pub fn new(limit: usize) -> Self {
        Self {
            table: BlockTable::default(),
            order: Queues::default(),
            limit,
            returns: GhostForecast::default(),
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Adds `block`, which must be absent, and drops the oldest record if there are too many.
    /// The slot can index further records about it.
    #[inline(always)]
    pub fn remember(&mut self, block: Block, value: V) -> Slot {
        let slot = self.table.insert(block, value);
        self.order.push(0, slot, ());
        if self.len() > self.limit {
            self.forget_oldest();
        }
        slot
    }

    /// Removes the record of `block` and returns it.
    #[inline(always)]
    pub fn take(&mut self, block: Block) -> Option<V> {
        self.take_slot(block).map(|slot| self.table[slot])
    }

    /// Removes the record of `block` and returns the slot that it had.
    #[inline(always)]
    pub fn take_slot(&mut self, block: Block) -> Option<Slot> {
        let slot = self.table.find(block)?;
        self.order.remove(0, slot);
        self.table.remove(slot);
        Some(slot)
    }

    #[inline(always)]
    pub fn oldest(&self) -> Option<V> {
        self.order.back(0).map(|slot| self.table[slot])
    }

    #[inline(always)]
    pub fn forget_oldest(&mut self) {
        if let Some(slot) = self.order.pop_back(0) {
            self.table.remove(slot);
        }
    }

    /// As [`Policy::anticipate`](crate::policy::Policy::anticipate), for a policy made of `queues` and these ghosts.
    #[inline(always)]
    pub fn anticipate<const N: usize, T: Copy + Default>(
        &mut self,
        queues: &mut Queues<N, T>,
        forecast: &Forecast,
        residents: &Residents,
    ) {
        queues.anticipate(forecast, &residents.table, |slot| self.table.warm_home(residents.block(slot)));
        self.order.anticipate(&self.returns.advance(&self.table, forecast), &self.table, |_| {});
    }
}
