//! Moves some of a model's values until its simulation agrees with some measurements.

use pfcsim_core::{Result, Spec};

use super::simplex::minimize;
use super::values::Values;
use crate::bench::measure;
use crate::fio::PERCENTS;
use crate::{DriveModel, Measurement, StorageConfig};

/// A miss of this share costs about 1. Tails are noisier than rates, and owe more to the host.
const RATE_TOLERANCE: f64 = 0.02;
const PERCENTILE_TOLERANCE: f64 = 0.2;
/// Likewise for a value's distance from its first guess, which only breaks ties.
const GUESS_TOLERANCE: f64 = 2.0;
/// A change in cost below this is noise.
const NOTICEABLE: f64 = 0.3;
/// How much better each candidate must be than the one before it, which is commoner or simpler.
const PREFERENCE: f64 = 0.25;
/// So that a fit of hundreds of jobs takes no longer than one of a dozen.
const MAX_POINTS: usize = 12;

/// A positive value that the search may move.
#[derive(Clone, Copy)]
pub(super) struct Unknown {
    name: &'static str,
    least: f64,
    most: f64,
    whole: bool,
    /// The first step, as a logarithm.
    step: f64,
}

impl Unknown {
    /// One whose first guess follows from a measurement.
    pub const fn near(name: &'static str, least: f64, most: f64) -> Self {
        Self { name, least, most, whole: false, step: 0.1 }
    }

    pub const fn open(name: &'static str, least: f64, most: f64) -> Self {
        Self { step: -0.7, ..Self::near(name, least, most) }
    }

    pub const fn whole(name: &'static str, least: f64, most: f64) -> Self {
        Self { whole: true, ..Self::open(name, least, most) }
    }

    fn set(self, values: &mut Values, number: f64) {
        values.set(self.name, if self.whole { number.round() } else { number }.clamp(self.least, self.most));
    }
}

pub(super) struct Search<'a> {
    pub config: &'a StorageConfig,
    /// Makes a model file of the values.
    pub write: &'a dyn Fn(&Values) -> String,
    pub points: Vec<&'a Measurement>,
    /// To simulate for each trial, over all points. No point gets more than a third.
    pub requests: u64,
    /// Whether the whole distribution of latencies counts, and not only its 99th percentile.
    pub whole_distribution: bool,
}

impl Search<'_> {
    /// How far the model is from the measurements.
    fn cost(&self, values: &Values) -> Result<f64> {
        let config = with_model(self.config, (self.write)(values))?;
        let (all, used) = (self.points.len(), self.points.len().min(MAX_POINTS));
        let mut cost = 0.0;
        for point in (0..used).map(|nth| self.points[nth * (all - 1) / (used - 1).max(1)]) {
            let sample = measure(&config, &point.job, self.requests / used.max(3) as u64);
            let mut sample = sample.map_err(|error| error.at(&point.place))?;
            cost += miss(sample.iops / point.iops, RATE_TOLERANCE);
            // Requests beyond what the drives hold wait in the host, whose order shapes the tail.
            let overflows =
                point.job.depth > config.model.held_requests().max(32) as u64 * u64::from(config.drives);
            let (skipped, tolerance) = match self.whole_distribution {
                true => (0, PERCENTILE_TOLERANCE / 4.0),
                false if overflows => (PERCENTS.len() - 1, PERCENTILE_TOLERANCE * 4.0),
                false => (PERCENTS.len() - 1, PERCENTILE_TOLERANCE),
            };
            for (percent, measured) in PERCENTS.iter().zip(point.percentiles_ms).skip(skipped) {
                cost += measured.map_or(0.0, |ms| miss(sample.quantile_ms(percent / 100.0) / ms, tolerance));
            }
        }
        Ok(cost)
    }

    /// The best values that about `trials` trials find from `start`, and their cost.
    fn improve(
        &self,
        guess: &Values,
        start: &Values,
        unknowns: &[Unknown],
        trials: usize,
    ) -> Result<(Values, f64)> {
        let moved = |logarithms: &[f64]| {
            let mut values = start.clone();
            for (unknown, logarithm) in unknowns.iter().zip(logarithms) {
                unknown.set(&mut values, start.number(unknown.name) * logarithm.exp());
            }
            values
        };
        let steps: Vec<f64> = unknowns.iter().map(|unknown| unknown.step).collect();
        let (best, cost) = minimize(&steps, trials, |logarithms| {
            let values = moved(logarithms);
            let strayed = |unknown: &Unknown| {
                miss(values.number(unknown.name) / guess.number(unknown.name), GUESS_TOLERANCE)
            };
            Ok::<_, pfcsim_core::Error>(self.cost(&values)? + unknowns.iter().map(strayed).sum::<f64>())
        })?;
        Ok((moved(&best), cost))
    }

    /// Gives each candidate a short search, and returns the best with its unknowns.
    pub fn best_of(
        &self,
        candidates: impl IntoIterator<Item = (Values, Vec<Unknown>)>,
        trials: usize,
    ) -> Result<(Vec<Unknown>, Values)> {
        let mut tried = Vec::new();
        for (rank, (start, unknowns)) in candidates.into_iter().enumerate() {
            let (values, cost) = self.improve(&start, &start, &unknowns, trials)?;
            tried.push((cost + PREFERENCE * rank as f64, unknowns, values));
        }
        let (_, unknowns, values) =
            tried.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("a candidate");
        Ok((unknowns, values))
    }

    /// Fits the `unknowns`, and marks those that the measurements decide. The others stay by their first guess.
    pub fn settle(
        &self,
        guess: &Values,
        start: &Values,
        unknowns: &[Unknown],
        trials: usize,
    ) -> Result<Values> {
        if self.points.is_empty() {
            return Ok(start.clone());
        }
        // A simplex can collapse before it has arrived, so it starts afresh once.
        let (values, _) = self.improve(guess, start, unknowns, trials / 2)?;
        let (mut values, _) = self.improve(guess, &values, unknowns, trials / 2)?;
        let cost = self.cost(&values)?;
        for unknown in unknowns {
            let hurts = |number: f64| {
                let mut other = values.clone();
                unknown.set(&mut other, number);
                self.cost(&other).map(|other| other > cost + NOTICEABLE)
            };
            let (fitted, guessed) = (values.number(unknown.name), guess.number(unknown.name));
            let has_moved = (fitted / guessed).ln().abs() > unknown.step.abs() / 4.0;
            if (has_moved && hurts(guessed)?) || (hurts(fitted * 3.0)? && hurts(fitted / 3.0)?) {
                values.mark_measured(unknown.name);
            } else if has_moved {
                unknown.set(&mut values, guessed);
            }
        }
        Ok(values)
    }
}

/// Grows as a square and then as a line, so that one point which no mechanism explains spoils no other.
fn miss(ratio: f64, tolerance: f64) -> f64 {
    (ratio.max(1e-9).ln() / tolerance).hypot(1.0) - 1.0
}

pub(super) fn with_model(config: &StorageConfig, text: String) -> Result<StorageConfig> {
    const NAME: &str = "the fitted model";
    let model = DriveModel::parse(NAME, text, &Spec::named(NAME), false)?.with_seed(config.model.seed());
    Ok(StorageConfig { model, ..config.clone() })
}
