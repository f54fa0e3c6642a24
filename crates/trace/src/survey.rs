use pfcsim_core::{Block, Request, Time};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::records::Records;
use crate::{Fingerprint, Footprint, Instants, ReadCounts};

/// What a simulation must know about a trace before it starts. Skipped writes are only in `counts`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Survey {
    pub counts: ReadCounts,
    /// Blocks read or written, repeats included.
    pub block_accesses: u64,
    /// Distinct blocks.
    pub footprint_blocks: u64,
    /// By number.
    pub volumes: Vec<Volume>,
    /// In ascending order.
    pub processes: Vec<u32>,
    /// From the first request to the last.
    pub duration: Time,
    pub instants: Instants,
    pub fingerprint: Fingerprint,
}

/// A volume or file that a trace touches.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Volume {
    /// As in its blocks.
    pub number: u32,
    /// As in the trace.
    pub name: String,
    /// The highest block touched plus one, or the file's known size if that is larger.
    pub blocks: u64,
}

/// Builds a [`Survey`] from the batches of a pass.
#[derive(Default)]
pub(crate) struct Surveyor {
    footprint: Footprint,
    block_accesses: u64,
    volume_blocks: FxHashMap<u32, u64>,
    processes: FxHashSet<u32>,
    duration: Time,
    instants: Instants,
    fingerprint: Fingerprint,
}

impl Surveyor {
    pub fn add(&mut self, batch: &[Request]) {
        batch.iter().for_each(|request| self.footprint.preload(request.start));
        self.fingerprint.add(batch);
        let same_origin =
            |a: &Request, b: &Request| a.start.volume() == b.start.volume() && a.process == b.process;
        for run in batch.chunk_by(same_origin) {
            let blocks = self.volume_blocks.entry(run[0].start.volume()).or_insert(0);
            self.processes.insert(run[0].process);
            for request in run {
                let known_size = request.volume_blocks % Block::PER_VOLUME;
                let end = if request.blocks == 0 { 0 } else { request.extent().end_offset() };
                *blocks = known_size.max(end).max(*blocks);
                self.block_accesses += u64::from(request.blocks);
                self.footprint.insert(request.extent());
                self.duration = request.time;
                self.instants.add(request.time);
            }
        }
    }

    pub fn finish(self, records: &Records) -> Survey {
        let volume = |(number, blocks)| Volume { number, name: records.volumes().name(number), blocks };
        let mut volumes: Vec<Volume> = self.volume_blocks.into_iter().map(volume).collect();
        volumes.sort_unstable_by_key(|volume| volume.number);
        let mut processes: Vec<u32> = self.processes.into_iter().collect();
        processes.sort_unstable();
        Survey {
            counts: records.counts().clone(),
            block_accesses: self.block_accesses,
            footprint_blocks: self.footprint.len(),
            volumes,
            processes,
            duration: self.duration,
            instants: self.instants,
            fingerprint: self.fingerprint,
        }
    }
}
