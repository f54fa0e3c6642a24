//! What one entry of fio's report measured.

use pfcsim_core::{Error, Result};
use serde_json::Value;

use super::PERCENTS;

/// Its reads or its writes.
#[derive(Clone, Copy, Default)]
pub(super) struct Results {
    pub iops: f64,
    pub bytes_per_s: f64,
    pub requests: f64,
    pub mean_ms: f64,
    pub percentiles_ms: [Option<f64>; PERCENTS.len()],
}

impl Results {
    pub fn new(entry: &Value, direction: &str) -> Result<Self> {
        let side = &entry[direction];
        let number = |key: &str| {
            let value = side[key].as_f64().filter(|value| (0.0..1e12).contains(value));
            value.ok_or_else(|| Error::data(format_args!("it has no usable `{direction}.{key}`")))
        };
        let mean_ms = |name| times(side, name).and_then(|(times, ms)| Some(times["mean"].as_f64()? * ms));
        let percentile_ms = |name, percent: f64| {
            let (times, ms) = times(side, name)?;
            let (_, time) =
                times["percentile"].as_object()?.iter().find(|(key, _)| key.parse() == Ok(percent))?;
            time.as_f64().filter(|&time| time > 0.0).map(|time| time * ms)
        };
        // `clat` leaves out the submission, which a model's response time includes.
        let whole = |percent| {
            percentile_ms("lat", percent)
                .or_else(|| Some(percentile_ms("clat", percent)? + mean_ms("slat").unwrap_or(0.0)))
        };
        Ok(Self {
            iops: number("iops")?,
            bytes_per_s: number("bw")? * 1024.0,
            requests: side["total_ios"].as_f64().unwrap_or(0.0),
            mean_ms: mean_ms("lat").unwrap_or(0.0),
            percentiles_ms: PERCENTS.map(whole),
        })
    }

    /// Of processes that ran together. They did the same, so a percentile is taken as the mean of theirs.
    pub fn and(self, other: Self) -> Self {
        let iops = self.iops + other.iops;
        if self.iops == 0.0 || other.iops == 0.0 {
            return if self.iops == 0.0 { other } else { self };
        }
        let mean = |ours: f64, theirs: f64| (ours * self.iops + theirs * other.iops) / iops;
        Self {
            iops,
            bytes_per_s: self.bytes_per_s + other.bytes_per_s,
            requests: self.requests + other.requests,
            mean_ms: mean(self.mean_ms, other.mean_ms),
            percentiles_ms: std::array::from_fn(|nth| {
                Some(mean(self.percentiles_ms[nth]?, other.percentiles_ms[nth]?))
            }),
        }
    }
}

/// A table of times, and its unit in milliseconds: nanoseconds since fio 3, and microseconds before.
fn times<'a>(side: &'a Value, name: &str) -> Option<(&'a Value, f64)> {
    side.get(format!("{name}_ns")).map(|times| (times, 1e-6)).or(side.get(name).map(|times| (times, 1e-3)))
}
