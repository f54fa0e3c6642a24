//! LRU-K: evicts the block whose K-th latest reference is oldest.
//!
//! Blocks with fewer than K references go first, least recently used first. Our choices: there is no
//! correlated reference period, and the retained information is bounded by count, not by age.

use pfcsim_core::{Block, Component, Param, ParamKind, Params, Result, warm};

use super::parts::{GRACE, Ghosts, Order, Ranking, blocks};
use crate::design::Named;
use crate::forecast::Forecast;
use crate::{Queues, Residents, Setup, Slot};

pub(crate) struct LruK {
    time: u64,
    hist: Hists,
    /// The blocks with fewer than K references.
    young: Queues<1>,
    /// The others, by their K-th latest reference.
    mature: Ranking<u64>,
    retained: Ghosts,
    retained_hist: Hists,
    entering: Vec<u64>,
}

/// For each slot, the times of its K latest references, newest first; 0 where there was none.
struct Hists {
    k: usize,
    times: Vec<u64>,
}

impl Hists {
    #[inline(always)]
    fn of(&mut self, slot: Slot) -> &mut [u64] {
        let end = (slot.index() + 1) * self.k;
        if self.times.len() < end {
            self.times.resize(end, 0);
        }
        &mut self.times[end - self.k..end]
    }

    #[inline(always)]
    fn kth(&self, slot: Slot) -> u64 {
        self.times[(slot.index() + 1) * self.k - 1]
    }
}

impl Named for LruK {
    const COMPONENT: Component = Component {
        name: "lru-k",
        summary: "Evicts the block whose K-th latest reference is oldest",
        source: "O'Neil, O'Neil and Weikum (1993)",
        params: &[
            Param::new("k", ParamKind::Int(1, 16), "2", "references remembered per block"),
            Param::new(
                "history",
                ParamKind::Real(0.0, 10_000.0),
                "1",
                "evicted blocks remembered, as a multiple of the cache",
            ),
            GRACE,
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        let k = params.int("k") as usize;
        Ok(Self {
            time: 0,
            hist: Hists { k, times: Vec::new() },
            young: Queues::default(),
            mature: Ranking::default(),
            retained: Ghosts::new(blocks(params, "history", setup)),
            retained_hist: Hists { k, times: Vec::new() },
            entering: vec![0; k],
        })
    }
}

impl LruK {
    /// Records a reference, and returns the time that this pushes out of the history.
    #[inline(always)]
    fn reference(&mut self, slot: Slot) -> u64 {
        self.time += 1;
        self.hist.of(slot).iter_mut().fold(self.time, |newer, time| std::mem::replace(time, newer))
    }

    #[inline(always)]
    fn place(&mut self, slot: Slot) {
        match self.hist.kth(slot) {
            0 => self.young.push(0, slot, ()),
            kth => self.mature.set(slot, kth),
        }
    }

    #[inline(always)]
    fn retain(&mut self, slot: Slot, residents: &Residents) {
        let hist = self.hist.of(slot);
        if hist[0] != 0 {
            self.retained_hist.of(self.retained.remember(residents.block(slot), ())).copy_from_slice(hist);
        }
    }
}

impl Order for LruK {
    #[inline(always)]
    fn hit(&mut self, slot: Slot) {
        if self.reference(slot) == 0 {
            self.young.remove(0, slot);
            self.place(slot);
        }
    }

    #[inline(always)]
    fn prepare(&mut self, block: Block) {
        match self.retained.take_slot(block) {
            Some(ghost) => self.entering.copy_from_slice(self.retained_hist.of(ghost)),
            None => self.entering.fill(0),
        }
    }

    #[inline(always)]
    fn insert(&mut self, slot: Slot, _: Block) {
        self.hist.of(slot).copy_from_slice(&self.entering);
        self.reference(slot);
        self.place(slot);
    }

    fn insert_unread(&mut self, slot: Slot) {
        self.hist.of(slot).fill(0);
        self.place(slot);
    }

    #[inline(always)]
    fn evict(&mut self, residents: &Residents) -> Slot {
        let victim = self.young.pop_back(0).or_else(|| self.mature.pop(|slot, _| self.hist.kth(slot)));
        let victim = victim.expect("a full cache has a block");
        self.retain(victim, residents);
        victim
    }

    fn remove(&mut self, slot: Slot, residents: &Residents) {
        match self.hist.kth(slot) {
            0 => self.young.remove(0, slot),
            _ => self.mature.remove(slot),
        }
        self.retain(slot, residents);
    }

    fn history_entries(&self) -> u64 {
        self.retained.len() as u64
    }

    #[inline(always)]
    fn anticipate(&mut self, forecast: &Forecast, residents: &Residents) {
        forecast.slots.iter().for_each(|slot| warm(&self.hist.times, slot.index() * self.hist.k));
        self.retained.anticipate(&mut self.young, forecast, residents);
    }
}
