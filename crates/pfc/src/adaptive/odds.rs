//! The chance that a guess comes true, learned by logistic regression, and what a block of it then saves.
//!
//! A guess is judged whether or not it was fetched. Once its kind is well known, only a sample is.

use std::collections::VecDeque;

use super::costs::Costs;
use super::history::History;
use crate::Extent;

/// So many reads of each client after a guess, it is judged.
const HORIZON: u32 = 16;
/// Of a well-known kind, the guesses of one read in so many are judged.
const SAMPLED: u32 = 4;
const TRIALS_PER_CLIENT: usize = 64;
/// A saving is the mean of about this many of the latest.
const SAVINGS: f32 = 8.0;

/// The numbers of a guess's weights. The first also has its saving.
pub(super) type Features = [usize; 3];

#[derive(Clone, Copy)]
struct Weight {
    /// What it multiplies the odds by.
    factor: f32,
    /// Its logarithm moves by the error over the root of this count.
    trials: u8,
    /// In ms for each block; 0 until a guess has come true.
    saving: f32,
}

/// A guess that has not been judged.
struct Trial {
    extent: Extent,
    features: Features,
    prior: f32,
    /// When it was made: by the history's clock, in reads, and in prefetched blocks.
    clock: u32,
    reads: u32,
    prefetched: u64,
}

pub(super) struct Odds {
    weights: Vec<Weight>,
    trials: VecDeque<Trial>,
    clients: usize,
    reads: u32,
    prefetched: u64,
}

impl Odds {
    pub const WEIGHT_BYTES: u64 = 3;
    pub const CLIENT_BYTES: u64 = 14 * TRIALS_PER_CLIENT as u64;

    pub fn new(weights: usize, clients: usize) -> Self {
        Self {
            weights: vec![Weight { factor: 1.0, trials: 0, saving: 0.0 }; weights],
            trials: VecDeque::new(),
            clients,
            reads: 0,
            prefetched: 0,
        }
    }

    #[inline]
    fn chance(&self, features: Features, prior: f32) -> f32 {
        let odds = features.iter().fold(prior, |odds, &feature| odds * self.weights[feature].factor);
        odds / (1.0 + odds)
    }

    /// May start the trial of a guess whose odds are `prior` until there is evidence. Returns its chance, and its
    /// saving if that is known.
    #[inline]
    pub fn try_guess(
        &mut self,
        extent: Extent,
        features: Features,
        prior: f32,
        clock: u32,
    ) -> (f32, Option<f32>) {
        let (reads, prefetched, kind) = (self.reads, self.prefetched, self.weights[features[0]]);
        // The golden ratio spreads the sample evenly, and falls in step with no period of the trace.
        if kind.trials < u8::MAX || reads.wrapping_mul(0x9e37_79b9) <= u32::MAX / SAMPLED {
            self.trials.push_back(Trial { extent, features, prior, clock, reads, prefetched });
        }
        (self.chance(features, prior), Some(kind.saving).filter(|&saving| saving > 0.0))
    }

    /// Judges, after a read, the guesses whose time is up. So is that of any that a third of the `room` has
    /// been prefetched after; `prefetched` counts all such blocks.
    pub fn judge(&mut self, history: &History, costs: &Costs, prefetched: u64, room: u32) {
        (self.reads, self.prefetched) = (self.reads.wrapping_add(1), prefetched);
        while let Some(trial) = self.trials.front()
            && (self.reads.wrapping_sub(trial.reads) >= HORIZON * self.clients as u32
                || 3 * (prefetched - trial.prefetched) > u64::from(room)
                || self.trials.len() > TRIALS_PER_CLIENT * self.clients)
        {
            let since = |block| {
                history.latest(block).filter(|seen| history.age(seen.clock) < history.age(trial.clock))
            };
            let (first, last) = (since(trial.extent.start()), since(trial.extent.last()));
            let error = (f32::from(first.is_some()) + f32::from(last.is_some())) / 2.0
                - self.chance(trial.features, trial.prior);
            for feature in trial.features {
                let weight = &mut self.weights[feature];
                weight.trials = weight.trials.saturating_add(1);
                // Nearly the exponential of that step, and the same on every machine.
                let twice_root = 2.0 * (f32::from(weight.trials) + 1.0).sqrt();
                weight.factor =
                    (weight.factor * (twice_root + error) / (twice_root - error)).clamp(1e-9, 1e9);
            }
            if let Some(read) = first {
                let saving = &mut self.weights[trial.features[0]].saving;
                let weight = if *saving > 0.0 { 1.0 / SAVINGS } else { 1.0 };
                *saving += weight * (costs.per_block_of(read.is_near, read.blocks.into()) - *saving);
            }
            self.trials.pop_front();
        }
    }
}
