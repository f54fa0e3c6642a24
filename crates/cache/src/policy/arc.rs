//! ARC: T1 holds blocks referenced once and T2 the others. B1 and B2 remember what each evicted, and
//! a return from either moves the target size p of T1 in its favour. p and its steps are real numbers.

use pfcsim_core::{Block, Component, Params, Result};

use super::parts::{GRACE, Order};
use crate::design::Named;
use crate::forecast::{Forecast, GhostForecast};
use crate::manager::Gauge;
use crate::{BlockTable, Queues, Residents, Setup, Slot};

/// T1 among the resident blocks, and B1 among the ghosts.
const L1: usize = 0;
/// T2 and B2.
const L2: usize = 1;

#[derive(Default)]
pub(crate) struct AdaptiveReplacement {
    t: Queues<2, Entry>,
    b: Queues<2>,
    /// Each ghost with its list. One table serves both, so a miss costs one look-up.
    ghosts: BlockTable<u8>,
    c: usize,
    p: f64,
    /// The ghost list of the block that is entering.
    returning: Option<usize>,
    returns: GhostForecast,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    list: u8,
    unread: bool,
}

impl Named for AdaptiveReplacement {
    const COMPONENT: Component = Component {
        name: "arc",
        summary: "Balances a recency list against a frequency list by where evicted blocks return from",
        source: "Megiddo and Modha (2003)",
        params: &[GRACE],
    };

    fn new(_: &Params, setup: &Setup) -> Result<Self> {
        Ok(Self { c: setup.capacity as usize, ..Self::default() })
    }
}

impl AdaptiveReplacement {
    /// Adds a block, and keeps L1 within c blocks and both lists within 2c.
    #[inline(always)]
    fn enter(&mut self, slot: Slot, list: usize, unread: bool) {
        self.t.push(list, slot, Entry { list: list as u8, unread });
        let l1 = self.t.len(L1) + self.b.len(L1);
        let l2 = self.t.len(L2) + self.b.len(L2);
        if (l1 > self.c || l1 + l2 > 2 * self.c)
            && let Some(oldest) = self.b.pop_back(if l1 > self.c { L1 } else { L2 })
        {
            self.ghosts.remove(oldest);
        }
    }
}

impl Order for AdaptiveReplacement {
    #[inline(always)]
    fn hit(&mut self, slot: Slot) {
        self.t.remove(self.t[slot].list.into(), slot);
        self.t.push(L2, slot, Entry { list: L2 as u8, unread: false });
    }

    #[inline(always)]
    fn prepare(&mut self, block: Block) {
        let Some(ghost) = self.ghosts.find(block) else { return };
        let list = usize::from(self.ghosts[ghost]);
        let delta = (self.b.len(1 - list) as f64 / self.b.len(list) as f64).max(1.0);
        self.p = (self.p + if list == L1 { delta } else { -delta }).clamp(0.0, self.c as f64);
        self.b.remove(list, ghost);
        self.ghosts.remove(ghost);
        self.returning = Some(list);
    }

    #[inline(always)]
    fn insert(&mut self, slot: Slot, _: Block) {
        let list = if self.returning.take().is_some() { L2 } else { L1 };
        self.enter(slot, list, false);
    }

    fn insert_unread(&mut self, slot: Slot) {
        self.enter(slot, L1, true);
    }

    /// The paper's REPLACE.
    #[inline(always)]
    fn evict(&mut self, residents: &Residents) -> Slot {
        let t1 = self.t.len(L1) as f64;
        let over_target = t1 > self.p || (t1 == self.p && t1 > 0.0 && self.returning == Some(L2));
        let list = if over_target || self.t.len(L2) == 0 { L1 } else { L2 };
        let victim = self.t.back(list).expect("a full cache has a block");
        self.remove(victim, residents);
        victim
    }

    #[inline(always)]
    fn remove(&mut self, slot: Slot, residents: &Residents) {
        let Entry { list, unread } = self.t[slot];
        self.t.remove(list.into(), slot);
        if !unread {
            self.b.push(list.into(), self.ghosts.insert(residents.block(slot), list), ());
        }
    }

    fn history_entries(&self) -> u64 {
        self.ghosts.len() as u64
    }

    fn gauges(&self, gauges: &mut Vec<Gauge>) {
        gauges.push(("t1_blocks", self.t.len(L1) as f64));
        gauges.push(("target_t1_blocks", self.p));
    }

    #[inline(always)]
    fn anticipate(&mut self, forecast: &Forecast, residents: &Residents) {
        self.t.anticipate(forecast, &residents.table, |slot| self.ghosts.warm_home(residents.block(slot)));
        self.b.anticipate(&self.returns.advance(&self.ghosts, forecast), &self.ghosts, |_| {});
    }
}
