//! A server: L2, or any level below it.

use pfcsim_cache::{Demand, Effects, FetchId, Level, Quiet, Shares};
use pfcsim_core::{Extent, Time};

/// What a server does with a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WriteMode {
    /// Caches it and passes it on; done when the level below says so.
    Through,
    /// Caches it and is done; the blocks go below on eviction or at the end.
    Back,
}

pub struct Server {
    cache: Level,
    writes: WriteMode,
}

impl Server {
    pub fn new(cache: Level, writes: WriteMode) -> Self {
        Self { cache, writes }
    }

    #[inline]
    pub fn cache(&self) -> &Level {
        &self.cache
    }

    /// Starts a read from above. The reply is due when its ticket appears in [`Effects::served`].
    #[inline]
    pub fn read(&mut self, now: Time, demand: &Demand, effects: &mut Effects) {
        self.cache.read(now, demand, effects);
    }

    /// As [`read`](Self::read), but the server's prefetcher does not see it.
    #[inline]
    pub fn read_quietly(&mut self, now: Time, demand: &Demand, quiet: Quiet, effects: &mut Effects) {
        self.cache.read_quietly(now, demand, quiet, effects);
    }

    /// Fetches blocks for a coordinator into places that the server's policy does not manage.
    pub fn fetch_aside(&mut self, now: Time, extent: Extent, effects: &mut Effects) {
        self.cache.fetch_aside(now, extent, effects);
    }

    /// Gives a coordinator its shares of the cache, before a read.
    #[inline]
    pub fn share(&mut self, shares: Shares) {
        self.cache.share(shares);
    }

    /// Takes a write from above, and tells whether the caller must pass it on before answering.
    pub fn write(&mut self, now: Time, extent: Extent, effects: &mut Effects) -> WriteMode {
        self.cache.write(now, extent, self.writes == WriteMode::Back, effects);
        self.writes
    }

    /// Keeps clean blocks that the level above has evicted.
    pub fn accept_demoted(&mut self, now: Time, extent: Extent, effects: &mut Effects) {
        self.cache.accept(now, extent, effects);
    }

    /// Fetches blocks that a coordinator expects to be read.
    pub fn prefetch(&mut self, now: Time, extent: Extent, effects: &mut Effects) {
        self.cache.prefetch(now, extent, effects);
    }

    /// Makes blocks that the level above now holds the next victims.
    pub fn release(&mut self, extent: Extent) {
        self.cache.evict_first(extent);
    }

    /// Takes the blocks of a fetch from below.
    #[inline]
    pub fn receive(&mut self, now: Time, fetch: FetchId, effects: &mut Effects) {
        self.cache.arrive(now, fetch, effects);
    }

    /// Writes back every dirty block.
    pub fn flush(&mut self, effects: &mut Effects) {
        self.cache.flush(effects);
    }
}
