//! The map from blocks to small dense numbers, which index every other per-block array.

use std::ops::{Index, IndexMut};

use pfcsim_core::Block;

/// A block's place in a [`BlockTable`]. It stays the same until the block is removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot(pub(crate) u32);

impl Slot {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

const NONE: u32 = u32::MAX;
/// Sparse buckets make most chains empty or one long, which keeps a probe's branches predictable.
const BUCKETS_PER_ENTRY: usize = 4;
const FIRST_BUCKETS: usize = 64;
/// Neighbouring blocks share a hash, so that a run of them falls into neighbouring buckets.
const RUN_BITS: u32 = 4;

#[derive(Clone, Debug)]
struct Entry<V> {
    block: Block,
    /// The next entry of the bucket, or of the free list.
    next: u32,
    value: V,
}

/// A chained hash table in two flat arrays. It grows with use and reuses freed slots.
#[derive(Clone, Debug)]
pub struct BlockTable<V> {
    buckets: Vec<u32>,
    shift: u32,
    entries: Vec<Entry<V>>,
    free: u32,
    len: usize,
}

impl<V> Default for BlockTable<V> {
    fn default() -> Self {
        let shift = u64::BITS - FIRST_BUCKETS.ilog2();
        Self { buckets: vec![NONE; FIRST_BUCKETS], shift, entries: Vec::new(), free: NONE, len: 0 }
    }
}

impl<V> BlockTable<V> {
    #[inline]
    fn bucket(&self, block: Block) -> usize {
        let run = (block.id() >> RUN_BITS).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift;
        (run + (block.id() & ((1 << RUN_BITS) - 1))) as usize & (self.buckets.len() - 1)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub fn find(&self, block: Block) -> Option<Slot> {
        let mut at = self.buckets[self.bucket(block)];
        // NONE is past the end, so the bounds check also ends the chain.
        while let Some(entry) = self.entries.get(at as usize) {
            if entry.block == block {
                return Some(Slot(at));
            }
            at = entry.next;
        }
        None
    }

    #[inline]
    pub fn block(&self, slot: Slot) -> Block {
        self.entries[slot.index()].block
    }

    /// Adds `block`, which must be absent.
    #[inline]
    pub fn insert(&mut self, block: Block, value: V) -> Slot {
        debug_assert!(self.find(block).is_none());
        self.len += 1;
        let (at, bucket) = (self.free, self.bucket(block));
        let Some(entry) = self.entries.get_mut(at as usize) else {
            return self.append(block, value);
        };
        self.free = entry.next;
        *entry = Entry { block, next: std::mem::replace(&mut self.buckets[bucket], at), value };
        Slot(at)
    }

    #[inline(never)]
    fn append(&mut self, block: Block, value: V) -> Slot {
        let at = self.entries.len();
        self.entries.push(Entry { block, next: NONE, value });
        let mut unlinked = at..at + 1;
        if self.entries.len() * BUCKETS_PER_ENTRY > self.buckets.len() {
            // No slot is free, so every entry is live and is linked anew.
            let doubled = self.buckets.len() * 2;
            self.buckets.clear();
            self.buckets.resize(doubled, NONE);
            self.shift -= 1;
            unlinked.start = 0;
        }
        for index in unlinked {
            let bucket = self.bucket(self.entries[index].block);
            self.entries[index].next = std::mem::replace(&mut self.buckets[bucket], index as u32);
        }
        Slot(at as u32)
    }

    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        let entry = &mut self.entries[slot.index()];
        let (block, next) = (entry.block, std::mem::replace(&mut entry.next, self.free));
        self.free = slot.0;
        self.len -= 1;
        let bucket = self.bucket(block);
        let mut link = &mut self.buckets[bucket];
        while *link != slot.0 {
            let at = *link as usize;
            link = &mut self.entries[at].next;
        }
        *link = next;
    }

    /// The values in the order of their slots, in a table from which nothing was removed.
    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut V> {
        debug_assert_eq!(self.len, self.entries.len());
        self.entries.iter_mut().map(|entry| &mut entry.value)
    }

    /// Every slot in use, in no useful order.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        let live = |at: u32| (at != NONE).then_some(Slot(at));
        self.buckets.iter().flat_map(move |&head| {
            std::iter::successors(live(head), move |slot| live(self.entries[slot.index()].next))
        })
    }
}

/// A removed slot keeps its value until the next insertion.
impl<V> Index<Slot> for BlockTable<V> {
    type Output = V;
    #[inline]
    fn index(&self, slot: Slot) -> &V {
        &self.entries[slot.index()].value
    }
}

impl<V> IndexMut<Slot> for BlockTable<V> {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut V {
        &mut self.entries[slot.index()].value
    }
}

/// One value per slot. A slot must be [`set`](Self::set) before it is indexed.
#[derive(Clone, Debug)]
pub struct SlotMap<T>(Vec<T>);

impl<T> Default for SlotMap<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Clone> SlotMap<T> {
    /// `None` beyond the highest slot ever set. Lower slots that were never set hold any value.
    #[inline]
    pub fn get(&self, slot: Slot) -> Option<&T> {
        self.0.get(slot.index())
    }

    #[inline]
    pub fn set(&mut self, slot: Slot, value: T) {
        match self.0.get_mut(slot.index()) {
            Some(place) => *place = value,
            None => self.grow(slot, value),
        }
    }

    #[cold]
    fn grow(&mut self, slot: Slot, value: T) {
        self.0.resize(slot.index() + 1, value);
    }
}

impl<T> Index<Slot> for SlotMap<T> {
    type Output = T;
    #[inline]
    fn index(&self, slot: Slot) -> &T {
        &self.0[slot.index()]
    }
}

impl<T> IndexMut<Slot> for SlotMap<T> {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        &mut self.0[slot.index()]
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn agrees_with_the_standard_map_through_growth_and_reuse() {
        let (mut table, mut model) = (BlockTable::default(), HashMap::new());
        for step in 0..20_000u64 {
            let block = Block::new((step % 3) as u32, step * step % 1009);
            assert_eq!(table.find(block).map(|slot| table[slot]), model.get(&block).copied());
            if model.remove(&block).is_some() {
                table.remove(table.find(block).unwrap());
            } else {
                model.insert(block, step);
                table.insert(block, step);
            }
        }
        assert_eq!((table.len(), table.slots().count()), (model.len(), model.len()));
    }
}
