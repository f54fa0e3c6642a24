//! From a read to guesses at the next ones: the blocks that follow it, and the reads that followed it before.

use super::costs::{Costs, NEAR_BLOCKS, RecentEnds};
use super::history::{History, Newcomer, Seen};
use super::links::{Links, MOST_TRUST, Trail};
use super::odds::{Features, Odds};
use super::offers::{Guess, Offers, Source};
use crate::{Block, Extent, Residency, ServerRead};

/// The blocks after a read are guessed in pieces, which end this far beyond it.
const PIECE_ENDS: [u32; 8] = [2, 4, 8, 16, 32, 64, 128, 256];
/// So many links are followed from a read.
const DEPTH: usize = 2;
/// After a piece, or a link, with less than this chance, nothing further is guessed.
const LAST_CHANCE: [f32; 2] = [0.03, 0.2];

/// How many ranges are told apart: of pieces, of a stream's reads so far, of a read's blocks, and of ages.
const PIECES: usize = 6;
const RUNS: usize = 6;
const SIZES: usize = 6;
const AGES: usize = 16;
/// The number of weights for each feature of a piece, and then for each of a link.
const FEATURES: [usize; 6] =
    [PIECES * RUNS * SIZES * 2, PIECES * AGES, PIECES * 4 * 3, SIZES * 2, DEPTH * 4 * 4, AGES];
pub(super) const WEIGHTS: usize =
    FEATURES[0] + FEATURES[1] + FEATURES[2] + FEATURES[3] + FEATURES[4] + FEATURES[5];

pub(super) struct Guesser {
    pub history: History,
    pub links: Links,
    pub odds: Odds,
    /// By client; if there are more, some share one.
    pub trails: Vec<Trail>,
    pub ends: RecentEnds,
    pub follows_streams: bool,
}

/// What a read shows, before it is noted.
pub(super) struct Sighting {
    pub seen: Seen,
    /// The clock of the read that it continues.
    continued: Option<u32>,
    age: usize,
}

fn range<T: PartialOrd>(value: T, bounds: [T; 5]) -> usize {
    bounds.into_iter().filter(|bound| value > *bound).count()
}

fn size_of(extent: Extent) -> usize {
    range(extent.len(), [1, 2, 4, 7, 15])
}

/// The range of the time since `block` was asked for; 0 if it never was.
#[inline]
fn age_of(history: &History, block: Block) -> usize {
    let range = |seen: Seen| 1 + (history.age(seen.clock) / 16 + 1).ilog2() as usize;
    history.latest(block).map_or(0, range).min(AGES - 1)
}

/// Of a guess with these values of its three features.
#[inline]
fn features(source: Source, values: [usize; 3]) -> Features {
    let [a, b, c, d, e, _] = FEATURES;
    let starts =
        if source == Source::Stream { [0, a, a + b] } else { [a + b + c, a + b + c + d, a + b + c + d + e] };
    [starts[0] + values[0], starts[1] + values[1], starts[2] + values[2]]
}

impl Guesser {
    /// A read continues the latest one that ended just before it, unless that is older than `oldest` blocks.
    pub fn sight(&mut self, read: Extent, oldest: u32) -> Sighting {
        let (history, own) = (&self.history, self.history.latest(read.last()).map(|seen| seen.clock));
        let continued = history.youngest_up_to(read.start(), NEAR_BLOCKS + 1, own, oldest);
        let seen = Seen {
            clock: 0,
            run: continued.map_or(0, |before| (before.run + 1).min(63)),
            blocks: read.len().min(255) as u8,
            is_near: self.ends.follow(read),
            newcomer: if own.is_some() { Newcomer::ReadAgain } else { Newcomer::FirstRead },
        };
        Sighting { seen, continued: continued.map(|before| before.clock), age: age_of(history, read.start()) }
    }

    /// Replaces the guesses that a noted read has overtaken by its own, within the `room` for prefetched blocks.
    pub fn guess(
        &mut self,
        read: &ServerRead<'_>,
        sighting: &Sighting,
        costs: &Costs,
        room: u32,
        offers: &mut Offers,
    ) {
        let (extent, client, run, history) = (read.extent(), read.client(), sighting.seen.run, &self.history);
        let index = client as usize % self.trails.len();
        let is_foreseen = self.links.observe(&mut self.trails[index], extent, run);
        offers.age(client, extent, |guess| match guess.source {
            Source::Stream => Some(guess.clock) == sighting.continued,
            Source::Link => is_foreseen && guess.client == client,
        });
        let mut guess = |guessed: Extent, source, values, prior: f32| {
            let is_kept = |block| read.server().residents.residency(block) == Residency::Used;
            if is_kept(guessed.start()) && is_kept(guessed.last()) {
                return true;
            }
            let (chance, saving) =
                self.odds.try_guess(guessed, features(source, values), prior, history.clock);
            let saving = saving.unwrap_or_else(|| costs.per_block_of(source == Source::Stream, extent.len()));
            offers.add(Guess { extent: guessed, chance, saving, source, client, clock: history.clock });
            chance >= LAST_CHANCE[source as usize]
        };

        let volume_blocks = read.volume_blocks().unwrap_or(u64::MAX);
        let goes_on = |to: Extent| to.start().id().wrapping_sub(extent.last().id()) <= NEAR_BLOCKS + 1;
        let hint = self.links.get(extent.start()).map_or(0, |link| 1 + usize::from(goes_on(link.to)));
        let kind =
            (range(run, [0, 1, 2, 6, 30]) * SIZES + size_of(extent)) * 2 + usize::from(sighting.seen.is_near);
        let lead = if self.follows_streams {
            (room / (1 + self.trails.len() as u32)).max(extent.len().min(room))
        } else {
            0
        };
        let (ahead, mut start) = (extent.following(lead).clipped(volume_blocks), 0);
        for (piece, end) in PIECE_ENDS.into_iter().enumerate() {
            let blocks = ahead.split_at(end).0.split_at(std::mem::replace(&mut start, end)).1;
            if blocks.is_empty() {
                break;
            }
            let (piece, age) = (piece.min(PIECES - 1), age_of(history, blocks.start()));
            // Whether they were last read never, since the read's own blocks, together with those, or before.
            let order = match age {
                0 => 0,
                _ if sighting.age == 0 || age + 1 < sighting.age => 1,
                _ => 2 + usize::from(age > sighting.age + 1),
            };
            // Until there is evidence, a stream is likely to go on for about as long as it has.
            let prior = ((f32::from(run) + 1.0) * extent.len() as f32 / (3 * end) as f32).min(4.0);
            let values = [kind, age, order * 3 + hint].map(|value| value * PIECES + piece);
            if !guess(blocks, Source::Stream, values, prior) {
                break;
            }
        }

        let trail = &self.trails[index];
        let stride_from = |from| {
            let link = trail.stride_from(from).filter(|_| run == 0 && self.follows_streams);
            link.filter(|link| link.to.volume() == extent.volume() && link.to.end_offset() <= volume_blocks)
        };
        let (streak, mut from, mut weakest, mut blocks) =
            ((trail.streak + 1).ilog2() as usize, extent, MOST_TRUST, 0);
        for depth in 0..DEPTH {
            let link = self.links.get(from.start()).or_else(|| stride_from(from));
            let Some(next) = link.filter(|link| link.to != extent && blocks + link.to.len() <= room) else {
                break;
            };
            (weakest, blocks) = (weakest.min(next.trust), blocks + next.to.len());
            let values = [
                size_of(next.to) * 2 + usize::from(goes_on(next.to)),
                (depth * 4 + streak) * 4 + usize::from(weakest),
                age_of(history, next.to.start()),
            ];
            if !guess(next.to, Source::Link, values, 0.25 * f32::from(1u8 << weakest)) {
                break;
            }
            from = next.to;
        }
    }
}
