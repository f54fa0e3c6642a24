//! Runs the server's own prefetcher and policy on a shadow cache, which holds no data, and tells
//! when that would keep readers waiting less than the coordinator does.

use std::collections::VecDeque;

use pfcsim_cache::{Demand, Effects, FetchId, Level};
use pfcsim_core::{Extent, Time};

use super::costs::Trail;
use super::disk::Disk;

/// The coordinator has lost, or won, when it is behind or ahead by the time of so many misses.
const LOSS: f32 = 24.0;
const WIN: f32 = 200.0;
/// After a win the shadow rests this many times as long as it has run.
const REST: u64 = 15;
/// The shadow's oldest fetch arrives early if more than this many are on their way.
const MOST_IN_FLIGHT: usize = 8;

#[derive(Clone, Copy)]
enum Phase {
    /// The shadow catches up for so many more blocks, and nothing is scored.
    WarmingUp(u64),
    Scoring,
    /// The coordinator is far ahead, so the shadow rests for so many more reads.
    Resting(u64),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Open,
    Won,
    Lost,
}

pub(super) struct Referee {
    shadow: Level,
    capacity: u64,
    effects: Effects,
    in_flight: VecDeque<(Time, FetchId)>,
    /// Where the shadow's last reads from below would have ended.
    trail: Trail,
    phase: Phase,
    /// By how many ms the coordinator is ahead.
    lead: f32,
    /// Reads since the shadow last rested.
    watched: u64,
}

impl Referee {
    /// For each block of the shadow: disk address 5, hash chain 6, two list links 8, and 5 for the policy.
    pub const BYTES_PER_BLOCK: u64 = 24;
    /// For each block that the shadow's policy remembers after evicting it.
    const BYTES_PER_GHOST: u64 = 16;

    /// `shadow` is empty. If the real cache is not, `is_behind` lets the shadow catch up first.
    pub fn new(shadow: Level, capacity: u64, is_behind: bool) -> Self {
        let (effects, in_flight, trail) = Default::default();
        let phase = if is_behind { Phase::WarmingUp(capacity) } else { Phase::Scoring };
        Self { shadow, capacity, effects, in_flight, trail, phase, lead: 0.0, watched: 0 }
    }

    /// No policy remembers more than four times the cache. The rest is the prefetcher's history,
    /// of which a server needs one copy, since the shadow and the real prefetcher never run together.
    pub fn ghost_bytes(&self) -> u64 {
        self.shadow.history_entries().min(4 * self.capacity) * Self::BYTES_PER_GHOST
    }

    #[inline]
    pub fn is_scoring(&self) -> bool {
        matches!(self.phase, Phase::Scoring)
    }

    /// The coordinator's own doing is expected to keep readers waiting for `ms`.
    #[inline]
    pub fn charge(&mut self, ms: f32) {
        self.lead -= ms;
    }

    pub fn on_write(&mut self, now: Time, extent: Extent) {
        if !matches!(self.phase, Phase::Resting(_)) {
            self.shadow.write(now, extent, false, &mut self.effects);
            self.effects.demotions.clear();
        }
    }

    /// Follows the charge for the same read.
    #[inline]
    pub fn on_read(&mut self, now: Time, demand: &Demand, disk: &Disk, outstanding: usize) -> Verdict {
        self.phase = match self.phase {
            Phase::Resting(0) => Phase::WarmingUp(2 * self.capacity),
            Phase::Resting(reads) => Phase::Resting(reads - 1),
            Phase::WarmingUp(blocks) => {
                self.run_shadow(now, demand, disk, outstanding);
                blocks.checked_sub(demand.extent.len().into()).map_or(Phase::Scoring, Phase::WarmingUp)
            }
            Phase::Scoring => {
                self.lead += self.run_shadow(now, demand, disk, outstanding);
                return self.judge(disk.model.costs.of(false, demand.extent.len().min(8)));
            }
        };
        Verdict::Open
    }

    /// `miss` is what one miss costs.
    fn judge(&mut self, miss: f32) -> Verdict {
        if self.lead < -LOSS * miss {
            Verdict::Lost
        } else if self.lead > WIN * miss {
            self.lead /= 2.0;
            self.phase = Phase::Resting(REST * std::mem::take(&mut self.watched));
            Verdict::Won
        } else {
            Verdict::Open
        }
    }

    /// For how many ms the shadow's fetches for this read would keep readers waiting.
    fn run_shadow(&mut self, now: Time, demand: &Demand, disk: &Disk, outstanding: usize) -> f32 {
        self.watched += 1;
        while let Some(&(due, fetch)) = self.in_flight.front()
            && (due <= now || self.in_flight.len() > MOST_IN_FLIGHT)
        {
            self.in_flight.pop_front();
            self.shadow.arrive(now, fetch, &mut self.effects);
        }
        self.shadow.read(now, demand, &mut self.effects);
        self.effects.served.clear();
        self.effects.demotions.clear();

        let read = demand.extent;
        let (mut waited, mut background) = (0.0, 0.0);
        for fetch in self.effects.fetches.drain(..) {
            let ms = disk.model.costs.of(self.trail.follow(fetch.extent), fetch.extent.len());
            let awaited = read.contains(fetch.extent.start()) || fetch.extent.contains(read.start());
            *(if awaited { &mut waited } else { &mut background }) += ms;
            self.in_flight.push_back((now + Time::from_ms((waited + background).into()), fetch.id));
        }
        if background > 0.0 { waited + disk.delay_by(background, background, outstanding) } else { waited }
    }
}
