use std::cmp::Reverse;
use std::collections::BinaryHeap;

use pfcsim_core::warm;

use crate::Slot;

/// A key that can be ranked.
pub(crate) trait Key: Ord + Copy {
    const LOWEST: Self;
    /// Above every real key.
    const ABSENT: Self;
}

impl Key for u64 {
    const LOWEST: Self = 0;
    const ABSENT: Self = Self::MAX;
}

impl Key for (u64, u64) {
    const LOWEST: Self = (0, 0);
    const ABSENT: Self = (u64::MAX, u64::MAX);
}

/// The share of all slots that a refill takes into the heap, as its inverse.
const FRONT: usize = 16;

/// Finds the slot of the lowest key, in amortised O(log n). No two slots may have the same key.
///
/// Only the few keys below a threshold are kept in a heap, so setting any other is one store. When
/// the heap runs out, one scan of all keys refills it.
pub(crate) struct Ranking<K> {
    keys: Vec<K>,
    threshold: K,
    /// An entry counts only while its slot still has its key.
    front: BinaryHeap<Reverse<(K, Slot)>>,
}

impl<K: Key> Default for Ranking<K> {
    fn default() -> Self {
        Self { keys: Vec::new(), threshold: K::LOWEST, front: BinaryHeap::new() }
    }
}

impl<K: Key> Ranking<K> {
    /// Adds `slot`, or changes its key.
    #[inline(always)]
    pub fn set(&mut self, slot: Slot, key: K) {
        if slot.index() >= self.keys.len() {
            self.keys.resize(slot.index() + 1, K::ABSENT);
        }
        self.keys[slot.index()] = key;
        if key < self.threshold {
            self.front.push(Reverse((key, slot)));
            if self.front.len() > 2 * self.front_size() {
                self.trim();
            }
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, slot: Slot) {
        self.keys[slot.index()] = K::ABSENT;
    }

    /// Takes out the lowest slot. A key may have grown unannounced: `current` gives it as it is now.
    #[inline(always)]
    pub fn pop(&mut self, current: impl Fn(Slot, K) -> K) -> Option<Slot> {
        loop {
            if self.front.is_empty() {
                self.refill();
            }
            let Reverse((key, slot)) = self.front.pop()?;
            if self.keys[slot.index()] != key {
                continue;
            }
            let grown = current(slot, key);
            if grown <= key {
                self.remove(slot);
                return Some(slot);
            }
            self.set(slot, grown);
        }
    }

    /// Starts loading the keys of `slots`.
    #[inline(always)]
    pub fn warm(&self, slots: &[Slot]) {
        slots.iter().for_each(|slot| warm(&self.keys, slot.index()));
    }

    #[inline(always)]
    fn front_size(&self) -> usize {
        self.keys.len() / FRONT + 8
    }

    #[cold]
    fn refill(&mut self) {
        self.threshold = K::ABSENT;
        let mut front = std::mem::take(&mut self.front).into_vec();
        for index in 0..self.keys.len() {
            if self.keys[index] < self.threshold {
                front.push(Reverse((self.keys[index], Slot(index as u32))));
                if front.len() > 2 * self.front_size() {
                    self.keep_lowest(&mut front);
                }
            }
        }
        self.front = front.into();
    }

    #[cold]
    fn trim(&mut self) {
        let mut front = std::mem::take(&mut self.front).into_vec();
        front.retain(|&Reverse((key, slot))| self.keys[slot.index()] == key);
        self.keep_lowest(&mut front);
        self.front = front.into();
    }

    fn keep_lowest(&mut self, front: &mut Vec<Reverse<(K, Slot)>>) {
        let size = self.front_size();
        if front.len() > size {
            let (_, first_dropped, _) = front.select_nth_unstable_by_key(size, |&Reverse((key, _))| key);
            self.threshold = first_dropped.0.0;
            // A key that was set twice is here twice, and must not stay at the threshold.
            front.retain(|&Reverse((key, _))| key < self.threshold);
        }
    }
}
