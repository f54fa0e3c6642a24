//! How far two samples of service times, in milliseconds, are apart.

const PROBABILITIES: usize = 10_000;

pub(super) fn sorted(samples: &[f64]) -> Vec<f64> {
    let mut samples = samples.to_vec();
    samples.sort_by(f64::total_cmp);
    samples
}

pub(super) fn mean(samples: &[f64]) -> f64 {
    samples.iter().sum::<f64>() / samples.len() as f64
}

pub(super) fn rms_difference(ours: &[f64], theirs: &[f64]) -> f64 {
    (ours.iter().zip(theirs).map(|(a, b)| (a - b) * (a - b)).sum::<f64>() / ours.len() as f64).sqrt()
}

/// DiskSim's figure for two sorted samples, so that ours can be compared with those published.
pub(super) fn demerit(ours: &[f64], theirs: &[f64]) -> f64 {
    rms_difference(&binned_quantiles(ours), &binned_quantiles(theirs))
}

/// Counts whole microseconds in bins about 1% wide, and reads the cumulative curve at even steps of
/// probability, linearly within a bin.
fn binned_quantiles(sorted: &[f64]) -> Vec<f64> {
    let up_to = |edge_us: f64| sorted.partition_point(|ms| (ms * 1e3).floor() <= edge_us) as f64;
    let (mut lower, mut upper) = (0.0, 0.0);
    let quantile = |step: usize| {
        let rank = (step * sorted.len()) as f64 / PROBABILITIES as f64;
        while up_to(upper) < rank {
            (lower, upper) = (upper, upper + 1.0 + (upper / 100.0).floor());
        }
        let share = if upper > lower { (rank - up_to(lower)) / (up_to(upper) - up_to(lower)) } else { 0.0 };
        (lower + (upper - lower) * share) / 1e3
    };
    (1..=PROBABILITIES).map(quantile).collect()
}
