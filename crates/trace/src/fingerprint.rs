use std::fmt;

use pfcsim_core::{Batch, Op};
use xxhash_rust::xxh3::Xxh3;

/// A hash of requests in their order, cheap enough to take in every pass. Saved results hold it, so
/// the same requests must give the same value in later releases.
///
/// It is a checksum after Fletcher (1982) for each field: the sum of its values shows any one change, and
/// the sum of those sums shows a change of order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fingerprint {
    sums: [u64; 6],
    sums_of_sums: [u64; 6],
}

impl Fingerprint {
    pub fn add(&mut self, batch: impl Batch) {
        let pair = |low: u32, high: u32| u64::from(low) | u64::from(high) << 32;
        let Self { mut sums, mut sums_of_sums } = *self;
        for request in batch.requests() {
            let flags = u32::from(request.op == Op::Write) | u32::from(request.ends_mid_block) << 8;
            let fields = [
                request.time.ns(),
                request.think.ns(),
                request.start.id(),
                request.volume_blocks,
                pair(request.blocks, request.process),
                pair(request.open_file, flags),
            ];
            for ((sum, sum_of_sums), field) in sums.iter_mut().zip(&mut sums_of_sums).zip(fields) {
                *sum = sum.wrapping_add(field);
                *sum_of_sums = sum_of_sums.wrapping_add(*sum);
            }
        }
        *self = Self { sums, sums_of_sums };
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut hash = Xxh3::new();
        self.sums.iter().chain(&self.sums_of_sums).for_each(|sum| hash.update(&sum.to_le_bytes()));
        write!(f, "{:016x}", hash.digest())
    }
}
