use std::ops::{Index, IndexMut};

use pfcsim_core::{Block, lengthen, preload};

use super::preload::{Preload, Upcoming};
use super::table::{BlockTable, Slot};

#[derive(Clone, Copy, Debug, Default)]
struct Node<T> {
    newer: u32,
    older: u32,
    value: T,
}

/// `N` doubly linked lists of slots in one flat array. A slot is in at most one of them.
///
/// The front is the newest (MRU) end and the back the oldest (LRU) end. Each list is a ring through
/// a node of its own, so that linking and unlinking need no branches. Each slot has a `T` beside
/// its links, where reading it costs no further cache miss; it outlasts moves between the lists.
#[derive(Clone, Debug)]
pub struct Lists<const N: usize, T = ()> {
    nodes: Vec<Node<T>>,
    lens: [usize; N],
}

impl<const N: usize, T: Copy + Default> Default for Lists<N, T> {
    fn default() -> Self {
        let rings = (0..N as u32).map(|ring| Node { newer: ring, older: ring, value: T::default() });
        Self { nodes: rings.collect(), lens: [0; N] }
    }
}

impl<const N: usize, T: Copy + Default> Lists<N, T> {
    #[inline]
    fn node(slot: Slot) -> u32 {
        slot.0 + N as u32
    }

    #[inline]
    fn slot(node: u32) -> Option<Slot> {
        node.checked_sub(N as u32).map(Slot)
    }

    #[inline]
    pub fn len(&self, list: usize) -> usize {
        self.lens[list]
    }

    #[inline]
    pub fn front(&self, list: usize) -> Option<Slot> {
        Self::slot(self.nodes[list].older)
    }

    #[inline]
    pub fn back(&self, list: usize) -> Option<Slot> {
        Self::slot(self.nodes[list].newer)
    }

    /// The neighbour towards the front.
    #[inline]
    pub fn newer(&self, slot: Slot) -> Option<Slot> {
        Self::slot(self.nodes[Self::node(slot) as usize].newer)
    }

    /// The neighbour towards the back.
    #[inline]
    pub fn older(&self, slot: Slot) -> Option<Slot> {
        Self::slot(self.nodes[Self::node(slot) as usize].older)
    }

    #[inline]
    pub fn push_front(&mut self, list: usize, slot: Slot) {
        self.lens[list] += 1;
        self.link(slot, list as u32, self.nodes[list].older);
    }

    #[inline]
    pub fn push_back(&mut self, list: usize, slot: Slot) {
        self.lens[list] += 1;
        self.link(slot, self.nodes[list].newer, list as u32);
    }

    /// Puts `slot` right in front of `anchor`, which `list` must hold.
    #[inline]
    pub fn insert_newer(&mut self, list: usize, slot: Slot, anchor: Slot) {
        self.lens[list] += 1;
        self.link(slot, self.nodes[Self::node(anchor) as usize].newer, Self::node(anchor));
    }

    /// Takes `slot` out of `list`, which must hold it.
    #[inline]
    pub fn remove(&mut self, list: usize, slot: Slot) {
        self.lens[list] -= 1;
        self.unlink(slot);
    }

    #[inline]
    pub fn pop_back(&mut self, list: usize) -> Option<Slot> {
        self.back(list).inspect(|&slot| self.remove(list, slot))
    }

    /// Moves `slot` to the front of `list`, which must hold it.
    #[inline]
    pub fn move_to_front(&mut self, list: usize, slot: Slot) {
        self.unlink(slot);
        self.link(slot, list as u32, self.nodes[list].older);
    }

    /// Moves the neighbours from `oldest` to `newest` to the front of `list`, which must hold them.
    pub fn move_run_to_front(&mut self, list: usize, oldest: Slot, newest: Slot) {
        let (nodes, oldest, newest) = (self.nodes.as_mut_slice(), Self::node(oldest), Self::node(newest));
        let (older, newer) = (nodes[oldest as usize].older, nodes[newest as usize].newer);
        nodes[newer as usize].older = older;
        nodes[older as usize].newer = newer;
        let front = std::mem::replace(&mut nodes[list].older, newest);
        nodes[front as usize].newer = oldest;
        nodes[oldest as usize].older = front;
        nodes[newest as usize].newer = list as u32;
    }

    /// From front to back.
    pub fn iter(&self, list: usize) -> impl Iterator<Item = Slot> {
        std::iter::successors(self.front(list), |&slot| self.older(slot))
    }

    #[inline]
    fn link(&mut self, slot: Slot, newer: u32, older: u32) {
        let node = Self::node(slot);
        if node as usize >= self.nodes.len() {
            self.grow(node);
        }
        let nodes = self.nodes.as_mut_slice();
        let own = &mut nodes[node as usize];
        (own.newer, own.older) = (newer, older);
        nodes[newer as usize].older = node;
        nodes[older as usize].newer = node;
    }

    #[inline]
    fn unlink(&mut self, slot: Slot) {
        let nodes = self.nodes.as_mut_slice();
        let Node { newer, older, .. } = nodes[Self::node(slot) as usize];
        nodes[newer as usize].older = older;
        nodes[older as usize].newer = newer;
    }

    #[cold]
    fn grow(&mut self, node: u32) {
        lengthen(&mut self.nodes, node as usize + 1, Node::default());
    }
}

impl<const N: usize, T, V> Preload<V> for Lists<N, T> {
    #[inline(always)]
    fn preload(&mut self, upcoming: &Upcoming, _: &BlockTable<V>, _: impl Fn(Block)) {
        upcoming.slots.iter().for_each(|slot| preload(&self.nodes, slot.index() + N));
    }
}

/// The value of a slot that is or was in a list.
impl<const N: usize, T> Index<Slot> for Lists<N, T> {
    type Output = T;
    #[inline]
    fn index(&self, slot: Slot) -> &T {
        &self.nodes[slot.index() + N].value
    }
}

impl<const N: usize, T> IndexMut<Slot> for Lists<N, T> {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        &mut self.nodes[slot.index() + N].value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_lists_keep_their_own_orders() {
        let mut lists = Lists::<2>::default();
        for slot in [4, 0, 2] {
            lists.push_front(0, Slot(slot));
        }
        lists.push_back(1, Slot(1));
        lists.move_to_front(0, Slot(4));
        assert_eq!(lists.iter(0).collect::<Vec<_>>(), [Slot(4), Slot(2), Slot(0)]);
        assert_eq!((lists.pop_back(1), lists.pop_back(1)), (Some(Slot(1)), None));
        assert_eq!((lists.len(0), lists.back(0)), (3, Some(Slot(0))));
    }
}
