//! The settings of a timed run, checked and typed.

use pfcsim_core::{Error, Result};
use pfcsim_disk::DriveModel;
use pfcsim_pfc::CoordinatorDesign;
use pfcsim_trace::Trace;
use serde_json::{Map, Value, json};

use super::clients::{Data, Split};
use super::level_config::{LevelConfig, key_for};
use super::replay::{Pace, ReplayConfig};
use crate::network::NetworkModel;
use crate::scenario::{level_field, value};
use crate::storage::model;
use crate::warmup::Warmup;
use crate::{Mode, Scenario, StorageSettings, TraceSettings};

const SPLITS: &[(&str, Split)] =
    &[("none", Split::None), ("volume", Split::Volume), ("process", Split::Process)];
const DATA: &[(&str, Data)] =
    &[("per-trace", Data::PerTrace), ("shared", Data::Shared), ("separate", Data::Separate)];

pub(super) struct Config {
    pub traces: TraceSettings,
    pub replay: ReplayConfig,
    pub warmup: Option<Warmup>,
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
            replay: ReplayConfig::new(scenario, traces.sources.len())?,
            warmup: Warmup::of(scenario)?,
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

    /// Whether a built-in part of the stack draws from the seed.
    pub fn is_random(&self) -> bool {
        let storage = &self.storage.config;
        let mut levels = (1..self.servers.len() + 2).map(|level| self.level(level));
        self.replay.rate.is_some()
            || storage.model.is_random()
            || storage.order.shuffle.is_some()
            || self.servers.iter().any(|server| server.coordinator.is_random())
            || levels.any(|level| level.design.is_random() || level.medium.iter().any(DriveModel::is_random))
    }

    /// Every effective setting, under its scenario key.
    pub fn effective(&self, traces: &[Trace], paces: &[Pace]) -> Map<String, Value> {
        let mut settings = Map::from_iter([("version".to_owned(), json!(1))]);
        settings.extend(self.traces.effective(traces));
        let mut put = |key: &str, value: Value| settings.insert(key.to_owned(), value);
        self.replay.effective(paces).into_iter().for_each(|(key, value)| _ = put(key, value));
        self.warmup.iter().for_each(|warmup| _ = put("warmup", json!(warmup.to_string())));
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

pub(super) fn deepest_level(scenario: &Scenario) -> Result<usize> {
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
