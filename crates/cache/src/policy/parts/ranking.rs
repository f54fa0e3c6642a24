use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use crate::{Slot, SlotMap};

/// Slots by a key, lowest first, in amortised O(log n).
///
/// A removed slot's entry stays in the heap until it surfaces or a sweep finds it, and a key that
/// has grown is corrected when it surfaces. So neither costs anything at the time.
pub(crate) struct Ranking<K> {
    heap: BinaryHeap<Reverse<Entry<K>>>,
    /// An entry counts only while it has its slot's version.
    versions: SlotMap<u32>,
    len: usize,
}

#[derive(Clone, Copy)]
struct Entry<K> {
    key: K,
    slot: Slot,
    version: u32,
}

impl<K: Ord> Ord for Entry<K> {
    #[inline]
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.key.cmp(&other.key)
    }
}

impl<K: Ord> PartialOrd for Entry<K> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<K: Ord> PartialEq for Entry<K> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<K: Ord> Eq for Entry<K> {}

impl<K: Ord> Default for Ranking<K> {
    fn default() -> Self {
        Self { heap: BinaryHeap::new(), versions: SlotMap::default(), len: 0 }
    }
}

impl<K: Ord + Copy> Ranking<K> {
    /// Adds `slot`, which must be absent.
    #[inline]
    pub fn insert(&mut self, slot: Slot, key: K) {
        if self.versions.get(slot).is_none() {
            self.versions.set(slot, 0);
        }
        self.heap.push(Reverse(Entry { key, slot, version: self.versions[slot] }));
        self.len += 1;
    }

    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        self.versions[slot] = self.versions[slot].wrapping_add(1);
        self.len -= 1;
        if self.heap.len() > 2 * self.len + 64 {
            self.sweep();
        }
    }

    /// Takes out the lowest slot. `current` gives a slot's key now, from the one it was ranked by.
    #[inline]
    pub fn pop(&mut self, current: impl Fn(Slot, K) -> K) -> Option<Slot> {
        loop {
            let mut top = self.heap.peek_mut()?;
            let Entry { key, slot, version } = top.0;
            if version != self.versions[slot] {
                PeekMut::pop(top);
                continue;
            }
            let grown = current(slot, key);
            if grown > key {
                top.0.key = grown;
                continue;
            }
            PeekMut::pop(top);
            self.len -= 1;
            return Some(slot);
        }
    }

    #[cold]
    fn sweep(&mut self) {
        self.heap.retain(|Reverse(entry)| entry.version == self.versions[entry.slot]);
    }
}
