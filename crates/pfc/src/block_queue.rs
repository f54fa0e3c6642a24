//! PFC's bypass and readmore queues. They hold block numbers, but work on up to 64 at a time.

use std::collections::VecDeque;

use pfcsim_cache::{BlockTable, Slot};
use pfcsim_core::{Block, Extent};

/// The members among 64 consecutive blocks.
struct Group {
    members: u64,
    /// The number of the group's newest piece; 0 for none.
    newest: u64,
}

/// Blocks of one group that were queued together; the lowest is the oldest.
#[derive(Clone, Copy)]
struct Piece {
    group: Slot,
    context: u32,
    /// Empty once they have all been queued again.
    members: u64,
    /// The number of the group's piece before this one.
    older: u64,
}

/// A bounded LRU queue of block numbers, each noted for one context: a client or a file.
pub(crate) struct BlockQueue {
    groups: BlockTable<Group>,
    /// Oldest first, and numbered from `first` on.
    pieces: VecDeque<Piece>,
    first: u64,
    len: u64,
    capacity: u64,
}

impl BlockQueue {
    pub fn new(capacity: u64) -> Self {
        Self { groups: BlockTable::default(), pieces: VecDeque::new(), first: 1, len: 0, capacity }
    }

    /// Whether any block of `extent` is noted for `context`. Those that are become the newest.
    pub fn hit(&mut self, extent: Extent, context: u32) -> bool {
        let mut hit = false;
        for (key, blocks) in by_group(extent) {
            let Some(group) = self.groups.find(key) else { continue };
            let found = self.take(group, blocks, |owner| owner == context);
            if found != 0 {
                self.push(group, found, context);
                hit = true;
            }
        }
        self.trim();
        hit
    }

    pub fn insert(&mut self, extent: Extent, context: u32) {
        for (key, blocks) in by_group(extent) {
            let known = self.groups.find(key);
            let group = known.unwrap_or_else(|| self.groups.insert(key, Group { members: 0, newest: 0 }));
            self.len += u64::from((blocks & !self.groups[group].members).count_ones());
            self.take(group, blocks, |_| true);
            self.groups[group].members |= blocks;
            self.push(group, blocks, context);
        }
        self.trim();
    }

    /// Takes `blocks` out of the pieces whose context is `wanted`, and returns those that were there.
    #[inline]
    fn take(&mut self, group: Slot, blocks: u64, wanted: impl Fn(u32) -> bool) -> u64 {
        let Group { members, newest: mut number } = self.groups[group];
        let (mut sought, mut taken) = (blocks & members, 0);
        while sought != 0 {
            let piece = &mut self.pieces[(number - self.first) as usize];
            let here = piece.members & sought;
            if wanted(piece.context) {
                piece.members ^= here;
                taken |= here;
            }
            (sought, number) = (sought ^ here, piece.older);
        }
        taken
    }

    #[inline]
    fn push(&mut self, group: Slot, members: u64, context: u32) {
        let older = std::mem::replace(&mut self.groups[group].newest, self.first + self.pieces.len() as u64);
        self.pieces.push_back(Piece { group, context, members, older });
    }

    /// Drops the oldest blocks beyond the capacity, and empty pieces once they are the majority.
    #[inline]
    fn trim(&mut self) {
        while self.len > self.capacity {
            let piece = &mut self.pieces[0];
            let (group, before) = (piece.group, piece.members);
            let count = u64::from(before.count_ones());
            let dropped = count.min(self.len - self.capacity);
            if dropped < count {
                (0..dropped).for_each(|_| piece.members &= piece.members - 1);
                self.groups[group].members ^= before ^ piece.members;
            } else {
                self.pieces.pop_front();
                self.first += 1;
                self.groups[group].members ^= before;
                if before != 0 && self.groups[group].members == 0 {
                    self.groups.remove(group);
                }
            }
            self.len -= dropped;
        }
        if self.pieces.len() as u64 > 2 * self.len + 64 {
            self.compact();
        }
    }

    #[cold]
    fn compact(&mut self) {
        for piece in std::mem::take(&mut self.pieces).into_iter().filter(|piece| piece.members != 0) {
            self.push(piece.group, piece.members, piece.context);
        }
    }
}

/// Each group that `extent` touches, with a bit for each of its blocks there.
#[inline]
fn by_group(extent: Extent) -> impl Iterator<Item = (Block, u64)> {
    let (mut id, mut left) = (extent.start().id(), u64::from(extent.len()));
    std::iter::from_fn(move || {
        let (key, place) = (Block::from_id(id / 64), id % 64);
        let count = left.min(64 - place);
        (id, left) = (id.wrapping_add(count), left - count);
        (count > 0).then(|| (key, u64::MAX >> (64 - count) << place))
    })
}

#[cfg(test)]
mod tests {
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
