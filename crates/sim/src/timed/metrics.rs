//! What is measured as requests are issued and complete.

use pfcsim_cache::Counters;
use pfcsim_client::Client;
use pfcsim_core::{Op, Time};

use super::latency::{Path, PathTotals, Responses};
use super::overload::Backlogs;
use super::tier::Tier;
use crate::timeline::{Sample, Timeline};

/// Of reads, and of writes.
pub(super) type ResponsesByOp = [Responses; 2];

pub(super) struct Metrics {
    pub overall: ResponsesByOp,
    /// Empty if there is one client.
    pub per_client: Vec<ResponsesByOp>,
    pub read_paths: PathTotals,
    pub empty_requests: u64,
    /// How many requests have waited for a drive.
    pub from_drives: u64,
    pub timeline: Timeline,
    expected: u64,
    issued: u64,
    finished: u64,
    sample_every: u64,
    next_sample: u64,
    /// The count and total time of reads at the last sample.
    sampled_reads: (u64, f64),
    pub backlogs: Backlogs,
}

impl Metrics {
    pub fn new(clients: usize, requests: u64, timeline_points: u64) -> Self {
        let by_op = |digits| [Responses::new(digits), Responses::new(digits)];
        let sample_every =
            if timeline_points == 0 { u64::MAX } else { requests.div_ceil(timeline_points).max(1) };
        Self {
            overall: by_op(3),
            per_client: (0..clients).filter(|_| clients > 1).map(|_| by_op(2)).collect(),
            read_paths: PathTotals::default(),
            empty_requests: 0,
            from_drives: 0,
            timeline: Timeline::default(),
            expected: requests,
            issued: 0,
            finished: 0,
            sample_every,
            next_sample: sample_every,
            sampled_reads: (0, 0.0),
            backlogs: Backlogs::default(),
        }
    }

    pub fn share_done(&self) -> f64 {
        (self.issued + self.finished) as f64 / (2 * self.expected.max(1)) as f64
    }

    /// Returns the number of the request about to be issued.
    #[inline]
    pub fn issuing(&mut self, now: Time, timed: bool, clients: &[Client], tiers: &[Tier]) -> u64 {
        if self.issued == self.next_sample {
            self.next_sample += self.sample_every;
            self.sample(now, clients, tiers);
        }
        self.issued += 1;
        if timed {
            self.backlogs.issued(now, self.issued - self.finished);
        }
        self.issued - 1
    }

    pub fn skip_empty(&mut self) {
        self.empty_requests += 1;
        self.finished += 1;
    }

    #[inline]
    pub fn completed(&mut self, client: u32, timed: bool, op: Op, response: Time, path: &Path) {
        self.finished += 1;
        self.overall[op as usize].record(response);
        if let Some(own) = self.per_client.get_mut(client as usize) {
            own[op as usize].record(response);
        }
        let path = path.last(response);
        if op == Op::Read && response > Time::ZERO {
            self.read_paths.add(&path);
        }
        if timed {
            self.from_drives += u64::from(path.at_drives() > Time::ZERO);
            self.backlogs.completed(op, response, &path.worst_wait);
        }
    }

    /// The replay has ended; only the final write-back follows.
    pub fn finish(&mut self, now: Time, clients: &[Client], tiers: &[Tier]) {
        if self.sample_every != u64::MAX {
            self.sample(now, clients, tiers);
        }
    }

    #[cold]
    fn sample(&mut self, now: Time, clients: &[Client], tiers: &[Tier]) {
        let reads = &self.overall[Op::Read as usize];
        let (count, total_ms) = std::mem::replace(&mut self.sampled_reads, (reads.count(), reads.total_ms()));
        let overall = [
            ("requests", self.issued as f64),
            ("time_s", now.seconds()),
            ("response_ms", (reads.total_ms() - total_ms) / (reads.count() - count).max(1) as f64),
            ("disk_queue", tiers.last().map_or(0, |tier| tier.outstanding) as f64),
        ];
        let mut sample = Sample::default();
        sample.push("", overall);
        sample.push_counters("l1.", &clients.iter().map(|client| *client.cache.counters()).sum::<Counters>());
        if let [only] = clients {
            sample.push("l1.", only.cache.gauges());
        }
        for (level, tier) in (2..).zip(tiers) {
            let prefix = format!("l{level}.");
            sample.push_counters(&prefix, tier.server.cache.counters());
            sample.push(&prefix, [tier.server.cache.gauges(), tier.coordinator.hooks.gauges()].concat());
        }
        self.timeline.add(sample);
    }
}
