//! A mechanical drive's controller, after DiskSim 4.0's. All times are nanoseconds.
//!
//! Background work needs no events. A flush cannot be interrupted, so it is worked out when its write
//! arrives; read-ahead can, so it is caught up with when the next request does.

mod arm;
mod cache;
mod geometry;
mod mechanics;
mod model;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use pfcsim_core::Op;

use self::arm::Arm;
use self::cache::Cache;
pub(crate) use self::geometry::GeometryTable;
pub(crate) use self::mechanics::MechanicsTable;
use self::model::ReadAhead;
pub(crate) use self::model::{ControllerTable, HddModel, PARAMS};
use crate::service::Timing;

pub(crate) struct Hdd {
    model: Arc<HddModel>,
    arm: Arm,
    cache: Cache,
    background: Background,
    /// The first sector of each write in the dirty range, and when that write is on the media.
    unflushed: VecDeque<(u64, u64)>,
    previous: Op,
}

/// What the arm does between requests.
#[derive(Clone, Copy)]
enum Background {
    Idle,
    ReadAhead { segment: usize, stop: u64 },
    Flush { segment: usize },
}

impl Background {
    fn segment(self) -> Option<usize> {
        match self {
            Self::Idle => None,
            Self::ReadAhead { segment, .. } | Self::Flush { segment } => Some(segment),
        }
    }
}

impl Hdd {
    pub fn new(model: Arc<HddModel>) -> Self {
        Self {
            arm: Arm::new(&model),
            cache: Cache::new(model.segments, model.segment_sectors),
            background: Background::Idle,
            unflushed: VecDeque::new(),
            previous: Op::Read,
            model,
        }
    }

    pub fn serve(&mut self, now: u64, op: Op, range: Range<u64>) -> Timing {
        self.catch_up(now);
        let timing = match op {
            Op::Read => self.read(now, range),
            Op::Write if self.model.write_back => self.write_back(now, range),
            Op::Write => self.write_through(now, range),
        };
        self.previous = op;
        timing
    }

    fn catch_up(&mut self, now: u64) {
        let finished = match self.background {
            Background::Idle => return,
            Background::ReadAhead { segment, stop } => {
                self.arm.can_halt_at = now;
                let end = self.arm.read_ahead(&self.model, self.cache.range(segment).end..stop, now);
                self.cache.extend(segment, end);
                end == stop
            }
            Background::Flush { .. } => self.arm.free_at <= now,
        };
        if finished {
            self.background = Background::Idle;
        }
    }

    /// Claims the arm for a command that arrives `now`, and tells how long it waits for it beyond its
    /// `overhead`. The overhead runs alongside a flush, but only once a read-ahead has come to a halt.
    fn claim_arm(&mut self, now: u64, overhead: u64) -> u64 {
        let halted_at = match self.background {
            Background::ReadAhead { .. } => self.arm.free_at.max(self.arm.can_halt_at),
            _ => now,
        };
        self.arm.free_at = self.arm.free_at.max(halted_at + overhead);
        self.arm.free_at - now - overhead
    }

    fn read(&mut self, now: u64, range: Range<u64>) -> Timing {
        let reading_into = match self.background {
            Background::ReadAhead { segment, .. } => Some(segment),
            _ => None,
        };
        let joined = reading_into
            .filter(|&segment| self.model.join_read_ahead && self.cache.range(segment).end == range.start);
        let hit = self.cache.find(range.start).filter(|_| self.model.read_cache).or(joined);
        let streaming = hit.is_some() && hit == reading_into;
        let cached_end = hit.map_or(range.start, |segment| self.cache.range(segment).end.min(range.end));
        let needs_media = cached_end < range.end;

        let miss_overhead = self.model.read_miss.after(self.previous);
        let overhead = if hit.is_some() { self.model.read_hit.after(self.previous) } else { miss_overhead };
        let mut timing = Timing { overhead, cache_hit: hit.is_some(), ..Timing::default() };
        let mut bus_free_at = now + overhead + (cached_end - range.start) * self.model.bus_per_sector;
        let mut first_kept = range.start;
        if needs_media && streaming {
            self.arm.read(&self.model, cached_end..range.end, &mut bus_free_at);
        } else if needs_media {
            // A partial hit sends what it has at once, but the arm starts no sooner than for a miss.
            timing.overhead = miss_overhead;
            timing.wait = self.claim_arm(now, miss_overhead);
            let approach = self.arm.read(&self.model, cached_end..range.end, &mut bus_free_at);
            (timing.seek, timing.rotation) = (approach.seek, approach.rotation);
            first_kept = cached_end - approach.sectors_kept;
        }
        timing.total = bus_free_at - now;

        let segment = match hit {
            Some(segment) => {
                self.cache.touch(segment);
                self.cache.extend(segment, self.cache.range(segment).end.max(range.end));
                segment
            }
            None => self.cache.insert(first_kept..range.end, self.background.segment()),
        };
        // A full hit extends a read-ahead that runs in its own segment, ends any other, and starts none.
        if needs_media || streaming {
            self.plan_read_ahead(segment, range, streaming);
        } else if reading_into.is_some() {
            self.background = Background::Idle;
        }
        timing
    }

    fn plan_read_ahead(&mut self, segment: usize, request: Range<u64>, streaming: bool) {
        let (model, held) = (&*self.model, self.cache.range(segment));
        let kept_from = if model.read_ahead_evicts_request { request.end } else { request.start };
        let limit = model.sectors().min(kept_from + model.segment_sectors);
        let mut stop = match model.read_ahead {
            ReadAhead::Track if request.end < limit => {
                let track = self.arm.track_of(model, request.end);
                let one_more = held.start < track.first && track.end < limit;
                limit.min(if one_more { self.arm.track_of(model, track.end).end } else { track.end })
            }
            ReadAhead::Segment => limit,
            _ => 0,
        };
        if let (true, Background::ReadAhead { stop: earlier, .. }) = (streaming, self.background) {
            stop = stop.max(earlier);
        }
        self.background =
            if stop > held.end { Background::ReadAhead { segment, stop } } else { Background::Idle };
    }

    fn write_through(&mut self, now: u64, range: Range<u64>) -> Timing {
        let overhead = self.model.write.after(self.previous);
        let wait = self.claim_arm(now, overhead);
        let approach = self.arm.write(&self.model, range.clone(), now + overhead);
        self.cache.drop_overlapping(&range);
        self.cache.insert(range, None);
        self.background = Background::Idle;
        let (total, seek, rotation) = (self.arm.free_at - now, approach.seek, approach.rotation);
        Timing { total, overhead, wait, seek, rotation, cache_hit: false }
    }

    /// There is one dirty range. A write that continues it waits only for room; any other, for the flush.
    fn write_back(&mut self, now: u64, range: Range<u64>) -> Timing {
        let overhead = self.model.write.after(self.previous);
        let mut bus_start = now + overhead;
        // All before this sector must be on the media for the write to fit in the segment.
        let first_held = range.end.saturating_sub(self.model.segment_sectors);
        self.cache.drop_overlapping(&range);
        let segment = match self.background {
            Background::Flush { segment }
                if self.cache.range(segment).end == range.start && range.start > 0 =>
            {
                while let Some((_, flushed_at)) = self.unflushed.pop_front_if(|write| write.0 < first_held) {
                    bus_start = bus_start.max(flushed_at);
                }
                if !self.model.join_writes {
                    // A new pass over the media just misses the sector at which the last one ended.
                    self.arm.free_at += 1;
                }
                self.cache.extend(segment, range.end);
                segment
            }
            background => {
                let wait = self.claim_arm(now, overhead);
                if matches!(background, Background::Flush { .. }) {
                    bus_start += wait;
                }
                self.unflushed.clear();
                self.cache.insert(range.clone(), None)
            }
        };
        let on_bus = |end: u64| bus_start + (end - range.start) * self.model.bus_per_sector;
        let (mut done, held) = (on_bus(range.end), first_held.max(range.start));
        if held > range.start {
            self.arm.write(&self.model, range.start..held, bus_start);
            done = done.max(self.arm.free_at + self.model.bus_per_sector);
        }
        self.arm.write(&self.model, held..range.end, on_bus(held));
        self.unflushed.push_back((held, self.arm.free_at));
        self.background = Background::Flush { segment };
        Timing { total: done - now, overhead, wait: bus_start - now - overhead, ..Timing::default() }
    }
}
