//! The map from blocks to small dense numbers, which index every other per-block array.

use std::ops::{Index, IndexMut};

use pfcsim_core::{Block, lengthen, preload, prepare_growth};
use wide::u8x16;

/// A block's place in a [`BlockTable`]. It stays the same until the block is removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot(pub(crate) u32);

impl Slot {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Set in the `place` of every entry on the free list.
const FREE: u32 = 1 << 31;
const NONE: u32 = u32::MAX;
const LANES: usize = 12;
const ALL_LANES: u32 = (1 << LANES) - 1;
/// At this average load, fewer than 3% of the groups overflow.
const MOST_PER_GROUP: usize = 7;
/// Neighbouring blocks share a hash, so that a run of them falls into neighbouring groups.
const RUN_BITS: u32 = 4;

/// One cache line of the index. A byte of each entry's hash spares nearly all looks at wrong entries.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
struct Group {
    /// A tag for each lane, 0 where it is free; then how many entries found this group full.
    head: [u8; 16],
    slots: [u32; LANES],
}

impl Group {
    /// A bit for each lane that has `tag`.
    #[inline(always)]
    fn lanes_with(&self, tag: u8) -> u32 {
        u8x16::from_array(self.head).simd_eq(u8x16::splat(tag)).to_bitmask() & ALL_LANES
    }

    #[inline(always)]
    fn overflow(&self) -> u32 {
        let [.., a, b, c, d] = self.head;
        u32::from_le_bytes([a, b, c, d])
    }

    fn add_overflow(&mut self, change: i32) {
        let count = self.overflow().wrapping_add_signed(change);
        self.head[LANES..].copy_from_slice(&count.to_le_bytes());
    }
}

#[derive(Clone, Debug)]
struct Entry<V> {
    block: Block,
    /// Its group times 16 plus its lane, or the next entry of the free list.
    place: u32,
    value: V,
}

/// A hash table in two flat arrays, entries and an index. It grows with use and reuses freed slots.
#[derive(Clone, Debug)]
pub struct BlockTable<V> {
    /// A power of two of them.
    groups: Vec<Group>,
    /// Leaves as many bits of a hash as number the groups.
    shift: u32,
    entries: Vec<Entry<V>>,
    free: u32,
    len: usize,
}

impl<V> Default for BlockTable<V> {
    fn default() -> Self {
        Self {
            groups: vec![Group::default(); 4],
            shift: u64::BITS - 2,
            entries: Vec::new(),
            free: NONE,
            len: 0,
        }
    }
}

impl<V> BlockTable<V> {
    /// The first group to try for `block`, and its tag.
    #[inline(always)]
    fn home(&self, block: Block) -> (usize, u8) {
        let hash = (block.id() >> RUN_BITS).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let group = (hash >> self.shift).wrapping_add(block.id());
        (group as usize & (self.groups.len() - 1), ((hash >> 32) as u8).max(1))
    }

    /// The group to try next. Odd steps reach every group.
    #[inline(always)]
    fn after(&self, group: usize, tag: u8) -> usize {
        (group + usize::from(tag | 1)) & (self.groups.len() - 1)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn find(&self, block: Block) -> Option<Slot> {
        let (at, tag) = self.home(block);
        let group = &self.groups[at];
        match group.slots.get(group.lanes_with(tag).trailing_zeros() as usize) {
            Some(&slot) if self.entries[slot as usize].block == block => Some(Slot(slot)),
            None if group.overflow() == 0 => None,
            _ => self.search(block),
        }
    }

    /// As [`find`](Self::find), but at once if `block` is in the slot `guess`.
    #[inline(always)]
    pub(crate) fn find_with(&self, guess: Slot, block: Block) -> Option<Slot> {
        match self.entries.get(guess.index()) {
            Some(entry) if entry.block == block && entry.place & FREE == 0 => Some(guess),
            _ => self.find(block),
        }
    }

    #[cold]
    fn search(&self, block: Block) -> Option<Slot> {
        let (mut at, tag) = self.home(block);
        for _ in 0..self.groups.len() {
            let group = &self.groups[at];
            let mut lanes = group.lanes_with(tag);
            while let Some(&slot) = group.slots.get(lanes.trailing_zeros() as usize) {
                if self.entries[slot as usize].block == block {
                    return Some(Slot(slot));
                }
                lanes &= lanes - 1;
            }
            if group.overflow() == 0 {
                break;
            }
            at = self.after(at, tag);
        }
        None
    }

    #[inline]
    pub fn block(&self, slot: Slot) -> Block {
        self.entries[slot.index()].block
    }

    /// Adds `block`, which must be absent.
    #[inline(always)]
    pub fn insert(&mut self, block: Block, value: V) -> Slot {
        debug_assert!(self.find(block).is_none());
        self.len += 1;
        if self.free == NONE {
            return self.append(block, value);
        }
        let slot = self.free & !FREE;
        let entry = Entry { block, place: self.link(block, slot), value };
        self.free = std::mem::replace(&mut self.entries[slot as usize], entry).place;
        Slot(slot)
    }

    #[inline(never)]
    fn append(&mut self, block: Block, value: V) -> Slot {
        let slot = self.entries.len();
        prepare_growth(&mut self.entries, slot + 1);
        self.entries.push(Entry { block, place: NONE, value });
        let mut unlinked = slot..slot + 1;
        if self.entries.len() > self.groups.len() * MOST_PER_GROUP {
            // No slot is free, so every entry is live and is linked anew. The old index goes first.
            let doubled = std::mem::take(&mut self.groups).len() * 2;
            lengthen(&mut self.groups, doubled, Group::default());
            self.shift -= 1;
            unlinked.start = 0;
        }
        for index in unlinked {
            if let Some(ahead) = self.entries.get(index + 32) {
                self.preload_home(ahead.block);
            }
            self.entries[index].place = self.link(self.entries[index].block, index as u32);
        }
        Slot(slot as u32)
    }

    /// Enters `slot` in the index, and returns its place.
    #[inline(always)]
    fn link(&mut self, block: Block, slot: u32) -> u32 {
        let (mut at, tag) = self.home(block);
        loop {
            let group = &mut self.groups[at];
            let lane = group.lanes_with(0).trailing_zeros() as usize;
            if lane < LANES {
                (group.head[lane], group.slots[lane]) = (tag, slot);
                return (at * 16 + lane) as u32;
            }
            std::hint::cold_path();
            group.add_overflow(1);
            at = self.after(at, tag);
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, slot: Slot) {
        let entry = &mut self.entries[slot.index()];
        let (block, place) = (entry.block, std::mem::replace(&mut entry.place, self.free) as usize);
        self.free = slot.0 | FREE;
        self.len -= 1;
        self.groups[place / 16].head[place % 16] = 0;
        let (mut at, tag) = self.home(block);
        while at != place / 16 {
            std::hint::cold_path();
            self.groups[at].add_overflow(-1);
            at = self.after(at, tag);
        }
    }

    /// The values in the order of their slots, in a table from which nothing was removed.
    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut V> {
        debug_assert_eq!(self.len, self.entries.len());
        self.entries.iter_mut().map(|entry| &mut entry.value)
    }

    /// Every slot in use, in no useful order.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        let lanes = self.groups.iter().flat_map(|group| group.head.iter().zip(group.slots));
        lanes.filter(|&(&tag, _)| tag != 0).map(|(_, slot)| Slot(slot))
    }

    /// Starts loading what a search for `block`, its insertion or its removal reads first.
    #[inline(always)]
    pub(crate) fn preload_home(&self, block: Block) {
        preload(&self.groups, self.home(block).0);
    }

    #[inline(always)]
    pub(crate) fn preload_entry(&self, slot: Slot) {
        preload(&self.entries, slot.index());
    }

    /// The slot that `block` probably has, and whether it probably has one. No branch depends on it.
    #[inline(always)]
    pub(crate) fn guess(&self, block: Block) -> (Slot, bool) {
        let (at, tag) = self.home(block);
        let lanes = self.groups[at].lanes_with(tag);
        (Slot(self.groups[at].slots[(lanes | 1 << (LANES - 1)).trailing_zeros() as usize]), lanes != 0)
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
