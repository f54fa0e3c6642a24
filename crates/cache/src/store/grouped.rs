//! A fast path for timed LRU, which keeps a mask for each flag and group of blocks, and works on whole runs.
//!
//! Each operation does to a run what the store's own does to each block. It knows only the common states,
//! and returns the blocks that it has left undone because a victim was locked.

use pfcsim_core::{Block, Extent};

use super::counters::Counters;
use super::fetches::Fetches;
use crate::containers::{Mask, Part, Slot, first_run, lowest};
use crate::interface::{Flags, Groups, Outcome, State, Touch};

/// Consecutive blocks of one group that are alike: all cached, all passing or all absent.
#[derive(Clone, Copy)]
struct Run {
    slot: Slot,
    part: Part,
    extent: Extent,
    is_cached: bool,
    is_absent: bool,
}

/// Most masks are empty, and a portable count is slow.
#[inline(always)]
fn count(blocks: Mask) -> u64 {
    if blocks == 0 { 0 } else { blocks.count_ones().into() }
}

/// What it works on, of a store.
pub(super) struct Grouped<'a> {
    pub groups: &'a mut Groups,
    pub len: &'a mut u64,
    pub capacity: u64,
    pub counters: &'a mut Counters,
    pub fetches: &'a mut Fetches,
    /// If anyone asks for them.
    pub evicted: Option<&'a mut Vec<(Block, State)>>,
}

impl Grouped<'_> {
    /// The first so many blocks are `demanded`, and a coordinator has appended the others.
    pub fn read(&mut self, extent: Extent, demanded: u32, touches: &mut Vec<Touch>) -> Extent {
        let (demanded, appended) = extent.split_at(demanded);
        let rest = self.for_each_run(demanded, |this, run| {
            this.touch(run, touches);
            if run.is_absent {
                this.counters.misses += u64::from(run.extent.len());
                this.fetch(run, true);
            } else {
                this.count_reads(run.slot, run.part);
            }
            this.reference(run);
        });
        if !rest.is_empty() {
            return Extent::new(rest.start(), rest.len() + appended.len());
        }
        self.for_each_run(appended, |this, run| {
            this.touch(run, touches);
            if run.is_absent {
                this.counters.read_more += u64::from(run.extent.len());
                this.fetch_ahead(run);
            }
            this.reference(run);
        })
    }

    pub fn read_silently(&mut self, extent: Extent) -> Extent {
        for part in Part::all_of(extent) {
            let slot = self.groups.find_or_add(part.group);
            let group = self.groups[slot];
            let mut absent = part.blocks & !(group.members | group.value.in_flight);
            if absent != part.blocks {
                self.counters.silent_hits += count(part.blocks & group.members);
                self.count_reads(slot, Part { blocks: part.blocks ^ absent, ..part });
            }
            self.groups[slot].value.in_flight |= absent;
            while absent != 0 {
                let run = Part { blocks: first_run(absent), ..part };
                self.counters.misses += u64::from(run.span().len());
                self.fetches.want_run(run.span(), true);
                absent ^= run.blocks;
            }
        }
        Extent::EMPTY
    }

    pub fn prefetch(&mut self, extent: Extent) -> Extent {
        self.for_each_run(extent, |this, run| {
            if run.is_absent {
                this.fetch_ahead(run);
            }
            if !run.is_cached {
                this.groups[run.slot].value.unreferenced |= run.part.blocks;
                this.groups.push(run.slot, run.part.blocks, ());
            }
        })
    }

    pub fn write(&mut self, extent: Extent) -> Extent {
        self.for_each_run(extent, |this, run| {
            let blocks = u64::from(run.extent.len());
            this.counters.written += blocks;
            this.counters.write_hits += if run.is_cached { blocks } else { 0 };
            this.counters.wasted_prefetch += this.use_up(run.slot, run.part.blocks);
            this.reference(run);
        })
    }

    pub fn arrive(&mut self, extent: Extent) {
        for part in Part::all_of(extent) {
            let slot = self.groups.find(part.group).expect("blocks in flight have a group");
            self.groups[slot].value.in_flight ^= part.blocks;
            self.remove_if_empty(slot);
        }
    }

    pub fn mark(&mut self, part: Part) {
        if let Some(slot) = self.groups.find(part.group) {
            let group = &mut self.groups[slot];
            group.value.marked |= part.blocks & group.members;
        }
    }

    pub fn uncount(&mut self) {
        for slot in self.groups.slots().collect::<Vec<_>>() {
            let flags = &mut self.groups[slot].value;
            flags.uncounted = flags.unread;
        }
    }

    /// Gives each run a place unless it is cached, and then calls `serve`, which must queue it.
    #[inline(always)]
    fn for_each_run(&mut self, extent: Extent, mut serve: impl FnMut(&mut Self, Run)) -> Extent {
        for Part { group, blocks: mut rest } in Part::all_of(extent) {
            let slot = self.groups.find_or_add(group);
            while rest != 0 {
                let (members, in_flight) = (self.groups[slot].members, self.groups[slot].value.in_flight);
                let (is_cached, is_known) =
                    (members & lowest(rest) != 0, (members | in_flight) & lowest(rest) != 0);
                let alike = match (is_cached, is_known) {
                    (true, _) => members,
                    (_, true) => in_flight & !members,
                    _ => !(members | in_flight),
                };
                let part = Part { group, blocks: first_run(rest & alike) };
                let run = Run { slot, part, extent: part.span(), is_cached, is_absent: !is_known };
                if !is_cached && !self.make_room(slot, run.extent.len().into()) {
                    return extent.split_at((run.extent.start().id() - extent.start().id()) as u32).1;
                }
                serve(self, run);
                rest ^= part.blocks;
            }
        }
        Extent::EMPTY
    }

    /// Takes places for `blocks` of the group in `entering`, unless it comes to a victim that is locked.
    #[inline(always)]
    fn make_room(&mut self, entering: Slot, blocks: u64) -> bool {
        while *self.len + blocks > self.capacity {
            let excess = *self.len + blocks - self.capacity;
            let Some((slot, victims)) = self.groups.oldest(excess) else { return false };
            let flags = self.groups[slot].value;
            if victims & flags.in_flight & flags.unread != 0 {
                return false;
            }
            if let Some(evicted) = &mut self.evicted {
                list_states(self.groups, slot, victims, evicted);
            }
            self.counters.wasted_prefetch += self.use_up(slot, victims);
            self.groups[slot].value.reference(victims);
            self.groups.pop(slot, victims);
            *self.len -= u64::from(victims.count_ones());
            if slot != entering {
                self.remove_if_empty(slot);
            }
        }
        *self.len += blocks;
        self.counters.peak_resident = self.counters.peak_resident.max(*self.len);
        true
    }

    #[inline(always)]
    fn remove_if_empty(&mut self, slot: Slot) {
        if self.groups[slot].members | self.groups[slot].value.in_flight == 0 {
            self.groups.remove(slot);
        }
    }

    #[inline(always)]
    fn touch(&self, Run { slot, part, extent, is_absent, .. }: Run, touches: &mut Vec<Touch>) {
        if is_absent {
            return touches.extend(extent.blocks().map(|_| Touch::plain(Outcome::Miss)));
        }
        let Flags { in_flight, unreferenced, marked, .. } = self.groups[slot].value;
        touches.extend((0..extent.len()).map(|index| {
            let has = |flag: Mask| flag & lowest(part.blocks) << index != 0;
            let outcome = if has(in_flight) { Outcome::Late } else { Outcome::Hit };
            Touch { outcome, first_use: has(unreferenced), marked: has(marked) }
        }));
    }

    /// Of blocks that are cached or passing.
    #[inline(always)]
    fn count_reads(&mut self, slot: Slot, part: Part) {
        let late = Part { blocks: part.blocks & self.groups[slot].value.in_flight, ..part };
        self.use_up(slot, part.blocks);
        self.counters.hits += count(part.blocks ^ late.blocks);
        if late.blocks != 0 {
            self.counters.late += count(late.blocks);
            self.fetches.wait_for_all(late.span());
        }
    }

    /// `blocks` are no longer unread prefetches. Returns how many were counted as such.
    #[inline(always)]
    fn use_up(&mut self, slot: Slot, blocks: Mask) -> u64 {
        let flags = &mut self.groups[slot].value;
        let counted = count(blocks & flags.unread & !flags.uncounted);
        (flags.unread, flags.uncounted) = (flags.unread & !blocks, flags.uncounted & !blocks);
        self.counters.unread_prefetch -= counted;
        counted
    }

    #[inline(always)]
    fn reference(&mut self, Run { slot, part, is_cached, .. }: Run) {
        if is_cached {
            self.groups[slot].value.reference(part.blocks);
            self.groups.take(slot, part.blocks, |()| true);
        }
        self.groups.push(slot, part.blocks, ());
    }

    #[inline(always)]
    fn fetch(&mut self, run: Run, awaited: bool) {
        self.groups[run.slot].value.in_flight |= run.part.blocks;
        self.fetches.want_run(run.extent, awaited);
    }

    #[inline(always)]
    fn fetch_ahead(&mut self, run: Run) {
        let blocks = u64::from(run.extent.len());
        self.counters.prefetched += blocks;
        self.counters.unread_prefetch += blocks;
        self.groups[run.slot].value.unread |= run.part.blocks;
        self.fetch(run, false);
    }
}

#[inline(never)]
fn list_states(groups: &Groups, slot: Slot, blocks: Mask, states: &mut Vec<(Block, State)>) {
    let with_state = |one: Part| Some((one.span().start(), Flags::state(&groups[slot], one.blocks)?));
    states.extend(groups.part(slot, blocks).singles().filter_map(with_state));
}
