use std::collections::BinaryHeap;

use pfcsim_core::{Block, Keyed, preload};

use super::preload::{Preload, Upcoming};
use super::table::{BlockTable, Slot};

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
    front: BinaryHeap<Keyed<K, Slot>>,
    /// The latest entry, kept out of the heap because it is so often the next to go.
    latest: Option<Keyed<K, Slot>>,
}

impl<K: Key> Default for Ranking<K> {
    fn default() -> Self {
        Self { keys: Vec::new(), threshold: K::LOWEST, front: BinaryHeap::new(), latest: None }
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
        if key < self.threshold
            && let Some(earlier) = self.latest.replace(Keyed { key, value: slot })
        {
            self.front.push(earlier);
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
            let Keyed { key, value: slot } = match self.latest {
                Some(latest) if self.front.peek().is_none_or(|top| latest.key <= top.key) => {
                    self.latest.take()?
                }
                _ => self.front.pop().or_else(|| self.refill())?,
            };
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

    #[inline(always)]
    fn front_size(&self) -> usize {
        self.keys.len() / FRONT + 8
    }

    /// Refills the heap, and takes out its top.
    #[cold]
    fn refill(&mut self) -> Option<Keyed<K, Slot>> {
        self.threshold = K::ABSENT;
        let mut front = std::mem::take(&mut self.front).into_vec();
        for index in 0..self.keys.len() {
            if self.keys[index] < self.threshold {
                front.push(Keyed { key: self.keys[index], value: Slot(index as u32) });
                if front.len() > 2 * self.front_size() {
                    self.keep_lowest(&mut front);
                }
            }
        }
        self.front = front.into();
        self.front.pop()
    }

    #[cold]
    fn trim(&mut self) {
        let mut front = std::mem::take(&mut self.front).into_vec();
        front.extend(self.latest.take());
        front.retain(|entry| self.keys[entry.value.index()] == entry.key);
        self.keep_lowest(&mut front);
        self.front = front.into();
    }

    fn keep_lowest(&mut self, front: &mut Vec<Keyed<K, Slot>>) {
        let size = self.front_size();
        if front.len() > size {
            let (_, first_dropped, _) = front.select_nth_unstable_by_key(size, |entry| entry.key);
            self.threshold = first_dropped.key;
            // A key that was set twice is here twice, and must not stay at the threshold.
            front.retain(|entry| entry.key < self.threshold);
        }
    }
}

impl<K, V> Preload<V> for Ranking<K> {
    #[inline(always)]
    fn preload(&mut self, upcoming: &Upcoming, _: &BlockTable<V>, _: impl Fn(Block)) {
        upcoming.slots.iter().for_each(|slot| preload(&self.keys, slot.index()));
    }
}
