use pfcsim_core::{Error, Result};

use super::Definition;

macro_rules! workloads {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../workloads/", $name, ".toml")))),*]
    };
}

const WORKLOADS: &[(&str, &str)] = workloads![
    "mixed",
    "oltp",
    "web",
    "multi",
    "oltp-b",
    "web-b",
    "multi-b",
    "split-1",
    "split-2",
    "split-3",
    "zipf-a-80-20",
    "zipf-a-70-30",
    "zipf-b-80-20",
    "zipf-b-70-30",
    "zipf-a-80-20-scattered",
    "zipf-a-70-30-scattered",
    "zipf-benchmark",
    "sequential",
    "backward",
    "strided",
    "strided-offset",
    "two-stream",
    "two-stream-strided",
    "looping",
    "file-loop",
    "random",
];

/// The name and summary of each built-in workload. As a trace, its name is written `synthetic:NAME`.
pub fn builtin_workloads() -> impl Iterator<Item = (&'static str, String)> {
    WORKLOADS.iter().map(|&(name, text)| {
        (name, Definition::parse(name, text).expect("the tests open every built-in workload").summary)
    })
}

/// The definition of the built-in workload `name`.
pub(crate) fn builtin(name: &str) -> Result<&'static str> {
    let found = WORKLOADS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    let names = WORKLOADS.iter().map(|&(name, _)| name);
    found.map(|&(_, text)| text).ok_or_else(|| Error::unknown("synthetic workload", name, names))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ReadOptions, Source, Trace};

    #[test]
    fn every_workload_opens_and_is_called_synthetic() {
        for (name, summary) in builtin_workloads() {
            let options = ReadOptions { limit: Some(500), ..ReadOptions::default() };
            let trace = Trace::open(&Source::Builtin(name.to_owned()), &options).unwrap();
            assert!(trace.info().synthetic && !summary.is_empty(), "{name}");
            assert_eq!(trace.survey().unwrap().counts.requests, 500, "{name}");
        }
    }
}
