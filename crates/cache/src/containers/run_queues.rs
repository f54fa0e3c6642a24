//! Queues of *runs*: consecutive prefetched blocks that move in one step and are evicted from the far
//! end. Any other block is a run of its own.

use pfcsim_core::{Block, preload};

use super::preload::{Preload, Upcoming};
use super::queues::Queues;
use super::slot_map::SlotMap;
use super::table::{BlockTable, Slot};

/// Evictions come from this queue; `stream-lru` has no other.
pub(crate) const DOWN: usize = 0;
/// Holds only single blocks, and overflows into `DOWN`.
pub(crate) const UP: usize = 1;

#[derive(Clone, Copy, Default)]
struct Run {
    queue: u8,
    farthest: Slot,
}

#[derive(Clone, Copy, Default)]
struct Member {
    /// A key of `RunQueues::runs`.
    run: Slot,
    nearer: Option<Slot>,
    farther: Option<Slot>,
    /// Prefetched, and not referenced yet.
    waiting: bool,
}

#[derive(Default)]
pub(crate) struct RunQueues {
    runs: Queues<2, Run>,
    unused_keys: Vec<Slot>,
    /// As part of another policy, this one is not told of every resident block.
    members: SlotMap<Member>,
    up_size: usize,
    /// Its members have been loaded by the time of the next step.
    last_step: Upcoming,
}

impl RunQueues {
    pub fn new(up_size: usize) -> Self {
        Self { up_size, ..Self::default() }
    }

    /// Whether the block in `slot` is prefetched and not referenced yet.
    pub fn is_waiting(&self, slot: Slot) -> bool {
        self.members.get(slot).waiting
    }

    pub fn up_is_full(&self) -> bool {
        self.runs.len(UP) >= self.up_size
    }

    pub fn queue_of(&self, slot: Slot) -> usize {
        self.runs[self.members[slot].run].queue.into()
    }

    /// Puts `slot` at the MRU end of `queue`, as a run of its own.
    pub fn push(&mut self, queue: usize, slot: Slot, waiting: bool) {
        let run = self.unused_keys.pop().unwrap_or(Slot((self.runs.len(DOWN) + self.runs.len(UP)) as u32));
        self.members.set(slot, Member { run, nearer: None, farther: None, waiting });
        self.runs.push(queue, run, Run { queue: queue as u8, farthest: slot });
        if self.runs.len(UP) > self.up_size
            && let Some(oldest) = self.runs.pop_back(UP)
        {
            self.runs.push(DOWN, oldest, Run { queue: DOWN as u8, ..self.runs[oldest] });
        }
    }

    /// Puts the prefetched `slot` at `DOWN`'s MRU end, behind the run that `before` ends, if any.
    pub fn extend(&mut self, before: Slot, slot: Slot) {
        if self.members[before].farther.is_some() || self.queue_of(before) != DOWN {
            return self.push(DOWN, slot, true);
        }
        let run = self.members[before].run;
        self.members[before].farther = Some(slot);
        self.members.set(slot, Member { run, nearer: Some(before), farther: None, waiting: true });
        self.runs[run].farthest = slot;
        self.runs.move_to_front(DOWN, run);
    }

    /// Moves the run of `slot`, which is in `DOWN`, to the MRU end. Blocks that the reader has
    /// skipped move this once and leave the run, or a strided stream would keep them for ever.
    pub fn refresh_from(&mut self, slot: Slot) {
        while let Some(skipped) = self.members[slot].nearer {
            self.take(skipped);
            self.push(DOWN, skipped, true);
        }
        self.runs.move_to_front(DOWN, self.members[slot].run);
    }

    pub fn take(&mut self, slot: Slot) {
        let Member { run: key, nearer, farther, .. } = std::mem::take(&mut self.members[slot]);
        let run = &mut self.runs[key];
        match (nearer, farther) {
            (None, None) => {
                let queue = run.queue.into();
                self.runs.remove(queue, key);
                self.unused_keys.push(key);
            }
            (Some(nearer), None) => run.farthest = nearer,
            (_, Some(_)) => {}
        }
        if let Some(nearer) = nearer {
            self.members[nearer].farther = farther;
        }
        if let Some(farther) = farther {
            self.members[farther].nearer = nearer;
        }
    }

    pub fn pop(&mut self, queue: usize) -> Option<Slot> {
        let victim = self.runs[self.runs.back(queue)?].farthest;
        self.take(victim);
        Some(victim)
    }
}

impl<V> Preload<V> for RunQueues {
    fn preload(&mut self, upcoming: &Upcoming, table: &BlockTable<V>, _: impl Fn(Block)) {
        let Self { runs, members: SlotMap(members), last_step, .. } = self;
        upcoming.slots.iter().for_each(|slot| preload(members, slot.index()));
        let loaded = std::mem::replace(last_step, *upcoming).slots.map(|slot| members.get(slot.index()));
        loaded.into_iter().flatten().for_each(|member| runs.preload_member(member.run));
        runs.approach(
            |_| {},
            |_, run| {
                preload(members, run.farthest.index());
                table.preload_entry(run.farthest);
            },
        );
    }
}
