//! How a policy that weighs references takes prefetched blocks, which have none.
//!
//! Such a policy may evict a new block at once, and so would throw a prefetch away before its
//! reader comes. A prefetched block therefore waits beside the policy while `grace` more blocks
//! enter the cache. Then `on_prefetch` puts it where a new block would go, without a history.
//! Whenever its first reference comes, the policy sees it enter as if it had just missed.

use pfcsim_core::{Component, Params, Result};

use crate::containers::{Lists, Preload, Slot, SlotMap};
use crate::interface::{Access, GRACE, Gauge, Named, Origin, Policy, Residents, Setup, State};

pub(crate) struct Graced<P> {
    policy: P,
    /// How many blocks `policy` holds.
    held: u64,
    /// The blocks in their grace, each with the value of `entered` that ends it.
    waiting: Lists<1, u64>,
    is_waiting: SlotMap<bool>,
    entered: u64,
    grace: u64,
}

impl<P: Named + Policy<Slot>> Named for Graced<P> {
    const COMPONENT: Component = P::COMPONENT;

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        Ok(Self::around(P::new(params, setup)?, params, setup))
    }
}

impl<P: Policy<Slot>> Graced<P> {
    pub fn around(policy: P, params: &Params, setup: &Setup) -> Self {
        let usual = (setup.capacity / 10).max(64.min(setup.capacity / 2));
        // A plug-in that checks its own parameters has only those that were written.
        let given = params.spec().get(GRACE.name).and_then(|text| text.parse().ok());
        let grace = given.unwrap_or(if policy.needs_grace() { usual } else { 0 });
        let (waiting, is_waiting) = Default::default();
        Self { policy, held: 0, waiting, is_waiting, entered: 0, grace }
    }

    fn stop_waiting(&mut self, slot: Slot) {
        self.is_waiting[slot] = false;
        self.waiting.remove(0, slot);
    }

    #[inline(never)]
    fn end_graces(&mut self, latest: Access) {
        while let Some(slot) = self.waiting.back(0).filter(|&slot| self.waiting[slot] <= self.entered) {
            self.stop_waiting(slot);
            let block = latest.residents.block(slot);
            self.policy.on_prefetch(
                slot,
                &Access { block, origin: Origin::Prefetch, starts_request: false, ..latest },
            );
            self.held += 1;
        }
    }

    #[inline(never)]
    fn first_use(&mut self, slot: Slot, access: Access) {
        self.on_remove(slot, access.residents);
        self.policy.before_insert(&access);
        self.policy.on_insert(slot, &access);
        self.held += 1;
    }
}

impl<P: Policy<Slot>> Policy<Slot> for Graced<P> {
    #[inline(always)]
    fn on_hit(&mut self, slot: Slot, access: &Access) {
        if access.first_use { self.first_use(slot, *access) } else { self.policy.on_hit(slot, access) }
    }

    #[inline(always)]
    fn before_insert(&mut self, incoming: &Access) {
        if incoming.origin == Origin::Demand {
            self.policy.before_insert(incoming);
        }
    }

    #[inline(always)]
    fn evict(&mut self, incoming: &Access) -> Option<Slot> {
        if self.held == 0 {
            return self.waiting.back(0).inspect(|&oldest| self.stop_waiting(oldest));
        }
        self.held -= 1;
        self.policy.evict(incoming)
    }

    #[inline(always)]
    fn on_insert(&mut self, slot: Slot, access: &Access) {
        self.entered += 1;
        self.policy.on_insert(slot, access);
        self.held += 1;
        if self.waiting.len(0) > 0 {
            self.end_graces(*access);
        }
    }

    fn on_prefetch(&mut self, slot: Slot, access: &Access) {
        self.entered += 1;
        self.is_waiting.set(slot, true);
        self.waiting.push_front(0, slot);
        self.waiting[slot] = self.entered + self.grace;
        self.end_graces(*access);
    }

    fn on_remove(&mut self, slot: Slot, residents: &Residents) {
        if self.is_waiting.get(slot) {
            self.stop_waiting(slot);
        } else {
            self.held -= 1;
            self.policy.on_remove(slot, residents);
        }
    }

    fn on_arrival(&mut self, slot: Slot, residents: &Residents) {
        if !self.is_waiting.get(slot) {
            self.policy.on_arrival(slot, residents);
        }
    }

    fn surplus(&mut self, residents: &Residents) -> Option<Slot> {
        self.policy.surplus(residents).inspect(|_| self.held -= 1)
    }

    fn prefetch_places(&mut self, wanted: &Access) -> u64 {
        self.policy.prefetch_places(wanted)
    }

    fn relearn(&mut self) {
        self.policy.relearn();
    }

    fn history_entries(&self) -> u64 {
        self.policy.history_entries()
    }

    fn gauges(&self) -> Vec<Gauge> {
        self.policy.gauges()
    }

    fn status(&self) -> Result<()> {
        self.policy.status()
    }

    fn tells_requests_apart(&self) -> bool {
        self.policy.tells_requests_apart()
    }

    fn containers(&mut self) -> impl Preload<State> {
        self.policy.containers()
    }
}
