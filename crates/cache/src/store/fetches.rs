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

/// Consecutive absent blocks.
#[derive(Clone, Copy)]
struct Wanted {
    extent: Extent,
    /// Where their slots begin in [`Fetches::slots`], if they have any.
    first_slot: u32,
    awaited: bool,
    /// Blocks of different batches never share a fetch. Lower ones are sent first.
    batch: u32,
}

impl Wanted {
    #[inline]
    fn split_at(self, len: u32) -> (Self, Self) {
        let (head, tail) = self.extent.split_at(len);
        (
            Self { extent: head, ..self },
            Self { extent: tail, first_slot: self.first_slot + head.len(), ..self },
        )
    }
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
    extent: Extent,
    first: Slot,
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
    wanted: Vec<Wanted>,
    /// Empty while the store is grouped.
    slots: Vec<Slot>,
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
        if !self
            .wanted
            .last_mut()
            .is_some_and(|last| last.awaited == awaited && last.extent.try_append(block))
        {
            self.want_run(Extent::new(block, 1), awaited);
        }
        self.slots.push(slot);
    }

    /// The same for blocks that have no slots.
    #[inline]
    pub fn want_run(&mut self, extent: Extent, awaited: bool) {
        self.wanted.push(Wanted { extent, first_slot: self.slots.len() as u32, awaited, batch: LAST_BATCH });
    }

    /// Every block that is wanted or in flight has been given a slot.
    pub fn learn_slots(&mut self, slot_of: impl Fn(Block) -> Slot) {
        for (id, fetch) in &mut self.outstanding {
            let slots: Vec<Slot> = fetch.extent.blocks().map(&slot_of).collect();
            fetch.first = link(&mut self.flights, FetchId(id as u32), None, &slots);
        }
        for run in &mut self.wanted {
            run.first_slot = self.slots.len() as u32;
            self.slots.extend(run.extent.blocks().map(&slot_of));
        }
    }

    /// How many are outstanding.
    #[inline]
    pub fn len(&self) -> usize {
        self.outstanding.len()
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

    /// The same for all that earlier operations fetched of `extent`.
    pub fn wait_for_all(&mut self, extent: Extent) {
        let needed = self.outstanding.iter().filter(|(_, fetch)| fetch.extent.overlaps(extent));
        self.awaited.extend(needed.map(|(id, _)| FetchId(id as u32)));
    }

    /// Sends each contiguous run of wanted blocks as one fetch, unless it is too long.
    #[inline]
    pub fn send(&mut self, for_read: bool, ends: &VolumeEnds, effects: &mut Effects) {
        if !self.wanted.is_empty() {
            self.send_runs(for_read, ends, effects);
        }
        self.batches.clear();
    }

    /// Cuts the runs where batches begin and end.
    #[inline(never)]
    fn sort_into_batches(&mut self) {
        for (batch, named) in (0..).zip(&self.batches) {
            for index in 0..self.wanted.len() {
                let run = self.wanted[index];
                if run.batch != LAST_BATCH || !run.extent.overlaps(*named) {
                    continue;
                }
                let (before, rest) =
                    run.split_at(named.start().id().saturating_sub(run.extent.start().id()) as u32);
                let (within, after) =
                    rest.split_at((named.last().id() - rest.extent.start().id()) as u32 + 1);
                self.wanted[index] = Wanted { batch, ..within };
                self.wanted.extend([before, after].into_iter().filter(|run| !run.extent.is_empty()));
            }
        }
        if self.prefetch_io == PrefetchIo::Apart {
            self.wanted.sort_unstable_by_key(|run| (!run.awaited, run.batch, run.extent.start()));
            self.wanted.iter_mut().for_each(|run| run.batch = run.batch << 1 | u32::from(run.awaited));
        } else {
            self.wanted.sort_unstable_by_key(|run| (run.batch, run.extent.start()));
        }
    }

    fn send_runs(&mut self, for_read: bool, ends: &VolumeEnds, effects: &mut Effects) {
        let goes_apart = self.prefetch_io == PrefetchIo::Apart;
        if goes_apart || !self.batches.is_empty() || !self.wanted.is_sorted_by_key(|run| run.extent.start()) {
            self.sort_into_batches();
        }
        let awaits_all = for_read && self.prefetch_io == PrefetchIo::Blocking;
        let mut index = 0;
        while let Some(&Wanted { extent: leading, batch, .. }) = self.wanted.get(index) {
            let id = FetchId(self.outstanding.vacant_key() as u32);
            let longest = Extent::new(leading.start(), self.max_blocks);
            let (mut len, mut awaited, mut first, mut last) = (0, awaits_all, Slot::default(), None);
            while let Some(run) = self.wanted.get_mut(index)
                && len < longest.len()
                && (run.extent.start().id().wrapping_sub(len.into()), run.batch)
                    == (leading.start().id(), batch)
            {
                let mut taken = *run;
                if run.extent.len() > longest.len() - len {
                    (taken, *run) = run.split_at(longest.len() - len);
                } else {
                    index += 1;
                }
                (len, awaited) = (len + taken.extent.len(), awaited | taken.awaited);
                if !self.slots.is_empty() {
                    let slots = &self.slots[taken.first_slot as usize..][..taken.extent.len() as usize];
                    let start = link(&mut self.flights, id, last, slots);
                    (first, last) = (if last.is_none() { start } else { first }, slots.last().copied());
                }
            }
            let extent = Extent::new(leading.start(), len);
            self.outstanding.insert(Outstanding {
                extent,
                first,
                first_waiter: None,
                later_waiters: Vec::new(),
            });
            let volume_blocks = ends.of(extent.volume());
            effects.fetches.push(Fetch { id, extent, volume_blocks, apart: goes_apart && !awaited });
            if awaited {
                self.awaited.push(id);
            }
        }
        self.wanted.clear();
        self.slots.clear();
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

    /// Ends a fetch, serves the reads that needed nothing else, and returns its blocks and their first slot.
    #[inline]
    pub fn arrive(&mut self, id: FetchId, effects: &mut Effects) -> (Extent, Slot) {
        let fetch = self.outstanding.remove(id.0 as usize);
        for &key in fetch.first_waiter.iter().chain(&fetch.later_waiters) {
            self.waiters[key].fetches_left -= 1;
            if self.waiters[key].fetches_left == 0 {
                effects.served.push(self.waiters.remove(key).ticket);
            }
        }
        (fetch.extent, fetch.first)
    }

    /// Those of a fetch's blocks, from the `next` on.
    #[inline]
    pub fn slots(&self, mut next: Slot, blocks: u32) -> impl Iterator<Item = Slot> {
        (0..blocks).map(move |_| {
            let slot = next;
            next = self.flights[slot].next;
            slot
        })
    }
}

/// Makes `slots` those of `fetch` that follow `earlier`, and returns the first.
#[inline(always)]
fn link(flights: &mut SlotMap<Flight>, fetch: FetchId, earlier: Option<Slot>, slots: &[Slot]) -> Slot {
    let mut next = Slot::default();
    for &slot in slots.iter().rev() {
        flights.set(slot, Flight { fetch, next });
        next = slot;
    }
    earlier.into_iter().for_each(|slot| flights[slot].next = next);
    next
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
