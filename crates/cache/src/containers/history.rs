//! A bounded table of what a prefetcher remembers about blocks, regions or files.

use pfcsim_core::Block;

use super::lists::Lists;
use super::table::{BlockTable, Slot};

/// Read-ahead state is kept for this many open files or volumes, the most recently read.
const FILES: u64 = 65_536;

/// When it is full, a new record replaces the oldest.
#[derive(Default)]
pub(crate) struct History<V> {
    table: BlockTable<V>,
    order: Lists<1>,
    limit: u64,
}

impl<V: Default> History<V> {
    pub fn new(limit: u64) -> Self {
        Self { limit, ..Self::default() }
    }

    /// A table for [`of_file`](Self::of_file).
    pub fn per_file() -> Self {
        Self::new(FILES)
    }

    pub fn len(&self) -> u64 {
        self.table.len() as u64
    }

    pub fn get(&self, key: Block) -> Option<&V> {
        self.table.find(key).map(|slot| &self.table[slot])
    }

    pub fn get_mut(&mut self, key: Block) -> Option<&mut V> {
        self.table.find(key).map(|slot| &mut self.table[slot])
    }

    /// The record of `key`, new if need be. An old one keeps its age.
    pub fn entry(&mut self, key: Block) -> &mut V {
        let slot = self.table.find(key).unwrap_or_else(|| self.add(key));
        &mut self.table[slot]
    }

    /// The record of `key`, new if need be, and now the youngest.
    #[inline]
    pub fn refresh(&mut self, key: Block) -> &mut V {
        let slot = self.table.find(key).unwrap_or_else(|| self.add(key));
        self.order.move_to_front(0, slot);
        &mut self.table[slot]
    }

    /// The record of one opening of a file.
    #[inline]
    pub fn of_file(&mut self, volume: u32, open_file: u32) -> &mut V {
        self.refresh(Block::new(volume, open_file.into()))
    }

    pub fn forget_file(&mut self, volume: u32, open_file: u32) {
        self.remove(Block::new(volume, open_file.into()));
    }

    pub fn remove(&mut self, key: Block) -> Option<V> {
        self.table.find(key).map(|slot| self.take(slot))
    }

    pub fn remove_oldest(&mut self) -> Option<V> {
        self.order.back(0).map(|slot| self.take(slot))
    }

    fn add(&mut self, key: Block) -> Slot {
        if self.len() >= self.limit {
            self.remove_oldest();
        }
        let slot = self.table.insert(key, V::default());
        self.order.push_front(0, slot);
        slot
    }

    fn take(&mut self, slot: Slot) -> V {
        let value = std::mem::take(&mut self.table[slot]);
        self.order.remove(0, slot);
        self.table.remove(slot);
        value
    }
}
