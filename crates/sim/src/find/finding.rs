//! What `find` reports. The JSON has the same names; later versions only add fields.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::result::records;
use crate::{Latency, RunResult, Throughput};

records! {
    /// The outcome of `find`.
    pub struct Finding {
        /// The version of this layout.
        pub schema: u32,
        /// The answer, as a sentence.
        pub answer: String,
        /// Sentences on how far it holds, or on what limits the system.
        pub notes: Vec<String>,
        /// Whether some run met every target and was not overloaded.
        pub met: bool,
        /// The answer or, if none met, the closest: for each varied key, a value that it can be set to.
        pub values: BTreeMap<String, String>,
        /// The run with those values.
        pub result: RunResult,
        /// What was varied, in the order of the question.
        pub varied: Vec<Varied>,
        /// The metrics that the question names, the one to make best first.
        pub metrics: Vec<String>,
        /// The limit of each metric that has a target.
        pub limits: BTreeMap<String, f64>,
        /// With a load varied: the greatest at which the mean response time is at most twice the lightest's.
        pub knee: Option<Trial>,
        /// With two sizes varied: the pairs that meet the targets and that no other such pair is within.
        pub frontier: Vec<Trial>,
        /// Every run, in the order of its values.
        pub tried: Vec<Trial>,
    }

    /// An amount that was varied.
    pub struct Varied {
        /// Its scenario key.
        pub key: String,
        /// For a size or length, the bytes that a value of 1 stands for.
        pub unit_bytes: Option<u64>,
        /// Whether it is `speed`, `rate` or `depth`.
        pub is_load: bool,
        /// The values of the coarse scan, from the low end of the range to the high end.
        pub scan: Vec<String>,
    }

    /// One run of a search.
    pub struct Trial {
        /// As in [`Finding::values`].
        pub values: BTreeMap<String, String>,
        /// Whether it met every target and was not overloaded.
        pub met: bool,
        /// The value of each of [`Finding::metrics`]: times in ms, and ratios from 0 to 1.
        pub figures: BTreeMap<String, f64>,
        /// With prices, that of the varied levels together.
        pub cost: Option<f64>,
        /// As in [`RunResult`].
        pub overloaded: bool,
        /// As in [`RunResult`].
        pub bottleneck: String,
        /// As in [`RunResult`].
        pub response_ms: Latency,
        /// As in [`RunResult`].
        pub write_response_ms: Latency,
        /// As in [`RunResult`].
        pub throughput: Throughput,
    }
}
