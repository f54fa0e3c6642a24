use pfcsim_core::{BusyTime, Op, ServiceTimes, Time};

use crate::Service;

/// What the drives have finished so far. Requests are counted as the drives saw them: split, then merged.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StorageStats {
    pub requests: u64,
    pub reads: u64,
    pub writes: u64,
    pub blocks: u64,
    pub blocks_written: u64,
    /// How many requests merging saved.
    pub merges: u64,
    /// Reads that began in a drive's own cache.
    pub cache_hits: u64,
    /// The most requests that were waiting or in service at once, over all drives.
    pub max_queue: usize,
    /// For each drive, the time in which it had a request in service. Background work is not counted.
    pub busy: Vec<BusyTime>,
    pub overhead: Time,
    pub wait: Time,
    pub seek: Time,
    pub rotation: Time,
    pub transfer: Time,
    /// Without the waits inside the drives. Requests that are not counted are among them.
    pub service_times: ServiceTimes,
}

impl StorageStats {
    /// The share of `elapsed` in which the average drive was busy, from 0 to 1.
    pub fn utilization(&self, elapsed: Time) -> f64 {
        self.drive_utilizations(elapsed).sum::<f64>() / self.busy.len().max(1) as f64
    }

    /// The share of `elapsed` in which each drive was busy, from 0 to 1.
    pub fn drive_utilizations(&self, elapsed: Time) -> impl Iterator<Item = f64> {
        self.busy.iter().map(move |busy| busy.share(elapsed))
    }

    #[inline]
    pub(crate) fn count(&mut self, service: &Service, blocks: u64) {
        self.requests += 1;
        self.blocks += blocks;
        if service.op == Op::Read {
            self.reads += 1;
        } else {
            self.writes += 1;
            self.blocks_written += blocks;
        }
        self.cache_hits += u64::from(service.cache_hit);
        self.overhead += service.overhead;
        self.wait += service.wait;
        self.seek += service.seek;
        self.rotation += service.rotation;
        self.transfer += service.transfer;
    }
}
