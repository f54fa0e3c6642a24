//! Latencies that vary from request to request.

use pfcsim_core::ParamKind;
use rand_distr::{Distribution, LogNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A spread is the 99th percentile over the mean. No log-normal distribution has one above 14.9.
pub(crate) const SPREAD: ParamKind = ParamKind::Real(1.0, 14.0);
/// The standard normal distribution's 99th percentile.
const Z99: f64 = 2.326_347_874;

/// A log-normal time in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Latency {
    mean: u64,
    factor: Option<LogNormal<f64>>,
}

impl Latency {
    pub fn new(mean: u64, spread: f64) -> Self {
        // The smaller root of: spread = exp(Z99 sigma - sigma^2 / 2).
        let sigma = Z99 - (Z99 * Z99 - 2.0 * spread.ln()).sqrt();
        Self { mean, factor: LogNormal::new(-sigma * sigma / 2.0, sigma).ok().filter(|_| spread > 1.0) }
    }

    #[inline]
    pub fn draw(&self, random: &mut Xoshiro256PlusPlus) -> u64 {
        self.factor.map_or(self.mean, |factor| (self.mean as f64 * factor.sample(random) + 0.5) as u64)
    }
}
