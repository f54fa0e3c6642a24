//! From checked settings to the parts of a stack.

use pfcsim_cache::{Level, Setup};
use pfcsim_client::Client;
use pfcsim_core::Result;
use pfcsim_disk::Storage;
use pfcsim_pfc::Site;
use pfcsim_server::{Server, WriteMode};

use super::feed::Feeds;
use super::metrics::Metrics;
use super::stack::{Stack, Tier};
use super::{Simulation, SpanWindow};
use crate::CoordinatorResult;
use crate::network::Link;
use crate::traces::Writes;

impl Simulation {
    pub(super) fn build(&self, window: Option<SpanWindow>) -> Result<Stack<'_>> {
        let storage = Storage::new(&self.config.storage, &self.population.volumes)?;
        let clients =
            (0..self.l1_sizes.len()).map(|client| self.client(client)).collect::<Result<Vec<_>>>()?;
        let tiers = self.tiers(&storage)?;
        let mut requests = 0;
        for trace in &self.traces {
            let counts = &trace.survey()?.counts;
            requests += counts.requests - counts.skipped_writes;
        }
        let metrics = Metrics::new(clients.len(), requests, self.config.timeline_points);
        let feeds = Feeds::new(&self.traces, &self.timed, &self.population, self.config.speed)?;
        Ok(Stack::new(feeds, clients, tiers, storage, metrics, window))
    }

    /// Builds one of each part, so that what depends on a size fails before anything runs.
    pub(super) fn check_parts(&self) -> Result<()> {
        if let Some(smallest) = (0..self.l1_sizes.len()).min_by_key(|&client| self.l1_sizes[client]) {
            self.client(smallest)?;
        }
        self.tiers(&Storage::new(&self.config.storage, &[])?).map(drop)
    }

    fn client(&self, client: usize) -> Result<Client> {
        let has_files = self.traces[self.population.clients[client].trace].info().has_files;
        self.level(1, Setup { has_files, ..self.setup(1, self.l1_sizes[client]) }).map(Client::new)
    }

    fn tiers(&self, storage: &Storage) -> Result<Vec<Tier>> {
        let block_bytes = self.config.storage.block_bytes;
        let writes =
            if self.config.traces.writes == Writes::Back { WriteMode::Back } else { WriteMode::Through };
        let mut tiers = Vec::new();
        for (level, (config, &capacity)) in (2..).zip(self.config.servers.iter().zip(&self.server_sizes)) {
            let mut setup = self.setup(level, capacity);
            if level == self.server_sizes.len() + 1 {
                // So that a reply does not wait for more prefetch than one disk request holds.
                setup.max_fetch_blocks = storage.max_request_blocks();
            }
            let coordinator = config.coordinator.build(Site { capacity, block_bytes });
            tiers.push(Tier {
                link: Link::new(&config.network, block_bytes),
                coordinator: coordinator.map_err(|error| error.at(format_args!("l{level}")))?,
                server: Server::new(self.level(level, setup)?, writes),
                capacity,
                totals: CoordinatorResult {
                    name: config.coordinator.spec().name.clone(),
                    ..Default::default()
                },
                outstanding: 0,
            });
        }
        Ok(tiers)
    }

    fn setup(&self, level: usize, capacity: u64) -> Setup {
        let options = &self.config.traces.options;
        Setup {
            timed: true,
            block_bytes: options.block_bytes,
            seed: options.seed.wrapping_add(level as u64 - 1),
            has_files: self.traces.iter().all(|trace| trace.info().has_files),
            demotes: self
                .config
                .servers
                .get(level - 1)
                .is_some_and(|below| below.coordinator.takes_demotions()),
            ..Setup::untimed(capacity)
        }
    }

    fn level(&self, level: usize, setup: Setup) -> Result<Level> {
        self.config.level(level).design.build(&setup).map_err(|error| error.at(format_args!("l{level}")))
    }
}
