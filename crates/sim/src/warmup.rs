//! The first requests of a run, which are simulated and not measured; and caches that never get warm.

use std::fmt;

use pfcsim_core::{Error, Result, Time};
use pfcsim_trace::Trace;

use crate::Scenario;
use crate::scenario::value;

/// A cache is taken for full from this share, since a policy or a coordinator may hold some of it back.
const FULL: f64 = 0.9;

/// The setting `warmup`.
#[derive(Clone, Debug)]
pub(crate) struct Warmup {
    length: Length,
    place: String,
}

#[derive(Clone, Copy, Debug)]
enum Length {
    Requests(u64),
    Percent(f64),
    Time(Time),
}

impl Warmup {
    pub fn of(scenario: &Scenario) -> Result<Option<Self>> {
        let length = scenario.optional("warmup", |text| {
            let length = match text.strip_suffix('%') {
                Some(number) => {
                    number.trim().parse().ok().filter(|share| (0.0..100.0).contains(share)).map(Length::Percent)
                }
                None if text.ends_with(char::is_alphabetic) => value::duration(text).ok().map(Length::Time),
                None => text.parse().ok().map(Length::Requests),
            };
            length.ok_or_else(|| {
                Error::usage(format_args!(
                    "`{text}` is not a number of requests (5000), a share below 100% (20%) or a time (90s, 1h)"
                ))
            })
        })?;
        Ok(length.map(|length| Self { length, place: scenario.place("warmup").to_owned() }))
    }

    /// How many requests of all `traces` together it is. With a `rate`, that is each one's clock.
    pub fn requests(&self, traces: &[Trace], rate: Option<f64>) -> Result<u64> {
        let requests = match (self.length, rate) {
            (Length::Requests(requests), _) => requests,
            (Length::Percent(percent), _) => (replayed(traces)? as f64 * percent / 100.0).floor() as u64,
            (Length::Time(time), Some(rate)) => (time.seconds() * rate * traces.len() as f64).round() as u64,
            (Length::Time(time), None) => {
                traces.iter().map(|trace| self.requests_before(time, trace)).sum::<Result<_>>()?
            }
        };
        Ok(requests)
    }

    /// Refuses a warm-up of `requests` that takes `all` there are.
    pub fn check(&self, requests: u64, all: u64) -> Result<()> {
        if requests < all {
            return Ok(());
        }
        let cause = format_args!("a warm-up of {self} takes all {all} requests, and leaves none to measure");
        Err(Error::usage(cause).at(&self.place))
    }

    fn requests_before(&self, end: Time, trace: &Trace) -> Result<u64> {
        if !trace.info().has_times {
            let name = &trace.info().name;
            let cause =
                format_args!("{name} has no times; give a number of requests (5000) or a share (20%)");
            return Err(Error::usage(cause).at(&self.place));
        }
        let (mut requests, mut count) = (trace.requests()?, 0);
        while let batch @ [_, ..] = requests.next_batch()? {
            let earlier = batch.partition_point(|request| request.time < end);
            count += earlier as u64;
            if earlier < batch.len() {
                break;
            }
        }
        Ok(count)
    }
}

/// As [`Warmup::of`] takes it.
impl fmt::Display for Warmup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.length {
            Length::Requests(requests) => write!(f, "{requests}"),
            Length::Percent(percent) => write!(f, "{percent}%"),
            Length::Time(time) => write!(f, "{}s", time.seconds()),
        }
    }
}

/// How many requests the traces give a simulation.
pub(crate) fn replayed(traces: &[Trace]) -> Result<u64> {
    traces.iter().map(|trace| trace.survey().map(|met| met.counts.delivered())).sum()
}

/// How full a cache got, in blocks.
#[derive(Clone, Copy)]
pub(crate) struct Filling {
    pub size: u64,
    pub peak: u64,
    /// The peak during the warm-up, if there was one.
    pub warmup_peak: Option<u64>,
}

impl Filling {
    /// If the figures are those of a cache, called `name`, that was still filling.
    pub fn notice(self, name: &str) -> Option<String> {
        let share = |blocks: u64| blocks as f64 / self.size.max(1) as f64;
        let percent = |blocks| (share(blocks) * 100.0).ceil();
        let warmup_peak = self.warmup_peak.unwrap_or(self.size);
        let peak = self.peak.max(self.warmup_peak.unwrap_or(0));
        if self.size == 0 {
            None
        } else if share(peak) < FULL {
            Some(format!(
                "the run ended before {name} filled: at most {}% of it was in use, so the figures do not show \
                 what its size can do",
                percent(peak)
            ))
        } else {
            (share(warmup_peak) < FULL).then(|| {
                format!("the warm-up ended before {name} filled: {}% of it was in use", percent(warmup_peak))
            })
        }
    }
}
