//! The full 2Q: new blocks pass through the FIFO queue A1in, and enter the LRU list Am only if they
//! come back while A1out remembers them.

use pfcsim_core::{Component, Param, Params, Result};

use super::{MULTIPLE, SHARE};
use crate::containers::{Ghosts, Preload, Queues, Slot};
use crate::interface::{Access, GRACE, Named, Policy, Residents, Setup, State};

const A1_IN: usize = 0;
const AM: usize = 1;

#[derive(Default)]
pub(crate) struct TwoQ {
    queues: Queues<2, Stage>,
    a1_out: Ghosts,
    k_in: usize,
    entering_from_a1_out: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    /// In A1in without a reference.
    #[default]
    Unread,
    New,
    Hot,
}

impl Named for TwoQ {
    const COMPONENT: Component = Component {
        name: "2q",
        summary: "Admits a block to its LRU list only when it returns soon after leaving a FIFO queue",
        source: "Johnson and Shasha (1994)",
        params: &[
            Param::new("in", SHARE, "0.25", "A1in's share of the cache (Kin)"),
            Param::new(
                "out",
                MULTIPLE,
                "0.5",
                "evicted blocks remembered, as a multiple of the cache (Kout)",
            ),
            GRACE,
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        let a1_out = Ghosts::new(setup.blocks(params.real("out")));
        Ok(Self { a1_out, k_in: setup.blocks(params.real("in")), ..Self::default() })
    }
}

impl Policy<Slot> for TwoQ {
    fn on_hit(&mut self, slot: Slot, _: &Access) {
        if self.queues[slot] == Stage::Hot {
            self.queues.move_to_front(AM, slot);
        }
    }

    fn before_insert(&mut self, access: &Access) {
        self.entering_from_a1_out = self.a1_out.take(access.block).is_some();
    }

    fn on_insert(&mut self, slot: Slot, _: &Access) {
        let (list, stage) = if self.entering_from_a1_out { (AM, Stage::Hot) } else { (A1_IN, Stage::New) };
        self.queues.push(list, slot, stage);
    }

    fn on_prefetch(&mut self, slot: Slot, _: &Access) {
        self.queues.push(A1_IN, slot, Stage::Unread);
    }

    fn evict(&mut self, incoming: &Access) -> Option<Slot> {
        let list = if self.queues.len(A1_IN) > self.k_in || self.queues.len(AM) == 0 { A1_IN } else { AM };
        let victim = self.queues.back(list)?;
        self.on_remove(victim, incoming.residents);
        Some(victim)
    }

    fn on_remove(&mut self, slot: Slot, residents: &Residents) {
        let stage = self.queues[slot];
        self.queues.remove(if stage == Stage::Hot { AM } else { A1_IN }, slot);
        if stage == Stage::New {
            self.a1_out.remember(residents.block(slot), ());
        }
    }

    fn history_entries(&self) -> u64 {
        self.a1_out.len() as u64
    }

    fn containers(&mut self) -> impl Preload<State> {
        (&mut self.queues, &mut self.a1_out)
    }
}
