//! The arm over the turning platters: all reading and writing of the media.

use std::ops::Range;

use super::geometry::Track;
use super::model::HddModel;

pub(super) struct Arm {
    track: Track,
    /// When the work that it has been given ends.
    pub free_at: u64,
    /// A read-ahead can stop only at the edge of a sector. This is the first after where it was left.
    pub can_halt_at: u64,
}

/// How a transfer began.
#[derive(Clone, Copy, Default)]
pub(super) struct Approach {
    pub seek: u64,
    pub rotation: u64,
    /// How many sectors before the first were read while waiting for it.
    pub sectors_kept: u64,
}

impl Arm {
    pub fn new(model: &HddModel) -> Self {
        Self { track: model.geometry.track(0), free_at: 0, can_halt_at: 0 }
    }

    /// The track that holds `sector`; quick if the arm is on it.
    #[inline]
    pub fn track_of(&self, model: &HddModel, sector: u64) -> Track {
        if self.track.holds(sector) { self.track } else { model.geometry.track(sector) }
    }

    /// Moves to the track of `sector` and tells how long that took.
    #[inline]
    fn move_to(&mut self, model: &HddModel, sector: u64, writing: bool) -> u64 {
        if self.track.holds(sector) {
            return 0;
        }
        let track = model.geometry.track(sector);
        let time = model.mechanics.positioning(&self.track, &track, writing);
        self.track = track;
        self.free_at += time;
        time
    }

    /// The first moment from `time` on at which `sector` of this track starts to pass the head.
    #[inline]
    fn next_pass(&self, model: &HddModel, sector: u64, time: u64) -> u64 {
        next_pass(model, &self.track, sector, time)
    }

    /// When `sector` of `track` would start to pass the head, if the arm set out for it at `time`.
    #[inline]
    pub fn reaches(&self, model: &HddModel, time: u64, track: &Track, sector: u64, writing: bool) -> u64 {
        next_pass(model, track, sector, time + model.mechanics.positioning(&self.track, track, writing))
    }

    /// A zero-latency drive that lands inside `run` takes its tail at once, and the rest when the start
    /// comes round at `start`. This is the end of that rest.
    #[inline]
    fn end_of_rest(&self, model: &HddModel, run: &Range<u64>, start: u64) -> u64 {
        let missed = model.geometry.revolution - (start - self.free_at);
        run.end.min(run.start + self.track.sectors_in(missed) + 1)
    }

    /// Reads `range` and sends each sector over the bus, which is free from `bus_free_at`, as soon as it
    /// can. Moves `bus_free_at` to the end of that.
    #[inline]
    pub fn read(&mut self, model: &HddModel, range: Range<u64>, bus_free_at: &mut u64) -> Approach {
        let mut approach = Approach::default();
        let mut next = range.start;
        while next < range.end {
            let seek = self.move_to(model, next, false);
            let run = next..range.end.min(self.track.end);
            let start = self.next_pass(model, next, self.free_at);
            if next == range.start {
                approach = Approach { seek, rotation: start - self.free_at, sectors_kept: 0 };
                if model.keeps_passing_sectors {
                    approach.sectors_kept =
                        self.track.sectors_in(approach.rotation).min(next - self.track.first);
                }
            }
            let end = if model.zero_latency_reads { self.end_of_rest(model, &run, start) } else { run.end };
            self.free_at = start + self.track.span(next, end);
            // The slower of bus and media sets the pace, so only the first and last sector can hold it up.
            let first_read = start + self.track.span(next, next + 1);
            let bus_bound = first_read.max(*bus_free_at) + (run.end - next) * model.bus_per_sector;
            *bus_free_at = bus_bound.max(self.free_at + (run.end - end + 1) * model.bus_per_sector);
            next = run.end;
        }
        approach
    }

    /// Reads as much of `range` as it can by `until`, and tells the first sector not read.
    #[inline]
    pub fn read_ahead(&mut self, model: &HddModel, range: Range<u64>, until: u64) -> u64 {
        let mut next = range.start;
        while next < range.end && self.free_at < until {
            self.move_to(model, next, false);
            let start = self.next_pass(model, next, self.free_at);
            let run_end = range.end.min(self.track.end);
            let elapsed = until.saturating_sub(start);
            let finished = elapsed >= self.track.span(next, run_end);
            let end = if finished { run_end } else { next + self.track.sectors_in(elapsed) };
            if end > next {
                self.free_at = start + self.track.span(next, end);
            }
            if !finished {
                if self.free_at <= until {
                    self.can_halt_at = start + if elapsed > 0 { self.track.span(next, end + 1) } else { 0 };
                }
                return end;
            }
            next = end;
        }
        next
    }

    /// Writes `range`, whose sectors come over the bus from `bus_start` on. When the head runs out of
    /// data, it waits a revolution for more.
    pub fn write(&mut self, model: &HddModel, range: Range<u64>, bus_start: u64) -> Approach {
        let arrival = |sector: u64| bus_start + (sector - range.start + 1) * model.bus_per_sector;
        let mut approach = Approach::default();
        let mut next = range.start;
        while next < range.end {
            let seek = self.move_to(model, next, true);
            let run = next..range.end.min(self.track.end);
            let start = self.next_pass(model, next, self.free_at.max(arrival(next)));
            if next == range.start {
                approach = Approach { seek, rotation: start - self.free_at, sectors_kept: 0 };
            }
            let in_time = |sector: u64| arrival(sector) <= start + self.track.span(run.start, sector);
            next = match in_time(run.end - 1) {
                true => run.end,
                false => (run.start + 1..run.end).find(|&sector| !in_time(sector)).unwrap_or(run.end),
            };
            let any_order = model.zero_latency_writes && arrival(run.end - 1) <= self.free_at;
            let end = if any_order { self.end_of_rest(model, &run, start) } else { next };
            self.free_at = start + self.track.span(run.start, end);
        }
        approach
    }
}

#[inline]
fn next_pass(model: &HddModel, track: &Track, sector: u64, time: u64) -> u64 {
    let revolution = model.geometry.revolution;
    time + (track.angle(sector) + revolution - time % revolution) % revolution
}
