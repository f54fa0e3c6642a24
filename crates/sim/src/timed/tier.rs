//! A server with its link and coordinator, and what passes between it and the adaptive one.

use pfcsim_cache::{Demand, Effects};
use pfcsim_core::{Extent, Op, Time};
use pfcsim_pfc::{Installed, ServerState, Steer};
use pfcsim_server::{Server, WriteMode};

use crate::CoordinatorResult;
use crate::network::Link;

/// A server with what stands before it.
pub(super) struct Tier {
    pub link: Link,
    pub coordinator: Installed,
    pub server: Server,
    pub capacity: u64,
    pub totals: CoordinatorResult,
    /// Fetches and writes sent below and not yet completed.
    pub outstanding: usize,
}

impl Tier {
    /// Serves a read as the coordinator says. Returns how many blocks were bypassed and appended.
    pub fn steer(&mut self, now: Time, demand: &Demand, steer: Steer, effects: &mut Effects) -> (u32, u32) {
        self.server.share(steer.shares);
        let Some(quiet) = steer.quiet else {
            self.server.read(now, demand, effects);
            return (0, 0);
        };
        self.server.read_quietly(now, demand, quiet, effects);
        let bypassed = if quiet.keep { 0 } else { demand.extent.len() };
        self.totals.bypassed_blocks += u64::from(bypassed);
        self.totals.readmore_blocks += u64::from(quiet.ahead);
        (bypassed, quiet.ahead)
    }

    pub fn write(&mut self, now: Time, extent: Extent, effects: &mut Effects) -> WriteMode {
        let mode = self.server.write(now, extent, effects);
        if let Installed::Adaptive(adaptive) = &mut self.coordinator
            && !adaptive.on_write(now, extent, mode == WriteMode::Back)
        {
            self.server.release(extent);
        }
        mode
    }

    /// Starts the coordinator's best prefetch, if it has one. Returns the client that it is for.
    #[inline]
    pub fn prefetch_if_idle(&mut self, now: Time, effects: &mut Effects) -> Option<u32> {
        let Installed::Adaptive(adaptive) = &mut self.coordinator else { return None };
        if !adaptive.wants_idle_time(self.outstanding) {
            return None;
        }
        let residents = self.server.cache().residents();
        let state = ServerState { now, residents, capacity: self.capacity, outstanding: self.outstanding };
        let (client, extent) = adaptive.on_idle(&state)?;
        self.server.fetch_aside(now, extent, effects);
        Some(client)
    }

    /// An errand below is done. `took` is the blocks and time of its service, where known.
    #[inline]
    pub fn note_transfer(&mut self, op: Op, extent: Extent, took: Option<(u32, Time)>) {
        if let Installed::Adaptive(adaptive) = &mut self.coordinator {
            adaptive.on_transfer(op, extent, took);
        }
    }
}
