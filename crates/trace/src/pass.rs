//! The stage that all formats share: bad records, the clock, filters and counts.

use pfcsim_core::{Error, Op, Result, Time};
use rustc_hash::FxHashMap;

use crate::clock::{Clock, Ends};
use crate::file_sizes::FileSizes;
use crate::reader::{Context, Fault, Reader, counted};
use crate::volumes::Volumes;
use crate::{ReadOptions, Record, Shape};

/// What a pass over a trace met. Complete once the pass has ended.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ReadCounts {
    /// Reads and writes that passed the filters.
    pub requests: u64,
    pub reads: u64,
    /// Skipped writes included.
    pub writes: u64,
    pub skipped_writes: u64,
    /// Dropped by a filter. Reading stops at a limit or at the end of the time range; the rest is not counted.
    pub filtered: u64,
    pub bad_records: u64,
    /// Records earlier than one before them, which were given that one's time.
    pub times_stepped_back: u64,
    /// When the first request was issued, on the trace's own clock.
    pub start: Time,
    pub notices: Vec<String>,
}

impl ReadCounts {
    /// The requests that were not skipped as writes.
    pub fn delivered(&self) -> u64 {
        self.requests - self.skipped_writes
    }
}

/// What a pass must know from further on in its trace.
#[derive(Clone, Copy)]
pub(crate) struct Preview {
    pub ends: Ends,
    /// How many records may be read beyond those that are wanted.
    pub lookahead: usize,
}

/// One pass over the records of a trace. Their times count from the first that is delivered.
pub(crate) struct Pass {
    name: String,
    reader: Box<dyn Reader>,
    clock: Clock,
    context: Context,
    options: ReadOptions,
    shape: Shape,
    batch: Vec<Record>,
    counts: ReadCounts,
    /// The time of the trace's first record, and of the first that was delivered.
    trace_start: Option<Time>,
    delivery_start: Option<Time>,
    /// The think time of filtered records and of skipped writes, which the next record inherits.
    filtered_think: Time,
    skipped_think: Time,
    wanted_volumes: FxHashMap<u32, bool>,
    first_bad: Option<Error>,
    /// How the pass ends, once that is known.
    outcome: Option<Result<()>>,
}

impl Pass {
    pub fn new(
        name: &str,
        reader: Box<dyn Reader>,
        shape: Shape,
        options: &ReadOptions,
        preview: Preview,
    ) -> Self {
        let mut context = Context::new(options.block_bytes, shape);
        context.lookahead = preview.lookahead;
        Self {
            name: name.to_owned(),
            reader,
            clock: Clock::new(shape, preview.ends),
            context,
            options: options.clone(),
            shape,
            batch: Vec::new(),
            counts: ReadCounts::default(),
            trace_start: None,
            delivery_start: None,
            filtered_think: Time::ZERO,
            skipped_think: Time::ZERO,
            wanted_volumes: FxHashMap::default(),
            first_bad: None,
            outcome: None,
        }
    }

    /// Also finds the latencies that a capture shows only as later events, which takes time and memory.
    pub fn with_latencies(mut self) -> Self {
        self.context.latency_window = self.context.lookahead.min(1 << 20);
        self
    }

    /// Replaces `batch` by the next records; by none at the end.
    pub fn next_batch(&mut self, batch: &mut Vec<Record>) -> Result<()> {
        self.batch.clear();
        while self.batch.is_empty() && self.outcome.is_none() {
            self.advance();
        }
        std::mem::swap(&mut self.batch, batch);
        self.outcome.clone().filter(|_| batch.is_empty()).unwrap_or(Ok(()))
    }

    /// Whether the records may need [`FileSizes::fill_in`].
    pub fn lacks_file_sizes(&self) -> bool {
        !self.context.stretches.is_empty()
    }

    /// Complete once the pass has ended.
    pub fn file_sizes(&self) -> FileSizes {
        self.context.stretches.sizes()
    }

    pub fn counts(&self) -> &ReadCounts {
        &self.counts
    }

    pub fn volumes(&self) -> &Volumes {
        &self.context.volumes
    }

    pub fn progress(&self) -> f64 {
        if self.outcome.is_some() {
            return 1.0;
        }
        let toward_limit = self.options.limit.map_or(0.0, |limit| self.counts.requests as f64 / limit as f64);
        self.reader.progress().max(toward_limit).min(1.0)
    }

    fn read(&mut self, batch: &mut Vec<Record>) -> Result<(), Fault> {
        match self.shape.times {
            true => self.clock.read(&mut *self.reader, batch, &mut self.context),
            false => self.reader.read(batch, &mut self.context),
        }
    }

    fn advance(&mut self) {
        let mut batch = std::mem::take(&mut self.batch);
        let status = self.read(&mut batch);
        self.batch = batch;
        let exhausted = status.is_ok() && self.batch.is_empty();
        // A fault past the last record that is wanted is of no concern.
        let satisfied = self.select();
        match status {
            _ if exhausted || satisfied => self.outcome = Some(self.finish()),
            Ok(()) => {}
            Err(Fault::Bad(error)) if self.options.skip_bad => {
                self.counts.bad_records += 1;
                self.first_bad.get_or_insert(error);
            }
            Err(Fault::Bad(error)) => {
                self.outcome =
                    Some(Err(Error::data(format_args!("{error} (--skip-bad skips such records)"))));
            }
            Err(Fault::Fatal(error)) => self.outcome = Some(Err(error)),
        }
    }

    /// Reduces the batch to what is delivered, and tells whether nothing later can be.
    fn select(&mut self) -> bool {
        let past_time_range = self.cut_at_until();
        if self.options.has_filters() {
            let (mut batch, mut pending) = (std::mem::take(&mut self.batch), self.filtered_think);
            self.counts.filtered += retain(&mut batch, &mut pending, |record| self.passes_filters(record));
            // Time spent before the range begins is no pause within it.
            let begun = self.options.from.is_none() || self.counts.requests > 0;
            if let Some(first) = batch.first_mut().filter(|_| !begun) {
                first.think = Time::ZERO;
            }
            (self.batch, self.filtered_think) = (batch, pending);
        }
        let room = self.options.limit.map_or(u64::MAX, |limit| limit - self.counts.requests);
        self.batch.truncate(room.try_into().unwrap_or(usize::MAX));
        if self.options.writes_as_reads {
            self.batch.iter_mut().for_each(|record| record.op = Op::Read);
        }
        let requests = self.batch.len() as u64;
        let writes = self.batch.iter().filter(|record| record.op == Op::Write).count() as u64;
        self.counts.requests += requests;
        self.counts.reads += requests - writes;
        self.counts.writes += writes;
        if self.options.skip_writes {
            self.counts.skipped_writes +=
                retain(&mut self.batch, &mut self.skipped_think, |record| record.op == Op::Read);
        }
        if let Some(first) = self.batch.first()
            && self.shape.times
        {
            let start = *self.delivery_start.get_or_insert(first.time);
            self.counts.start = start;
            if start > Time::ZERO {
                self.batch.iter_mut().for_each(|record| record.time = record.time - start);
            }
        }
        past_time_range || requests == room
    }

    /// Cuts the batch at the end of the time range, and tells if it came.
    fn cut_at_until(&mut self) -> bool {
        let Some(first) = self.batch.first() else { return false };
        let start = *self.trace_start.get_or_insert(first.time);
        let Some(until) = self.options.until else { return false };
        let read = self.batch.len();
        self.batch.truncate(self.batch.partition_point(|record| record.time < start + until));
        self.batch.len() < read
    }

    fn passes_filters(&mut self, record: &Record) -> bool {
        let options = &self.options;
        let block_bytes = options.block_bytes;
        let (start, end) = match self.shape.ids {
            true => {
                let start = record.offset.saturating_mul(block_bytes);
                (start, start.saturating_add(block_bytes))
            }
            false => (record.offset, record.end()),
        };
        let wanted = || options.volumes.contains(&self.context.volumes.name(record.volume));
        (options.volumes.is_empty() || *self.wanted_volumes.entry(record.volume).or_insert_with(wanted))
            && options.from.is_none_or(|from| record.time - self.trace_start.unwrap_or_default() >= from)
            && options.min_offset.is_none_or(|min| start >= min)
            && options.max_offset.is_none_or(|max| end <= max)
    }

    fn finish(&mut self) -> Result<()> {
        self.counts.notices = self.notices();
        let earlier = self.reader.earlier_counts();
        self.counts.times_stepped_back = earlier.times_stepped_back + self.clock.times_stepped_back();
        self.counts.filtered += earlier.filtered;
        self.counts.bad_records += earlier.bad_records;
        self.read_on_for_file_sizes();
        let doubts = self.context.stretches.doubts().into_iter();
        self.counts.notices.extend(doubts.filter_map(|(count, what)| counted(what, count as u64)));
        self.check_volumes().and_then(|()| self.check_not_empty()).map_err(|error| error.at(&self.name))
    }

    /// A limit does not change a file's size, so this reads past it for those that are still unknown.
    fn read_on_for_file_sizes(&mut self) {
        self.context.stretches.close();
        let (mut allowance, mut batch) = (self.context.lookahead, Vec::new());
        while allowance > 0 && !self.context.stretches.are_finished() {
            batch.clear();
            allowance = match (self.read(&mut batch), batch.len()) {
                (Ok(()), 0) | (Err(Fault::Fatal(_)), _) => 0,
                (_, read) => allowance.saturating_sub(read.max(1)),
            };
        }
    }

    fn notices(&self) -> Vec<String> {
        let mut notices = self.reader.notices();
        if let Some(first) = &self.first_bad {
            notices.push(format!("bad records skipped: {}; the first: {first}", self.counts.bad_records));
        }
        notices.extend(self.clock.notices());
        notices
    }

    fn check_volumes(&self) -> Result<()> {
        let mut numbers: Vec<u32> = self.wanted_volumes.keys().copied().collect();
        numbers.sort_unstable();
        let names: Vec<String> = numbers.iter().map(|&number| self.context.volumes.name(number)).collect();
        match self.options.volumes.iter().find(|name| !names.contains(name)) {
            Some(name) if names.len() <= 32 => {
                Err(Error::unknown("volume", name, names.iter().map(String::as_str)))
            }
            Some(name) => Err(Error::usage(format_args!(
                "unknown volume `{name}`; `pfcsim trace stats --json` lists all {}",
                names.len()
            ))),
            None => Ok(()),
        }
    }

    fn check_not_empty(&self) -> Result<()> {
        let counts = &self.counts;
        let cause = if counts.delivered() > 0 {
            return Ok(());
        } else if counts.skipped_writes > 0 {
            format!("no requests are left: all {} are writes, which are skipped", counts.skipped_writes)
        } else if counts.filtered > 0 {
            format!("no requests are left: the filters drop all {}", counts.filtered)
        } else if let Some(first) = &self.first_bad {
            format!("no requests are left: all {} records are bad; the first: {first}", counts.bad_records)
        } else {
            "the trace has no requests".to_owned()
        };
        Err(Error::data(cause))
    }
}

/// Drops the records that `keep` refuses, and counts them. The next one kept inherits their think time.
fn retain(batch: &mut Vec<Record>, pending_think: &mut Time, mut keep: impl FnMut(&Record) -> bool) -> u64 {
    let before = batch.len();
    batch.retain_mut(|record| {
        *pending_think += record.think;
        let kept = keep(record);
        if kept {
            record.think = std::mem::take(pending_think);
        }
        kept
    });
    (before - batch.len()) as u64
}
