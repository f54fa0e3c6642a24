//! A server with its link and coordinator, whose plans it follows.

use pfcsim_cache::{Context, Demand, Effects, Reservation};
use pfcsim_core::{Extent, Load, Time};
use pfcsim_disk::Storage;
use pfcsim_pfc::Attached;
use pfcsim_server::{Server, WriteMode};

use super::message::Message;
use super::overload::{Resource, Wait};
use super::write_order::WriteOrder;
use crate::CoordinatorResult;
use crate::network::{Direction, Link};

/// How many requests a coordinator takes the server below to work on at once.
const ROUND_TRIPS_AT_ONCE: usize = 4;

/// What a server sends its fetches to: the drives, or if there are none the next server.
pub(super) type Drives<'a> = Option<&'a Storage>;

/// A server with what stands before it.
pub(super) struct Tier {
    pub link: Link,
    pub coordinator: Attached,
    pub server: Server,
    pub capacity: u64,
    pub reservation: Reservation,
    pub totals: CoordinatorResult,
    /// Fetches and writes sent below and not yet completed.
    pub outstanding: usize,
    /// Of what is sent to this server.
    pub write_order: WriteOrder,
    /// Whether the warm-up has ended here: a measured message has come.
    pub is_measured: bool,
    /// The coordinator's running totals and the cache's peak at that moment, with the coordinator's tables.
    pub earlier_counts: Vec<(&'static str, u64)>,
    pub earlier_peak: u64,
}

impl Tier {
    #[cold]
    pub fn end_warmup(&mut self) {
        (self.is_measured, self.earlier_counts) = (true, self.coordinator.hooks.counters());
        self.earlier_counts.retain(|(name, _)| self.coordinator.hooks.accumulates(name));
        self.earlier_peak = self.server.cache.counters().peak_resident + self.reservation.metadata;
        self.server.cache.restart_counters();
        (self.totals, self.server.stalls) = Default::default();
    }

    /// Sends `blocks` over the link of this tier, the one at `index`. Returns their arrival and their wait.
    #[inline]
    pub fn carry(
        &mut self,
        index: u32,
        now: Time,
        direction: Direction,
        blocks: u32,
        is_measured: bool,
    ) -> (Time, Wait) {
        let (link, way) = (&mut self.link, direction as usize);
        if is_measured {
            link.count(blocks);
        }
        let (arrival, waited) = link.carry(now, direction, blocks);
        (arrival, Wait::new(waited, Resource::Link(index), || link.times_on_wire[way].typical()))
    }

    /// The coordinator plans the read of `message`, and the server follows the plan.
    #[inline]
    pub fn read(
        &mut self,
        now: Time,
        ticket: u32,
        message: &mut Message,
        drives: Drives<'_>,
        effects: &mut Effects,
    ) {
        let (extent, volume_blocks) = (message.sent.extent, message.volume_blocks);
        let context = Context {
            requester: message.sender(),
            congested: drives.is_some_and(|drives| drives.is_congested(extent.start())),
            ..Context::default()
        };
        let demand = Demand { context, ..Demand::new(ticket, extent, volume_blocks) };
        let load = load_below(drives, self.outstanding);
        let state = state(now, &self.server, self.capacity, self.outstanding, &load);
        let plan = self.coordinator.read(state, message.sender(), &demand);

        message.bypass = plan.bypass.min(extent.len());
        message.readmore = extent.following(plan.readmore).clipped(volume_blocks).len();
        (message.evict_delivered, message.evict_above) = (plan.evict_delivered, plan.evict_above);
        self.totals.requests += 1;
        self.totals.bypassed_blocks += u64::from(message.bypass);
        self.totals.readmore_blocks += u64::from(message.readmore);

        let cache = &mut self.server.cache;
        if plan.relearn {
            cache.relearn();
        }
        let reservation = Reservation { metadata: plan.metadata_blocks, buffer: plan.buffer_blocks };
        // One that is unchanged may still evict blocks that were locked before.
        if std::mem::replace(&mut self.reservation, reservation) != reservation || reservation.metadata > 0 {
            cache.reserve(reservation);
        }
        let demand = Demand {
            bypass: message.bypass,
            readmore: message.readmore,
            skip_prefetcher: plan.skip_prefetcher,
            buffered: plan.buffered,
            evict_bypassed: plan.evict_bypassed,
            ..demand
        };
        plan.evict.iter().for_each(|&extent| cache.evict_first(extent));
        cache.read(now, &demand, effects);
        plan.prefetch.iter().for_each(|&extent| cache.prefetch(now, extent, plan.buffered, effects));
    }

    pub fn write(
        &mut self,
        now: Time,
        ticket: u32,
        message: &Message,
        drives: Drives<'_>,
        effects: &mut Effects,
    ) {
        self.server.write(now, ticket, message.sent.extent, effects);
        let (dirty, load) = (self.server.writes == WriteMode::Back, load_below(drives, self.outstanding));
        let state = state(now, &self.server, self.capacity, self.outstanding, &load);
        if self.coordinator.write(state, message.sender(), message.sent.extent, dirty).evict {
            self.server.cache.evict_first(message.sent.extent);
        }
    }

    /// Starts what the coordinator would do with idle time, if there is any. Returns the client that it is for.
    #[inline]
    pub fn use_idle_time(&mut self, now: Time, drives: Drives<'_>, effects: &mut Effects) -> Option<u32> {
        let has_free_slot = || drives.map_or(self.outstanding < ROUND_TRIPS_AT_ONCE, Storage::has_free_slot);
        if !self.coordinator.uses_idle_time() || !has_free_slot() {
            return None;
        }
        let load = load_below(drives, self.outstanding);
        let plan = self.coordinator.idle(state(now, &self.server, self.capacity, self.outstanding, &load))?;
        let cache = &mut self.server.cache;
        plan.evict.iter().for_each(|&extent| cache.evict_first(extent));
        plan.prefetch.iter().for_each(|&extent| cache.prefetch(now, extent, plan.buffered, effects));
        Some(plan.client)
    }
}

fn load_below(drives: Drives<'_>, outstanding: usize) -> impl Fn(Extent) -> Load {
    move |extent| {
        drives.map_or(Load::new(outstanding, ROUND_TRIPS_AT_ONCE, 1.0), |drives| drives.load(extent))
    }
}

#[inline]
fn state<'a>(
    now: Time,
    server: &'a Server,
    capacity: u64,
    outstanding: usize,
    load_of: &'a dyn Fn(Extent) -> Load,
) -> pfcsim_pfc::Server<'a> {
    pfcsim_pfc::Server { now, residents: server.cache.residents(), capacity, outstanding, load_of }
}
