//! The full 2Q: new blocks pass through the FIFO queue A1in, and enter the LRU list Am only if they
//! come back while A1out remembers them.

use pfcsim_core::{Block, Component, Param, ParamKind, Params, Result};

use super::parts::{GRACE, Ghosts, Order, blocks};
use crate::design::Named;
use crate::forecast::Forecast;
use crate::{Queues, Residents, Setup, Slot};

const A1_IN: usize = 0;
const AM: usize = 1;

pub(crate) struct TwoQ {
    queues: Queues<2, State>,
    a1_out: Ghosts,
    k_in: usize,
    entering_from_a1_out: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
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
            Param::new("in", ParamKind::Real(0.0, 1.0), "0.25", "A1in's share of the cache (Kin)"),
            Param::new(
                "out",
                ParamKind::Real(0.0, 10_000.0),
                "0.5",
                "evicted blocks remembered, as a multiple of the cache (Kout)",
            ),
            GRACE,
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        Ok(Self {
            queues: Queues::default(),
            a1_out: Ghosts::new(blocks(params, "out", setup)),
            k_in: blocks(params, "in", setup),
            entering_from_a1_out: false,
        })
    }
}

impl Order for TwoQ {
    #[inline(always)]
    fn hit(&mut self, slot: Slot) {
        if self.queues[slot] == State::Hot {
            self.queues.move_to_front(AM, slot);
        }
    }

    #[inline(always)]
    fn prepare(&mut self, block: Block) {
        self.entering_from_a1_out = self.a1_out.take(block).is_some();
    }

    #[inline(always)]
    fn insert(&mut self, slot: Slot, _: Block) {
        let (list, state) = if self.entering_from_a1_out { (AM, State::Hot) } else { (A1_IN, State::New) };
        self.queues.push(list, slot, state);
    }

    fn insert_unread(&mut self, slot: Slot) {
        self.queues.push(A1_IN, slot, State::Unread);
    }

    #[inline(always)]
    fn evict(&mut self, residents: &Residents) -> Slot {
        let list = if self.queues.len(A1_IN) > self.k_in || self.queues.len(AM) == 0 { A1_IN } else { AM };
        let victim = self.queues.back(list).expect("a full cache has a block");
        self.remove(victim, residents);
        victim
    }

    #[inline(always)]
    fn remove(&mut self, slot: Slot, residents: &Residents) {
        let state = self.queues[slot];
        self.queues.remove(if state == State::Hot { AM } else { A1_IN }, slot);
        if state == State::New {
            self.a1_out.remember(residents.block(slot), ());
        }
    }

    fn history_entries(&self) -> u64 {
        self.a1_out.len() as u64
    }

    #[inline(always)]
    fn anticipate(&mut self, forecast: &Forecast, residents: &Residents) {
        self.a1_out.anticipate(&mut self.queues, forecast, residents);
    }
}
