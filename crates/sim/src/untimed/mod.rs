//! The untimed mode: one cache level, in which a fetched block is there at once.

mod case;
mod curve;
mod pass;
mod result;
mod sample;
mod turns;

use std::ops::ControlFlow;
use std::sync::Arc;

pub use curve::miss_curve;
use pfcsim_cache::{Design, Level, NextUses, NumberedCache, Setup};
use pfcsim_core::{Error, Result, Size, Spec};
use pfcsim_trace::Trace;
pub use result::{CacheResult, CurvePoint, MissCurve, SampleResult};
use sample::Sampling;
use serde_json::{Map, Value, json};

use crate::scenario::{DesignPlaces, value};
use crate::traces::Writes;
use crate::warmup::Warmup;
use crate::{Mode, Progress, Scenario, TraceCache, TraceSettings, edit};

/// An untimed scenario that has been checked against its trace, ready to run on any thread.
pub struct CacheSimulation {
    config: Config,
    trace: Trace,
    size_blocks: u64,
    warmup_requests: u64,
    notices: Vec<String>,
    is_last_reader: bool,
}

struct Config {
    traces: TraceSettings,
    size: Size,
    design: Design,
    places: DesignPlaces,
    /// With the parameters that were given, and no others.
    policy: Spec,
    prefetch: Spec,
    prefetch_only: bool,
    timeline_points: u64,
    warmup: Option<Warmup>,
    sampling: Option<Sampling>,
    has_plugins: bool,
}

impl Config {
    fn new(scenario: &Scenario) -> Result<Self> {
        let traces = one_trace(scenario)?;
        let design = scenario.design("prefetch", "policy", Mode::Cache.default_prefetch())?;
        let as_given = |key, effective: &Spec| -> Result<Spec> {
            let given: Option<Spec> = scenario.optional(key, |text| Ok(text.parse().ok()))?.flatten();
            Ok(Spec {
                name: effective.name.clone(),
                params: given.map_or_else(Vec::new, |given| given.params),
            })
        };
        Ok(Self {
            sampling: Sampling::of(
                scenario,
                design.prefetches(),
                traces.options.block_bytes,
                traces.options.seed,
            )?,
            has_plugins: edit::plugins_in_use(scenario).next().is_some(),
            traces,
            size: scenario.value("size", str::parse)?,
            policy: as_given("policy", design.policy())?,
            prefetch: as_given("prefetch", design.prefetch())?,
            design,
            warmup: Warmup::of(scenario)?,
            places: DesignPlaces::new(scenario, str::to_owned),
            prefetch_only: scenario.value("prefetch_only", value::switch)?,
            timeline_points: scenario.value("timeline", value::whole(0..=1_000_000))?,
        })
    }
}

impl CacheSimulation {
    /// Checks all that can be checked without reading the trace.
    pub fn check(scenario: &Scenario) -> Result<()> {
        Config::new(&*scenario.with_parameters(Mode::Cache)?).map(drop)
    }

    /// Checks the settings. A size that is a share of the footprint takes a first pass over the trace.
    pub fn new(scenario: &Scenario, cache: &TraceCache) -> Result<Self> {
        let scenario = &*scenario.with_parameters(Mode::Cache)?;
        let config = Config::new(scenario)?;
        let trace = config.traces.open(cache)?.remove(0);
        let footprint = if let Size::Percent(_) = config.size { trace.survey()?.footprint_blocks } else { 0 };
        let size_blocks = config.size.blocks(config.traces.options.block_bytes, footprint, None);
        let size_blocks = size_blocks.map_err(|error| error.at(scenario.place("size")))?;
        let warmup_requests = warmup_requests(config.warmup.as_ref(), &trace)?;
        let mut notices = [idle_settings(&config.traces), scenario.notices.clone()].concat();
        let (traces, is_random) =
            (std::slice::from_ref(&trace), config.design.is_random() || config.sampling.is_some());
        notices.extend(config.traces.doubts(scenario, traces, [config.size], is_random)?);
        let simulation = Self { config, trace, size_blocks, warmup_requests, notices, is_last_reader: false };
        simulation.level(Some(Arc::default()))?;
        Ok(simulation)
    }

    /// Every effective setting, as in [`CacheResult::scenario`].
    pub fn settings(&self) -> Map<String, Value> {
        let config = &self.config;
        let mut settings =
            trace_settings(&config.traces, &self.trace, config.warmup.as_ref(), config.sampling);
        let own = [
            ("size", json!(config.size.to_string())),
            ("policy", json!(config.design.policy().to_string())),
            ("prefetch", json!(config.design.prefetch().to_string())),
            ("prefetch_only", json!(config.prefetch_only)),
            ("timeline", json!(config.timeline_points)),
        ];
        settings.extend(own.map(|(key, value)| (key.to_owned(), value)));
        settings
    }

    /// Its one trace.
    pub fn traces(&self) -> &[Trace] {
        std::slice::from_ref(&self.trace)
    }

    pub fn run(&self, progress: Progress<'_>) -> Result<CacheResult> {
        Ok(pass::run(std::slice::from_ref(self), progress)?.remove(0))
    }

    /// Says that nothing reads its trace after it has run, so that a pipe need not be copied.
    pub fn read_last(&mut self) {
        self.is_last_reader = true;
    }

    /// Neighbours that read one trace alike share a pass over it, and run on all cores unless one has a plug-in.
    pub fn run_together(simulations: &[Self], progress: Progress<'_>) -> Result<Vec<CacheResult>> {
        let mut results = Vec::new();
        for group in simulations.chunk_by(Self::reads_like) {
            let done = results.len() as f64;
            let overall = |share| (done + share * group.len() as f64) / simulations.len() as f64;
            results.extend(pass::run(group, &mut |share| progress(overall(share)))?);
        }
        Ok(results)
    }

    fn reads_like(&self, other: &Self) -> bool {
        self.config.traces.sources == other.config.traces.sources
            && self.trace.options() == other.trace.options()
            && self.warmup_requests == other.warmup_requests
            && self.config.timeline_points == other.config.timeline_points
    }

    fn simulated_blocks(&self) -> u64 {
        self.config.sampling.map_or(self.size_blocks, |sampling| sampling.shrink(self.size_blocks))
    }

    /// Its fast path, if it has one.
    fn numbered(&self) -> Option<NumberedCache> {
        let setup = Setup::untimed(self.simulated_blocks());
        self.config.design.numbered(&setup).filter(|_| !self.config.has_plugins)
    }

    fn level(&self, next_uses: Option<Arc<NextUses>>) -> Result<Level> {
        let options = self.trace.options();
        let setup = Setup {
            block_bytes: options.block_bytes,
            seed: options.seed,
            has_files: self.trace.info().has_files,
            prefetch_only: self.config.prefetch_only,
            next_uses,
            ..Setup::untimed(self.simulated_blocks())
        };
        self.config.places.build(&self.config.design, &setup, None)
    }
}

impl Scenario {
    /// Simulates one untimed cache, as `pfcsim cache` does.
    pub fn run_cache(&self) -> Result<CacheResult> {
        CacheSimulation::new(self, &TraceCache::streaming())?.run(&mut |_| ControlFlow::Continue(()))
    }

    /// The misses of LRU at every size, as `pfcsim cache --mrc` finds them. Only the settings that
    /// say how to read the trace matter.
    pub fn miss_curve(&self) -> Result<MissCurve> {
        miss_curve(self, &TraceCache::streaming(), &mut |_| ControlFlow::Continue(()))
    }
}

fn one_trace(scenario: &Scenario) -> Result<TraceSettings> {
    scenario.require(Mode::Cache)?;
    let traces = TraceSettings::new(scenario)?;
    match traces.sources.len() {
        1 => Ok(traces),
        count => Err(Error::usage(format_args!(
            "the untimed cache takes one trace, not {count}; `concat` joins several"
        ))
        .at(scenario.place("trace"))),
    }
}

fn trace_settings(
    settings: &TraceSettings,
    trace: &Trace,
    warmup: Option<&Warmup>,
    sampling: Option<Sampling>,
) -> Map<String, Value> {
    let mut all = Map::from_iter([("version".to_owned(), json!(1)), ("mode".to_owned(), json!("cache"))]);
    all.extend(settings.effective(std::slice::from_ref(trace)));
    all.extend(warmup.map(|warmup| ("warmup".to_owned(), json!(warmup.to_string()))));
    all.extend(sampling.iter().flat_map(Sampling::settings).map(|(key, value)| (key.to_owned(), value)));
    all
}

fn warmup_requests(warmup: Option<&Warmup>, trace: &Trace) -> Result<u64> {
    warmup.map_or(Ok(0), |warmup| warmup.requests(std::slice::from_ref(trace), None))
}

/// Notices about trace settings that were given and can have no effect.
fn idle_settings(settings: &TraceSettings) -> Vec<String> {
    let notice = "`writes = back` has no effect: nothing lies below the untimed cache";
    (settings.writes == Writes::Back).then(|| notice.to_owned()).into_iter().collect()
}
