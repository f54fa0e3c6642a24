use pfcsim_cache::{BlockTable, Lists};
use pfcsim_core::Extent;

/// A bounded LRU queue of block numbers, each noted for one context: a client or a file.
pub(crate) struct BlockQueue {
    contexts: BlockTable<u32>,
    order: Lists<1>,
    capacity: u64,
}

impl BlockQueue {
    pub fn new(capacity: u64) -> Self {
        Self { contexts: BlockTable::default(), order: Lists::default(), capacity }
    }

    /// Whether any block of `extent` is noted for `context`. Those that are become the newest.
    pub fn hit(&mut self, extent: Extent, context: u32) -> bool {
        let mut hit = false;
        for block in extent.blocks() {
            if let Some(slot) = self.contexts.find(block).filter(|&slot| self.contexts[slot] == context) {
                self.order.move_to_front(0, slot);
                hit = true;
            }
        }
        hit
    }

    pub fn insert(&mut self, extent: Extent, context: u32) {
        for block in extent.blocks() {
            if let Some(slot) = self.contexts.find(block) {
                self.contexts[slot] = context;
                self.order.move_to_front(0, slot);
                continue;
            }
            if self.contexts.len() as u64 >= self.capacity
                && let Some(oldest) = self.order.pop_back(0)
            {
                self.contexts.remove(oldest);
            }
            self.order.push_front(0, self.contexts.insert(block, context));
        }
    }
}
