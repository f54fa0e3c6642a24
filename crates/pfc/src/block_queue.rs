//! PFC's bypass and readmore queues.

use pfcsim_cache::{GroupQueue, Part};
use pfcsim_core::Extent;

/// A bounded LRU queue of block numbers, each noted for one context: a client or a file.
pub(crate) struct BlockQueue {
    queue: GroupQueue<(), u32>,
    len: u64,
    capacity: u64,
}

impl BlockQueue {
    pub fn new(capacity: u64) -> Self {
        Self { queue: GroupQueue::default(), len: 0, capacity }
    }

    /// Whether any block of `extent` is noted for `context`. Those that are become the newest.
    pub fn hit(&mut self, extent: Extent, context: u32) -> bool {
        let mut hit = false;
        for Part { group, blocks } in Part::all_of(extent) {
            let Some(slot) = self.queue.find(group) else { continue };
            let found = self.queue.take(slot, blocks, |owner| owner == context);
            if found != 0 {
                self.queue.push(slot, found, context);
                hit = true;
            }
        }
        hit
    }

    pub fn insert(&mut self, extent: Extent, context: u32) {
        self.len += u64::from(extent.len());
        for Part { group, blocks } in Part::all_of(extent) {
            let slot = self.queue.find_or_add(group);
            if self.queue[slot].members & blocks != 0 {
                self.len -= u64::from(self.queue.take(slot, blocks, |_| true).count_ones());
            }
            self.queue.push(slot, blocks, context);
        }
        while self.len > self.capacity
            && let Some((slot, blocks)) = self.queue.oldest(self.len - self.capacity)
        {
            self.queue.pop(slot, blocks);
            self.len -= u64::from(blocks.count_ones());
            if self.queue[slot].members == 0 {
                self.queue.remove(slot);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use pfcsim_core::Block;

    use super::*;

    #[test]
    fn agrees_with_a_plain_list_of_blocks() {
        for (capacity, span) in [(1, 50), (7, 40), (100, 300), (100, 5000), (1000, 200)] {
            let (mut queue, mut list) = (BlockQueue::new(capacity), Vec::<(Block, u32)>::new());
            let mut state = capacity;
            let mut below = |bound: u64| {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                (state >> 33) % bound
            };
            for _ in 0..5000 {
                let longest = if below(10) == 0 { 150 } else { 6 };
                let extent = Extent::new(Block::new(0, below(span)), below(longest) as u32);
                let (context, inserting) = (below(2) as u32, below(3) > 0);
                let moved: Vec<Block> =
                    extent.blocks().filter(|&block| inserting || list.contains(&(block, context))).collect();
                list.retain(|(block, _)| !moved.contains(block));
                list.extend(moved.iter().map(|&block| (block, context)));
                list.drain(..list.len().saturating_sub(capacity as usize));
                if inserting {
                    queue.insert(extent, context);
                } else {
                    assert_eq!(queue.hit(extent, context), !moved.is_empty());
                }
                assert_eq!(queue.len, list.len() as u64);
            }
        }
    }
}
