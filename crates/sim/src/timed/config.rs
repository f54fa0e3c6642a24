//! The settings of a timed run, checked and typed.

use pfcsim_cache::{Design, PrefetchIo};
use pfcsim_core::{Error, Result, Size};
use pfcsim_pfc::CoordinatorDesign;
use pfcsim_trace::Trace;
use serde_json::{Map, Value, json};

use super::clients::{Data, Split};
use super::ticks::Tick;
use crate::network::NetworkModel;
use crate::scenario::{DesignPlaces, level_field, value};
use crate::storage::model;
use crate::traces::{one_or_each, per_trace};
use crate::{Mode, Scenario, StorageSettings, TraceSettings};

const SPLITS: &[(&str, Split)] =
    &[("none", Split::None), ("volume", Split::Volume), ("process", Split::Process)];
const DATA: &[(&str, Data)] =
    &[("per-trace", Data::PerTrace), ("shared", Data::Shared), ("separate", Data::Separate)];
const TIMED: &[(&str, bool)] = &[("timed", true), ("closed", false)];
const PREFETCH_IO: &[(&str, PrefetchIo)] =
    &[("joined", PrefetchIo::Joined), ("apart", PrefetchIo::Apart), ("blocking", PrefetchIo::Blocking)];
const BLOCK_BY_BLOCK: &[(&str, bool)] = &[("request", false), ("block", true)];
const KNOWS_FILES: &[(&str, bool)] = &[("file", true), ("block", false)];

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

pub(super) struct LevelConfig {
    pub size: Size,
    pub design: Design,
    pub places: DesignPlaces,
    pub prefetch_only: bool,
    pub prefetch_io: PrefetchIo,
    pub block_by_block: bool,
    pub knows_files: bool,
    /// The key that decided that.
    pub addressing_key: String,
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
        let mut config = Self {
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
        };
        config.note_idle_settings(scenario)?;
        Ok(config)
    }

    /// Counted from 1.
    pub fn level(&self, level: usize) -> &LevelConfig {
        level.checked_sub(2).map_or(&self.l1, |server| &self.servers[server].cache)
    }

    fn note_idle_settings(&mut self, scenario: &Scenario) -> Result<()> {
        let mut idle = Vec::new();
        for key in ["prefetch", "policy"] {
            let hidden = (1..self.servers.len() + 2).all(|level| scenario.has(&format!("l{level}.{key}")));
            if hidden && scenario.has(key) {
                let (prefetch, policy) =
                    if key == "prefetch" { (key, "l1.policy") } else { ("l1.prefetch", key) };
                scenario.design(prefetch, if scenario.has(policy) { policy } else { "policy" }, "none")?;
                idle.push((key.to_owned(), "every level has its own"));
            }
        }
        let levels = || 1..self.servers.len() + 2;
        let check_hidden = |key: &str| match key {
            "prefetch_io" => scenario.value(key, value::choice(PREFETCH_IO)).map(drop),
            "prefetch_per" => scenario.value(key, value::choice(BLOCK_BY_BLOCK)).map(drop),
            _ => scenario.value(key, value::choice(KNOWS_FILES)).map(drop),
        };
        for key in ["prefetch_io", "prefetch_per", "addressing"].into_iter().filter(|key| scenario.has(key)) {
            if levels().all(|level| key_for(scenario, level, key) != key) {
                check_hidden(key)?;
                idle.push((key.to_owned(), "every level has its own"));
            }
        }
        for level in levels().filter(|&level| self.level(level).block_by_block) {
            let key = key_for(scenario, level, "prefetch_per");
            let serves = |other| {
                key_for(scenario, other, "prefetch_per") == key && self.level(other).design.prefetches()
            };
            let entry = (key.clone(), "there is no prefetcher");
            if !levels().any(serves) && !idle.contains(&entry) {
                idle.push(entry);
            }
        }
        let is_used = (1..self.servers.len() + 2).any(|level| self.level(level).prefetch_only);
        if scenario.value("prefetch_only", value::switch)? && !is_used {
            idle.push(("prefetch_only".to_owned(), "no level prefetches and leaves the choice to it"));
        }
        if self.data != Data::PerTrace && self.traces.sources.len() == 1 && self.split == Split::None {
            idle.push(("data".to_owned(), "there is one client"));
        }
        idle.extend(self.storage.idle_settings(scenario));
        self.notices =
            idle.into_iter().map(|(key, reason)| format!("`{key}` has no effect: {reason}")).collect();
        Ok(())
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

/// The level's own key for `field` if that is set, else the key for every level.
fn key_for(scenario: &Scenario, level: usize, field: &str) -> String {
    Some(format!("l{level}.{field}")).filter(|own| scenario.has(own)).unwrap_or_else(|| field.to_owned())
}

/// Whether `level` knows files, and the key that decides it.
fn addressing(scenario: &Scenario, level: usize) -> Result<(bool, String)> {
    let key = key_for(scenario, level, "addressing");
    let knows_files = scenario.value(&key, value::choice(KNOWS_FILES))?;
    match (level > 1).then(|| addressing(scenario, level - 1)).transpose()? {
        Some((false, _)) if knows_files && key != "addressing" => {
            let cause =
                format_args!("L{level} cannot know files, because the level above it knows only blocks");
            Err(Error::usage(cause).at(scenario.place(&key)))
        }
        Some(above @ (false, _)) => Ok(above),
        _ => Ok((knows_files, key)),
    }
}

impl LevelConfig {
    fn new(scenario: &Scenario, level: usize) -> Result<Self> {
        let design = scenario.design(
            &key_for(scenario, level, "prefetch"),
            &key_for(scenario, level, "policy"),
            "ra",
        )?;
        let own = scenario.optional(&format!("l{level}.prefetch_only"), value::switch)?;
        let prefetch_only =
            own.unwrap_or(scenario.value("prefetch_only", value::switch)? && design.prefetches());
        let places = DesignPlaces::new(scenario, |field| key_for(scenario, level, field));
        let (knows_files, addressing_key) = addressing(scenario, level)?;
        Ok(Self {
            prefetch_io: scenario
                .value(&key_for(scenario, level, "prefetch_io"), value::choice(PREFETCH_IO))?,
            block_by_block: scenario
                .value(&key_for(scenario, level, "prefetch_per"), value::choice(BLOCK_BY_BLOCK))?,
            knows_files,
            addressing_key,
            size: scenario.value(&format!("l{level}.size"), str::parse)?,
            design,
            places,
            prefetch_only,
        })
    }

    fn effective(&self) -> Value {
        let (prefetch, policy) = (self.design.prefetch().to_string(), self.design.policy().to_string());
        json!({
            "size": self.size.to_string(), "prefetch": prefetch, "policy": policy, "prefetch_only": self.prefetch_only,
            "prefetch_io": value::name_of(PREFETCH_IO, self.prefetch_io),
            "prefetch_per": value::name_of(BLOCK_BY_BLOCK, self.block_by_block),
            "addressing": value::name_of(KNOWS_FILES, self.knows_files),
        })
    }
}

impl ServerConfig {
    fn new(scenario: &Scenario, level: usize) -> Result<Self> {
        let coordinator = if level == 2 { "coordinator".to_owned() } else { format!("l{level}.coordinator") };
        Ok(Self {
            cache: LevelConfig::new(scenario, level)?,
            coordinator: scenario.coordinator(&coordinator)?,
            coordinator_place: scenario.place(&coordinator).to_owned(),
            network: scenario
                .value(&key_for(scenario, level, "network"), |text| NetworkModel::resolve(&text.parse()?))?,
        })
    }
}
