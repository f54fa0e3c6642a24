//! From checked settings to the parts of a stack.

use std::sync::Arc;

use pfcsim_cache::{Level, NextUses, Reservation, Setup, Uncached};
use pfcsim_client::Client;
use pfcsim_core::Result;
use pfcsim_disk::Storage;
use pfcsim_pfc::{Attached, Site};
use pfcsim_server::{Server, WriteMode};
use pfcsim_trace::ReadOptions;

use super::Simulation;
use super::clients::changed;
use super::config::ServerConfig;
use super::feed::Feeds;
use super::medium::Medium;
use super::metrics::Metrics;
use super::stack::Stack;
use super::tier::Tier;
use super::write_order::WriteOrder;
use crate::CoordinatorResult;
use crate::network::Link;
use crate::traces::Writes;
use crate::warmup::replayed;

impl Simulation {
    pub(super) fn build(&self) -> Result<Stack<'_>> {
        let storage =
            self.population.addressing.storage(&self.config.storage.config, &self.population.volumes)?;
        let coordinators = self.coordinators(&storage)?;
        let client = |(client, uses)| self.client(client, uses, &coordinators[0]);
        let clients = self.next_uses()?.into_iter().enumerate().map(client).collect::<Result<Vec<_>>>()?;
        let tiers = self.tiers(coordinators)?;
        let (config, population) = (&self.config, &self.population);
        let (by_volume, requests) = (population.only_volume().is_none(), replayed(&self.traces)?);
        let metrics =
            Metrics::new(clients.len(), by_volume, requests, self.warmup_requests, config.timeline_points);
        let feeds = Feeds::new(
            &self.traces,
            &self.paces,
            population,
            config.replay.speed,
            config.traces.options.seed,
        )?;
        let mut stack = Stack::new(feeds, &self.population.addressing, clients, tiers, storage, metrics);
        stack.metrics.max_backlog = config.replay.max_backlog;
        stack.media = self.media(self.l1_sizes.len())?;
        Ok(stack)
    }

    /// As [`Stack::media`] has them.
    fn media(&self, clients: usize) -> Result<Vec<Option<Medium>>> {
        let ReadOptions { block_bytes, seed, .. } = self.config.traces.options;
        let medium = |(number, level): (u64, usize)| {
            // No two media draw alike, nor one like the drives.
            let seed = seed ^ number << 32;
            let model = self.config.level(level).medium.as_ref();
            model.map(|model| Medium::new(model, level, block_bytes, seed)).transpose()
        };
        let levels = (2..self.server_sizes.len() + 2).chain(std::iter::repeat_n(1, clients));
        let mut media = (1..).zip(levels).map(medium).collect::<Result<Vec<_>>>()?;
        media.truncate(media.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
        Ok(media)
    }

    /// Builds one of each part, so that what depends on a size fails before anything runs.
    pub(super) fn check_parts(&self) -> Result<()> {
        let coordinators = self.coordinators(&Storage::new(&self.config.storage.config, &[])?)?;
        if let Some(smallest) = (0..self.l1_sizes.len()).min_by_key(|&client| self.l1_sizes[client]) {
            self.client(smallest, NextUses::default(), &coordinators[0])?;
        }
        self.media(1).and(self.tiers(coordinators)).map(drop)
    }

    /// The references that each client's cache will see, if its policy needs them; else none.
    fn next_uses(&self) -> Result<Vec<NextUses>> {
        let mut next_uses: Vec<NextUses> = self.l1_sizes.iter().map(|_| NextUses::default()).collect();
        for (index, trace) in
            self.traces.iter().enumerate().filter(|_| self.config.l1.design.needs_next_uses())
        {
            let (mut requests, mut routed) = (trace.requests()?, Vec::new());
            while let batch @ [_, ..] = requests.next_batch()? {
                routed.clear();
                routed.extend_from_slice(batch);
                let route = |request| {
                    self.population
                        .route(index, request)
                        .map(|(client, _)| client)
                        .ok_or_else(|| changed(trace))
                };
                let clients = routed.iter_mut().map(route).collect::<Result<Vec<_>>>()?;
                let mut rest = routed.as_slice();
                for run in clients.chunk_by(u32::eq) {
                    let (own, later) = rest.split_at(run.len());
                    next_uses[run[0] as usize].extend(own)?;
                    rest = later;
                }
            }
        }
        Ok(next_uses)
    }

    fn client(&self, client: usize, next_uses: NextUses, below: &Attached) -> Result<Client> {
        let has_files =
            self.traces[self.population.clients[client].trace].info().has_files && self.config.l1.knows_files;
        let (next_uses, demotes) = (Some(Arc::new(next_uses)), below.hooks.takes_demotions());
        self.level(1, Setup { has_files, next_uses, demotes, ..self.setup(1, self.l1_sizes[client]) })
            .map(Client::new)
    }

    /// Before the caches, since a coordinator decides whether the level above demotes.
    fn coordinators(&self, storage: &Storage) -> Result<Vec<Attached>> {
        let attach = |(level, (config, &capacity)): (usize, (&ServerConfig, _))| {
            let mut setup = self.setup(level, capacity);
            let has_server_below = level <= self.server_sizes.len();
            if !has_server_below {
                // So that a reply does not wait for more prefetch than one disk request holds.
                setup.max_fetch_blocks = storage.max_request_blocks();
            }
            let sizes_above =
                if level == 2 { self.l1_sizes.clone() } else { vec![self.server_sizes[level - 3]] };
            let site = Site { sizes_above, has_server_below, setup, design: config.cache.design.clone() };
            config.coordinator.attach(site).map_err(|error| error.at(&config.coordinator_place))
        };
        (2..).zip(self.config.servers.iter().zip(&self.server_sizes)).map(attach).collect()
    }

    fn tiers(&self, coordinators: Vec<Attached>) -> Result<Vec<Tier>> {
        let (mut tiers, mut coordinators) = (Vec::new(), coordinators.into_iter().peekable());
        for (level, config) in (2..).zip(&self.config.servers) {
            let coordinator = coordinators.next().expect("one for each server");
            let demotes = coordinators.peek().is_some_and(|below| below.hooks.takes_demotions());
            let setup = Setup { demotes, ..coordinator.site.setup.clone() };
            let keeps_writes = self.config.traces.writes == Writes::Back && setup.capacity > 0;
            let writes = if keeps_writes { WriteMode::Back } else { WriteMode::Through };
            tiers.push(Tier {
                link: Link::new(&config.network, setup.block_bytes),
                coordinator,
                capacity: setup.capacity,
                server: Server::new(self.level(level, setup)?, writes),
                reservation: Reservation::default(),
                totals: CoordinatorResult::default(),
                outstanding: 0,
                write_order: WriteOrder::default(),
                is_measured: self.warmup_requests == 0,
                earlier_counts: Vec::new(),
                earlier_peak: 0,
            });
        }
        Ok(tiers)
    }

    fn setup(&self, level: usize, capacity: u64) -> Setup {
        let (options, config) = (&self.config.traces.options, self.config.level(level));
        Setup {
            timed: true,
            prefetch_only: config.prefetch_only,
            prefetch_io: config.prefetch_io,
            block_by_block: config.block_by_block,
            block_bytes: options.block_bytes,
            seed: options.seed.wrapping_add(level as u64 - 1),
            has_files: config.knows_files && self.traces.iter().all(|trace| trace.info().has_files),
            ..Setup::untimed(capacity)
        }
    }

    fn level(&self, level: usize, setup: Setup) -> Result<Level> {
        let config = self.config.level(level);
        match config.size {
            Some(_) => config.places.build(&config.design, &setup, Some(level)),
            None => Ok(Box::new(Uncached::default())),
        }
    }
}
