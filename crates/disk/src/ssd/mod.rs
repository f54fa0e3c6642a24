//! A flash drive: a controller that starts so many requests a second, one link with a bandwidth, then
//! channels that each work on one page at a time. All times are nanoseconds.

mod buffer;
mod model;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use pfcsim_core::Op;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use self::buffer::Buffer;
pub(crate) use self::model::{PARAMS, SsdModel};
use crate::service::Timing;

pub(crate) struct Ssd {
    model: SsdModel,
    random: Xoshiro256PlusPlus,
    next_start_at: u64,
    link_free_at: u64,
    /// Of the channels that have been used. Those for writes alone are numbered after the others.
    channels_free_at: FxHashMap<u64, u64>,
    buffer: Buffer,
    /// When each request under way will be done, if the model has contention.
    under_way: BinaryHeap<Reverse<u64>>,
}

impl Ssd {
    pub fn new(model: SsdModel, seed: u64) -> Self {
        Self {
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            next_start_at: 0,
            link_free_at: 0,
            channels_free_at: FxHashMap::default(),
            buffer: Buffer::new(&model),
            under_way: BinaryHeap::new(),
            model,
        }
    }

    /// The link comes first for reads too. The sum is the same, and a request that waits for its channel
    /// then holds up no other.
    pub fn serve(&mut self, now: u64, op: Op, range: Range<u64>) -> Timing {
        let (model, sectors) = (&self.model, range.end - range.start);
        let speed = if op == Op::Read { &model.read } else { &model.write };
        let start = self.next_start_at.max(now);
        self.next_start_at = start + speed.interval;
        let transfer = (sectors as f64 * speed.per_sector + 0.5) as u64;
        self.link_free_at = self.link_free_at.max(start) + transfer;

        let (arrived, latency) = (self.link_free_at, speed.latency.draw(&mut self.random));
        let (first_channel, channels) = match op {
            Op::Write if model.write_channels > 0 => (model.channels, model.write_channels),
            _ => (0, model.channels),
        };
        let mut done = if op == Op::Write { self.buffer.take(model, arrived, sectors) } else { 0 };
        for page in range.start / model.page_sectors..range.end.div_ceil(model.page_sectors) {
            let channel = first_channel + page % channels;
            let ready =
                if op == Op::Read { self.buffer.readable_at(model, arrived, channel) } else { arrived };
            let free_at = self.channels_free_at.entry(channel).or_default();
            *free_at = ready.max(*free_at) + latency;
            done = done.max(*free_at);
        }
        if model.read.contention > 0 || model.write.contention > 0 {
            while self.under_way.peek().is_some_and(|&Reverse(other)| other <= arrived) {
                self.under_way.pop();
            }
            done += speed.contention * self.under_way.len() as u64;
            self.under_way.push(Reverse(done));
        }
        let total = done - now;
        Timing { total, overhead: latency, wait: total - latency - transfer, ..Timing::default() }
    }
}
