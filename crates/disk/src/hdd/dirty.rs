//! A write cache of many ranges. Whenever the arm has no read to do, it flushes the one that it can reach first.

use std::ops::Range;

use super::arm::Arm;
use super::geometry::Track;
use super::model::HddModel;

/// A range stops growing at this part of the cache, so that a stream fills one while another is flushed.
const LONGEST_PART: u64 = 4;

struct Waiting {
    range: Range<u64>,
    track: Track,
    /// As if all its sectors had crossed the bus in one go.
    bus_start: u64,
}

#[derive(Default)]
pub(super) struct DirtyRanges {
    waiting: Vec<Waiting>,
    /// The range that is being flushed, and when it will be on the media.
    flushing: Option<(Range<u64>, u64)>,
    /// Where the latest flush ends.
    last_end: Option<u64>,
    /// Of all ranges.
    sectors: u64,
    /// No flush begins before this.
    pub held_until: u64,
}

impl DirtyRanges {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.sectors == 0
    }

    #[inline]
    pub fn holds(&self, range: &Range<u64>) -> bool {
        let waiting = self.waiting.iter().map(|waiting| &waiting.range);
        waiting.chain(self.flushing.iter().map(|(range, _)| range)).any(|dirty| covers(dirty, range))
    }

    pub fn has_room(&self, model: &HddModel, range: &Range<u64>) -> bool {
        let ranges = self.waiting.len() + usize::from(self.flushing.is_some());
        self.sectors + (range.end - range.start) <= model.segment_sectors
            && (ranges < model.write_ranges || self.continued(model, range).is_some())
    }

    fn continued(&self, model: &HddModel, range: &Range<u64>) -> Option<usize> {
        self.waiting.iter().rposition(|Waiting { range: dirty, .. }| {
            model.join_writes
                && dirty.end == range.start
                && range.end - dirty.start <= model.segment_sectors / LONGEST_PART
        })
    }

    /// Does the flushes that begin before `now`.
    pub fn catch_up(&mut self, model: &HddModel, arm: &mut Arm, now: u64) {
        while !self.waiting.is_empty() && arm.free_at.max(self.held_until) < now {
            self.finish_flush();
            self.begin_flush(model, arm);
        }
        if self.flushing.as_ref().is_some_and(|&(_, done)| done <= now) {
            self.finish_flush();
        }
    }

    /// Takes a write that is ready to cross the bus at `ready`, and tells when it can: once there is room.
    /// It must not be longer than a segment.
    pub fn take(&mut self, model: &HddModel, arm: &mut Arm, ready: u64, range: Range<u64>) -> u64 {
        if self.waiting.iter().any(|waiting| covers(&waiting.range, &range)) {
            return ready;
        }
        let mut bus_start = ready;
        while !self.has_room(model, &range) {
            if self.flushing.is_none() {
                self.begin_flush(model, arm);
            }
            bus_start = bus_start.max(self.finish_flush());
        }
        if self.waiting.is_empty() {
            self.held_until = self.held_until.max(bus_start);
        }
        self.sectors += range.end - range.start;
        if let Some(index) = self.continued(model, &range) {
            let front = &mut self.waiting[index];
            let sent = (range.start - front.range.start) * model.bus_per_sector;
            front.bus_start = front.bus_start.max(bus_start.saturating_sub(sent));
            front.range.end = range.end;
        } else {
            self.waiting.push(Waiting { track: model.geometry.track(range.start), range, bus_start });
        }
        bus_start
    }

    fn begin_flush(&mut self, model: &HddModel, arm: &mut Arm) {
        // A new pass over the media just misses the sector at which the last one ended.
        arm.free_at = self.held_until.max(arm.free_at + u64::from(!model.join_writes));
        let reached = |&index: &usize| {
            let Waiting { range, track, .. } = &self.waiting[index];
            arm.reaches(model, arm.free_at, track, range.start, true)
        };
        // A stream keeps its order even across a track switch, or the part left out would clog the cache.
        let next = self.waiting.iter().position(|waiting| Some(waiting.range.start) == self.last_end);
        if let Some(nearest) = next.or_else(|| (0..self.waiting.len()).min_by_key(reached)) {
            let Waiting { range, bus_start, .. } = self.waiting.remove(nearest);
            arm.write(model, range.clone(), bus_start);
            self.last_end = Some(range.end);
            self.flushing = Some((range, arm.free_at));
        }
    }

    /// Frees the room of the range that is being flushed, and tells when that is.
    fn finish_flush(&mut self) -> u64 {
        let (range, done) = self.flushing.take().unwrap_or_default();
        self.sectors -= range.end - range.start;
        done
    }
}

#[inline]
fn covers(outer: &Range<u64>, inner: &Range<u64>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}
