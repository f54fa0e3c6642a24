//! LIRS: keeps the blocks of low inter-reference recency (LIR), and evicts from a short queue Q of
//! the others (HIR).
//!
//! The paper's stack S is implicit. It holds exactly the blocks referenced since the least recent
//! LIR block, so a time stamp tells whether a block is in it, and pruning takes no walk.
//!
//! As in the authors' program, an immediate repeat changes nothing and Q holds at least two blocks.

use pfcsim_core::{Component, Param, Params, Result};

use super::{MULTIPLE, SHARE};
use crate::containers::{Ghosts, Preload, Queues, Slot};
use crate::interface::{Access, GRACE, Named, Policy, Residents, Setup, State};

const LIR: usize = 0;
const Q: usize = 1;

#[derive(Default)]
pub(crate) struct Lirs {
    queues: Queues<2, Stamp>,
    /// The non-resident HIR blocks of S, with their last references.
    ghosts: Ghosts<u64>,
    time: u64,
    limits: Limits,
    /// Until a block has left, new blocks are LIR while there is room.
    filling: bool,
    entering_from_stack: bool,
}

/// The most blocks of each kind.
#[derive(Clone, Copy, Default)]
pub(crate) struct Limits {
    pub lir: usize,
    pub hir: usize,
    pub ghosts: usize,
}

impl Limits {
    pub fn new(params: &Params, setup: &Setup) -> Self {
        let capacity = setup.capacity as usize;
        let hir = setup.blocks(params.real("hir")).max(2).min(capacity - 1).max(1);
        Self { lir: capacity - hir, hir, ghosts: setup.blocks(params.real("history")) }
    }
}

/// The time of a block's last reference (0 if it had none) and its list, in one word.
#[derive(Clone, Copy, Default)]
struct Stamp(u64);

impl Stamp {
    fn new(time: u64, list: usize) -> Self {
        Self(time << 1 | list as u64)
    }

    fn time(self) -> u64 {
        self.0 >> 1
    }

    fn list(self) -> usize {
        (self.0 & 1) as usize
    }
}

impl Named for Lirs {
    const COMPONENT: Component = Component {
        name: "lirs",
        summary: "Keeps the blocks with the shortest reuse distances",
        source: "Jiang and Zhang (2002)",
        params: &[
            Param::new("hir", SHARE, "0.01", "the share of resident HIR blocks; at least 2 blocks"),
            Param::new(
                "history",
                MULTIPLE,
                "2500",
                "the most non-resident blocks in the stack, as a multiple of the cache",
            ),
            GRACE,
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        let limits = Limits::new(params, setup);
        Ok(Self { ghosts: Ghosts::new(limits.ghosts), limits, filling: true, ..Self::default() })
    }
}

impl Lirs {
    /// The time of the stack's bottom block. Without a LIR block nothing has been pruned.
    fn bottom(&self) -> u64 {
        self.queues.back(LIR).map_or(0, |slot| self.queues[slot].time())
    }

    /// Puts a block that is in no list on top of the stack.
    fn push(&mut self, slot: Slot, list: usize) {
        self.time += 1;
        self.queues.push(list, slot, Stamp::new(self.time, list));
        if self.queues.len(LIR) > self.limits.lir {
            self.demote_bottom();
        }
    }

    fn demote_bottom(&mut self) {
        if let Some(slot) = self.queues.pop_back(LIR) {
            self.queues.push(Q, slot, Stamp::new(self.queues[slot].time(), Q));
        }
    }

    /// Keeps a leaving block in the stack if it is there, and drops the ghosts that no longer are.
    fn leave(&mut self, slot: Slot, residents: &Residents) {
        let (time, bottom) = (self.queues[slot].time(), self.bottom());
        while self.ghosts.oldest().is_some_and(|oldest| oldest < bottom) {
            self.ghosts.forget_oldest(0);
        }
        if time > bottom {
            self.ghosts.remember(residents.block(slot), time);
        }
    }
}

impl Policy<Slot> for Lirs {
    fn on_hit(&mut self, slot: Slot, _: &Access) {
        let stamp = self.queues[slot];
        if stamp.time() == self.time {
            return;
        }
        let is_lir = stamp.list() == LIR || stamp.time() > self.bottom();
        self.queues.remove(stamp.list(), slot);
        self.push(slot, if is_lir { LIR } else { Q });
    }

    fn before_insert(&mut self, access: &Access) {
        self.entering_from_stack = self.ghosts.take(access.block).is_some_and(|time| time > self.bottom());
    }

    fn on_insert(&mut self, slot: Slot, _: &Access) {
        let is_lir = self.entering_from_stack || (self.filling && self.queues.len(LIR) < self.limits.lir);
        self.push(slot, if is_lir { LIR } else { Q });
    }

    fn on_prefetch(&mut self, slot: Slot, _: &Access) {
        self.queues.push(Q, slot, Stamp::new(0, Q));
    }

    fn evict(&mut self, incoming: &Access) -> Option<Slot> {
        self.filling = false;
        // Q is short only where the policy has less than the whole cache.
        while self.queues.len(Q) < self.limits.hir && self.queues.len(LIR) > 0 {
            self.demote_bottom();
        }
        let victim = self.queues.pop_back(Q)?;
        self.leave(victim, incoming.residents);
        Some(victim)
    }

    fn on_remove(&mut self, slot: Slot, residents: &Residents) {
        self.filling &= self.queues[slot].time() == 0;
        self.queues.remove(self.queues[slot].list(), slot);
        self.leave(slot, residents);
    }

    fn history_entries(&self) -> u64 {
        self.ghosts.len() as u64
    }

    fn containers(&mut self) -> impl Preload<State> {
        (&mut self.queues, &mut self.ghosts)
    }
}
