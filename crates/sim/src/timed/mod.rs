//! The timed stack: clients, servers and drives on one event queue.

mod addressing;
mod build;
mod clients;
mod config;
mod events;
mod feed;
mod idle_settings;
mod latency;
mod level_config;
mod logs;
mod medium;
mod message;
mod metrics;
mod notices;
mod overload;
mod replay;
mod report;
mod spans;
mod stack;
mod ticks;
mod tier;
mod volumes;
mod write_order;

use addressing::Addressing;
use clients::Population;
use config::Config;
use level_config::LevelConfig;
pub use logs::Logs;
use pfcsim_core::{Error, Result};
use pfcsim_disk::{FileOrder, SECTOR_BYTES};
use pfcsim_trace::Trace;
use replay::Pace;
use serde_json::{Map, Value};
use spans::SpanRecorder;
pub use spans::{Span, SpanKind, SpanWindow};

use crate::warmup::replayed;
use crate::{Progress, RunResult, Scenario, TraceCache};

/// A timed scenario that has been checked against its traces, ready to run on any thread.
pub struct Simulation {
    config: Config,
    traces: Vec<Trace>,
    /// One for each trace.
    paces: Vec<Pace>,
    warmup_requests: u64,
    logs: Logs,
    population: Population,
    /// In blocks: of each client's cache, and of each server's.
    l1_sizes: Vec<u64>,
    server_sizes: Vec<u64>,
}

impl Simulation {
    /// Checks all that can be checked without reading a trace.
    pub fn check(scenario: &Scenario) -> Result<()> {
        checked(&scenario.resolved()?).map(drop)
    }

    /// Checks the settings, and takes a first pass over the traces for their footprint and volumes.
    pub fn new(scenario: &Scenario, cache: &TraceCache) -> Result<Self> {
        let scenario = &scenario.resolved()?;
        let mut config = checked(scenario)?;
        let traces = config.traces.open(cache)?;
        let paces = config.replay.paces(scenario, &traces, &mut config.notices)?;
        let mut warmup_requests = 0;
        if let Some(warmup) = &config.warmup {
            warmup_requests = warmup.requests(&traces, config.replay.rate)?;
            warmup.check(warmup_requests, replayed(&traces)?)?;
        }
        let sizes = (1..config.servers.len() + 2).filter_map(|level| config.level(level).size);
        let doubts = config.traces.doubts(scenario, &traces, sizes, config.is_random())?;
        config.notices.extend(doubts);
        let mut population = Population::new(scenario, &traces, config.split, config.data)?;
        if let Some(level) = (1..config.servers.len() + 2).find(|&level| !config.level(level).knows_files) {
            population.addressing =
                Addressing::blocks_from(level, &config.storage.config, &population.volumes)
                    .map_err(|error| error.at(scenario.place(&config.level(level).addressing_key)))?;
        }
        let FileOrder { shuffle, gap_blocks } = config.storage.config.order;
        if population.volumes.len() == 1 && (shuffle.is_some() || gap_blocks > 0) {
            config.notices.push("`layout` has no effect: there is one file or volume".to_owned());
        }

        let block_bytes = config.traces.options.block_bytes;
        let size = |level: usize, footprint, above| {
            let LevelConfig { size, medium, .. } = config.level(level);
            let blocks = size.map_or(Ok(0), |size| size.blocks(block_bytes, footprint, above));
            let room = medium
                .as_ref()
                .and_then(|medium| medium.sectors())
                .map(|sectors| sectors / (block_bytes / SECTOR_BYTES));
            let checked = blocks.and_then(|blocks| match room.filter(|&room| blocks > room) {
                Some(room) => {
                    Err(Error::usage(format_args!("{blocks} blocks are more than the {room} of its medium")))
                }
                None => Ok(blocks),
            });
            checked.map_err(|error| error.at(scenario.place(&format!("l{level}.size"))))
        };
        let l1_sizes: Vec<u64> =
            population.clients.iter().map(|client| size(1, client.footprint, None)).collect::<Result<_>>()?;
        let mut server_sizes = Vec::new();
        for level in 2..config.servers.len() + 2 {
            let above = server_sizes.last().copied().unwrap_or_else(|| l1_sizes.iter().sum());
            server_sizes.push(size(level, population.footprint, Some(above))?);
        }
        let logs = Logs::default();
        let simulation =
            Self { config, traces, paces, warmup_requests, logs, population, l1_sizes, server_sizes };
        simulation.check_parts()?;
        Ok(simulation)
    }

    /// Every effective setting, as in [`RunResult::scenario`].
    pub fn settings(&self) -> Map<String, Value> {
        self.config.effective(&self.traces, &self.paces)
    }

    /// Makes each run write `logs`.
    #[must_use]
    pub fn with_logs(self, logs: Logs) -> Self {
        Self { logs, ..self }
    }

    pub fn traces(&self) -> &[Trace] {
        &self.traces
    }

    /// The drive's model file: with the settings and the traces, all that the result depends on.
    pub fn drive_model_text(&self) -> &str {
        self.config.storage.config.model.source_text()
    }

    pub fn run(&self, progress: Progress<'_>) -> Result<RunResult> {
        self.run_recorded(None, progress)
    }

    /// As [`run`](Self::run), and shows `watch` all that happens during a window of requests. A span
    /// comes at about its end.
    pub fn run_with_spans(
        &self,
        window: SpanWindow,
        watch: &mut dyn FnMut(Span),
        progress: Progress<'_>,
    ) -> Result<RunResult> {
        self.run_recorded(Some(SpanRecorder::new(window, watch)), progress)
    }

    fn run_recorded<'a>(
        &'a self,
        spans: Option<SpanRecorder<'a>>,
        progress: Progress<'_>,
    ) -> Result<RunResult> {
        let (mut stack, mut done) = (self.build()?, 0.0);
        let open_logs = || self.logs.open(&self.config, &self.population, &self.traces);
        let logs = (!self.logs.is_empty()).then(open_logs).transpose()?;
        if stack.tiers.iter().any(|tier| tier.coordinator.hooks.needs_rehearsal()) {
            done = 0.5;
            stack.run(&mut |share| progress(share * done))?;
            stack.status()?;
            let rehearsal = std::mem::replace(&mut stack, self.build()?);
            for (tier, earlier) in stack.tiers.iter_mut().zip(rehearsal.tiers) {
                if earlier.coordinator.hooks.needs_rehearsal() {
                    tier.coordinator.hooks = earlier.coordinator.hooks;
                }
            }
        }
        stack.storage.record_operations(spans.is_some());
        (stack.spans, stack.logs) = (spans, logs);
        stack.run(&mut |share| progress(done + share * (1.0 - done)))?;
        self.report(&mut stack)
    }
}

fn checked(scenario: &Scenario) -> Result<Config> {
    let config = Config::new(scenario)?;
    Ok(Config { notices: idle_settings::idle_settings(&config, scenario)?, ..config })
}
