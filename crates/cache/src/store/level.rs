//! A cache level as the client and the server see it.

use pfcsim_core::{Extent, Request, Result, Time};

use super::blocks::{Miss, Reservation, Store};
use super::counters::Counters;
use super::fetches::{Effects, FetchId};
use super::manager::Manager;
use crate::containers::{Indexed, Slot};
use crate::interface::{Context, Gauge, Policy, Residents, Setup};

/// A read for one level.
#[derive(Clone, Copy, Debug, Default)]
pub struct Demand {
    /// Comes back in [`Effects::served`] when every block of `extent` is here.
    pub ticket: u32,
    pub extent: Extent,
    /// As in [`Request::volume_blocks`].
    pub volume_blocks: u64,
    /// These five are as in a coordinator's plan.
    pub bypass: u32,
    pub readmore: u32,
    pub skip_prefetcher: bool,
    pub buffered: bool,
    pub evict_bypassed: bool,
    pub context: Context,
}

impl Demand {
    /// A read that no coordinator has altered.
    #[inline]
    pub fn new(ticket: u32, extent: Extent, volume_blocks: u64) -> Self {
        Self { ticket, extent, volume_blocks, ..Self::default() }
    }
}

/// One cache with its policy and prefetcher. Calls are dynamic per request and static per block.
pub type Level = Box<dyn Operations>;

/// What a [`Level`] does.
pub trait Operations {
    fn read(&mut self, now: Time, demand: &Demand, effects: &mut Effects);

    /// The next operation writes back what this evicts.
    fn reserve(&mut self, reservation: Reservation);

    /// See [`Policy::relearn`].
    fn relearn(&mut self);

    /// Whether to fill [`Effects::evictions`].
    fn report_evictions(&mut self, wanted: bool);

    /// Caches a clean copy of written blocks. `open_file` is as in [`Request::open_file`].
    fn write(&mut self, now: Time, extent: Extent, open_file: u32, effects: &mut Effects);

    /// Caches written blocks that must be written back when they leave, and returns how many it took. It
    /// stops at the first that would make the dirty blocks and those being written exceed its size.
    fn write_dirty(&mut self, now: Time, extent: Extent, effects: &mut Effects) -> u32;

    /// Evicts until `blocks` more could turn dirty once the write-backs under way have ended.
    fn evict_for_writers(&mut self, blocks: u64, effects: &mut Effects);

    /// The level below has taken `blocks` of [`Effects::write_backs`].
    fn written_back(&mut self, blocks: u32);

    /// Keeps clean blocks that the level above has evicted.
    fn accept(&mut self, now: Time, extent: Extent, effects: &mut Effects);

    /// Takes the blocks of a fetch from below.
    fn arrive(&mut self, now: Time, fetch: FetchId, effects: &mut Effects);

    /// Fetches the absent blocks of `extent` on a coordinator's behalf, into the prefetch buffer if `buffered`.
    fn prefetch(&mut self, now: Time, extent: Extent, buffered: bool, effects: &mut Effects);

    /// Makes the resident blocks of `extent` the next victims, last block first.
    fn evict_first(&mut self, extent: Extent);

    /// Writes back every dirty block.
    fn flush(&mut self, effects: &mut Effects);

    /// Serves requests in a level that was set up untimed.
    fn replay(&mut self, requests: &[Request]);

    /// The misses, of reads and writes, of the latest [`replay`](Self::replay).
    fn replayed_misses(&self) -> &[Miss];

    fn residents(&self) -> &Residents;

    fn counters(&self) -> &Counters;

    /// Counts from zero again. What was prefetched until now is never counted as unused.
    fn restart_counters(&mut self);

    /// How many records the policy and the prefetcher keep beyond the resident blocks.
    fn history_entries(&self) -> u64;

    /// The policy's part of them.
    fn policy_history_entries(&self) -> u64;

    /// The quantities that the policy and the prefetcher adapt.
    fn gauges(&self) -> Vec<Gauge>;

    /// An error if the policy or the prefetcher has failed.
    fn status(&self) -> Result<()>;
}

pub(crate) struct Managed<M, P> {
    manager: M,
    store: Store<P>,
    block_by_block: bool,
}

impl<M, P: Policy<Slot>> Managed<M, P> {
    pub fn of(manager: M, policy: P, setup: &Setup) -> Self {
        Self { manager, store: Store::new(policy, setup), block_by_block: setup.block_by_block }
    }
}

impl<M: Manager<P>, P: Policy<Slot>> Operations for Managed<M, P> {
    fn read(&mut self, now: Time, demand: &Demand, effects: &mut Effects) {
        let store = &mut self.store;
        store.preload_near(demand.extent);
        store.current.now = now;
        store.volume_ends.learn(demand.extent.volume(), demand.volume_blocks);
        let (bypassed, demanded) = demand.extent.split_at(demand.bypass);
        if demand.evict_bypassed || demand.skip_prefetcher {
            store.ungroup();
        }
        for block in store.by_runs(bypassed, |grouped, extent| grouped.read_silently(extent)).blocks() {
            store.read_silently(block);
            if demand.evict_bypassed {
                store.let_go(block);
            }
        }
        (store.current.demanded, store.current.start) = (demanded, demand.extent.start());
        let readmore = demand.extent.following(demand.readmore).clipped(demand.volume_blocks);
        let appended = if demand.buffered { 0 } else { readmore.len() };
        let native = Extent::new(demanded.start(), demanded.len().saturating_add(appended));
        if demand.skip_prefetcher {
            for block in native.blocks() {
                if store.prefetch_only && demanded.contains(block) {
                    store.read_silently(block);
                } else {
                    store.read(block);
                }
            }
        } else if self.block_by_block {
            for block in native.blocks() {
                let ends_mid_block = demand.context.ends_mid_block && block == native.last();
                self.manager.read(store, Extent::new(block, 1), Context { ends_mid_block, ..demand.context });
            }
        } else if !native.is_empty() {
            self.manager.read(store, native, demand.context);
        }
        if demand.buffered {
            store.buffer(readmore);
        }
        store.settle(Some(demand.ticket), effects);
    }

    fn reserve(&mut self, reservation: Reservation) {
        self.store.reserve(reservation);
    }

    fn relearn(&mut self) {
        self.store.policy.relearn();
    }

    fn report_evictions(&mut self, wanted: bool) {
        self.store.reports_evictions = wanted;
    }

    fn write(&mut self, now: Time, extent: Extent, open_file: u32, effects: &mut Effects) {
        self.store.current.now = now;
        self.manager.write(&mut self.store, extent, open_file, false);
        self.store.settle(None, effects);
    }

    fn write_dirty(&mut self, now: Time, extent: Extent, effects: &mut Effects) -> u32 {
        self.store.current.now = now;
        let taken = self.manager.write(&mut self.store, extent, 0, true);
        self.store.settle(None, effects);
        taken
    }

    fn evict_for_writers(&mut self, blocks: u64, effects: &mut Effects) {
        self.store.evict_for_writers(blocks);
        self.store.settle(None, effects);
    }

    fn written_back(&mut self, blocks: u32) {
        self.store.writing -= u64::from(blocks);
    }

    fn accept(&mut self, now: Time, extent: Extent, effects: &mut Effects) {
        (self.store.current.now, self.store.current.start) = (now, extent.start());
        extent.blocks().for_each(|block| self.store.accept(block));
        self.store.settle(None, effects);
    }

    fn arrive(&mut self, now: Time, fetch: FetchId, effects: &mut Effects) {
        self.store.current.now = now;
        self.store.arrive(fetch, effects);
        self.manager.arrived(&mut self.store);
        self.store.settle(None, effects);
    }

    fn prefetch(&mut self, now: Time, extent: Extent, buffered: bool, effects: &mut Effects) {
        self.store.current.now = now;
        if buffered {
            self.store.buffer(extent)
        } else {
            self.store.prefetch(extent)
        }
        self.store.settle(None, effects);
    }

    fn evict_first(&mut self, extent: Extent) {
        extent.blocks().for_each(|block| self.store.evict_first(block));
    }

    fn flush(&mut self, effects: &mut Effects) {
        self.store.flush();
        self.store.settle(None, effects);
    }

    fn replay(&mut self, requests: &[Request]) {
        self.store.missed.clear();
        if self.manager.is_passive() && self.store.is_plain() && !self.store.policy.tells_requests_apart() {
            return self.store.replay_on_demand(requests);
        }
        let starts: Vec<_> = requests.iter().map(|request| request.start).collect();
        let mut requests = requests.iter();
        self.store.in_steps(&starts, |store, step, _| {
            requests.by_ref().take(step.len()).for_each(|request| self.manager.replay(store, request));
        });
    }

    fn replayed_misses(&self) -> &[Miss] {
        &self.store.missed
    }

    fn residents(&self) -> &Residents {
        &self.store.residents
    }

    fn counters(&self) -> &Counters {
        &self.store.counters
    }

    fn restart_counters(&mut self) {
        self.store.restart_counters();
    }

    fn history_entries(&self) -> u64 {
        self.manager.history_entries() + self.policy_history_entries()
    }

    fn policy_history_entries(&self) -> u64 {
        self.store.policy.history_entries()
    }

    fn gauges(&self) -> Vec<Gauge> {
        [self.manager.gauges(), self.store.policy.gauges()].concat()
    }

    fn status(&self) -> Result<()> {
        self.manager.status().and(self.store.policy.status())
    }
}
