use std::ops::{Index, IndexMut};

use pfcsim_core::{Block, lengthen, preload};

use super::preload::{Preload, Upcoming};
use super::table::{BlockTable, Slot};

/// One value per slot. A slot must be [`set`](Self::set) before it is indexed.
#[derive(Clone, Debug, Default)]
pub struct SlotMap<T>(pub(super) Vec<T>);

impl<T: Copy + Default> SlotMap<T> {
    /// The default for a slot that was never set.
    #[inline]
    pub fn get(&self, slot: Slot) -> T {
        self.0.get(slot.index()).copied().unwrap_or_default()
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
        lengthen(&mut self.0, slot.index() + 1, T::default());
        self[slot] = value;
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

impl<T, V> Preload<V> for SlotMap<T> {
    #[inline(always)]
    fn preload(&mut self, upcoming: &Upcoming, _: &BlockTable<V>, _: impl Fn(Block)) {
        upcoming.slots.iter().for_each(|slot| preload(&self.0, slot.index()));
    }
}

/// A row of numbers per slot, at first all 0.
pub(crate) struct SlotRows {
    width: usize,
    numbers: Vec<u64>,
}

impl SlotRows {
    pub fn new(width: usize) -> Self {
        Self { width, numbers: Vec::new() }
    }

    #[inline(always)]
    pub fn of(&mut self, slot: Slot) -> &mut [u64] {
        let end = (slot.index() + 1) * self.width;
        if self.numbers.len() < end {
            self.numbers.resize(end, 0);
        }
        &mut self.numbers[end - self.width..end]
    }

    /// The last number in the row of `slot`, which [`of`](Self::of) must have given out.
    #[inline(always)]
    pub fn last(&self, slot: Slot) -> u64 {
        self.numbers[(slot.index() + 1) * self.width - 1]
    }
}

impl<V> Preload<V> for SlotRows {
    #[inline(always)]
    fn preload(&mut self, upcoming: &Upcoming, _: &BlockTable<V>, _: impl Fn(Block)) {
        upcoming.slots.iter().for_each(|slot| preload(&self.numbers, slot.index() * self.width));
    }
}
