//! The systems that are built in.

use std::sync::LazyLock;

use pfcsim_core::Component;
use toml::{Table, Value};

pub(crate) const BUILT_IN: [(&str, &str); 6] = [
    ("paper", include_str!("../systems/paper.toml")),
    ("local-nvme", include_str!("../systems/local-nvme.toml")),
    ("local-hdd", include_str!("../systems/local-hdd.toml")),
    ("nfs", include_str!("../systems/nfs.toml")),
    ("san", include_str!("../systems/san.toml")),
    ("object", include_str!("../systems/object.toml")),
];

/// A file's first line is its summary, which its settings follow.
pub(crate) fn systems() -> impl Iterator<Item = &'static Component> {
    static SYSTEMS: LazyLock<[Component; BUILT_IN.len()]> = LazyLock::new(|| {
        BUILT_IN.map(|(name, text)| {
            let settings = settings("", &text.parse().expect("the built-in systems are valid")).join(" ");
            let title = text.lines().next().unwrap_or_default().trim_matches(['#', ' ', '.']);
            Component { name, summary: format!("{title}: `{settings}`").leak(), source: "", params: &[] }
        })
    });
    SYSTEMS.iter()
}

/// As `--set` takes them.
fn settings(prefix: &str, table: &Table) -> Vec<String> {
    let setting = |(key, value): (&String, &Value)| match value {
        Value::Table(level) => settings(&format!("{key}."), level),
        Value::String(text) => vec![format!("{prefix}{key}={text}")],
        _ => vec![format!("{prefix}{key}={value}")],
    };
    table.iter().filter(|(key, _)| *key != "version").flat_map(setting).collect()
}
