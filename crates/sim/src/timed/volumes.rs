//! Response times by volume.

use pfcsim_core::{Op, Time};
use rustc_hash::FxHashMap;

use super::latency::Responses;
use crate::{Latency, VolumeResult};

const MOST_REPORTED: usize = 100;
/// Up to this many times take less memory than a histogram. Most files have few.
const MOST_LISTED: usize = 2048;

enum Times {
    Listed(Vec<Time>),
    Binned(Box<Responses>),
}

impl Times {
    #[inline]
    fn record(&mut self, response: Time) {
        match self {
            Self::Binned(responses) => responses.record(response),
            Self::Listed(times) if times.len() < MOST_LISTED => times.push(response),
            Self::Listed(times) => {
                let mut responses = Box::new(Responses::new(2));
                times.iter().chain([&response]).for_each(|&time| responses.record(time));
                *self = Self::Binned(responses);
            }
        }
    }

    fn summary(self) -> Latency {
        match self {
            Self::Binned(responses) => responses.summary(),
            Self::Listed(times) if times.is_empty() => Latency::default(),
            Self::Listed(mut times) => {
                times.sort_unstable();
                let quantile = |share: f64| times[(share * times.len() as f64).ceil() as usize - 1].ms();
                let total_ns = times.iter().map(|time| u128::from(time.ns())).sum();
                Latency::of(times.len() as u64, total_ns, quantile)
            }
        }
    }
}

#[derive(Default)]
pub(super) struct VolumeTimes(FxHashMap<u32, [Times; 2]>);

impl VolumeTimes {
    #[inline]
    pub fn record(&mut self, volume: u32, op: Op, response: Time) {
        let unused = || [Times::Listed(Vec::new()), Times::Listed(Vec::new())];
        self.0.entry(volume).or_insert_with(unused)[op as usize].record(response);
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
