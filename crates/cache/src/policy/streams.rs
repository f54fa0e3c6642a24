//! Two policies that place the blocks of a stream together. Without prefetching both are LRU.
//!
//! StreamLRU: a stream's prefetched blocks lie together in the queue, nearest first, and a hit
//! moves them all to the MRU end.
//!
//! SplitLRU: a stream's next block enters the Up queue, and its later ones the Down queue, after
//! whatever that pushed out of Up. Evictions come from Down.

use std::collections::VecDeque;

use pfcsim_core::{Block, Component, Param, ParamKind, Params, Result};

use crate::containers::{DOWN, Preload, RunQueues, Slot, UP};
use crate::interface::{Access, Origin, Policy, Residents, Setup, State};

pub(crate) const STREAM_LRU: Component = Component {
    name: "stream-lru",
    summary: "LRU that moves a stream's prefetched blocks as one",
    source: "Varki, Hubbe and Merchant (2013)",
    params: &[],
};

pub(crate) const SPLIT_LRU: Component = Component {
    name: "split-lru",
    summary: "LRU in two queues, so that a stream's next block outlives its later ones",
    source: "Varki, Hubbe and Merchant (2013)",
    params: &[
        Param::new("up", ParamKind::Int(1, 1_000_000), "1", "the Up queue's part of the ratio up:down"),
        Param::new("down", ParamKind::Int(1, 1_000_000), "1", "the Down queue's part"),
    ],
};

#[derive(Default)]
pub(crate) struct ByStream {
    queues: RunQueues,
    /// The queue for a referenced block and for a stream's next one: `UP` only in SplitLRU.
    top: usize,
    /// The prefetch now entering, nearest block first. It may enter in either direction, so it is
    /// placed only when something else happens.
    group: VecDeque<Slot>,
    group_sequence: u64,
    /// A prefetch-only cache drops a block right after its hit, so that must displace nothing.
    keeps_referenced: bool,
}

impl ByStream {
    pub fn stream_lru(_: &Params, setup: &Setup) -> Result<Self> {
        Ok(Self { top: DOWN, keeps_referenced: !setup.prefetch_only, ..Self::default() })
    }

    pub fn split_lru(params: &Params, setup: &Setup) -> Result<Self> {
        let (up, down) = (u128::from(params.int("up")), u128::from(params.int("down")));
        let up_size = (u128::from(setup.capacity) * up / (up + down)).max(1) as usize;
        Ok(Self { queues: RunQueues::new(up_size), top: UP, ..Self::stream_lru(params, setup)? })
    }

    /// The slot of `block`, if it is prefetched and not referenced yet.
    fn waiting(&self, block: Option<Block>, residents: &Residents) -> Option<Slot> {
        residents.slot(block?).filter(|&slot| self.queues.is_waiting(slot))
    }

    fn place_group(&mut self, residents: &Residents) {
        while let Some(slot) = self.group.pop_front() {
            match self.waiting(residents.block(slot).back(1), residents) {
                Some(before) => self.queues.extend(before, slot),
                None => self.queues.push(self.top, slot, true),
            }
        }
    }

    /// `block` has been referenced, so the rest of its stream moves up.
    fn advance_past(&mut self, block: Block, residents: &Residents) {
        let Some(next) = self.waiting(block.forward(1), residents) else { return };
        if self.top == DOWN {
            return self.queues.refresh_from(next);
        }
        self.queues.take(next);
        self.queues.push(UP, next, true);
        let later = self.waiting(block.forward(2), residents);
        if let Some(later) = later.filter(|&later| self.queues.queue_of(later) == DOWN) {
            self.queues.refresh_from(later);
        }
    }
}

impl Policy<Slot> for ByStream {
    fn on_hit(&mut self, slot: Slot, access: &Access) {
        self.place_group(access.residents);
        if self.keeps_referenced {
            self.queues.take(slot);
            self.queues.push(self.top, slot, false);
        }
        self.advance_past(access.block, access.residents);
    }

    fn before_insert(&mut self, incoming: &Access) {
        let touches = |end: Option<&Slot>| {
            end.is_some_and(|&end| incoming.residents.block(end).id().abs_diff(incoming.block.id()) == 1)
        };
        let joins_group = incoming.origin == Origin::Prefetch
            && incoming.sequence == self.group_sequence
            && (touches(self.group.front()) || touches(self.group.back()));
        if !joins_group {
            self.place_group(incoming.residents);
        }
    }

    fn evict(&mut self, _: &Access) -> Option<Slot> {
        let queues = &mut self.queues;
        // The group's nearest block is about to push the oldest out of a full Up queue.
        let up_is_full = queues.up_is_full();
        (queues.pop(DOWN))
            .or_else(|| if up_is_full { queues.pop(UP) } else { None })
            .or_else(|| self.group.pop_back())
            .or_else(|| queues.pop(UP))
    }

    fn on_insert(&mut self, slot: Slot, access: &Access) {
        self.group_sequence = access.sequence;
        if access.origin == Origin::Demand {
            self.queues.push(self.top, slot, false);
            self.advance_past(access.block, access.residents);
        } else if self.group.front().is_some_and(|&nearest| access.block < access.residents.block(nearest)) {
            self.group.push_front(slot);
        } else {
            self.group.push_back(slot);
        }
    }

    fn on_remove(&mut self, slot: Slot, residents: &Residents) {
        self.place_group(residents);
        self.queues.take(slot);
    }

    fn containers(&mut self) -> impl Preload<State> {
        &mut self.queues
    }
}
