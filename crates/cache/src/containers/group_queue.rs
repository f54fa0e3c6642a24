//! An LRU queue that works on many neighbouring blocks at a time.

use std::ops::{Index, IndexMut};

use pfcsim_core::{Block, Extent};

use super::table::{BlockTable, Slot};

/// A bit for each block of a group.
pub type Mask = u32;
const WIDTH: u64 = Mask::BITS as u64;

/// Some of an aligned group of blocks.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub group: u64,
    pub blocks: Mask,
}

impl Part {
    #[inline(always)]
    pub fn of_block(block: Block) -> Self {
        Self { group: block.id() / WIDTH, blocks: 1 << (block.id() % WIDTH) }
    }

    /// In ascending order.
    #[inline(always)]
    pub fn all_of(extent: Extent) -> impl Iterator<Item = Self> {
        let (mut id, mut left) = (extent.start().id(), u64::from(extent.len()));
        std::iter::from_fn(move || {
            if left == 0 {
                return None;
            }
            let (group, place, count) = (id / WIDTH, id % WIDTH, left.min(WIDTH - id % WIDTH));
            (id, left) = (id.wrapping_add(count), left - count);
            Some(Self { group, blocks: (((1u64 << count) - 1) << place) as Mask })
        })
    }

    /// From its first block to its last. It must have some.
    #[inline(always)]
    pub fn span(self) -> Extent {
        let first = self.blocks.trailing_zeros();
        Extent::new(Block::from_id(self.group * WIDTH + u64::from(first)), self.blocks.ilog2() + 1 - first)
    }

    /// Each block by itself, in ascending order.
    #[inline(always)]
    pub fn singles(mut self) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let blocks = lowest(self.blocks);
            self.blocks ^= blocks;
            (blocks != 0).then_some(Self { blocks, ..self })
        })
    }
}

#[inline(always)]
pub(crate) fn lowest(blocks: Mask) -> Mask {
    blocks & blocks.wrapping_neg()
}

/// The lowest consecutive ones.
#[inline(always)]
pub(crate) fn first_run(blocks: Mask) -> Mask {
    blocks & !blocks.wrapping_add(lowest(blocks))
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Group<V> {
    /// Those in the queue.
    pub members: Mask,
    /// The index of its newest piece.
    newest: u32,
    pub value: V,
}

/// Blocks of one group that were queued together; the lowest is the oldest.
#[derive(Clone, Copy, Debug)]
struct Piece<T> {
    group: Slot,
    /// Empty once they have all left.
    members: Mask,
    /// The index of the group's piece before this one, if that has more members.
    older: u32,
    tag: T,
}

/// Each group has a `V`, and each member the `T` with which it was queued.
#[derive(Debug, Default)]
pub struct GroupQueue<V, T = ()> {
    groups: BlockTable<Group<V>>,
    /// Those before `oldest` have left.
    pieces: Vec<Piece<T>>,
    oldest: usize,
}

impl<V: Default, T: Copy + Eq> GroupQueue<V, T> {
    #[inline(always)]
    pub fn find(&self, group: u64) -> Option<Slot> {
        self.groups.find(Block::from_id(group))
    }

    #[inline(always)]
    pub fn find_or_add(&mut self, group: u64) -> Slot {
        self.find(group).unwrap_or_else(|| self.groups.insert(Block::from_id(group), Group::default()))
    }

    /// The group must have no members.
    #[inline(always)]
    pub fn remove(&mut self, slot: Slot) {
        self.groups.remove(slot);
    }

    #[inline(always)]
    pub fn part(&self, slot: Slot, blocks: Mask) -> Part {
        Part { group: self.groups.block(slot).id(), blocks }
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.groups.slots()
    }

    /// Takes the members among `blocks` whose tag is `wanted` out of the queue, and returns them.
    #[inline(always)]
    pub fn take(&mut self, slot: Slot, blocks: Mask, wanted: impl Fn(T) -> bool) -> Mask {
        let group = &mut self.groups[slot];
        let (mut sought, mut taken) = (blocks & group.members, 0);
        let (mut index, mut newer) = (group.newest as usize, None::<usize>);
        while sought != 0 {
            let piece = &mut self.pieces[index];
            let (here, older) = (piece.members & sought, piece.older);
            if wanted(piece.tag) {
                piece.members ^= here;
                taken |= here;
            }
            match newer {
                _ if piece.members != 0 => newer = Some(index),
                Some(newer) => self.pieces[newer].older = older,
                None => group.newest = older,
            }
            (sought, index) = (sought ^ here, older as usize);
        }
        group.members ^= taken;
        taken
    }

    /// Makes `blocks` the newest. There must be some, and none may be a member.
    #[inline(always)]
    pub fn push(&mut self, slot: Slot, blocks: Mask, tag: T) {
        self.groups[slot].members |= blocks;
        if let Some(last) = self.pieces.last_mut()
            && (last.group, last.tag) == (slot, tag)
            && (1..lowest(blocks)).contains(&last.members)
        {
            return last.members |= blocks;
        }
        if self.pieces.len() == self.pieces.capacity() {
            self.compact();
        }
        let older = std::mem::replace(&mut self.groups[slot].newest, self.pieces.len() as u32);
        self.pieces.push(Piece { group: slot, members: blocks, older, tag });
    }

    /// Some of the oldest members, of one group: at least one, and at most `most`.
    #[inline(always)]
    pub fn oldest(&mut self, most: u64) -> Option<(Slot, Mask)> {
        loop {
            let piece = self.pieces.get(self.oldest)?;
            if piece.members != 0 {
                let beyond = u64::from(lowest(piece.members)) << most.min(WIDTH);
                return Some((piece.group, piece.members & (beyond - 1) as Mask));
            }
            self.oldest += 1;
        }
    }

    /// Takes out what [`oldest`](Self::oldest) has just returned.
    #[inline(always)]
    pub fn pop(&mut self, slot: Slot, blocks: Mask) {
        let piece = &mut self.pieces[self.oldest];
        piece.members ^= blocks;
        self.oldest += usize::from(piece.members == 0);
        self.groups[slot].members ^= blocks;
    }

    /// Drops the empty pieces, and leaves room for twice as many more as remain.
    #[cold]
    fn compact(&mut self) {
        self.pieces.drain(..std::mem::take(&mut self.oldest));
        self.pieces.retain(|piece| piece.members != 0);
        for (index, piece) in (0..).zip(&mut self.pieces) {
            piece.older = std::mem::replace(&mut self.groups[piece.group].newest, index);
        }
        self.pieces.reserve_exact(2 * self.pieces.len() + 64);
    }
}

impl<V, T> Index<Slot> for GroupQueue<V, T> {
    type Output = Group<V>;
    #[inline(always)]
    fn index(&self, slot: Slot) -> &Group<V> {
        &self.groups[slot]
    }
}

impl<V, T> IndexMut<Slot> for GroupQueue<V, T> {
    #[inline(always)]
    fn index_mut(&mut self, slot: Slot) -> &mut Group<V> {
        &mut self.groups[slot]
    }
}
