//! When the requests of each trace are issued.

use pfcsim_core::{Error, Result, Time};
use pfcsim_trace::Trace;
use serde_json::{Value, json};

use super::ticks::Tick;
use crate::Scenario;
use crate::scenario::value;
use crate::traces::{one_or_each, per_trace};
use crate::warmup::replayed;

const TIMED: &[(&str, bool)] = &[("timed", true), ("closed", false)];

/// How one trace is replayed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pace {
    /// Each client keeps this many requests outstanding.
    Closed { depth: u32 },
    /// At the trace's times. Requests of the same time are spread across `tick`.
    Recorded { tick: Option<Time> },
    /// At random times, so many a second.
    Poisson { rate: f64 },
}

impl Pace {
    #[inline]
    pub fn is_timed(self) -> bool {
        !matches!(self, Self::Closed { .. })
    }
}

pub(super) struct ReplayConfig {
    /// For each trace, whether timed replay was asked for; `None` leaves it to the format.
    timed: Vec<Option<bool>>,
    ticks: Vec<Tick>,
    pub speed: f64,
    pub depth: u32,
    pub rate: Option<f64>,
    /// As it was given.
    pub max_backlog: u64,
    has_max_backlog: bool,
}

fn backlog(text: &str) -> Result<u64> {
    value::whole(1000..=1 << 31)(text)
}

impl ReplayConfig {
    pub fn new(scenario: &Scenario, traces: usize) -> Result<Self> {
        let mut timed = per_trace(scenario, "replay", traces, value::choice(TIMED))?;
        let depth = scenario.optional("depth", value::whole(1..=1 << 20))?;
        let rate = scenario.optional("rate", value::real(1e-6..=1e9))?;
        let refuse = |key, cause| Err(Error::usage(cause).at(scenario.place(key)));
        if rate.is_some() && depth.is_some() {
            return refuse("depth", "`rate` asks for timed replay and `depth` for closed; give one of them");
        } else if rate.is_some() && timed.contains(&Some(false)) {
            return refuse("rate", "paces timed replay only, and `replay` is closed");
        } else if depth.is_some() && timed.contains(&Some(true)) {
            return refuse("depth", "applies to closed replay only, and `replay` is timed");
        } else if rate.is_some() || depth.is_some() {
            timed.fill(Some(rate.is_some()));
        }
        Ok(Self {
            timed,
            speed: scenario.value("speed", value::real(1e-6..=1e9))?,
            ticks: per_trace(scenario, "tick", traces, Tick::parse)?.into_iter().flatten().collect(),
            depth: depth.unwrap_or(1) as u32,
            rate,
            max_backlog: scenario.value("max_backlog", backlog)?,
            has_max_backlog: scenario.has("max_backlog"),
        })
    }

    /// One for each trace. Adds what the user should know to `notices`.
    pub fn paces(
        &self,
        scenario: &Scenario,
        traces: &[Trace],
        notices: &mut Vec<String>,
    ) -> Result<Vec<Pace>> {
        let mut own = Vec::new();
        let paces = (0..traces.len()).map(|index| self.pace(scenario, index, &traces[index], &mut own));
        let paces = paces.collect::<Result<Vec<_>>>()?;
        if self.speed != 1.0 && !paces.iter().any(|pace| pace.is_timed()) {
            let cause = "scales timed replay only, and this replay is closed; `rate` gives any trace times";
            return Err(Error::usage(cause).at(scenario.place("speed")));
        }
        if self.has_max_backlog && !paces.iter().any(|pace| pace.is_timed()) {
            own.push("`max_backlog` has no effect: the replay is closed".to_owned());
        }
        // One trace may be several clients.
        own.dedup();
        notices.extend(own);
        Ok(paces)
    }

    fn pace(
        &self,
        scenario: &Scenario,
        index: usize,
        trace: &Trace,
        notices: &mut Vec<String>,
    ) -> Result<Pace> {
        let (info, tick) = (trace.info(), self.ticks[index]);
        let timed = self.timed[index].unwrap_or(info.timed_by_default);
        let (pace, ms, key) = if let Some(rate) = self.rate {
            if matches!(tick, Tick::Given(_)) {
                notices.push("`tick` has no effect: `rate` replaces the trace's times".to_owned());
            }
            (Pace::Poisson { rate }, replayed(std::slice::from_ref(trace))? as f64 / rate * 1e3, "rate")
        } else if timed && !info.has_times {
            let cause = format_args!(
                "{} has no times, so it can only be replayed `closed` or at a `rate`",
                info.name
            );
            return Err(Error::usage(cause).at(scenario.place("replay")));
        } else {
            let duration = trace.survey()?.duration;
            let tick = tick
                .resolve(trace, timed, self.speed, notices)
                .map_err(|error| error.at(scenario.place("tick")))?;
            if !timed {
                return Ok(Pace::Closed { depth: self.depth });
            }
            (Pace::Recorded { tick }, (duration + tick.unwrap_or_default()).ms(), "speed")
        };
        if ms / self.speed > Time::MAX.ms() / 2.0 {
            let cause =
                format_args!("{} would last for centuries; check its time unit and the {key}", info.name);
            return Err(Error::usage(cause).at(scenario.place(key)));
        }
        Ok(pace)
    }

    /// The effective settings, under their scenario keys.
    pub fn effective(&self, paces: &[Pace]) -> Vec<(&'static str, Value)> {
        let modes = paces.iter().map(|pace| value::name_of(TIMED, pace.is_timed()).to_owned());
        let mut settings = vec![
            ("replay", one_or_each(modes)),
            ("speed", json!(self.speed)),
            ("tick", one_or_each(self.ticks.iter().map(Tick::to_string))),
        ];
        settings.extend((self.depth > 1).then(|| ("depth", json!(self.depth))));
        settings.extend(self.rate.map(|rate| ("rate", json!(rate))));
        settings.extend(self.has_max_backlog.then(|| ("max_backlog", json!(self.max_backlog))));
        settings
    }
}
