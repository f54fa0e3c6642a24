//! The guesses that could still be fetched, and the run of them that is worth most.

use super::costs::Costs;
use crate::{Block, Extent, Residency, Residents};

const MOST_GUESSES: usize = 12;
/// With each later read of its client, a guess keeps this much of its chance.
const FADING: f32 = 0.6;
const FADED: f32 = 0.1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Stream,
    Link,
}

#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub extent: Extent,
    pub chance: f32,
    /// In ms, for each block that is then read.
    pub saving: f32,
    pub source: Source,
    /// Of the read that it was made at.
    pub client: u32,
    pub clock: u32,
}

impl Guess {
    /// It is worth a long transfer, and a place in a drive's queue.
    pub fn is_sure(&self) -> bool {
        self.chance >= 0.85
    }
}

#[derive(Default)]
pub(super) struct Offers {
    /// The oldest first.
    pub guesses: Vec<Guess>,
    /// Below it, a block is not worth its place.
    pub least_chance: f32,
}

impl Offers {
    pub const BYTES: u64 = 14 * MOST_GUESSES as u64;

    #[inline]
    pub fn add(&mut self, guess: Guess) {
        if guess.chance >= self.least_chance {
            self.guesses.drain(..(self.guesses.len() + 1).saturating_sub(MOST_GUESSES));
            self.guesses.push(guess);
        }
    }

    /// `client` has asked for `read`.
    pub fn age(&mut self, client: u32, read: Extent, is_overtaken: impl Fn(&Guess) -> bool) {
        self.guesses.retain_mut(|guess| {
            guess.chance *= if guess.client == client { FADING } else { 1.0 };
            let has_come = read.contains(guess.extent.start()) && read.contains(guess.extent.last());
            guess.chance > FADED && !has_come && !is_overtaken(guess)
        });
    }

    /// Takes the blocks that `is_done` off the front of each guess.
    pub fn trim(&mut self, is_done: impl Fn(Block) -> bool) {
        self.guesses.retain_mut(|guess| {
            let done = guess.extent.blocks().take_while(|&block| is_done(block)).count();
            guess.extent = guess.extent.split_at(done as u32).1;
            !guess.extent.is_empty()
        });
    }

    /// The absent blocks, from the guess at `index` on and through those that adjoin it, whose expected saving
    /// most exceeds the `price` of their transfer time; with that excess.
    pub fn best_run(
        &self,
        index: usize,
        residents: &Residents,
        costs: &Costs,
        price: impl Fn(f32) -> f32,
    ) -> (f32, Extent) {
        let (mut run, mut saving, mut best) =
            (Extent::new(self.guesses[index].extent.start(), 0), 0.0, (0.0, Extent::EMPTY));
        let mut before = f32::MIN;
        for guess in &self.guesses[index..] {
            if run.following(1).start() != guess.extent.start() {
                break;
            }
            let absent = guess
                .extent
                .blocks()
                .take_while(|&block| residents.residency(block) == Residency::Absent)
                .count() as u32;
            run = Extent::new(run.start(), run.len() + absent);
            saving += guess.chance * guess.saving * absent as f32;
            let transfer = run.len() as f32 * costs.per_block;
            let worth = saving - price(transfer);
            if worth > best.0 {
                best = (worth, run);
            }
            // Further blocks save less and delay more, and a longer transfer saves little start-up time.
            if worth < std::mem::replace(&mut before, worth) || (transfer > costs.far && !guess.is_sure()) {
                break;
            }
        }
        best
    }
}
