use pfcsim_core::Block;

use crate::{BlockTable, Lists, Slot};

/// Records of blocks that have left the cache, oldest first out.
pub(crate) struct Ghosts<V = ()> {
    table: BlockTable<V>,
    order: Lists<1>,
    limit: usize,
}

impl<V: Copy> Ghosts<V> {
    pub fn new(limit: usize) -> Self {
        Self { table: BlockTable::default(), order: Lists::default(), limit }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Adds `block`, which must be absent, and drops the oldest record if there are too many.
    /// The slot can index further records about it.
    #[inline]
    pub fn remember(&mut self, block: Block, value: V) -> Slot {
        let slot = self.table.insert(block, value);
        self.order.push_front(0, slot);
        if self.len() > self.limit {
            self.forget_oldest();
        }
        slot
    }

    /// Removes the record of `block` and returns it.
    #[inline]
    pub fn take(&mut self, block: Block) -> Option<V> {
        self.take_slot(block).map(|slot| self.table[slot])
    }

    /// Removes the record of `block` and returns the slot that it had.
    #[inline]
    pub fn take_slot(&mut self, block: Block) -> Option<Slot> {
        let slot = self.table.find(block)?;
        self.order.remove(0, slot);
        self.table.remove(slot);
        Some(slot)
    }

    #[inline]
    pub fn oldest(&self) -> Option<V> {
        self.order.back(0).map(|slot| self.table[slot])
    }

    #[inline]
    pub fn forget_oldest(&mut self) {
        if let Some(slot) = self.order.pop_back(0) {
            self.table.remove(slot);
        }
    }
}
