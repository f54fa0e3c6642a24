//! What a read from below costs, learned from the server's own reads: a start-up time, which is
//! shorter near a recent read, plus a time per block. All in ms.

use crate::{Block, Extent, Time};

/// A read is near if it starts at most this many blocks after the end of a recent one.
pub(super) const NEAR_BLOCKS: u64 = 8;
const RECENT_READS: usize = 3;
/// The weight of the past in the fit, per sample.
const MEMORY: f64 = 1.0 - 1.0 / 1024.0;
const SAMPLES_PER_FIT: u64 = 16;
/// The weight of the prior for the time per block, in squared blocks.
const PRIOR_WEIGHT: f64 = 32.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Costs {
    pub far: f32,
    pub near: f32,
    pub per_block: f32,
}

impl Costs {
    pub fn start_up(&self, is_near: bool) -> f32 {
        if is_near { self.near } else { self.far }
    }

    /// What each block of a read costs.
    pub fn per_block_of(&self, is_near: bool, blocks: u32) -> f32 {
        self.start_up(is_near) / blocks as f32 + self.per_block
    }
}

/// Where the last few reads ended.
#[derive(Clone, Copy, Default)]
pub(super) struct RecentEnds([u64; RECENT_READS]);

impl RecentEnds {
    pub fn is_near(&self, block: Block) -> bool {
        self.0.iter().any(|&end| block.id().wrapping_sub(end) <= NEAR_BLOCKS)
    }

    /// Adds a read, and tells whether it was near.
    pub fn follow(&mut self, read: Extent) -> bool {
        let continued = self.0.iter().position(|&end| read.start().id().wrapping_sub(end) <= NEAR_BLOCKS);
        self.0[..=continued.unwrap_or(RECENT_READS - 1)].rotate_right(1);
        self.0[0] = read.last().id().wrapping_add(1);
        continued.is_some()
    }
}

/// Sums for a least-squares line through (blocks, ms).
#[derive(Clone, Copy, Default)]
struct Sums {
    n: f64,
    x: f64,
    y: f64,
    xx: f64,
    xy: f64,
}

#[derive(Default)]
pub(super) struct CostModel {
    pub costs: Costs,
    pub ends: RecentEnds,
    /// Of far reads and of near ones. The two lines share their slope.
    groups: [Sums; 2],
    /// The least time per block of late, start-up included: an upper bound on the slope.
    fastest: Option<f64>,
    samples: u64,
}

impl CostModel {
    pub fn observe(&mut self, read: Extent, took: Option<(u32, Time)>) {
        let is_near = self.ends.follow(read);
        let Some((blocks, took)) = took else { return };
        let (x, y) = (f64::from(blocks), took.ms());
        let sums = &mut self.groups[usize::from(is_near)];
        *sums = Sums {
            n: sums.n * MEMORY + 1.0,
            x: sums.x * MEMORY + x,
            y: sums.y * MEMORY + y,
            xx: sums.xx * MEMORY + x * x,
            xy: sums.xy * MEMORY + x * y,
        };
        let fastest = self.fastest.map_or(y / x, |fastest| (fastest * (2.0 - MEMORY)).min(y / x));
        self.fastest = Some(fastest);
        self.samples += 1;
        if self.samples < SAMPLES_PER_FIT || self.samples.is_multiple_of(SAMPLES_PER_FIT) {
            self.fit(fastest);
        }
    }

    fn fit(&mut self, fastest: f64) {
        let (mut spread, mut covariance) = (PRIOR_WEIGHT, PRIOR_WEIGHT * fastest / 2.0);
        for sums in self.groups.iter().filter(|sums| sums.n > 0.0) {
            spread += sums.xx - sums.x * sums.x / sums.n;
            covariance += sums.xy - sums.x * sums.y / sums.n;
        }
        let slope = (covariance / spread).max(0.0).min(fastest);
        let [far, near] =
            self.groups.map(|sums| (sums.n > 0.0).then(|| ((sums.y - slope * sums.x) / sums.n).max(0.0)));
        let far = far.or(near).unwrap_or(0.0);
        self.costs = Costs {
            far: far as f32,
            near: near.unwrap_or(far / 2.0).min(far) as f32,
            per_block: slope as f32,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fit_finds_both_start_up_times_and_the_slope() {
        let mut model = CostModel::default();
        for index in 0..512u64 {
            let (start, blocks) = (index * 1000, 1 + index % 8);
            let far = Extent::between(0, start + 100, start + 100 + blocks);
            model.observe(far, Some((far.len(), Time::from_ms(8.0 + 0.5 * blocks as f64))));
            model.observe(far.following(4), Some((4, Time::from_ms(1.0 + 0.5 * 4.0))));
        }
        let Costs { far, near, per_block } = model.costs;
        assert!((far - 8.0).abs() < 0.02 && (near - 1.0).abs() < 0.02 && (per_block - 0.5).abs() < 0.005);
    }
}
