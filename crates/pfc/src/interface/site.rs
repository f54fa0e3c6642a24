use std::collections::VecDeque;

use pfcsim_cache::{Design, Effects, Fetch, Level, Residents, Setup};
use pfcsim_core::{Extent, Result, Time};

use super::events::{ServerRead, ServerWrite};

/// The server that a coordinator works for.
#[derive(Clone)]
pub struct Site {
    /// The size in blocks of each cache that sends to it.
    pub sizes_above: Vec<u64>,
    /// Whether it fetches from another server, and not from drives.
    pub has_server_below: bool,
    /// Its cache.
    pub setup: Setup,
    #[doc(hidden)]
    pub design: Design,
}

impl Site {
    /// How many caches send to it.
    pub fn clients(&self) -> u32 {
        self.sizes_above.len() as u32
    }

    /// An empty twin of the server's cache, with a prefetcher and a policy of its own.
    pub fn shadow(&self) -> Result<Shadow> {
        let level = self.design.build(&self.setup)?;
        Ok(Shadow { level, effects: Effects::default(), in_flight: VecDeque::new() })
    }
}

/// A cache that holds no data and does no I/O. It shows what the server would do without a coordinator.
pub struct Shadow {
    level: Level,
    effects: Effects,
    in_flight: VecDeque<Fetch>,
}

impl Shadow {
    /// Serves `read`, and returns the fetches that have started since the last read, demanded and prefetched.
    /// Each stays on its way until [`arrive`](Self::arrive) takes it.
    pub fn read(&mut self, read: &ServerRead<'_>) -> impl Iterator<Item = Extent> + use<'_> {
        self.level.read(read.now(), read.demand, &mut self.effects);
        self.effects.served.clear();
        self.in_flight.extend(&self.effects.fetches);
        self.effects.fetches.drain(..).map(|fetch| fetch.extent)
    }

    /// Caches a clean copy of written blocks.
    pub fn write(&mut self, write: &ServerWrite<'_>) {
        self.level.write(write.server.now, write.extent, 0, &mut self.effects);
    }

    /// Ends the oldest fetch that is on its way, if there is one.
    pub fn arrive(&mut self, now: Time) -> Option<Extent> {
        let fetch = self.in_flight.pop_front()?;
        self.level.arrive(now, fetch.id, &mut self.effects);
        Some(fetch.extent)
    }

    /// What it holds.
    pub fn residents(&self) -> &Residents {
        self.level.residents()
    }

    /// How many records its policy keeps of blocks that have left.
    pub fn ghosts(&self) -> u64 {
        self.level.policy_history_entries()
    }

    /// An error if its policy or prefetcher has failed.
    pub fn status(&self) -> Result<()> {
        self.level.status()
    }
}
