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
mod medium;
mod message;
mod metrics;
mod notices;
mod overload;
mod report;
mod spans;
mod stack;
mod ticks;
mod tier;
mod write_order;

use addressing::Addressing;
use clients::Population;
use config::Config;
use level_config::LevelConfig;
use pfcsim_core::{Error, Result, Time};
use pfcsim_disk::{FileOrder, SECTOR_BYTES};
use pfcsim_trace::Trace;
use serde_json::{Map, Value};
use spans::SpanRecorder;
pub use spans::{Span, SpanKind, SpanWindow};

use crate::{Progress, RunResult, Scenario, TraceCache};

/// A timed scenario that has been checked against its traces, ready to run on any thread.
pub struct Simulation {
    config: Config,
    traces: Vec<Trace>,
    /// For each trace, whether it is replayed at its own times.
    timed: Vec<bool>,
    /// For each trace, the tick across which requests of the same time are spread.
    ticks: Vec<Option<Time>>,
    population: Population,
    /// In blocks: of each client's cache, and of each server's.
    l1_sizes: Vec<u64>,
    server_sizes: Vec<u64>,
}

impl Simulation {
    /// Checks all that can be checked without reading a trace.
    pub fn check(scenario: &Scenario) -> Result<()> {
        checked(&*scenario.with_system()?).map(drop)
    }

    /// Checks the settings, and takes a first pass over the traces for their footprint and volumes.
    pub fn new(scenario: &Scenario, cache: &TraceCache) -> Result<Self> {
        let scenario = &*scenario.with_system()?;
        let mut config = checked(scenario)?;
        let traces = config.traces.open(cache)?;
        let timed = replay_modes(scenario, &config, &traces)?;
        let ticks = ticks(scenario, &mut config, &traces, &timed)?;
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
        let simulation = Self { config, traces, timed, ticks, population, l1_sizes, server_sizes };
        simulation.check_parts()?;
        Ok(simulation)
    }

    /// Every effective setting, as in [`RunResult::scenario`].
    pub fn settings(&self) -> Map<String, Value> {
        self.config.effective(&self.traces, &self.timed)
    }

    pub fn traces(&self) -> &[Trace] {
        &self.traces
    }

    /// The drive's model file: with the settings and the traces, all that the result depends on.
    pub fn drive_model_text(&self) -> &str {
        self.config.storage.config.model.source_text()
    }

    pub fn run(&self, progress: Progress<'_>) -> Result<RunResult> {
        let mut stack = self.build(None)?;
        stack.run(progress)?;
        self.report(&mut stack)
    }

    /// As [`run`](Self::run), and shows `watch` all that happens during a window of requests. A span
    /// comes at about its end.
    pub fn run_with_spans(
        &self,
        window: SpanWindow,
        watch: &mut dyn FnMut(Span),
        progress: Progress<'_>,
    ) -> Result<RunResult> {
        let mut stack = self.build(Some(SpanRecorder::new(window, watch)))?;
        stack.run(progress)?;
        self.report(&mut stack)
    }
}

fn checked(scenario: &Scenario) -> Result<Config> {
    let config = Config::new(scenario)?;
    Ok(Config { notices: idle_settings::idle_settings(&config, scenario)?, ..config })
}

/// For each trace, whether it is replayed at its own times.
fn replay_modes(scenario: &Scenario, config: &Config, traces: &[Trace]) -> Result<Vec<bool>> {
    let mut modes = Vec::new();
    for (trace, asked) in traces.iter().zip(&config.timed) {
        let info = trace.info();
        let timed = asked.unwrap_or(info.timed_by_default);
        if timed && !info.has_times {
            let cause = format_args!("{} has no times, so it can only be replayed `closed`", info.name);
            return Err(Error::usage(cause).at(scenario.place("replay")));
        }
        modes.push(timed);
    }
    if config.speed != 1.0 && !modes.contains(&true) {
        return Err(
            Error::usage("scales timed replay only, and this replay is closed").at(scenario.place("speed"))
        );
    }
    Ok(modes)
}

/// For each trace, the tick across which requests of the same time are spread.
fn ticks(
    scenario: &Scenario,
    config: &mut Config,
    traces: &[Trace],
    timed: &[bool],
) -> Result<Vec<Option<Time>>> {
    let (mut ticks, mut notices) = (Vec::new(), Vec::new());
    for ((trace, &timed), setting) in traces.iter().zip(timed).zip(&config.ticks) {
        let duration = trace.survey()?.duration;
        let tick = setting
            .resolve(trace, timed, config.speed, &mut notices)
            .map_err(|error| error.at(scenario.place("tick")))?;
        if timed && (duration + tick.unwrap_or_default()).ms() / config.speed > Time::MAX.ms() / 2.0 {
            let cause = format_args!(
                "{} would last for centuries; check its time unit and the speed",
                trace.info().name
            );
            return Err(Error::usage(cause).at(scenario.place("speed")));
        }
        ticks.push(tick);
    }
    // One trace may be several clients.
    notices.dedup();
    config.notices.extend(notices);
    Ok(ticks)
}
