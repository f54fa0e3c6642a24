//! Repairs a trace's times, so that they never step back and a wrong one does not move the others.
//!
//! Where times are out of order, the majority is taken to be right, and a request that disagrees takes
//! the latest sound time before it. It gets no time of its own, because that would hide a coarse clock's tick.

use std::collections::VecDeque;

use pfcsim_core::{Result, Time};

use crate::reader::{Context, Fault, Reader};
use crate::record::SECOND;
use crate::{Record, Shape};

/// How many later requests a time is judged by. Fewer than half as many wrong times in a row are found.
const LOOKAHEAD: usize = 64;
/// A time that is ahead by no more requests than this is left alone: such disorder is common and harmless.
const JITTER: usize = 8;
/// How many requests at either end of a trace a pause can set apart as wrong.
const MAX_STRAYS: usize = 8;

/// At the ends of a trace a wrong time can be in order. It shows only as a pause that dwarfs the rest.
/// A shorter one is likelier real, such as that before a last read which probes the caches.
fn sets_apart(pause: Time, other_requests: u64, their_span: Time) -> bool {
    other_requests >= 16 && pause > Time::from_ns(12 * 3600 * SECOND).max(their_span * 4)
}

/// What to do about long pauses at the ends of a trace.
#[derive(Clone, Copy)]
pub(crate) enum Ends {
    Keep,
    /// With the time at which the trace really starts, if [`sound_start`] found strays before it.
    Repair {
        start: Option<Time>,
    },
}

/// Times that were changed for one reason.
#[derive(Default)]
struct Changes {
    count: u64,
    largest: Time,
    /// Of the largest, from 1.
    request: u64,
}

impl Changes {
    fn add(&mut self, request: u64, by: Time) {
        self.count += 1;
        if by > self.largest {
            (self.largest, self.request) = (by, request);
        }
    }

    fn notice(&self, what: &str, remedy: &str) -> Option<String> {
        let Self { count, largest, request } = *self;
        (count > 0).then(|| {
            format!(
                "times that {what}: {count}, by up to {} s at request {request}; {remedy}",
                largest.seconds()
            )
        })
    }
}

/// Stands between a reader and its pass, a little ahead of the pass.
pub(crate) struct Clock {
    ends: Ends,
    has_think_times: bool,
    /// Batches as the reader gave them, each with the fault that followed it.
    ahead: VecDeque<(Vec<Record>, Result<(), Fault>)>,
    spare: Vec<Record>,
    reader_ended: bool,
    requests: u64,
    start: Time,
    latest: Time,
    last_was_changed: bool,
    stepped_back: Changes,
    jumped_ahead: Changes,
    strays: Changes,
}

impl Clock {
    pub fn new(shape: Shape, ends: Ends) -> Self {
        Self {
            ends,
            has_think_times: shape.think_times,
            ahead: VecDeque::new(),
            spare: Vec::new(),
            reader_ended: false,
            requests: 0,
            start: Time::ZERO,
            latest: Time::ZERO,
            last_was_changed: false,
            stepped_back: Changes::default(),
            jumped_ahead: Changes::default(),
            strays: Changes::default(),
        }
    }

    /// As [`Reader::read`].
    pub fn read(
        &mut self,
        reader: &mut dyn Reader,
        out: &mut Vec<Record>,
        context: &mut Context,
    ) -> Result<(), Fault> {
        self.read_ahead(reader, context);
        let Some((batch, status)) = self.ahead.pop_front() else { return Ok(()) };
        self.spare = std::mem::replace(out, batch);
        if !out.is_empty() {
            self.repair(out);
        }
        status
    }

    pub fn times_stepped_back(&self) -> u64 {
        self.stepped_back.count
    }

    pub fn notices(&self) -> impl Iterator<Item = String> {
        let notices = [
            self.stepped_back.notice("step back", "each takes the latest time before it"),
            self.jumped_ahead.notice("jump ahead of those that follow", "each takes its neighbour's time"),
            self.strays.notice(
                "lie far outside the rest of the trace",
                "each takes its neighbour's time, unless --keep-pauses is given",
            ),
        ];
        notices.into_iter().flatten()
    }

    fn read_ahead(&mut self, reader: &mut dyn Reader, context: &mut Context) {
        let in_sight = |clock: &Self| clock.ahead.iter().skip(1).map(|(batch, _)| batch.len()).sum::<usize>();
        // Each bad record ends a batch, and there may be no end of those.
        while !self.reader_ended && self.ahead.len() <= LOOKAHEAD && in_sight(self) < LOOKAHEAD {
            let mut batch = std::mem::take(&mut self.spare);
            batch.clear();
            let status = reader.read(&mut batch, context);
            self.reader_ended = matches!((&batch[..], &status), ([], Ok(())) | (_, Err(Fault::Fatal(_))));
            self.ahead.push_back((batch, status));
        }
    }

    fn repair(&mut self, batch: &mut [Record]) {
        let next = self.ahead.front().and_then(|(next, _)| next.get(..LOOKAHEAD));
        let last = batch[batch.len() - 1].time;
        if self.requests > 0
            && !self.last_was_changed
            && !self.reader_ended
            && is_in_order(self.latest, batch)
            && next.is_some_and(|next| is_in_order(last, next))
        {
            (self.latest, self.requests) = (last, self.requests + batch.len() as u64);
            return;
        }
        let later = self.ahead.iter().flat_map(|(batch, _)| batch).take(LOOKAHEAD);
        let times: Vec<Time> = batch.iter().chain(later).map(|record| record.time).collect();
        if self.requests == 0 {
            self.start = self.start_after_strays().unwrap_or_else(|| first_in_order(&times));
            self.latest = self.start;
        }
        self.repair_each(batch, &times);
    }

    fn start_after_strays(&self) -> Option<Time> {
        match self.ends {
            Ends::Keep => None,
            Ends::Repair { start } => start,
        }
    }

    fn repair_each(&mut self, batch: &mut [Record], times: &[Time]) {
        // Spares judging the times that are in order with all that follow.
        let mut earliest_from = times.to_vec();
        for index in (1..times.len()).rev() {
            earliest_from[index - 1] = earliest_from[index - 1].min(earliest_from[index]);
        }
        for (index, record) in batch.iter_mut().enumerate() {
            let (time, before, following) = (record.time, self.latest, following(times, index));
            let earliest_beyond_jitter = earliest_from[(index + 1 + JITTER).min(times.len() - 1)];
            self.requests += 1;
            if time < before {
                let is_stray = self.start_after_strays().is_some() && self.requests <= MAX_STRAYS as u64;
                let changes = if is_stray { &mut self.strays } else { &mut self.stepped_back };
                changes.add(self.requests, before - time);
            } else if self.is_last_stray(time, following) {
                self.strays.add(self.requests, time - before);
            } else if time > before.max(earliest_beyond_jitter) && is_ahead(time, before, following) {
                self.jumped_ahead.add(self.requests, time - before);
            } else {
                self.latest = time;
            }
            record.time = self.latest;
            // Think times that come from the same clock are wrong on both sides of a wrong time.
            if self.has_think_times && (record.time != time || self.last_was_changed) {
                record.think = record.think.min(record.time - before);
            }
            self.last_was_changed = record.time != time;
        }
    }

    fn is_last_stray(&self, time: Time, following: &[Time]) -> bool {
        matches!(self.ends, Ends::Repair { .. })
            && self.reader_ended
            && following.len() < 2 * MAX_STRAYS
            && following.iter().filter(|&&later| later >= time).count() < MAX_STRAYS
            && sets_apart(time - self.latest, self.requests - 1, self.latest - self.start)
    }
}

/// In fours, which spares most of the loop's own work.
fn is_in_order(mut latest: Time, records: &[Record]) -> bool {
    let mut follows = |record: &Record| std::mem::replace(&mut latest, record.time) <= record.time;
    let (fours, rest) = records.as_chunks::<4>();
    fours.iter().all(|four| four.iter().all(&mut follows)) && rest.iter().all(follows)
}

fn following(times: &[Time], index: usize) -> &[Time] {
    &times[index + 1..times.len().min(index + 1 + LOOKAHEAD)]
}

/// Whether more times stay in order without `time` than with it. Those below `floor` are wrong either way.
fn is_ahead(time: Time, floor: Time, following: &[Time]) -> bool {
    let is_in_the_way = |&later: &Time| floor <= later && later < time;
    if following.iter().all(|&later| later < time) {
        return following.iter().any(is_in_the_way);
    }
    following.iter().skip(JITTER).any(is_in_the_way)
        && longest_in_order(floor, following) > 1 + longest_in_order(time, following)
}

/// The length of the longest subsequence that starts at `floor` or above and never steps back.
fn longest_in_order(floor: Time, times: &[Time]) -> usize {
    // The lowest last time of a subsequence of each length.
    let (mut ends, mut longest) = ([Time::ZERO; LOOKAHEAD], 0);
    for &time in times.iter().filter(|&&time| time >= floor) {
        let extends_longest = longest == 0 || ends[longest - 1] <= time;
        let length =
            if extends_longest { longest } else { ends[..longest].partition_point(|&end| end <= time) };
        ends[length] = time;
        longest = longest.max(length + 1);
    }
    longest
}

/// The first of a trace's times that is not ahead of those that follow.
fn first_in_order(times: &[Time]) -> Time {
    // No earlier time tells which are far too early to count, so the quartiles do.
    let mut sorted = times[..times.len().min(LOOKAHEAD)].to_vec();
    sorted.sort_unstable();
    let (median, upper) = (sorted[sorted.len() / 2], sorted[sorted.len() * 3 / 4]);
    let floor = median - (upper - median) * 4;
    let first = (0..times.len()).find(|&index| !is_ahead(times[index], floor, following(times, index)));
    times[first.expect("nothing follows the last time")]
}

/// The time of the first request after those that a pause sets apart at a trace's start, if there are any.
/// Reads on only for as long as such a pause dwarfs what follows it.
pub(crate) fn sound_start(reader: &mut dyn Reader, shape: Shape, context: &mut Context) -> Option<Time> {
    let mut clock = Clock::new(shape, Ends::Keep);
    let (mut head, mut batch) = (Vec::new(), Vec::new());
    loop {
        batch.clear();
        // The pass that follows reports faults.
        let ended = clock.read(reader, &mut batch, context).is_ok() && batch.is_empty();
        head.extend(batch.iter().take(MAX_STRAYS + 1 - head.len()).map(|record| record.time));
        let strays = (1..head.len()).rev().find(|&strays| {
            let others = if ended { clock.requests - strays as u64 } else { u64::MAX };
            sets_apart(head[strays] - head[strays - 1], others, clock.latest - head[strays])
        });
        if ended || (strays.is_none() && head.len() > MAX_STRAYS) {
            return strays.map(|strays| head[strays]);
        }
    }
}
