//! A mechanical drive's controller, after DiskSim 4.0's. All times are nanoseconds.
//!
//! Background work needs no events. A flush cannot be interrupted, so it is worked out when its write
//! arrives; read-ahead can, so it is caught up with when the next request does.

mod arm;
mod cache;
mod dirty;
mod geometry;
mod mechanics;
mod model;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use pfcsim_core::Op;

use self::arm::Arm;
use self::cache::Cache;
use self::dirty::DirtyRanges;
pub(crate) use self::geometry::{GeometryTable, Track};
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
    /// Takes the place of the one dirty range, if the model has several.
    dirty: DirtyRanges,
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
            dirty: DirtyRanges::default(),
            previous: Op::Read,
            model,
        }
    }

    pub fn serve(&mut self, now: u64, op: Op, range: Range<u64>) -> Timing {
        self.catch_up(now);
        let timing = match op {
            Op::Read if self.is_dirty(&range) => self.read_dirty(range),
            Op::Read => self.read(now, range),
            Op::Write if !self.model.write_back => self.write_through(now, range),
            Op::Write if self.model.write_ranges == 1 => self.write_back(now, range),
            Op::Write if range.end - range.start > self.model.segment_sectors => {
                self.write_through(now, range)
            }
            Op::Write => self.write_among_ranges(now, range),
        };
        self.previous = op;
        timing
    }

    pub fn track_of(&self, sector: u64) -> Track {
        self.arm.track_of(&self.model, sector)
    }

    /// How long a command that began `now` would wait for its first sector, which lies on `track`.
    /// The drive must have caught up with `now`.
    #[inline]
    pub fn positioning(&self, now: u64, op: Op, range: &Range<u64>, track: &Track) -> u64 {
        let model = &*self.model;
        let overhead = match op {
            Op::Read if self.hit(range.start).is_some() || self.is_dirty(range) => return 0,
            Op::Read => model.read_miss,
            // A cached write needs no arm, unless a flush must make room: about a revolution's work.
            Op::Write if model.write_back && model.write_ranges > 1 => {
                return if self.dirty.has_room(model, range) { 0 } else { model.geometry.revolution };
            }
            Op::Write if self.continued_flush(range).is_some() => return 0,
            Op::Write => model.write,
        };
        let start = self.arm_ready_at(now, overhead.after(self.previous));
        self.arm.reaches(model, start, track, range.start, op == Op::Write) - now
    }

    /// Does the background work up to `now`.
    #[inline]
    pub fn catch_up(&mut self, now: u64) {
        self.catch_up_segment(now);
        if !self.dirty.is_empty() && matches!(self.background, Background::Idle) {
            self.dirty.catch_up(&self.model, &mut self.arm, now);
        }
    }

    fn catch_up_segment(&mut self, now: u64) {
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
    /// `overhead`.
    fn claim_arm(&mut self, now: u64, overhead: u64) -> u64 {
        self.arm.free_at = self.arm_ready_at(now, overhead);
        self.arm.free_at - now - overhead
    }

    /// The overhead runs alongside a flush, but only once a read-ahead has come to a halt.
    #[inline]
    fn arm_ready_at(&self, now: u64, overhead: u64) -> u64 {
        let halted_at = match self.background {
            Background::ReadAhead { .. } => self.arm.free_at.max(self.arm.can_halt_at),
            _ => now,
        };
        self.arm.free_at.max(halted_at + overhead)
    }

    #[inline]
    fn reading_into(&self) -> Option<usize> {
        match self.background {
            Background::ReadAhead { segment, .. } => Some(segment),
            _ => None,
        }
    }

    /// The segment in which a read from `sector` on would begin.
    #[inline]
    fn hit(&self, sector: u64) -> Option<usize> {
        let joined = (self.reading_into())
            .filter(|&segment| self.model.join_read_ahead && self.cache.range(segment).end == sector);
        self.cache.find(sector).filter(|_| self.model.read_cache).or(joined)
    }

    #[inline]
    fn is_dirty(&self, range: &Range<u64>) -> bool {
        !self.dirty.is_empty() && self.model.read_cache && self.dirty.holds(range)
    }

    fn read_dirty(&self, range: Range<u64>) -> Timing {
        let overhead = self.model.read_hit.after(self.previous);
        let total = overhead + (range.end - range.start) * self.model.bus_per_sector;
        Timing { total, overhead, cache_hit: true, ..Timing::default() }
    }

    fn read(&mut self, now: u64, range: Range<u64>) -> Timing {
        let (reading_into, hit) = (self.reading_into(), self.hit(range.start));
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
        // A read that follows at once goes before any flush.
        self.dirty.held_until = bus_free_at;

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

    fn write_among_ranges(&mut self, now: u64, range: Range<u64>) -> Timing {
        let overhead = self.model.write.after(self.previous);
        if self.reading_into().is_some() {
            self.claim_arm(now, 0);
            self.background = Background::Idle;
        }
        self.cache.drop_overlapping(&range);
        let transfer = (range.end - range.start) * self.model.bus_per_sector;
        let wait = self.dirty.take(&self.model, &mut self.arm, now + overhead, range) - now - overhead;
        Timing { total: overhead + wait + transfer, overhead, wait, ..Timing::default() }
    }

    /// The segment of the one dirty range, if `range` continues it.
    #[inline]
    fn continued_flush(&self, range: &Range<u64>) -> Option<usize> {
        let Background::Flush { segment } = self.background else { return None };
        (self.cache.range(segment).end == range.start && range.start > 0).then_some(segment)
    }

    /// There is one dirty range. A write that continues it waits only for room; any other, for the flush.
    fn write_back(&mut self, now: u64, range: Range<u64>) -> Timing {
        let overhead = self.model.write.after(self.previous);
        let mut bus_start = now + overhead;
        // All before this sector must be on the media for the write to fit in the segment.
        let first_held = range.end.saturating_sub(self.model.segment_sectors);
        self.cache.drop_overlapping(&range);
        let segment = match self.continued_flush(&range) {
            Some(segment) => {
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
            None => {
                let wait = self.claim_arm(now, overhead);
                if matches!(self.background, Background::Flush { .. }) {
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
