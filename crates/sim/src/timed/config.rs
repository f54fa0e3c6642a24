//! The settings of a timed run, checked and typed.

use pfcsim_core::{Error, Result};
use pfcsim_pfc::CoordinatorDesign;
use pfcsim_trace::Trace;
use serde_json::{Map, Value, json};

use super::clients::{Data, Split};
use super::level_config::{LevelConfig, key_for};
use super::ticks::Tick;
use crate::network::NetworkModel;
use crate::scenario::{level_field, value};
use crate::storage::model;
use crate::traces::{one_or_each, per_trace};
use crate::{Mode, Scenario, StorageSettings, TraceSettings};

const SPLITS: &[(&str, Split)] =
    &[("none", Split::None), ("volume", Split::Volume), ("process", Split::Process)];
const DATA: &[(&str, Data)] =
    &[("per-trace", Data::PerTrace), ("shared", Data::Shared), ("separate", Data::Separate)];
const TIMED: &[(&str, bool)] = &[("timed", true), ("closed", false)];

pub(super) struct Config {
    pub traces: TraceSettings,
    /// For each trace, whether timed replay was asked for; `None` leaves it to the format.
    pub timed: Vec<Option<bool>>,
    pub speed: f64,
    /// One for each trace.
    pub ticks: Vec<Tick>,
    pub split: Split,
    pub data: Data,
    pub l1: LevelConfig,
    /// L2 first.
    pub servers: Vec<ServerConfig>,
    pub storage: StorageSettings,
    pub timeline_points: u64,
    /// Settings that were given and can have no effect.
    pub notices: Vec<String>,
}

pub(super) struct ServerConfig {
    pub cache: LevelConfig,
    pub coordinator: CoordinatorDesign,
    pub coordinator_place: String,
    pub network: NetworkModel,
}

impl Config {
    pub fn new(scenario: &Scenario) -> Result<Self> {
        scenario.require(Mode::Timed)?;
        let traces = TraceSettings::new(scenario)?;
        Ok(Self {
            timed: per_trace(scenario, "replay", traces.sources.len(), value::choice(TIMED))?,
            speed: scenario.value("speed", value::real(1e-6..=1e9))?,
            ticks: per_trace(scenario, "tick", traces.sources.len(), Tick::parse)?
                .into_iter()
                .flatten()
                .collect(),
            split: scenario.value("split_by", value::choice(SPLITS))?,
            data: scenario.value("data", value::choice(DATA))?,
            l1: LevelConfig::new(scenario, 1)?,
            servers: (2..=deepest_level(scenario)?)
                .map(|level| ServerConfig::new(scenario, level))
                .collect::<Result<_>>()?,
            storage: StorageSettings::new(scenario)?,
            timeline_points: scenario.value("timeline", value::whole(0..=1_000_000))?,
            notices: Vec::new(),
            traces,
        })
    }

    /// Counted from 1.
    pub fn level(&self, level: usize) -> &LevelConfig {
        level.checked_sub(2).map_or(&self.l1, |server| &self.servers[server].cache)
    }

    /// The names of the drives and links that were not checked against real ones.
    pub fn unvalidated(&self) -> Vec<String> {
        let media = (1..self.servers.len() + 2).filter_map(|level| self.level(level).medium.as_ref());
        let drives = media.chain([&self.storage.config.model]).filter(|model| !model.is_validated());
        let links = self.servers.iter().map(|server| &server.network).filter(|link| !link.validated);
        let mut names = Vec::new();
        for name in drives.map(|model| model.spec().name).chain(links.map(|link| link.spec.name.clone())) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    /// Every effective setting, under its scenario key.
    pub fn effective(&self, traces: &[Trace], timed: &[bool]) -> Map<String, Value> {
        let mut settings = Map::from_iter([("version".to_owned(), json!(1))]);
        settings.extend(self.traces.effective(traces));
        let mut put = |key: &str, value: Value| settings.insert(key.to_owned(), value);
        put("replay", one_or_each(timed.iter().map(|&timed| value::name_of(TIMED, timed).to_owned())));
        put("speed", json!(self.speed));
        put("tick", one_or_each(self.ticks.iter().map(Tick::to_string)));
        put("split_by", json!(value::name_of(SPLITS, self.split)));
        put("data", json!(value::name_of(DATA, self.data)));
        put("coordinator", json!(self.servers[0].coordinator.spec().to_string()));
        put("network", model(self.servers[0].network.spec.clone()));
        self.storage.effective().into_iter().for_each(|(key, value)| _ = put(key, value));
        put("timeline", json!(self.timeline_points));
        put("l1", self.l1.effective());
        for (level, server) in (2..).zip(&self.servers) {
            let mut table = server.cache.effective();
            if level > 2 {
                table["coordinator"] = json!(server.coordinator.spec().to_string());
                table["network"] = model(server.network.spec.clone());
            }
            put(&format!("l{level}"), table);
        }
        settings
    }
}

fn deepest_level(scenario: &Scenario) -> Result<usize> {
    let mut named: Vec<(usize, &str)> =
        scenario.keys().filter_map(|key| Some((level_field(key)?.0, key))).collect();
    named.sort_unstable();
    named.into_iter().try_fold(2, |deepest, (level, key)| match level > deepest + 1 {
        true => {
            Err(Error::usage(format_args!("there is no l{} above it", level - 1)).at(scenario.place(key)))
        }
        false => Ok(deepest.max(level)),
    })
}

impl ServerConfig {
    fn new(scenario: &Scenario, level: usize) -> Result<Self> {
        let coordinator = if level == 2 { "coordinator".to_owned() } else { format!("l{level}.coordinator") };
        let (cache, design) = (LevelConfig::new(scenario, level)?, scenario.coordinator(&coordinator)?);
        if cache.size.is_none() && design.spec() != Scenario::new().coordinator("coordinator")?.spec() {
            let cause = format_args!("a coordinator works on its level's cache, and L{level} has none");
            return Err(Error::usage(cause).at(scenario.place(&coordinator)));
        }
        Ok(Self {
            cache,
            coordinator: design,
            coordinator_place: scenario.place(&coordinator).to_owned(),
            network: scenario
                .value(&key_for(scenario, level, "network"), |text| NetworkModel::resolve(&text.parse()?))?,
        })
    }
}
