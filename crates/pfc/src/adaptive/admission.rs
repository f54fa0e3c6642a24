//! Which blocks the server's policy gets to keep, and how much room that leaves for prefetches.

use super::history::Newcomer;

/// The interval that is admitted, as a share of the time that a block stays.
const SHARE_OF_STAY: f32 = 0.5;
/// A class of newcomers is admitted if this share of its blocks come back within one cache's worth of requests.
const RETURNING: f32 = 0.4;
/// Kept blocks that serve less than this share of the requests, as hits or as dirty blocks, are not worth protecting.
/// Half of it then admits a class.
const STALE: f32 = 0.01;

pub(super) struct Admission {
    capacity: f32,
    /// A request is admitted if at most so many blocks were asked for since its last.
    longest_interval: f32,
    /// For each class of newcomers, its blocks of late, and those that came back.
    newcomers: [(f32, f32); 3],
    /// The share of requests that the kept blocks served, over about two caches' worth.
    served: f32,
    /// The share of the latest requests that the kept blocks serve, or could have.
    reuse: f32,
    /// The share of the latest requests that were writes which the server keeps dirty.
    dirty: f32,
}

impl Admission {
    pub fn new(capacity: u64) -> Self {
        let capacity = capacity as f32;
        Self {
            capacity,
            longest_interval: 2.0 * capacity,
            newcomers: [(1.0, 0.5); 3],
            served: 0.5,
            reuse: 0.05,
            dirty: 0.0,
        }
    }

    /// A block of this class is read again.
    #[inline]
    pub fn came_back(&mut self, class: Newcomer, age: u32) {
        self.newcomers[class as usize].1 += f32::from(age as f32 <= self.capacity);
    }

    /// Judges a request whose first block was last asked for an `interval` ago.
    pub fn admits(&mut self, blocks: u32, class: Newcomer, interval: Option<u32>, is_kept: bool) -> bool {
        let (blocks, interval) = (blocks as f32, interval.map_or(f32::INFINITY, |interval| interval as f32));
        let (all, returned) = &mut self.newcomers[class as usize];
        let returning = if self.served.max(self.dirty) < STALE { STALE / 2.0 } else { RETURNING };
        let is_admitted = is_kept || interval <= self.longest_interval || *returned >= returning * *all;
        self.served += (f32::from(is_kept) - self.served) * (blocks / (2.0 * self.capacity)).min(0.25);
        *all += blocks;
        if *all > 8.0 * self.capacity + 2000.0 {
            (*all, *returned) = (*all / 2.0, *returned / 2.0);
        }
        let is_reused = is_kept || interval <= self.longest_interval.min(4.0 * self.capacity);
        self.reuse += (f32::from(is_reused) - self.reuse) / 256.0;
        // Time passes with each block, and each admitted one brings every kept block nearer to its eviction.
        let turnover = f32::from(is_admitted) * (blocks / self.capacity).min(1.0);
        self.longest_interval += SHARE_OF_STAY * blocks - turnover * self.longest_interval;
        is_admitted
    }

    #[inline]
    pub fn count_request(&mut self, is_dirty_write: bool) {
        self.dirty += (f32::from(is_dirty_write) - self.dirty) / 64.0;
    }

    /// The share of the cache that prefetches must leave to dirty blocks. Where reads are rare, unread prefetches
    /// would stay for long, and each would force a write-back.
    pub fn dirty_share(&self) -> f32 {
        self.dirty
    }

    /// The share of the cache for prefetches: nearly all if nothing is read again.
    pub fn prefetch_share(&self) -> f32 {
        (0.9 - 10.0 * self.reuse).max(0.125)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of 200 first reads of 10 blocks each, the first that is admitted after the 10th.
    fn first_admitted(returning_blocks_per_read: f32) -> Option<u32> {
        let (mut admission, mut returned) = (Admission::new(100), 0.0);
        (0..200).find(|&read| {
            while returned < read as f32 * returning_blocks_per_read {
                admission.came_back(Newcomer::FirstRead, 50);
                returned += 1.0;
            }
            admission.admits(10, Newcomer::FirstRead, None, false) && read >= 10
        })
    }

    #[test]
    fn a_class_that_seldom_returns_is_admitted_once_the_kept_blocks_are_stale() {
        // Each read takes 10/200 off the served share, and 0.5 × 0.95^n is under 0.01 from n = 77 on.
        assert_eq!(first_admitted(0.2), Some(77));
        assert_eq!(first_admitted(0.0), None);
        assert_eq!(first_admitted(5.0), Some(10));
    }
}
