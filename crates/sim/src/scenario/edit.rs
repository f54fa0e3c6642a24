//! What pfcsim's own front ends do with a scenario beyond its stable methods.

use pfcsim_core::Result;
use pfcsim_trace::Source;

use super::{Mode, Scenario, keys, level_field};

/// Sets `key`, naming `place` (a flag, or a file and line) in any later error about it.
pub fn set_at(scenario: &mut Scenario, key: &str, values: Vec<String>, place: &str) -> Result<()> {
    scenario.insert(key, values, Some(place.to_owned()))
}

/// The values that `key` was set to.
pub fn get<'a>(scenario: &'a Scenario, key: &str) -> Option<&'a [String]> {
    scenario.settings.get(&keys::find(key).ok()?.0).map(|setting| setting.values.as_slice())
}

/// Every key that was set, in its one spelling, with its values.
pub fn entries(scenario: &Scenario) -> impl Iterator<Item = (&str, &[String])> {
    scenario.settings.iter().map(|(key, setting)| (key.as_str(), setting.values.as_slice()))
}

pub fn mode(scenario: &Scenario) -> Result<Mode> {
    scenario.mode()
}

/// Lets `trace = name` mean `source`, such as a trace in memory.
pub fn register_trace(scenario: &mut Scenario, name: &str, source: Source) {
    scenario.sources.insert(name.to_owned(), source);
}

/// Lays `top` over `base`, as flags lie over a file. A `prefetch`, `policy` or `network` on top
/// replaces the base's for single levels too, which would otherwise hide it.
pub fn overlay(base: &mut Scenario, top: Scenario) {
    base.settings.retain(|key, _| {
        !level_field(key)
            .is_some_and(|(_, field)| matches!(field, "prefetch" | "policy" | "network") && top.has(field))
    });
    base.settings.extend(top.settings);
    base.sources.extend(top.sources);
    base.prefetchers.extend(top.prefetchers);
    base.coordinators.extend(top.coordinators);
}
