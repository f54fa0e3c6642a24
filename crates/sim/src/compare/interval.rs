//! An interval for a change in mean read time, from paired stretches of one trace.
//!
//! This is the method of batch means for a ratio of two totals, linearised as in Cochran, "Sampling
//! Techniques", chapter 6.

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::RunResult;
use crate::result::records;

/// With fewer stretches in which reads take time, a few bursts would decide the interval.
const FEWEST_STRETCHES: usize = 10;

records! {
    /// A 95% interval for a change in mean read time. It tells how much the change varies along one trace,
    /// and nothing of other traces.
    pub struct StretchInterval {
        /// How many stretches it rests on: those that have reads.
        pub stretches: u64,
        /// Its lower end, in percent of the baseline; negative is faster.
        pub low_percent: f64,
        /// Its upper end.
        pub high_percent: f64,
    }
}

/// For the mean change over `pairs`, each a baseline and its rival. `None` unless all of them replayed the
/// same requests without overload, in enough stretches, and some stretch differs.
pub fn stretch_interval(pairs: &[(&RunResult, &RunResult)]) -> Option<StretchInterval> {
    // An interval of no width would claim that the two can never differ.
    let first = pairs.iter().find(|(before, after)| before.stretches != after.stretches)?.0;
    // All pairs meet the same stretches, so their errors are averaged stretch by stretch.
    let (mut ratio, mut residuals) = (0.0, vec![0.0; totals(first).len()]);
    for &(before, after) in pairs {
        if [before, after].into_iter().any(|run| run.overloaded || !is_paired(first, run)) {
            return None;
        }
        let (before, after) = (totals(before), totals(after));
        if before.iter().filter(|&&ms| ms > 0.0).count() < FEWEST_STRETCHES {
            return None;
        }
        let whole: f64 = before.iter().sum();
        let own = after.iter().sum::<f64>() / whole;
        ratio += own / pairs.len() as f64;
        for (residual, (before, after)) in residuals.iter_mut().zip(before.iter().zip(&after)) {
            *residual += (after - own * before) / whole / pairs.len() as f64;
        }
    }
    let count = residuals.len() as f64;
    let variance = residuals.iter().map(|residual| residual * residual).sum::<f64>() * count / (count - 1.0);
    let margin = StudentsT::new(0.0, 1.0, count - 1.0).ok()?.inverse_cdf(0.975) * variance.sqrt();
    let percent = |ratio: f64| (ratio.max(0.0) - 1.0) * 100.0;
    Some(StretchInterval {
        stretches: residuals.len() as u64,
        low_percent: percent(ratio - margin),
        high_percent: percent(ratio + margin),
    })
}

/// The time of all the reads in each stretch that has any.
fn totals(run: &RunResult) -> Vec<f64> {
    let with_reads = run.stretches.iter().filter(|stretch| stretch.reads > 0);
    with_reads.map(|stretch| stretch.reads as f64 * stretch.mean_ms).collect()
}

fn is_paired(a: &RunResult, b: &RunResult) -> bool {
    let reads = |run: &RunResult| run.stretches.iter().map(|stretch| stretch.reads).collect::<Vec<_>>();
    let traces =
        |run: &RunResult| run.trace.files.iter().map(|file| file.fingerprint.clone()).collect::<Vec<_>>();
    reads(a) == reads(b) && traces(a) == traces(b) && a.response_ms.count == b.response_ms.count
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stretch;

    /// Stretches of one read each, whose times repeat `pattern`.
    fn run(pattern: &[f64]) -> RunResult {
        let stretch = |&mean_ms| Stretch { reads: 1, mean_ms };
        RunResult {
            stretches: pattern.iter().cycle().take(20).map(stretch).collect(),
            ..RunResult::default()
        }
    }

    fn ends(pairs: &[(&RunResult, &RunResult)]) -> Option<[f64; 2]> {
        let rounded = |percent: f64| (percent * 100.0).round() / 100.0;
        stretch_interval(pairs).map(|interval| [interval.low_percent, interval.high_percent].map(rounded))
    }

    #[test]
    fn a_steady_baseline_gives_the_t_interval_of_the_changes() {
        // Changes of -10% and -30% have s = 10.260, and t(0.975, 19) = 2.093: -20 ± 2.093 × 10.260 / √20.
        assert_eq!(ends(&[(&run(&[10.0]), &run(&[9.0, 7.0]))]), Some([-24.80, -15.20]));
    }

    #[test]
    fn what_both_sides_share_cancels() {
        assert_eq!(ends(&[(&run(&[2.0, 200.0]), &run(&[1.0, 100.0]))]), Some([-50.0, -50.0]));
    }

    #[test]
    fn cases_on_the_same_stretches_are_not_independent_samples() {
        let (base, rival, mirror) = (run(&[10.0]), run(&[9.0, 7.0]), run(&[7.0, 9.0]));
        assert_eq!(ends(&[(&base, &rival), (&base, &rival)]), Some([-24.80, -15.20]));
        assert_eq!(ends(&[(&base, &rival), (&base, &mirror)]), Some([-20.0, -20.0]));
    }

    #[test]
    fn there_is_none_without_enough_paired_stretches() {
        let (base, mut other_reads, old) = (run(&[10.0]), run(&[10.0]), RunResult::default());
        other_reads.stretches[3].reads = 2;
        let (overloaded, bursts) = (RunResult { overloaded: true, ..run(&[11.0]) }, run(&[5.0, 0.0, 0.0]));
        for pair in
            [(&base, &other_reads), (&base, &overloaded), (&bursts, &base), (&old, &base), (&base, &base)]
        {
            assert_eq!(ends(&[pair]), None);
        }
    }
}
