//! Reads that a level has sent down, and the requests that wait for them.

use pfcsim_core::{Block, Extent};
use rustc_hash::FxHashMap;
use slab::Slab;

use crate::containers::{Slot, SlotMap};
use crate::interface::{PrefetchIo, Setup};

/// Names a fetch until it arrives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FetchId(pub u32);

/// One contiguous read for the level below. By default demanded and prefetched blocks travel together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fetch {
    pub id: FetchId,
    pub extent: Extent,
    /// As in [`pfcsim_core::Request::volume_blocks`].
    pub volume_blocks: u64,
    /// Whether it is a prefetch that goes [apart](PrefetchIo::Apart).
    pub apart: bool,
}

/// A block that has left a cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Eviction {
    /// The block.
    pub block: Block,
    /// Whether it was prefetched and never read.
    pub unused_prefetch: bool,
    /// Whether it is being written back.
    pub dirty: bool,
}

/// What a level asks its surroundings to do. The caller drains it.
#[derive(Debug, Default)]
pub struct Effects {
    pub fetches: Vec<Fetch>,
    /// Dirty blocks that must now be written below.
    pub write_backs: Vec<Extent>,
    /// Clean blocks just evicted, for a level below that takes them.
    pub demotions: Vec<Extent>,
    /// Every block just evicted, if the level reports them.
    pub evictions: Vec<Eviction>,
    /// The tickets of the reads whose blocks are all here.
    pub served: Vec<u32>,
}

/// The lengths of the volumes and files whose end is known.
#[derive(Debug, Default)]
pub(crate) struct VolumeEnds(FxHashMap<u32, u64>);

impl VolumeEnds {
    #[inline]
    pub fn learn(&mut self, volume: u32, blocks: u64) {
        if blocks < Block::PER_VOLUME {
            self.0.insert(volume, blocks);
        } else if !self.0.is_empty() {
            self.0.remove(&volume);
        }
    }

    #[inline]
    pub fn of(&self, volume: u32) -> u64 {
        self.0.get(&volume).copied().unwrap_or(Block::PER_VOLUME)
    }
}

struct Absent {
    block: Block,
    slot: Slot,
    awaited: bool,
    /// Blocks of different batches never share a fetch. Lower ones are sent first.
    batch: u32,
}

const LAST_BATCH: u32 = u32::MAX;

/// What is known of a block in flight.
#[derive(Clone, Copy, Default)]
struct Flight {
    fetch: FetchId,
    /// The slot of the fetch's next block, which spares its arrival a look-up.
    next: Slot,
}

struct Outstanding {
    first: Slot,
    blocks: u32,
    /// Kept apart from the later ones so that the usual case allocates nothing.
    first_waiter: Option<usize>,
    later_waiters: Vec<usize>,
}

struct Waiter {
    ticket: u32,
    fetches_left: u32,
}

#[derive(Default)]
pub(crate) struct Fetches {
    max_blocks: u32,
    prefetch_io: PrefetchIo,
    /// Gathered during one operation, and sent at its end.
    absent: Vec<Absent>,
    batches: Vec<Extent>,
    awaited: Vec<FetchId>,
    flights: SlotMap<Flight>,
    outstanding: Slab<Outstanding>,
    waiters: Slab<Waiter>,
}

impl Fetches {
    pub fn new(setup: &Setup) -> Self {
        Self { max_blocks: setup.max_fetch_blocks, prefetch_io: setup.prefetch_io, ..Self::default() }
    }

    /// Notes a block to fetch; `awaited` if the current read needs it.
    #[inline]
    pub fn want(&mut self, block: Block, slot: Slot, awaited: bool) {
        self.absent.push(Absent { block, slot, awaited, batch: LAST_BATCH });
    }

    /// Makes a batch of the wanted blocks of `extent` that no earlier call has named.
    pub fn send_apart(&mut self, extent: Extent) {
        self.batches.push(extent);
    }

    /// Makes the current read wait for a block that an earlier operation fetched.
    #[inline]
    pub fn wait_for(&mut self, slot: Slot) {
        let fetch = self.flights[slot].fetch;
        if self.awaited.last() != Some(&fetch) {
            self.awaited.push(fetch);
        }
    }

    /// Sends each contiguous run of wanted blocks as one fetch, unless it is too long.
    #[inline]
    pub fn send(&mut self, for_read: bool, ends: &VolumeEnds, effects: &mut Effects) {
        if !self.absent.is_empty() {
            self.send_runs(for_read, ends, effects);
        }
        self.batches.clear();
    }

    /// The wanted blocks must be sorted.
    fn sort_into_batches(&mut self) {
        for (batch, extent) in (0..).zip(&self.batches) {
            let first = self.absent.partition_point(|absent| absent.block < extent.start());
            for absent in self.absent[first..].iter_mut().take_while(|absent| extent.contains(absent.block)) {
                absent.batch = absent.batch.min(batch);
            }
        }
        self.absent.sort_by_key(|absent| absent.batch);
    }

    fn send_runs(&mut self, for_read: bool, ends: &VolumeEnds, effects: &mut Effects) {
        if !self.absent.is_sorted_by_key(|absent| absent.block) {
            self.absent.sort_unstable_by_key(|absent| absent.block);
        }
        if !self.batches.is_empty() {
            self.sort_into_batches();
        }
        let goes_apart = self.prefetch_io == PrefetchIo::Apart;
        if goes_apart {
            self.absent.sort_by_key(|absent| !absent.awaited);
            for absent in &mut self.absent {
                absent.batch = absent.batch << 1 | u32::from(absent.awaited);
            }
        }
        let awaits_all = for_read && self.prefetch_io == PrefetchIo::Blocking;
        let mut rest = self.absent.as_slice();
        while let Some(first) = rest.first() {
            let id = FetchId(self.outstanding.vacant_key() as u32);
            let (mut len, mut awaited) = (0, awaits_all);
            for (absent, next) in rest.iter().zip(Extent::new(first.block, self.max_blocks).blocks()) {
                if absent.block != next || absent.batch != first.batch {
                    break;
                }
                awaited |= absent.awaited;
                len += 1;
                let next = rest.get(len as usize).unwrap_or(absent).slot;
                self.flights.set(absent.slot, Flight { fetch: id, next });
            }
            let extent = Extent::new(first.block, len);
            rest = &rest[len as usize..];
            self.outstanding.insert(Outstanding {
                first: first.slot,
                blocks: len,
                first_waiter: None,
                later_waiters: Vec::new(),
            });
            effects.fetches.push(Fetch {
                id,
                extent,
                volume_blocks: ends.of(extent.volume()),
                apart: goes_apart && !awaited,
            });
            if awaited {
                self.awaited.push(id);
            }
        }
        self.absent.clear();
    }

    /// Serves the current read under `ticket`: now, or when the last fetch that it needs arrives.
    #[inline]
    pub fn serve(&mut self, ticket: u32, effects: &mut Effects) {
        if self.awaited.is_empty() {
            return effects.served.push(ticket);
        }
        let waiter = self.waiters.insert(Waiter { ticket, fetches_left: self.awaited.len() as u32 });
        for id in self.awaited.drain(..) {
            let fetch = &mut self.outstanding[id.0 as usize];
            match fetch.first_waiter {
                None => fetch.first_waiter = Some(waiter),
                Some(_) => fetch.later_waiters.push(waiter),
            }
        }
    }

    /// Ends a fetch, serves the reads that needed nothing else, and returns its blocks' slots.
    #[inline]
    pub fn arrive(&mut self, id: FetchId, effects: &mut Effects) -> impl Iterator<Item = Slot> {
        let fetch = self.outstanding.remove(id.0 as usize);
        for &key in fetch.first_waiter.iter().chain(&fetch.later_waiters) {
            self.waiters[key].fetches_left -= 1;
            if self.waiters[key].fetches_left == 0 {
                effects.served.push(self.waiters.remove(key).ticket);
            }
        }
        let (flights, mut next) = (&self.flights, fetch.first);
        (0..fetch.blocks).map(move |_| {
            let slot = next;
            next = flights[slot].next;
            slot
        })
    }
}

/// Joins `blocks` into ascending runs, and empties it.
pub(crate) fn drain_into_runs(blocks: &mut Vec<Block>, runs: &mut Vec<Extent>) {
    blocks.sort_unstable();
    for block in blocks.drain(..) {
        if !runs.last_mut().is_some_and(|run| run.try_append(block)) {
            runs.push(Extent::new(block, 1));
        }
    }
}
