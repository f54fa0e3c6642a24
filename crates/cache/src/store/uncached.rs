//! A level that has no cache: each read is one fetch, even of blocks that are on their way for another.

use pfcsim_core::{Extent, Request, Result, Time};

use super::blocks::{Miss, Reservation};
use super::counters::Counters;
use super::fetches::{Effects, Fetch, FetchId};
use super::level::{Demand, Operations};
use crate::interface::{Gauge, Residents};

/// It serves the timed stack only, and takes no dirty blocks.
#[derive(Default)]
pub struct Uncached {
    residents: Residents,
    counters: Counters,
}

impl Operations for Uncached {
    fn read(
        &mut self,
        _: Time,
        &Demand { ticket, extent, volume_blocks, .. }: &Demand,
        effects: &mut Effects,
    ) {
        self.counters.misses += u64::from(extent.len());
        effects.fetches.push(Fetch { id: FetchId(ticket), extent, volume_blocks, apart: false });
    }

    fn arrive(&mut self, _: Time, FetchId(ticket): FetchId, effects: &mut Effects) {
        effects.served.push(ticket);
    }

    fn write(&mut self, _: Time, extent: Extent, _: u32, _: &mut Effects) {
        self.counters.written += u64::from(extent.len());
    }

    fn residents(&self) -> &Residents {
        &self.residents
    }

    fn counters(&self) -> &Counters {
        &self.counters
    }

    fn restart_counters(&mut self) {
        self.counters = Counters::default();
    }

    fn write_dirty(&mut self, _: Time, _: Extent, _: &mut Effects) -> u32 {
        0
    }

    fn reserve(&mut self, _: Reservation) {}
    fn relearn(&mut self) {}
    fn report_evictions(&mut self, _: bool) {}
    fn evict_for_writers(&mut self, _: u64, _: &mut Effects) {}
    fn written_back(&mut self, _: u32) {}
    fn accept(&mut self, _: Time, _: Extent, _: &mut Effects) {}
    fn prefetch(&mut self, _: Time, _: Extent, _: bool, _: &mut Effects) {}
    fn evict_first(&mut self, _: Extent) {}
    fn flush(&mut self, _: &mut Effects) {}
    fn replay(&mut self, _: &[Request]) {}

    fn replayed_misses(&self) -> &[Miss] {
        &[]
    }

    fn history_entries(&self) -> u64 {
        0
    }

    fn policy_history_entries(&self) -> u64 {
        0
    }

    fn gauges(&self) -> Vec<Gauge> {
        Vec::new()
    }

    fn status(&self) -> Result<()> {
        Ok(())
    }
}
