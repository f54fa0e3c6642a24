//! The figures that describe a trace.

mod latencies;

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use pfcsim_core::{Op, Result, Time};
use rustc_hash::FxHashMap;
use serde::Serialize;

use self::latencies::LatencyTallies;
pub use self::latencies::{Latencies, MeasuredLatencies};
use crate::requests::BlockMapping;
use crate::{Footprint, ReadCounts, Trace};

/// A request is sequential if it starts where one of this many before it ended, in the same volume.
pub const SEQUENTIAL_WINDOW: usize = 1024;

/// A description of a trace, as filtered. Skipped writes are only in `counts`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Stats {
    #[serde(skip)]
    pub counts: ReadCounts,
    pub bytes_read: u64,
    pub bytes_written: u64,
    pub block_accesses: u64,
    pub footprint_blocks: u64,
    /// `None` without times.
    pub duration_s: Option<f64>,
    pub requests_per_s: Option<f64>,
    /// `None` without think times.
    pub mean_think_ms: Option<f64>,
    /// `None` if the trace tells of no request how long it took.
    pub measured_latency_ms: Option<MeasuredLatencies>,
    /// The share of requests that are not sequential; see [`SEQUENTIAL_WINDOW`].
    pub random_share: f64,
    pub request_bytes: Distribution,
    /// The lengths, in requests, of chains of sequential requests. A lone request is a run of 1.
    pub run_requests: Distribution,
    /// By number; none if the trace has no volumes.
    pub volumes: Vec<VolumeStats>,
}

/// Exact figures; a percentile is the smallest value that so many do not exceed.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Distribution {
    pub mean: f64,
    pub min: u64,
    pub p50: u64,
    pub p95: u64,
    pub p99: u64,
    pub max: u64,
}

/// The part of a trace that goes to one volume or file.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct VolumeStats {
    pub name: String,
    pub requests: u64,
    pub reads: u64,
    pub writes: u64,
    pub random_requests: u64,
    pub footprint_blocks: u64,
    /// Just past the highest byte touched.
    pub end_offset: u64,
}

impl Trace {
    /// Takes one pass.
    pub fn stats(&self) -> Result<Stats> {
        let (shape, block_bytes) = (self.shape(), self.options().block_bytes);
        let mapping = BlockMapping::new(shape, block_bytes);
        // No figure rests on the sizes of files, so this needs no pass ahead for them.
        let (mut pass, mut batch) = (self.pass()?.with_latencies(), Vec::new());
        let mut latencies = LatencyTallies::default();
        let (mut footprint, mut runs, mut sizes) = (Footprint::new(), Runs::default(), Tally::default());
        let mut volumes: FxHashMap<u32, VolumeStats> = FxHashMap::default();
        let (mut bytes_read, mut bytes_written, mut block_accesses) = (0u64, 0u64, 0);
        let (mut duration, mut thought) = (Time::ZERO, Time::ZERO);
        while pass.next_batch(&mut batch).map(|()| !batch.is_empty())? {
            for record in &batch {
                let extent = mapping.request(record).extent();
                let (bytes, end) = match shape.ids {
                    true => (block_bytes, record.offset.wrapping_add(1)),
                    false => (record.bytes.into(), record.end()),
                };
                let volume = volumes.entry(record.volume).or_default();
                let (requests, total_bytes) = match record.op {
                    Op::Read => (&mut volume.reads, &mut bytes_read),
                    Op::Write => (&mut volume.writes, &mut bytes_written),
                };
                *requests += 1;
                *total_bytes = total_bytes.saturating_add(bytes);
                volume.requests += 1;
                volume.random_requests += u64::from(!runs.continues(record.volume, record.offset, end));
                volume.footprint_blocks += footprint.insert(extent);
                volume.end_offset = volume.end_offset.max(end);
                sizes.add(bytes);
                latencies.add(record);
                block_accesses += u64::from(extent.len());
                (duration, thought) = (record.time, thought + record.think);
            }
        }
        let mut volumes: Vec<(u32, VolumeStats)> = volumes.into_iter().collect();
        volumes.sort_unstable_by_key(|&(number, _)| number);
        let sum = |field: fn(&VolumeStats) -> u64| {
            volumes.iter().map(|(_, volume)| field(volume)).sum::<u64>() as f64
        };
        let requests = sum(|volume| volume.requests);
        let named = |(number, volume)| VolumeStats { name: pass.volumes().name(number), ..volume };
        Ok(Stats {
            counts: pass.counts().clone(),
            bytes_read,
            bytes_written,
            block_accesses,
            footprint_blocks: footprint.len(),
            duration_s: shape.times.then(|| duration.seconds()),
            requests_per_s: (duration > Time::ZERO).then(|| requests / duration.seconds()),
            mean_think_ms: shape.think_times.then(|| thought.ms() / requests),
            measured_latency_ms: latencies.finish(),
            random_share: sum(|volume| volume.random_requests) / requests,
            request_bytes: sizes.distribution(),
            run_requests: runs.finish().distribution(),
            volumes: volumes.into_iter().filter(|_| shape.volumes).map(named).collect(),
        })
    }
}

/// How often each value came.
#[derive(Default)]
struct Tally(FxHashMap<u64, u64>);

impl Tally {
    fn add(&mut self, value: u64) {
        *self.0.entry(value).or_default() += 1;
    }

    fn distribution(self) -> Distribution {
        let mut counts: Vec<(u64, u64)> = self.0.into_iter().collect();
        counts.sort_unstable();
        let total: u64 = counts.iter().map(|&(_, count)| count).sum();
        let percentile = |percent: u64| {
            let mut seen = 0;
            let reaches = |&&(_, count): &&(u64, u64)| {
                seen += count;
                seen * 100 >= total * percent
            };
            counts.iter().find(reaches).map_or(0, |&(value, _)| value)
        };
        let sum: u128 = counts.iter().map(|&(value, count)| u128::from(value) * u128::from(count)).sum();
        let [min, p50, p95, p99, max] = [0, 50, 95, 99, 100].map(percentile);
        Distribution { mean: sum as f64 / total as f64, min, p50, p95, p99, max }
    }
}

/// Follows sequential runs through the window of recent requests.
#[derive(Default)]
struct Runs {
    /// The volume and end of each recent request, oldest first.
    window: VecDeque<(u32, u64)>,
    ends: FxHashMap<(u32, u64), End>,
    lengths: Tally,
}

#[derive(Default)]
struct End {
    /// How many requests in the window end here.
    requests: u32,
    /// Of the run that ends here; 0 once a request has carried it on.
    run_length: u64,
}

impl Runs {
    /// Adds a request, and tells whether it is sequential.
    fn continues(&mut self, volume: u32, start: u64, end: u64) -> bool {
        let before = self.ends.get_mut(&(volume, start)).map(|end| std::mem::take(&mut end.run_length));
        let here = self.ends.entry((volume, end)).or_default();
        here.requests += 1;
        let displaced = std::mem::replace(&mut here.run_length, before.unwrap_or(0) + 1);
        self.close(displaced);
        self.window.push_back((volume, end));
        if self.window.len() > SEQUENTIAL_WINDOW {
            self.forget_oldest();
        }
        before.is_some()
    }

    fn forget_oldest(&mut self) {
        let place = self.window.pop_front().expect("the window is not empty");
        let Entry::Occupied(mut end) = self.ends.entry(place) else {
            unreachable!("every request in the window has its end")
        };
        end.get_mut().requests -= 1;
        if end.get().requests == 0 {
            let run_length = end.remove().run_length;
            self.close(run_length);
        }
    }

    fn close(&mut self, run_length: u64) {
        if run_length > 0 {
            self.lengths.add(run_length);
        }
    }

    fn finish(mut self) -> Tally {
        while !self.window.is_empty() {
            self.forget_oldest();
        }
        self.lengths
    }
}
