//! LRFU: evicts the block with the lowest combined recency and frequency (CRF).
//!
//! A reference made x references ago adds (1/2)^(λx) to its block's CRF. All CRFs fade at one rate,
//! so blocks are ranked by log2(CRF) + λ·time, which changes only at a reference.
//!
//! Our choices: a CRF dies on eviction, ties evict the least recently used, and there is no
//! correlated period. So λ = 0 is exactly `lfu`, and λ = 1 exactly `lru`.

use pfcsim_core::{Component, Param, ParamKind, Params, Result};

use crate::containers::{Preload, Ranking, Slot, SlotMap};
use crate::interface::{Access, GRACE, Named, Policy, Residents, Setup, State};

pub(crate) struct Lrfu {
    lambda: f64,
    time: u64,
    blocks: SlotMap<Value>,
    /// By rank and then by last reference. A rank is never negative, so its bits sort as it does.
    ranking: Ranking<(u64, u64)>,
}

#[derive(Clone, Copy, Default)]
struct Value {
    /// As of `last`.
    crf: f64,
    last: u64,
}

impl Value {
    fn key(self, lambda: f64) -> (u64, u64) {
        ((self.crf.log2() + lambda * self.last as f64).to_bits(), self.last)
    }
}

impl Named for Lrfu {
    const COMPONENT: Component = Component {
        name: "lrfu",
        summary: "Weighs every reference by its age: a spectrum from LFU to LRU",
        source: "Lee, Choi, Kim, Noh, Min, Cho and Kim (2001)",
        params: &[
            Param::new(
                "lambda",
                ParamKind::Real(0.0, 1.0),
                "0.001",
                "how fast references fade: 0 is LFU, 1 is LRU",
            ),
            GRACE,
        ],
    };

    fn new(params: &Params, _: &Setup) -> Result<Self> {
        let (blocks, ranking) = Default::default();
        Ok(Self { lambda: params.real("lambda"), time: 0, blocks, ranking })
    }
}

impl Policy<Slot> for Lrfu {
    fn on_hit(&mut self, slot: Slot, _: &Access) {
        self.time += 1;
        let Value { crf, last } = self.blocks[slot];
        let faded = crf * (-self.lambda * (self.time - last) as f64).exp2();
        self.blocks[slot] = Value { crf: 1.0 + faded, last: self.time };
    }

    fn on_insert(&mut self, slot: Slot, _: &Access) {
        self.time += 1;
        let value = Value { crf: 1.0, last: self.time };
        self.blocks.set(slot, value);
        self.ranking.set(slot, value.key(self.lambda));
    }

    fn evict(&mut self, _: &Access) -> Option<Slot> {
        let current = |slot, ranked: (u64, u64)| {
            let value: Value = self.blocks[slot];
            if value.last == ranked.1 { ranked } else { value.key(self.lambda) }
        };
        self.ranking.pop(current)
    }

    fn on_remove(&mut self, slot: Slot, _: &Residents) {
        self.ranking.remove(slot);
    }

    fn needs_grace(&self) -> bool {
        self.lambda < 1.0
    }

    fn containers(&mut self) -> impl Preload<State> {
        &mut self.blocks
    }
}
