//! The figures of a run that a question can be about.

use std::fmt;

use pfcsim_core::number::significant;
use pfcsim_core::{Error, Op, Result};

use crate::scenario::level_field;
use crate::{Latency, RunResult};

type Statistic = fn(&Latency) -> f64;

const STATISTICS: [(&str, Statistic); 6] = [
    ("mean", |times| times.mean),
    ("p50", |times| times.p50),
    ("p95", |times| times.p95),
    ("p99", |times| times.p99),
    ("p999", |times| times.p999),
    ("max", |times| times.max),
];

/// The other spellings are the fields of a run's JSON, and what people call them.
const SPELLINGS: [(&str, &str); 8] = [
    ("write_response_ms.", "write_"),
    ("response_ms.", ""),
    ("throughput.", ""),
    ("write.", "write_"),
    ("read_", ""),
    ("p99.9", "p999"),
    ("median", "p50"),
    ("_hit_ratio", ".hit_ratio"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    /// By its place in `STATISTICS`.
    Time(Op, usize),
    /// Of this level, counted from 1.
    HitRatio(usize),
    Iops,
    MbPerS,
    DiskUtilization,
}

impl Metric {
    pub fn parse(text: &str) -> Result<Self> {
        let typed = text.trim().to_lowercase().replace('-', "_");
        let name = SPELLINGS.iter().fold(typed, |name, (other, own)| name.replace(other, own));
        if let Some((level @ 1.., "hit_ratio")) = level_field(&name) {
            return Ok(Self::HitRatio(level));
        }
        let times = [Op::Read, Op::Write].map(|op| (0..STATISTICS.len()).map(move |nth| Self::Time(op, nth)));
        let others = [Self::HitRatio(1), Self::HitRatio(2), Self::Iops, Self::MbPerS, Self::DiskUtilization];
        let known: Vec<Self> = times.into_iter().flatten().chain(others).collect();
        let names: Vec<String> = known.iter().map(Self::to_string).collect();
        match names.iter().position(|other| *other == name) {
            Some(nth) => Ok(known[nth]),
            None => Err(Error::unknown("metric", text.trim(), names.iter().map(String::as_str))),
        }
    }

    /// The mean time of the reads, or of the writes if `run` has no reads.
    pub(super) fn mean_of(run: &RunResult) -> Self {
        Self::Time(if run.response_ms.count > 0 { Op::Read } else { Op::Write }, 0)
    }

    /// Refuses a run that does not have it.
    pub(super) fn check(self, run: &RunResult) -> Result<()> {
        let cause = match self {
            Self::Time(Op::Read, _) if run.response_ms.count == 0 => {
                format!("no read is measured; for writes there is `write_{self}`")
            }
            Self::Time(Op::Write, _) if run.write_response_ms.count == 0 => "no write is measured".to_owned(),
            Self::HitRatio(level) if level > run.levels.len() => format!("there is no L{level}"),
            _ => return Ok(()),
        };
        Err(Error::usage(cause).at(self))
    }

    pub(super) fn of(self, run: &RunResult) -> f64 {
        match self {
            Self::Time(Op::Read, nth) => STATISTICS[nth].1(&run.response_ms),
            Self::Time(Op::Write, nth) => STATISTICS[nth].1(&run.write_response_ms),
            Self::HitRatio(level) => run.levels[level - 1].hit_ratio,
            Self::Iops => run.throughput.iops,
            Self::MbPerS => run.throughput.mb_per_s,
            Self::DiskUtilization => run.disk.utilization,
        }
    }

    pub(super) fn is_better_high(self) -> bool {
        matches!(self, Self::HitRatio(_) | Self::Iops | Self::MbPerS)
    }

    /// How many times worse `value` is than `other`: above 1 if it is worse.
    pub(super) fn times_worse(self, value: f64, other: f64) -> f64 {
        match self.is_better_high() {
            _ if value == other => 1.0,
            true => other / value,
            false => value / other,
        }
    }

    /// A number with any unit that suits this metric.
    pub(super) fn parse_value(self, text: &str) -> Result<f64> {
        let (units, most, forms): (&[(&str, f64)], _, _) = match self {
            Self::Time(..) => (
                &[("", 1.0), ("ms", 1.0), ("us", 1e3), ("µs", 1e3), ("ns", 1e6), ("s", 1e-3)],
                f64::MAX,
                "a time, such as 20ms, 150us or 2s",
            ),
            Self::HitRatio(_) | Self::DiskUtilization => {
                (&[("", 1.0), ("%", 100.0)], 1.0, "a share, such as 90% or 0.9")
            }
            Self::Iops | Self::MbPerS => {
                (&[("", 1.0), ("k", 1e-3)], f64::MAX, "a number, such as 500 or 20k")
            }
        };
        let lower = text.trim().to_lowercase();
        let read =
            |&(unit, per): &(&str, f64)| Some(lower.strip_suffix(unit)?.trim().parse::<f64>().ok()? / per);
        let value = units.iter().find_map(read).filter(|value| (0.0..=most).contains(value));
        value.ok_or_else(|| Error::usage(format_args!("`{self}` takes {forms}, not `{}`", text.trim())))
    }

    /// What people see a value in, and the factor that gives that.
    pub fn unit(self) -> (&'static str, f64) {
        match self {
            Self::Time(..) => ("ms", 1.0),
            Self::HitRatio(_) | Self::DiskUtilization => ("%", 100.0),
            Self::Iops | Self::MbPerS => ("", 1.0),
        }
    }

    pub(super) fn show(self, value: f64) -> String {
        self.with_unit(significant(value * self.unit().1))
    }

    pub(super) fn with_unit(self, number: String) -> String {
        let (unit, _) = self.unit();
        format!("{number}{}{unit}", if unit == "ms" { " " } else { "" })
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Time(Op::Read, nth) => f.write_str(STATISTICS[nth].0),
            Self::Time(Op::Write, nth) => write!(f, "write_{}", STATISTICS[nth].0),
            Self::HitRatio(level) => write!(f, "l{level}.hit_ratio"),
            Self::Iops => f.write_str("iops"),
            Self::MbPerS => f.write_str("mb_per_s"),
            Self::DiskUtilization => f.write_str("disk.utilization"),
        }
    }
}
