//! Replacement queues that know streams, for `stream-lru` and `split-lru`.
//!
//! The queues hold *runs*: consecutive prefetched blocks that move in one step and are evicted from
//! the far end. Any other block is a run of its own.

use std::collections::VecDeque;

use pfcsim_core::{Block, warm};

use super::{Access, Origin, Policy};
use crate::forecast::Forecast;
use crate::{Residents, Setup, Slot};

/// Evictions come from this queue; `stream-lru` has no other.
pub(super) const DOWN: usize = 0;
/// Holds only single blocks, and overflows into `DOWN`.
pub(super) const UP: usize = 1;

/// Where the blocks of a stream go.
pub(crate) trait Placement {
    /// The queue for a block that has just been referenced.
    const REFERENCED: usize;

    /// The block before the prefetched block `next` has been referenced.
    fn advance(queues: &mut Queues, next: Slot, residents: &Residents);

    /// Places a new prefetched block; `before` is its stream's previous block, if that still waits.
    fn prefetched(queues: &mut Queues, slot: Slot, before: Option<Slot>);
}

#[derive(Clone, Copy, Default)]
struct Run {
    queue: u8,
    farthest: Slot,
}

#[derive(Clone, Copy, Default)]
struct Member {
    /// A key of `Queues::runs`.
    run: Slot,
    nearer: Option<Slot>,
    farther: Option<Slot>,
    /// Prefetched, and not referenced yet.
    waiting: bool,
}

#[derive(Default)]
pub(crate) struct Queues {
    runs: crate::Queues<2, Run>,
    unused_keys: Vec<Slot>,
    /// By slot. As part of another policy, this one is not told of every resident block.
    members: Vec<Member>,
    up_size: usize,
}

impl Queues {
    /// The slot of `block`, if it is prefetched and not referenced yet.
    pub(super) fn waiting(&self, block: Option<Block>, residents: &Residents) -> Option<Slot> {
        residents.slot(block?).filter(|slot| self.members.get(slot.index()).is_some_and(|m| m.waiting))
    }

    pub(super) fn queue_of(&self, slot: Slot) -> usize {
        self.runs[self.members[slot.index()].run].queue.into()
    }

    /// Puts `slot` at the MRU end of `queue`, as a run of its own.
    pub(super) fn push(&mut self, queue: usize, slot: Slot, waiting: bool) {
        let run = self.unused_keys.pop().unwrap_or(Slot((self.runs.len(DOWN) + self.runs.len(UP)) as u32));
        self.set(slot, Member { run, nearer: None, farther: None, waiting });
        self.runs.push(queue, run, Run { queue: queue as u8, farthest: slot });
        if self.runs.len(UP) > self.up_size
            && let Some(oldest) = self.runs.pop_back(UP)
        {
            self.runs.push(DOWN, oldest, Run { queue: DOWN as u8, ..self.runs[oldest] });
        }
    }

    /// Puts the prefetched `slot` at `DOWN`'s MRU end, behind the run that `before` ends, if any.
    pub(super) fn extend(&mut self, before: Option<Slot>, slot: Slot) {
        let ends_run =
            |&end: &Slot| self.members[end.index()].farther.is_none() && self.queue_of(end) == DOWN;
        let Some(before) = before.filter(ends_run) else { return self.push(DOWN, slot, true) };
        let run = self.members[before.index()].run;
        self.members[before.index()].farther = Some(slot);
        self.set(slot, Member { run, nearer: Some(before), farther: None, waiting: true });
        self.runs[run].farthest = slot;
        self.runs.move_to_front(DOWN, run);
    }

    /// Moves the run of `slot`, which is in `DOWN`, to the MRU end. Blocks that the reader has
    /// skipped move this once and leave the run, or a strided stream would keep them for ever.
    pub(super) fn refresh_from(&mut self, slot: Slot) {
        while let Some(skipped) = self.members[slot.index()].nearer {
            self.take(skipped);
            self.push(DOWN, skipped, true);
        }
        self.runs.move_to_front(DOWN, self.members[slot.index()].run);
    }

    pub(super) fn take(&mut self, slot: Slot) {
        let Member { run: key, nearer, farther, .. } = std::mem::take(&mut self.members[slot.index()]);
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
            self.members[nearer.index()].farther = farther;
        }
        if let Some(farther) = farther {
            self.members[farther.index()].nearer = nearer;
        }
    }

    fn pop(&mut self, queue: usize) -> Option<Slot> {
        let victim = self.runs[self.runs.back(queue)?].farthest;
        self.take(victim);
        Some(victim)
    }

    fn set(&mut self, slot: Slot, member: Member) {
        if slot.index() >= self.members.len() {
            self.members.resize(slot.index() + 1, Member::default());
        }
        self.members[slot.index()] = member;
    }
}

pub(crate) struct ByStream<P> {
    queues: Queues,
    /// The prefetch now entering, nearest block first. It may enter in either direction, so it is
    /// placed only when something else happens.
    group: VecDeque<Slot>,
    group_sequence: u64,
    /// A prefetch-only cache drops a block right after its hit, so that must displace nothing.
    keeps_referenced: bool,
    /// The latest forecast, whose members have been loaded by the time of the next.
    forecast: Forecast,
    placement: std::marker::PhantomData<P>,
}

impl<P: Placement> ByStream<P> {
    pub(super) fn with(up_size: usize, setup: &Setup) -> Self {
        Self {
            queues: Queues { up_size, ..Queues::default() },
            group: VecDeque::new(),
            group_sequence: 0,
            keeps_referenced: !setup.prefetch_only,
            forecast: Forecast::default(),
            placement: std::marker::PhantomData,
        }
    }

    fn place_group(&mut self, residents: &Residents) {
        while let Some(slot) = self.group.pop_front() {
            let before = self.queues.waiting(residents.block(slot).back(1), residents);
            P::prefetched(&mut self.queues, slot, before);
        }
    }

    fn advance_past(&mut self, block: Block, residents: &Residents) {
        if let Some(next) = self.queues.waiting(block.forward(1), residents) {
            P::advance(&mut self.queues, next, residents);
        }
    }
}

impl<P: Placement> Policy for ByStream<P> {
    fn hit(&mut self, slot: Slot, access: &Access, residents: &Residents) {
        self.place_group(residents);
        if self.keeps_referenced {
            self.queues.take(slot);
            self.queues.push(P::REFERENCED, slot, false);
        }
        self.advance_past(access.block, residents);
    }

    fn prepare(&mut self, incoming: &Access, residents: &Residents) {
        let touches = |end: Option<&Slot>| {
            end.is_some_and(|&end| residents.block(end).id().abs_diff(incoming.block.id()) == 1)
        };
        let joins_group = incoming.origin == Origin::Prefetch
            && incoming.sequence == self.group_sequence
            && (touches(self.group.front()) || touches(self.group.back()));
        if !joins_group {
            self.place_group(residents);
        }
    }

    fn evict(&mut self, _: &Access, _: &Residents) -> Slot {
        let queues = &mut self.queues;
        // The group's nearest block is about to push the oldest out of a full Up queue.
        let up_is_full = queues.runs.len(UP) >= queues.up_size;
        (queues.pop(DOWN))
            .or_else(|| if up_is_full { queues.pop(UP) } else { None })
            .or_else(|| self.group.pop_back())
            .or_else(|| queues.pop(UP))
            .expect("a full cache has a block")
    }

    fn insert(&mut self, slot: Slot, access: &Access, residents: &Residents) {
        self.group_sequence = access.sequence;
        if access.origin == Origin::Demand {
            self.queues.push(P::REFERENCED, slot, false);
            self.advance_past(access.block, residents);
        } else if self.group.front().is_some_and(|&nearest| access.block < residents.block(nearest)) {
            self.group.push_front(slot);
        } else {
            self.group.push_back(slot);
        }
    }

    fn remove(&mut self, slot: Slot, residents: &Residents) {
        self.place_group(residents);
        self.queues.take(slot);
    }

    fn anticipate(&mut self, forecast: &Forecast, residents: &Residents) {
        let Queues { runs, members, .. } = &mut self.queues;
        forecast.slots.iter().for_each(|slot| warm(members, slot.index()));
        let earlier = std::mem::replace(&mut self.forecast, *forecast);
        earlier
            .slots
            .iter()
            .filter_map(|slot| members.get(slot.index()))
            .for_each(|member| runs.warm(member.run));
        runs.approach(
            |_| {},
            |_, run| {
                warm(members, run.farthest.index());
                residents.table.warm_entry(run.farthest);
            },
        );
    }
}
