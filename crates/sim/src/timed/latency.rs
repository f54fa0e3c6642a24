//! Response times, and what they were spent on.

use std::fmt;

use hdrhistogram::Histogram;
use pfcsim_core::Time;
use pfcsim_disk::Service;

use super::overload::{Resource, Wait};
use crate::{Breakdown, Latency};

/// A distribution of response times with an exact mean and maximum.
pub(super) struct Responses {
    /// In nanoseconds.
    histogram: Histogram<u64>,
    total_ns: u128,
    max: Time,
}

impl Responses {
    /// Percentiles will be right to `digits` significant digits.
    pub fn new(digits: u8) -> Self {
        Self { histogram: Histogram::new(digits).expect("at most five digits"), total_ns: 0, max: Time::ZERO }
    }

    #[inline]
    pub fn record(&mut self, response: Time) {
        if self.histogram.record(response.ns()).is_err() {
            self.histogram.saturating_record(response.ns());
        }
        self.total_ns += u128::from(response.ns());
        self.max = self.max.max(response);
    }

    pub fn count(&self) -> u64 {
        self.histogram.len()
    }

    pub fn total_ms(&self) -> f64 {
        self.total_ns as f64 / 1e6
    }

    pub fn summary(&self) -> Latency {
        Latency {
            max: self.max.ms(),
            ..Latency::of(self.count(), self.total_ns, |share| self.quantile_ms(share))
        }
    }

    /// Every percent, and more closely in the tail.
    pub fn cdf(&self) -> Vec<(f64, f64)> {
        let shares = (0..100).map(|percent| f64::from(percent) / 100.0).chain([0.995, 0.999, 0.9999, 1.0]);
        shares.map(|share| (self.quantile_ms(share), share)).collect()
    }

    fn quantile_ms(&self, share: f64) -> f64 {
        let top_of_bucket = self.histogram.value_at_quantile(share);
        let ns = if top_of_bucket >= self.max.ns() {
            self.max.ns()
        } else {
            self.histogram.median_equivalent(top_of_bucket)
        };
        Time::from_ns(ns).ms()
    }
}

impl Latency {
    pub(super) fn of(count: u64, total_ns: u128, quantile_ms: impl Fn(f64) -> f64) -> Self {
        let [p50, p95, p99, p999, max] = [0.5, 0.95, 0.99, 0.999, 1.0].map(quantile_ms);
        Self { mean: mean_ms(total_ns, count), p50, p95, p99, p999, max, count }
    }
}

pub(super) fn mean_ms(total_ns: u128, count: u64) -> f64 {
    total_ns as f64 / count.max(1) as f64 / 1e6
}

/// Where some blocks came from, or where they stayed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Source {
    /// The cache that answers.
    #[default]
    Here,
    /// The server of this tier: 0 for L2.
    Tier(u8),
    Drives,
}

/// As an application sees it.
impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Here => f.write_str("l1"),
            Self::Tier(tier) => write!(f, "l{}", tier + 2),
            Self::Drives => f.write_str("disk"),
        }
    }
}

/// What some blocks went through on their way.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Path {
    /// In order of time.
    stages: [Time; 7],
    pub worst_wait: Wait,
    pub source: Source,
}

impl Path {
    const OUTWARD: usize = 0;
    const QUEUE: usize = 1;
    const HOMEWARD: usize = 6;

    /// Of an I/O that was sent to the drives at `submitted`.
    #[inline]
    pub fn through_disk(submitted: Time, service: &Service, drive_service: impl FnOnce() -> Time) -> Self {
        let Service { started, wait, overhead, seek, rotation, transfer, .. } = *service;
        let queue = started - submitted + wait;
        Self {
            stages: [Time::ZERO, queue, overhead, seek, rotation, transfer, Time::ZERO],
            worst_wait: Wait::new(queue, Resource::Drives, drive_service),
            source: Source::Drives,
        }
    }

    /// The part that someone saw who waited for `waited` until its end. A longer wait began with one for
    /// a write, which counts as queueing.
    #[inline]
    pub fn last(mut self, mut waited: Time) -> Self {
        self.worst_wait.time = self.worst_wait.time.min(waited);
        for stage in self.stages.iter_mut().rev() {
            *stage = waited.min(*stage);
            waited = waited - *stage;
        }
        self.stages[Self::QUEUE] += waited;
        self
    }

    /// The time that was not spent on links.
    #[inline]
    pub fn at_drives(&self) -> Time {
        self.stages[Self::QUEUE..Self::HOMEWARD].iter().fold(Time::ZERO, |sum, &stage| sum + stage)
    }

    /// The wait of a writer that stalled at `tier` for `time`, until the write-back with this path ended.
    pub fn stall(&self, tier: u32, time: Time, drive_service: impl FnOnce() -> Time) -> Wait {
        let on_links = self.stages[Self::OUTWARD] + self.stages[Self::HOMEWARD];
        if self.at_drives() >= on_links {
            return Wait::new(time, Resource::Drives, drive_service);
        }
        let queued =
            if self.worst_wait.resource == Resource::Drives { Time::ZERO } else { self.worst_wait.time };
        Wait::new(time, Resource::Link(tier + 1), || on_links - queued.min(on_links))
    }

    #[inline]
    pub fn across_link(mut self, outward: Time, homeward: Time, wait: Wait) -> Self {
        self.stages[Self::OUTWARD] += outward;
        self.stages[Self::HOMEWARD] += homeward;
        self.worst_wait = self.worst_wait.or_worse(wait);
        self
    }
}

/// The sum of many paths.
#[derive(Default)]
pub(super) struct PathTotals([u128; 7]);

impl PathTotals {
    #[inline]
    pub fn add(&mut self, path: &Path) {
        self.0.iter_mut().zip(path.stages).for_each(|(total, stage)| *total += u128::from(stage.ns()));
    }

    pub fn per_read(&self, reads: u64) -> Breakdown {
        let [outward, queue, overhead, seek, rotation, transfer, homeward] =
            self.0.map(|total| mean_ms(total, reads));
        Breakdown { network: outward + homeward, queue, overhead, seek, rotation, transfer }
    }
}
