//! The targets of a question, and how runs rank against them.

use std::fmt;

use pfcsim_core::number::plain;
use pfcsim_core::{Error, Result};

use super::metric::Metric;
use super::question::Question;
use crate::RunResult;

#[derive(Clone, Copy)]
pub(super) struct Target {
    pub metric: Metric,
    pub limit: f64,
    allows_equal: bool,
}

impl Target {
    pub fn at_least_as_good(metric: Metric, limit: f64) -> Self {
        Self { metric, limit, allows_equal: true }
    }

    fn parse(text: &str) -> Result<Self> {
        let Some((name, rest)) = text.split_once(['<', '>']) else {
            return Err(Error::usage(format_args!(
                "`{text}` is not a target such as 'p99<20ms' or 'l2.hit_ratio>90%'; a shell needs the quotes"
            )));
        };
        let metric = Metric::parse(name)?;
        let limit = metric.parse_value(rest.strip_prefix('=').unwrap_or(rest))?;
        let target = Self { metric, limit, allows_equal: rest.starts_with('=') };
        if text.contains('>') != metric.is_better_high() {
            return Err(Error::usage(format_args!(
                "`{text}` asks for a bad result; did you mean `{target}`?"
            )));
        }
        Ok(target)
    }

    pub fn holds(self, run: &RunResult) -> bool {
        match self.metric.of(run) {
            value if value == self.limit => self.allows_equal,
            value => (value > self.limit) == self.metric.is_better_high(),
        }
    }

    /// Grows as `run` gets worse, and is 0 at the limit.
    fn shortfall(self, run: &RunResult) -> f64 {
        let excess = (self.metric.of(run) - self.limit) / self.limit.max(f64::EPSILON);
        if self.metric.is_better_high() { -excess } else { excess }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.metric.is_better_high() { '>' } else { '<' };
        let limit = self.metric.with_unit(plain(self.limit * self.metric.unit().1));
        write!(f, "{} {sign}{} {limit}", self.metric, if self.allows_equal { "=" } else { "" })
    }
}

pub(super) struct Goal {
    pub targets: Vec<Target>,
    pub best: Option<Metric>,
}

impl Goal {
    pub fn new(question: &Question) -> Result<Self> {
        let targets = question.targets.iter().map(|text| Target::parse(text)).collect::<Result<Vec<_>>>();
        let targets = targets.map_err(|error| error.at("--target"))?;
        for (nth, target) in targets.iter().enumerate() {
            if targets[..nth].iter().any(|earlier| earlier.metric == target.metric) {
                return Err(Error::usage(format_args!("--target: `{}` has two targets", target.metric)));
            }
        }
        let best =
            question.best.as_deref().map(Metric::parse).transpose().map_err(|error| error.at("--best"))?;
        Ok(Self { targets, best })
    }

    /// Each once.
    pub fn metrics(&self) -> Vec<Metric> {
        let of_targets = self.targets.iter().map(|target| target.metric);
        self.best.into_iter().chain(of_targets.filter(|&metric| Some(metric) != self.best)).collect()
    }

    pub fn is_met(&self, run: &RunResult) -> bool {
        !run.overloaded && self.targets.iter().all(|target| target.holds(run))
    }

    /// Less is better: first the runs that meet the targets, then those that miss them, then the overloaded.
    pub fn rank(&self, run: &RunResult) -> (u8, f64) {
        let worst = self.targets.iter().map(|target| target.shortfall(run)).reduce(f64::max);
        let own = |metric: Metric| if metric.is_better_high() { -metric.of(run) } else { metric.of(run) };
        match self.best.map(own) {
            best if self.is_met(run) => (0, best.unwrap_or_default()),
            best => (1 + u8::from(run.overloaded), worst.or(best).unwrap_or_default()),
        }
    }

    /// The targets, within a sentence.
    pub fn describe(&self) -> String {
        self.targets.iter().map(Target::to_string).collect::<Vec<_>>().join(" and ")
    }
}
