//! What `find` is asked, as the user wrote it.

use std::fmt::Display;

/// A question for [`Scenario::find`](crate::Scenario::find). Each method takes what the flag of its name
/// takes in `pfcsim find`, and the text is checked when the search starts.
#[derive(Clone, Debug, Default)]
pub struct Question {
    pub(super) targets: Vec<String>,
    pub(super) best: Option<String>,
    pub(super) varied: Vec<String>,
    pub(super) prices: Vec<String>,
}

impl Question {
    /// With nothing asked yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a target, such as `p99<20ms` or `l2.hit_ratio>90%`. An answer meets them all.
    #[must_use]
    pub fn target(mut self, target: impl Display) -> Self {
        self.targets.extend(listed(target));
        self
    }

    /// Asks for the best value of a metric, such as `p99`.
    #[must_use]
    pub fn best(self, metric: impl Display) -> Self {
        Self { best: Some(metric.to_string()), ..self }
    }

    /// Adds an amount to vary, such as `rate`, `l1.prefetch.max` or `l2.size=64M..1T`. There may be two.
    #[must_use]
    pub fn vary(mut self, amount: impl Display) -> Self {
        self.varied.extend(listed(amount));
        self
    }

    /// Adds the price of a GiB at a level whose size is varied, such as `l2=0.08`.
    #[must_use]
    pub fn price(mut self, price: impl Display) -> Self {
        self.prices.extend(listed(price));
        self
    }
}

fn listed(text: impl Display) -> Vec<String> {
    text.to_string().split(',').map(|item| item.trim().to_owned()).collect()
}
