//! LRU-K: evicts the block whose K-th latest reference is oldest.
//!
//! Blocks with fewer than K references go first, least recently used first. Our choices: there is no
//! correlated reference period, and the retained information is bounded by count, not by age.

use pfcsim_core::{Component, Param, ParamKind, Params, Result};

use super::MULTIPLE;
use crate::containers::{Ghosts, Preload, Queues, Ranking, Slot, SlotRows};
use crate::interface::{Access, GRACE, Named, Policy, Residents, Setup, State};

pub(crate) struct LruK {
    time: u64,
    /// The times of each block's K latest references, newest first; 0 where there was none.
    hist: SlotRows,
    /// The blocks with fewer than K references.
    young: Queues<1>,
    /// The others, by their K-th latest reference.
    mature: Ranking<u64>,
    retained: Ghosts,
    retained_hist: SlotRows,
    entering: Vec<u64>,
}

impl Named for LruK {
    const COMPONENT: Component = Component {
        name: "lru-k",
        summary: "Evicts the block whose K-th latest reference is oldest",
        source: "O'Neil, O'Neil and Weikum (1993)",
        params: &[
            Param::new("k", ParamKind::Int(1, 16), "2", "references remembered per block"),
            Param::new("history", MULTIPLE, "1", "evicted blocks remembered, as a multiple of the cache"),
            GRACE,
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        let k = params.int("k") as usize;
        Ok(Self {
            time: 0,
            hist: SlotRows::new(k),
            young: Queues::default(),
            mature: Ranking::default(),
            retained: Ghosts::new(setup.blocks(params.real("history"))),
            retained_hist: SlotRows::new(k),
            entering: vec![0; k],
        })
    }
}

impl LruK {
    /// Records a reference, and returns the time that this pushes out of the history.
    fn reference(&mut self, slot: Slot) -> u64 {
        self.time += 1;
        self.hist.of(slot).iter_mut().fold(self.time, |newer, time| std::mem::replace(time, newer))
    }

    fn place(&mut self, slot: Slot) {
        match self.hist.last(slot) {
            0 => self.young.push(0, slot, ()),
            kth => self.mature.set(slot, kth),
        }
    }

    fn retain(&mut self, slot: Slot, residents: &Residents) {
        let hist = self.hist.of(slot);
        if hist[0] != 0 {
            self.retained_hist.of(self.retained.remember(residents.block(slot), ())).copy_from_slice(hist);
        }
    }
}

impl Policy<Slot> for LruK {
    fn on_hit(&mut self, slot: Slot, _: &Access) {
        if self.reference(slot) == 0 {
            self.young.remove(0, slot);
            self.place(slot);
        }
    }

    fn before_insert(&mut self, access: &Access) {
        match self.retained.remove(access.block, |_| 0) {
            Some((ghost, ())) => self.entering.copy_from_slice(self.retained_hist.of(ghost)),
            None => self.entering.fill(0),
        }
    }

    fn on_insert(&mut self, slot: Slot, _: &Access) {
        self.hist.of(slot).copy_from_slice(&self.entering);
        self.reference(slot);
        self.place(slot);
    }

    fn on_prefetch(&mut self, slot: Slot, _: &Access) {
        self.hist.of(slot).fill(0);
        self.place(slot);
    }

    fn evict(&mut self, incoming: &Access) -> Option<Slot> {
        let victim = self.young.pop_back(0).or_else(|| self.mature.pop(|slot, _| self.hist.last(slot)))?;
        self.retain(victim, incoming.residents);
        Some(victim)
    }

    fn on_remove(&mut self, slot: Slot, residents: &Residents) {
        match self.hist.last(slot) {
            0 => self.young.remove(0, slot),
            _ => self.mature.remove(slot),
        }
        self.retain(slot, residents);
    }

    fn history_entries(&self) -> u64 {
        self.retained.len() as u64
    }

    fn containers(&mut self) -> impl Preload<State> {
        (&mut self.hist, (&mut self.young, &mut self.retained))
    }
}
