//! AMP: adaptive multi-stream prefetching.
//!
//! A *set* is the pages read by one I/O. Its last page carries the stream's prefetch degree p and
//! trigger distance g. p grows as sets are consumed and shrinks as unused pages reach the LRU end;
//! g grows when a reader has to wait for a prefetch.
//!
//! Our choices: a set takes its p and g when it is issued, so that growth during the read is kept;
//! cached pages inside a new set join it; a prefetched trigger that was read before its set arrived
//! fires then.

use pfcsim_core::{Block, Component, Extent, Param, ParamKind, Params, Result};

use super::DEGREE;
use crate::containers::{Lists, Slot, SlotMap};
use crate::interface::{Access, Context, Named, Origin, Outcome, Policy, Residents, Setup, State};
use crate::store::{Managed, Manager, Store};

pub(crate) struct Amp {
    /// The asynchronous prefetch threshold.
    apt: u32,
    max_degree: u32,
    /// Whether a page of the missing request fires the trigger without a hit.
    eager: bool,
}

#[derive(Clone, Copy, Default)]
struct Page {
    /// The last page of this page's set.
    last: Block,
    p: u32,
    g: u32,
    /// On the last page of a set in flight: where its trigger goes, counted back from here.
    pending_trigger: Option<u32>,
    tag: bool,
    /// The first page of an asynchronous set that nobody has waited for yet.
    leads_prefetch: bool,
    /// Part of the request whose miss made its set.
    demanded: bool,
    /// Hit since it joined its set.
    consumed: bool,
    /// Read since it entered the cache.
    accessed: bool,
    old: bool,
}

impl Named for Managed<Amp, Pages> {
    const COMPONENT: Component = Component {
        name: "amp",
        summary: "Adapts each stream's degree and trigger distance; manages the cache itself",
        source: "Gill and Bathen (2007)",
        params: &[
            Param::new("threshold", DEGREE, "4", "the degree that turns asynchronous (APT)").in_blocks(),
            Param::new("max", DEGREE, "256", "the largest degree, in blocks").in_blocks(),
            Param::new(
                "eager",
                ParamKind::Flag,
                "false",
                "a trigger inside the request that missed fires too, without a hit",
            ),
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        let (apt, max_degree) = (params.int("threshold") as u32, params.int("max") as u32);
        Ok(Self::of(Amp { apt, max_degree, eager: params.flag("eager") }, Pages::default(), setup))
    }
}

impl Manager<Pages> for Amp {
    fn read(&mut self, store: &mut Store<Pages>, extent: Extent, _: Context) {
        for (done, x) in extent.blocks().enumerate() {
            match store.residents.slot(x) {
                Some(slot) => self.hit(store, x, slot, extent.len()),
                None => return self.miss(store, extent.split_at(done as u32).1, extent.len()),
            }
        }
    }

    fn arrived(&mut self, store: &mut Store<Pages>) {
        while let Some(last) = store.policy.completed_sets.pop() {
            self.place_trigger(store, last);
        }
    }
}

impl Amp {
    /// Reads `rest` of a request of `r` pages, and as many more as its stream has earned, as one set.
    fn miss(&self, store: &mut Store<Pages>, rest: Extent, r: u32) {
        let p0 = rest.start().back(1).and_then(|before| page(store, before)).map_or(0, |page| page.p);
        let ahead = store.within_places(store.within_volume(rest.following(p0)));
        let last = if ahead.is_empty() { rest.last() } else { ahead.last() };
        for x in rest.blocks() {
            store.policy.joining = Some(last);
            store.read(x);
        }
        let p = p0.saturating_add(r).min(self.max_degree);
        let g = (self.apt / 2).min(p - 1);
        let trigger = (p >= self.apt).then_some(g.min(rest.len() + ahead.len() - 1));
        self.read_set(store, ahead, last, (p, if trigger.is_some() { g } else { 0 }), trigger);
    }

    fn hit(&self, store: &mut Store<Pages>, x: Block, slot: Slot, r: u32) {
        let outcome = store.read_found(x, Some(slot)).outcome;
        let found = store.policy.pages[slot];
        store.policy.pages[slot] = Page { tag: false, leads_prefetch: false, consumed: true, ..found };
        if found.leads_prefetch
            && outcome == Outcome::Late
            && let Some(last) = page(store, found.last)
        {
            last.g = last.g.saturating_add(r).min(self.max_degree - 1);
            last.p = last.p.max(last.g + 1);
        }
        if found.tag {
            self.prefetch_after(store, found.last);
        }
        if x == found.last
            && !found.old
            && let Some(tail) = tail(&store.policy.pages, &store.residents, x)
        {
            let tail = &mut store.policy.pages[tail];
            tail.p = tail.p.saturating_add(r).min(self.max_degree);
        }
    }

    /// Reads asynchronously the set that follows the one ending at `q`.
    fn prefetch_after(&self, store: &mut Store<Pages>, q: Block) {
        let Some(&mut Page { p, g, .. }) = page(store, q) else { return };
        let set = store.within_places(store.within_volume(Extent::new(q, 1).following(p)));
        if set.is_empty() {
            return;
        }
        self.read_set(store, set, set.last(), (p, g), Some(g.min(set.len() - 1)));
        if let Some(first) = page(store, set.start()) {
            first.leads_prefetch = true;
        }
    }

    /// Fetches `ahead` into the set that ends at `last`, and gives that page the stream's state.
    fn read_set(
        &self,
        store: &mut Store<Pages>,
        ahead: Extent,
        last: Block,
        (p, g): (u32, u32),
        trigger: Option<u32>,
    ) {
        store.policy.joining = Some(last);
        for block in ahead.blocks() {
            if let Some(slot) = store.prefetch_block(block) {
                store.policy.join(slot, last, false);
            }
        }
        store.policy.joining = None;
        let Some(slot) = store.residents.slot(last) else { return };
        let page = &mut store.policy.pages[slot];
        (page.p, page.g, page.pending_trigger) = (p, g, trigger);
        if !store.residents.has(slot, State::IN_FLIGHT) {
            self.place_trigger(store, last);
        }
    }

    /// The set that ends at `last` is in the cache.
    fn place_trigger(&self, store: &mut Store<Pages>, last: Block) {
        let distance = page(store, last).and_then(|page| page.pending_trigger.take());
        let Some(trigger) = distance.and_then(|distance| page(store, last.back(distance.into())?)) else {
            return;
        };
        let is_due = if trigger.demanded { self.eager } else { trigger.consumed };
        if is_due && trigger.last == last {
            self.prefetch_after(store, last);
        } else {
            trigger.tag = true;
        }
    }
}

fn page(store: &mut Store<Pages>, block: Block) -> Option<&mut Page> {
    store.residents.slot(block).map(|slot| &mut store.policy.pages[slot])
}

/// The page that holds the current p and g of the stream whose set ends at `last`.
fn tail(pages: &SlotMap<Page>, residents: &Residents, last: Block) -> Option<Slot> {
    let own = residents.slot(last)?;
    let cached = |distance: u32| residents.slot(last.forward(distance.into())?);
    Some(cached(1).and_then(|_| cached(pages[own].p)).unwrap_or(own))
}

/// One LRU list in which an unused page gets a second pass.
#[derive(Default)]
pub(crate) struct Pages {
    lru: Lists<1>,
    pages: SlotMap<Page>,
    /// The last page of the set being read.
    joining: Option<Block>,
    /// The last pages of sets that have arrived and still need their trigger.
    completed_sets: Vec<Block>,
}

impl Pages {
    fn join(&mut self, slot: Slot, last: Block, demanded: bool) {
        let Page { accessed, old, .. } = self.pages[slot];
        self.pages[slot] = Page { last, demanded, accessed, old, ..Page::default() };
    }
}

impl Policy<Slot> for Pages {
    fn on_hit(&mut self, slot: Slot, _: &Access) {
        if std::mem::replace(&mut self.pages[slot].accessed, true) {
            self.lru.move_to_front(0, slot);
        }
        if let Some(last) = self.joining {
            self.join(slot, last, true);
        }
    }

    fn evict(&mut self, incoming: &Access) -> Option<Slot> {
        loop {
            let slot = self.lru.pop_back(0)?;
            let page = &mut self.pages[slot];
            if page.accessed || page.old {
                return Some(slot);
            }
            (page.old, page.tag) = (true, false);
            let last = page.last;
            self.lru.push_front(0, slot);
            if let Some(tail) =
                tail(&self.pages, incoming.residents, last).filter(|&tail| self.pages[tail].p > 0)
            {
                let tail = &mut self.pages[tail];
                tail.p = (tail.p - 1).max(1);
                tail.g = tail.g.saturating_sub(1).min(tail.p - 1);
            }
        }
    }

    fn on_insert(&mut self, slot: Slot, access: &Access) {
        let demanded = access.origin == Origin::Demand;
        let last = self.joining.unwrap_or(access.block);
        self.pages.set(slot, Page { last, accessed: demanded, demanded, ..Page::default() });
        self.lru.push_front(0, slot);
    }

    fn on_remove(&mut self, slot: Slot, _: &Residents) {
        self.lru.remove(0, slot);
    }

    fn on_arrival(&mut self, slot: Slot, residents: &Residents) {
        if self.pages[slot].pending_trigger.is_some() {
            self.completed_sets.push(residents.block(slot));
        }
    }
}
