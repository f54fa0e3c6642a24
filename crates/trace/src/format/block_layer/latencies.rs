//! Gives requests their latencies, by holding each back until the capture shows its completion.

use std::collections::{BTreeSet, VecDeque};

use pfcsim_core::{Op, Result, Time};

use crate::reader::{BATCH, Context, Fault, Reader};
use crate::{Latency, Record};

/// How many requests are held back while the capture has shown no completion, and so may have none.
const FIRST_WINDOW: usize = 1 << 14;
/// A request that has waited this many times the longest latency so far, and whose sectors are asked for
/// again, has lost its completion. It would otherwise take the next request's, and that one the next.
const LOST_AFTER: u64 = 10;

/// A request in flight: volume, whether it writes, offset, and its number in the trace.
type Key = (u32, bool, u64, u64);

fn key(record: &Record, offset: u64, number: u64) -> Key {
    (record.volume, record.op == Op::Write, offset, number)
}

struct Held {
    request: Record,
    bytes_in_flight: u64,
}

pub(super) struct Matcher {
    /// Gives requests and [completions](Self::completion).
    events: Box<dyn Reader>,
    batch: Vec<Record>,
    ended: bool,
    held: VecDeque<Held>,
    /// The number of the first that is held.
    first: u64,
    /// Each with the number of the request that follows it.
    faults: VecDeque<(u64, Fault)>,
    /// Empty until the first completion, since many captures have none.
    in_flight: BTreeSet<Key>,
    has_completions: bool,
    largest_bytes: u64,
    longest: Option<Time>,
}

impl Matcher {
    pub fn new(events: Box<dyn Reader>) -> Self {
        Self {
            events,
            batch: Vec::new(),
            ended: false,
            held: VecDeque::new(),
            first: 0,
            faults: VecDeque::new(),
            in_flight: BTreeSet::new(),
            has_completions: false,
            largest_bytes: 0,
            longest: None,
        }
    }

    /// Marks a record as the completion of its bytes. No request has a latency before it comes here.
    pub fn completion(record: Record) -> Record {
        record.taking(Time::ZERO)
    }

    fn next_number(&self) -> u64 {
        self.first + self.held.len() as u64
    }

    fn read_events(&mut self, context: &mut Context) {
        let mut batch = std::mem::take(&mut self.batch);
        let status = self.events.read(&mut batch, context);
        self.ended = matches!((&batch[..], &status), ([], Ok(())) | (_, Err(Fault::Fatal(_))));
        for event in batch.drain(..) {
            if event.latency == Latency::UNKNOWN { self.start(event) } else { self.complete(&event) }
        }
        self.faults.extend(status.err().map(|fault| (self.next_number(), fault)));
        self.batch = batch;
    }

    /// Those in flight like `record` that start from `start` and before `end`, by offset and then by age.
    fn starting_in(&self, record: &Record, start: u64, end: u64) -> impl Iterator<Item = (usize, &Held)> {
        self.in_flight.range(key(record, start, 0)..key(record, end, 0)).map(|&(.., number)| {
            let index = (number - self.first) as usize;
            (index, &self.held[index])
        })
    }

    fn start(&mut self, request: Record) {
        let oldest = || self.starting_in(&request, request.offset, request.offset + 1).next();
        if let Some(((index, held), longest)) = self.longest.and_then(|longest| Some((oldest()?, longest)))
            && request.time - held.request.time > longest * LOST_AFTER
        {
            self.end_flight(index);
        }
        if self.has_completions {
            self.in_flight.insert(key(&request, request.offset, self.next_number()));
        }
        self.largest_bytes = self.largest_bytes.max(request.bytes.into());
        self.held.push_back(Held { request, bytes_in_flight: request.bytes.into() });
    }

    fn complete(&mut self, done: &Record) {
        if !std::mem::replace(&mut self.has_completions, true) {
            let keys = self.held.iter().zip(self.first..);
            self.in_flight =
                keys.map(|(held, number)| key(&held.request, held.request.offset, number)).collect();
        }
        let is_same = |(_, held): &(usize, &Held)| held.request.bytes == done.bytes;
        let same = self.starting_in(done, done.offset, done.offset + 1).find(is_same);
        if let Some((index, _)) = same {
            return self.credit(index, done.bytes.into(), done.time);
        }
        // Requests are merged and split on their way. Each byte that is done counts for one of them.
        let (mut from, mut shares) = (done.offset, Vec::new());
        for (index, held) in
            self.starting_in(done, done.offset.saturating_sub(self.largest_bytes), done.end())
        {
            let (start, end) = (held.request.offset.max(done.offset), held.request.end().min(done.end()));
            if from <= start && start < end {
                shares.push((index, end - start));
                from = end;
            }
        }
        shares.into_iter().for_each(|(index, bytes)| self.credit(index, bytes, done.time));
    }

    fn credit(&mut self, index: usize, bytes: u64, now: Time) {
        let Held { request, bytes_in_flight } = &mut self.held[index];
        *bytes_in_flight = bytes_in_flight.saturating_sub(bytes);
        if *bytes_in_flight == 0 {
            if now >= request.time {
                *request = request.taking(now - request.time);
                self.longest = self.longest.max(request.latency.get());
            }
            self.end_flight(index);
        }
    }

    fn end_flight(&mut self, index: usize) {
        let Held { request, bytes_in_flight } = &mut self.held[index];
        *bytes_in_flight = 0;
        self.in_flight.remove(&key(request, request.offset, self.first + index as u64));
    }
}

impl Reader for Matcher {
    fn read(&mut self, out: &mut Vec<Record>, context: &mut Context) -> Result<(), Fault> {
        if context.latency_window == 0 {
            return self.events.read(out, context);
        }
        while out.len() < BATCH {
            if let Some((_, fault)) = self.faults.pop_front_if(|(number, _)| *number == self.first) {
                return Err(fault);
            }
            let window =
                context.latency_window.min(if self.longest.is_some() { usize::MAX } else { FIRST_WINDOW });
            let may_wait = !self.ended && self.held.len() + self.faults.len() <= window;
            match self.held.front() {
                Some(held) if held.bytes_in_flight == 0 || !may_wait => {
                    out.push(held.request);
                    if held.bytes_in_flight > 0 {
                        self.end_flight(0);
                    }
                    self.held.pop_front();
                    self.first += 1;
                }
                None if self.ended => break,
                _ => self.read_events(context),
            }
        }
        Ok(())
    }

    fn progress(&self) -> f64 {
        self.events.progress()
    }

    fn notices(&self) -> Vec<String> {
        self.events.notices()
    }
}
