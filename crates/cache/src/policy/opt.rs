//! Belady's optimal policy: evicts the block whose next reference is furthest away.
//!
//! It always admits the entering block. A prefetched block is ranked by its next reference too.

use std::sync::Arc;

use pfcsim_core::{Component, Error, Params, Result};

use super::parts::Ranking;
use super::{Access, Origin, Policy};
use crate::design::Named;
use crate::forecast::Forecast;
use crate::{Future, Residents, Setup, Slot};

pub(crate) struct Opt {
    future: Arc<Future>,
    by_next_reference: Ranking<u64>,
}

impl Named for Opt {
    const COMPONENT: Component = Component {
        name: "opt",
        summary: "Evicts the block that is needed furthest in the future; not below L1",
        source: "Belady (1966)",
        params: &[],
    };

    fn new(_: &Params, setup: &Setup) -> Result<Self> {
        let future = setup.future.clone().ok_or_else(|| {
            Error::usage(
                "`opt` must know every request that its level will get, and below L1 those depend on \
                 timing and so on its own choices; use it at L1 (--l1-policy opt) or in `pfcsim cache`",
            )
        })?;
        Ok(Self { future, by_next_reference: Ranking::default() })
    }
}

impl Opt {
    /// Furthest first. The slot breaks ties among blocks that are never needed again.
    #[inline(always)]
    fn rank(&mut self, slot: Slot, next: u32) {
        self.by_next_reference.set(slot, u64::from(!next) << 32 | slot.index() as u64);
    }
}

impl Policy for Opt {
    #[inline(always)]
    fn hit(&mut self, slot: Slot, access: &Access, _: &Residents) {
        self.rank(slot, self.future.after(access.sequence));
    }

    #[inline(always)]
    fn evict(&mut self, _: &Access, _: &Residents) -> Slot {
        self.by_next_reference.pop(|_, next| next).expect("a full cache has a block")
    }

    #[inline(always)]
    fn insert(&mut self, slot: Slot, access: &Access, _: &Residents) {
        let next = match access.origin {
            Origin::Demand => self.future.after(access.sequence),
            Origin::Prefetch => self.future.first_from(access.block, access.sequence),
        };
        self.rank(slot, next);
    }

    fn remove(&mut self, slot: Slot, _: &Residents) {
        self.by_next_reference.remove(slot);
    }

    #[inline(always)]
    fn anticipate(&mut self, forecast: &Forecast, _: &Residents) {
        self.by_next_reference.warm(&forecast.slots);
    }
}
