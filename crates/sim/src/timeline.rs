use std::collections::BTreeMap;

use pfcsim_cache::Counters;
use serde::{Deserialize, Serialize};

/// Named series, sampled together at even steps through the trace. `requests` is the usual x axis;
/// a level's series start with its name, as in `l2.bypass_length`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Timeline(BTreeMap<String, Vec<f64>>);

impl Timeline {
    /// The samples of one series.
    pub fn get(&self, name: &str) -> Option<&[f64]> {
        self.0.get(name).map(Vec::as_slice)
    }

    /// Every series, by name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.0.iter().map(|(name, values)| (name.as_str(), values.as_slice()))
    }

    /// Whether nothing was sampled.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn push(&mut self, prefix: &str, samples: impl IntoIterator<Item = (&'static str, f64)>) {
        for (name, value) in samples {
            self.0.entry(format!("{prefix}{name}")).or_default().push(value);
        }
    }

    /// The running totals of one level.
    pub(crate) fn push_counters(&mut self, prefix: &str, counters: &Counters) {
        let totals = [
            ("accesses", counters.accesses()),
            ("misses", counters.misses),
            ("fetched", counters.misses + counters.prefetched),
            ("unused_prefetch", counters.unused_prefetch()),
            ("unread_prefetch", counters.unread_prefetch),
        ];
        self.push(prefix, totals.map(|(name, total)| (name, total as f64)));
    }
}
