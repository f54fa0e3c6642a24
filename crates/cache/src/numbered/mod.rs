//! Fast paths for the most used policies, in an untimed cache that never prefetches.
//!
//! Blocks are numbered once for all the caches of a pass. A cache then has a record for each number, whether
//! its block is cached, a ghost or neither, and needs no table. LRU needs only the time of each
//! reference's previous use, which is also found once for all. Each gives exactly its policy's counts.

mod arc;
mod lirs;
mod lru;
mod numbering;
mod s3fifo;
mod table;
mod times;

pub use numbering::{Numbering, References};
use pfcsim_core::Params;

use crate::containers::{Queues, Slot};
use crate::interface::{Gauge, Setup};
use crate::store::Counters;

/// The records take memory for every number, and so there may be only this many: in all, or for each cached block.
const FEWEST_NUMBERS: u64 = 1 << 20;
/// The same where most numbers are of blocks that never come, so that such a trace gives up early.
const FEWEST_SPARSE_NUMBERS: u64 = 1 << 16;
const NUMBERS_PER_BLOCK: u64 = 16;
const MOST_NUMBERS: u64 = 1 << 27;

trait Algorithm {
    /// In place of the blocks' numbers.
    fn needs_previous_uses(&self) -> bool {
        false
    }

    /// Tells of each reference whether it missed.
    fn replay(&mut self, references: &References, missed: &mut [bool]);

    /// How many blocks are cached.
    fn len(&self) -> usize;

    fn history_entries(&self) -> usize {
        0
    }

    fn gauges(&self) -> Vec<Gauge> {
        Vec::new()
    }
}

/// Calls `reference` for each block, while loading the records of the next ones and of the next victims.
#[inline(always)]
fn in_steps<A, const N: usize, T: Copy + Default>(
    algorithm: &mut A,
    queues: impl Fn(&mut A) -> &mut Queues<N, T>,
    reference: impl Fn(&mut A, Slot) -> bool,
    References { blocks, numbers, .. }: &References,
    missed: &mut [bool],
) {
    const STEP: usize = 32;
    queues(algorithm).reserve_slots(*numbers as usize);
    let mut ahead = blocks.chunks(STEP).skip(1);
    for (step, missed) in blocks.chunks(STEP).zip(missed.chunks_mut(STEP)) {
        let queues = queues(algorithm);
        ahead.next().unwrap_or_default().iter().for_each(|&block| queues.preload_member(Slot(block)));
        queues.approach(|_| {}, |_, _| {});
        step.iter().zip(missed).for_each(|(&block, missed)| *missed = reference(algorithm, Slot(block)));
    }
}

pub struct NumberedCache {
    algorithm: Box<dyn Algorithm>,
    capacity: u64,
    missed: Vec<bool>,
    counters: Counters,
}

impl NumberedCache {
    /// `None` unless the built-in policy that has these parameters has a fast path.
    pub(crate) fn new(policy: &Params, setup: &Setup) -> Option<Self> {
        let algorithm: Box<dyn Algorithm> = match policy.spec().name.as_str() {
            "lru" => Box::new(lru::MovingTail::new(setup.capacity)),
            "arc" => Box::new(arc::FourLists::new(setup)),
            "lirs" => Box::new(lirs::Lirs::new(policy, setup)),
            "s3fifo" => Box::new(s3fifo::S3Fifo::new(policy, setup)),
            _ => return None,
        };
        Some(Self { algorithm, capacity: setup.capacity, missed: Vec::new(), counters: Counters::default() })
    }

    /// Makes `numbering`, which must not have begun, give what this cache replays.
    pub fn ask(&self, numbering: &mut Numbering) {
        match self.algorithm.needs_previous_uses() {
            true => numbering.gives_previous_uses = true,
            false => numbering.gives_numbers = true,
        }
    }

    /// Returns false, and does nothing, if there are too many numbers for a fair amount of memory.
    pub fn replay(&mut self, references: &References) -> bool {
        let References { len, writes, numbers, footprint, .. } = references;
        let fewest = if *numbers > 4 * footprint { FEWEST_SPARSE_NUMBERS } else { FEWEST_NUMBERS };
        if *numbers > (self.capacity * NUMBERS_PER_BLOCK).clamp(fewest, MOST_NUMBERS) {
            return false;
        }
        if *len == 0 {
            return true;
        }
        self.missed.resize(*len, false);
        self.algorithm.replay(references, &mut self.missed);
        let count = |missed: &[bool]| u64::from(missed.iter().map(|&missed| u32::from(missed)).sum::<u32>());
        let write_misses: u64 = writes.iter().map(|write| count(&self.missed[write.clone()])).sum();
        let written: u64 = writes.iter().map(|write| write.len() as u64).sum();
        let read_misses = count(&self.missed) - write_misses;
        self.counters.hits += *len as u64 - written - read_misses;
        self.counters.misses += read_misses;
        self.counters.written += written;
        self.counters.write_hits += written - write_misses;
        self.counters.peak_resident = self.algorithm.len() as u64;
        true
    }

    pub fn counters(&self) -> &Counters {
        &self.counters
    }

    pub fn restart_counters(&mut self) {
        self.counters = Counters { peak_resident: self.counters.peak_resident, ..Counters::default() };
    }

    pub fn history_entries(&self) -> u64 {
        self.algorithm.history_entries() as u64
    }

    pub fn gauges(&self) -> Vec<Gauge> {
        self.algorithm.gauges()
    }
}
