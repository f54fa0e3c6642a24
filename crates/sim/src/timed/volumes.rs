//! Response times by volume.

use pfcsim_core::{Op, Time};
use rustc_hash::FxHashMap;

use crate::{Latency, VolumeResult};

const MOST_REPORTED: usize = 100;
/// A bin is the top half of a time as an `f32`, and so under 1% wide.
const BIN_SHIFT: u32 = 16;
/// The rest of a word counts the times in its bin.
const COUNT_BITS: u32 = 48;

/// A histogram that keeps only the bins in use, since a trace may have a million files with few requests each.
#[derive(Default)]
struct Times {
    /// In ascending order, each with its count.
    bins: Vec<u64>,
    count: u64,
    total_ns: u128,
    max: Time,
}

impl Times {
    #[inline]
    fn record(&mut self, response: Time) {
        let bin = u64::from((response.ns() as f32).to_bits() >> BIN_SHIFT);
        match self.bins.binary_search_by_key(&bin, |word| word >> COUNT_BITS) {
            Ok(index) => self.bins[index] += 1,
            Err(index) => self.bins.insert(index, bin << COUNT_BITS | 1),
        }
        self.count += 1;
        self.total_ns += u128::from(response.ns());
        self.max = self.max.max(response);
    }

    fn summary(self) -> Latency {
        Latency::of(self.count, self.total_ns, |share| self.quantile(share).ms())
    }

    /// The middle of its bin, or the exact maximum if that lies in it.
    fn quantile(&self, share: f64) -> Time {
        let (rank, mut reached) = ((share * self.count as f64).ceil() as u64, 0);
        let is_reached = |&word: &u64| {
            reached += word % (1 << COUNT_BITS);
            reached >= rank
        };
        match self.bins.iter().position(is_reached).filter(|&index| index + 1 < self.bins.len()) {
            Some(index) => {
                let bits = ((self.bins[index] >> COUNT_BITS) as u32) << BIN_SHIFT | 1 << (BIN_SHIFT - 1);
                Time::from_ns(f32::from_bits(bits) as u64)
            }
            None => self.max,
        }
    }
}

#[derive(Default)]
pub(super) struct VolumeTimes(FxHashMap<u32, [Times; 2]>);

impl VolumeTimes {
    #[inline]
    pub fn record(&mut self, volume: u32, op: Op, response: Time) {
        self.0.entry(volume).or_default()[op as usize].record(response);
    }

    /// By the 99th percentile of reads, and then of writes.
    pub fn slowest(self, name: impl Fn(u32) -> String) -> Vec<VolumeResult> {
        let summarize = |(volume, times): (u32, [Times; 2])| (volume, times.map(Times::summary));
        let mut all: Vec<_> = self.0.into_iter().map(summarize).collect();
        all.sort_unstable_by(|(first, [reads, writes]), (second, [other_reads, other_writes])| {
            other_reads
                .p99
                .total_cmp(&reads.p99)
                .then(other_writes.p99.total_cmp(&writes.p99))
                .then(first.cmp(second))
        });
        all.into_iter().take(MOST_REPORTED).map(|(volume, both)| volume_result(name(volume), both)).collect()
    }
}

pub(super) fn volume_result(name: String, [response_ms, write_response_ms]: [Latency; 2]) -> VolumeResult {
    VolumeResult {
        name,
        reads: response_ms.count,
        writes: write_response_ms.count,
        response_ms,
        write_response_ms,
    }
}
