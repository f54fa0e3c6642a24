//! A hash table from 64 bits to 32 that never forgets a key, and finds most in one line of the processor's cache.

use std::hint::select_unpredictable;

use pfcsim_core::{lengthen, preload};

/// No key has this value.
pub(super) const ABSENT: u32 = u32::MAX;
const LANES: usize = 5;
/// Keys per two lines at which the table grows by half.
const MOST_PER_TWO_LINES: usize = 7;
const FIRST_HOMES: usize = 256;
const MOVED_TOGETHER: usize = 64;

pub(super) struct Table {
    /// The last is never full, so that every search ends.
    lines: Vec<Line>,
    /// The first so many lines are where searches begin.
    homes: usize,
    len: u32,
}

/// Filled from its first lane on. A full one overflows into the next.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line {
    keys: [u64; LANES],
    values: [u32; LANES],
    len: u32,
}

const EMPTY: Line = Line { keys: [0; LANES], values: [ABSENT; LANES], len: 0 };

impl Default for Table {
    fn default() -> Self {
        Self { lines: vec![EMPTY; FIRST_HOMES], homes: FIRST_HOMES, len: 0 }
    }
}

impl Table {
    pub fn len(&self) -> u32 {
        self.len
    }

    /// The line at which the search for `key` begins. It never falls when the table grows.
    #[inline(always)]
    pub fn home(&self, key: u64) -> usize {
        ((u128::from(key.wrapping_mul(0x9e37_79b9_7f4a_7c15)) * self.homes as u128) >> u64::BITS) as usize
    }

    #[inline(always)]
    pub fn preload(&self, line: usize) {
        preload(&self.lines, line);
    }

    /// The value of `key`, or [`ABSENT`] if it is not in that `line`. No branch depends on the lane; the first
    /// wins, since a free one may match too.
    #[inline(always)]
    pub fn find_at(&self, line: usize, key: u64) -> u32 {
        let (Line { keys, values, .. }, mut found) = (&self.lines[line], ABSENT);
        for lane in (0..LANES).rev() {
            found = select_unpredictable(keys[lane] == key, values[lane], found);
        }
        found
    }

    /// The same, and if it is there it gets a new `value`.
    #[inline(always)]
    pub fn replace_at(&mut self, line: usize, key: u64, value: u32) -> u32 {
        let (Line { keys, values, len }, mut found, mut absent) = (&mut self.lines[line], LANES, ABSENT);
        for lane in (0..LANES).rev() {
            found = select_unpredictable(keys[lane] == key, lane, found);
        }
        let place =
            select_unpredictable(found < *len as usize, &mut values[found.min(LANES - 1)], &mut absent);
        std::mem::replace(place, value)
    }

    /// The value of `key`. A new one gets the number of keys before it.
    #[inline(always)]
    pub fn number(&mut self, key: u64, on_new: impl FnOnce()) -> u32 {
        let next = self.len;
        self.look_or_add(key, next, on_new, |table, line| table.find_at(line, key)).unwrap_or(next)
    }

    /// Gives `key` a `value`, and returns the one that it had, or 0.
    #[inline(always)]
    pub fn replace(&mut self, key: u64, value: u32, on_new: impl FnOnce()) -> u32 {
        self.look_or_add(key, value, on_new, |table, line| table.replace_at(line, key, value)).unwrap_or(0)
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut u32> {
        self.lines.iter_mut().flat_map(|line| &mut line.values[..line.len as usize])
    }

    #[inline(always)]
    fn look_or_add(
        &mut self,
        key: u64,
        value: u32,
        on_new: impl FnOnce(),
        look: impl Fn(&mut Self, usize) -> u32,
    ) -> Option<u32> {
        let mut line = self.home(key);
        loop {
            match look(self, line) {
                ABSENT if self.lines[line].len as usize == LANES => line += 1,
                ABSENT => break,
                found => return Some(found),
            }
        }
        on_new();
        self.add(line, key, value);
        self.len += 1;
        if 2 * self.len as usize > self.homes * MOST_PER_TWO_LINES {
            self.grow();
        }
        None
    }

    /// To the first line from `at` on that has a free lane.
    #[inline(always)]
    fn add(&mut self, mut at: usize, key: u64, value: u32) {
        while self.lines[at].len as usize == LANES {
            at += 1;
        }
        let line = &mut self.lines[at];
        (line.keys[line.len as usize], line.values[line.len as usize]) = (key, value);
        line.len += 1;
        if at + 1 == self.lines.len() {
            lengthen(&mut self.lines, at + 2, EMPTY);
        }
    }

    /// In place and from the last line down, so that each key goes to a line that has been emptied already.
    /// The few whose new home lies before their line wait until all are.
    #[cold]
    fn grow(&mut self) {
        let (old_lines, mut waiting) = (self.lines.len(), Vec::new());
        self.homes += self.homes / 2;
        lengthen(&mut self.lines, self.homes, EMPTY);
        for first in (0..old_lines).step_by(MOVED_TOGETHER).rev() {
            // Gathering them first spares a branch on each line's length.
            let (mut entries, mut count) = ([(0, 0); MOVED_TOGETHER * LANES], 0);
            for line in self.lines[first..old_lines].iter_mut().take(MOVED_TOGETHER) {
                (0..LANES).for_each(|lane| entries[count + lane] = (line.keys[lane], line.values[lane]));
                count += std::mem::replace(line, EMPTY).len as usize;
            }
            for &(key, value) in &entries[..count] {
                match self.home(key) {
                    home if home >= first => self.add(home, key, value),
                    _ => waiting.push((key, value)),
                }
            }
        }
        waiting.into_iter().for_each(|(key, value)| self.add(self.home(key), key, value));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_that_crowd_the_first_or_the_last_line_keep_their_numbers_as_it_grows() {
        // The inverse of the hash's factor, so that these keys hash to -1500 up to 1499.
        let keys = || (-1500..1500i64).map(|hash| (hash as u64).wrapping_mul(0xf1de_83e1_9937_733d));
        let (mut table, mut new) = (Table::default(), 0);
        for _ in 0..2 {
            assert!(keys().map(|key| table.number(key, || new += 1)).eq(0..3000));
        }
        assert!(keys().all(|key| [0, table.homes - 1].contains(&table.home(key))));
        assert_eq!(new, 3000);
    }
}
