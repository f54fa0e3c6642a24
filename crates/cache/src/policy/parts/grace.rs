//! How a policy that weighs references takes prefetched blocks, which have none.
//!
//! Such a policy may evict a new block at once, and so would throw a prefetch away before its
//! reader comes. A prefetched block therefore waits beside the policy while `grace` more blocks
//! enter the cache. Then it joins the policy where a new block would, without gaining a history.
//! Whenever its first reference comes, the policy sees it enter as if it had just missed.

use pfcsim_core::{Block, Component, Param, ParamKind, Params, Result, Size};

use crate::design::Named;
use crate::forecast::Forecast;
use crate::manager::Gauge;
use crate::policy::{Access, Origin, Policy};
use crate::{Lists, Residents, Setup, Slot, SlotMap};

pub(crate) const GRACE: Param = Param::new(
    "grace",
    ParamKind::Int(0, Size::MAX_BLOCKS),
    Param::AUTO,
    "blocks that enter before an unread prefetch may be evicted; auto is a tenth of the cache, \
     but at least 64 or half of it",
);

/// A policy as its paper has it. Its component declares [`GRACE`].
pub(crate) trait Order: Named {
    /// A reference to a block that was referenced before.
    fn hit(&mut self, slot: Slot);

    /// A referenced block is about to enter.
    #[inline(always)]
    fn prepare(&mut self, _block: Block) {}

    /// Adds a referenced block.
    fn insert(&mut self, slot: Slot, block: Block);

    /// Adds a block without a reference. It is never hit, and it neither uses nor leaves a history.
    fn insert_unread(&mut self, slot: Slot);

    /// Chooses a victim and forgets its slot. There is at least one block, and may be any number.
    fn evict(&mut self, residents: &Residents) -> Slot;

    /// Forgets a block that leaves by another's choice.
    fn remove(&mut self, slot: Slot, residents: &Residents);

    /// As [`Policy::anticipate`].
    fn anticipate(&mut self, forecast: &Forecast, residents: &Residents);

    /// Whether a new block could be evicted sooner than under LRU.
    fn needs_grace(&self) -> bool {
        true
    }

    fn history_entries(&self) -> u64 {
        0
    }

    fn gauges(&self, _gauges: &mut Vec<Gauge>) {}
}

pub(crate) struct Graced<O> {
    order: O,
    /// How many blocks `order` holds.
    ordered: u64,
    /// The blocks in their grace, each with the value of `entered` that ends it.
    waiting: Lists<1, u64>,
    is_waiting: SlotMap<bool>,
    entered: u64,
    grace: u64,
}

impl<O: Order> Named for Graced<O> {
    const COMPONENT: Component = O::COMPONENT;

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        let order = O::new(params, setup)?;
        let usual = (setup.capacity / 10).max(64.min(setup.capacity / 2));
        let grace = params.auto_int(GRACE.name).unwrap_or(if order.needs_grace() { usual } else { 0 });
        let (waiting, is_waiting) = Default::default();
        Ok(Self { order, ordered: 0, waiting, is_waiting, entered: 0, grace })
    }
}

impl<O: Order> Graced<O> {
    fn start_waiting(&mut self, slot: Slot) {
        if self.is_waiting.get(slot).is_none() {
            // Growing fills the slots below with the same value.
            self.is_waiting.set(slot, false);
        }
        self.is_waiting[slot] = true;
        self.waiting.enter(0, slot, self.entered + self.grace);
    }

    fn stop_waiting(&mut self, slot: Slot) {
        self.is_waiting[slot] = false;
        self.waiting.remove(0, slot);
    }

    #[inline(never)]
    fn end_graces(&mut self) {
        while let Some(slot) = self.waiting.back(0).filter(|&slot| self.waiting[slot] <= self.entered) {
            self.stop_waiting(slot);
            self.order.insert_unread(slot);
            self.ordered += 1;
        }
    }

    #[inline(never)]
    fn first_use(&mut self, slot: Slot, block: Block, residents: &Residents) {
        self.remove(slot, residents);
        self.order.prepare(block);
        self.order.insert(slot, block);
        self.ordered += 1;
    }
}

impl<O: Order> Policy for Graced<O> {
    #[inline(always)]
    fn hit(&mut self, slot: Slot, access: &Access, residents: &Residents) {
        if access.first_use { self.first_use(slot, access.block, residents) } else { self.order.hit(slot) }
    }

    #[inline(always)]
    fn prepare(&mut self, incoming: &Access, _: &Residents) {
        if incoming.origin == Origin::Demand {
            self.order.prepare(incoming.block);
        }
    }

    #[inline(always)]
    fn evict(&mut self, _: &Access, residents: &Residents) -> Slot {
        if self.ordered == 0 {
            let oldest = self.waiting.back(0).expect("a full cache has a block");
            self.stop_waiting(oldest);
            return oldest;
        }
        self.ordered -= 1;
        self.order.evict(residents)
    }

    #[inline(always)]
    fn insert(&mut self, slot: Slot, access: &Access, _: &Residents) {
        self.entered += 1;
        if access.origin == Origin::Demand {
            self.order.insert(slot, access.block);
            self.ordered += 1;
        } else {
            self.start_waiting(slot);
        }
        if self.waiting.len(0) > 0 {
            self.end_graces();
        }
    }

    fn remove(&mut self, slot: Slot, residents: &Residents) {
        if self.is_waiting.get(slot) == Some(&true) {
            self.stop_waiting(slot);
        } else {
            self.ordered -= 1;
            self.order.remove(slot, residents);
        }
    }

    #[inline(always)]
    fn anticipate(&mut self, forecast: &Forecast, residents: &Residents) {
        self.order.anticipate(forecast, residents);
    }

    fn history_entries(&self) -> u64 {
        self.order.history_entries()
    }

    fn gauges(&self, gauges: &mut Vec<Gauge>) {
        self.order.gauges(gauges);
    }
}
