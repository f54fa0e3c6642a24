//! What a saved run replayed, so that a repeat can tell whether its traces have changed.

use pfcsim_trace::Source;
use serde::Deserialize;
use serde_json::Value;

use super::Scenario;
use crate::{TraceSettings, TraceSummary};

#[derive(Debug)]
pub(crate) struct SavedRun {
    settings: TraceSettings,
    replayed: TraceSummary,
}

impl SavedRun {
    /// `None` unless `result` is the JSON of a whole result, whose settings `scenario` has.
    pub fn of(result: &Value, scenario: &Scenario) -> Option<Self> {
        result.get("scenario")?;
        let replayed = TraceSummary::deserialize(&result["trace"]).ok()?;
        let settings = TraceSettings::new(scenario).ok()?;
        (replayed.files.len() == settings.sources.len()).then_some(Self { settings, replayed })
    }

    /// A notice for each trace that is read with the same settings, and gave other requests.
    pub fn changes(&self, settings: &TraceSettings, now: &TraceSummary) -> Vec<String> {
        if self.settings.options != settings.options {
            return Vec::new();
        }
        let place_before = |index: usize| {
            (0..self.settings.sources.len()).find(|&before| {
                is_same(&self.settings.sources[before], &settings.sources[index])
                    && self.settings.formats[before] == settings.formats[index]
            })
        };
        let places: Vec<Option<usize>> = (0..now.files.len()).map(place_before).collect();
        let differences = if places.len() == self.replayed.files.len() && !places.contains(&None) {
            self.differences(now)
        } else {
            String::new()
        };
        let mut changed = Vec::new();
        for (file, place) in now.files.iter().zip(places) {
            let Some(before) = place.map(|place| &self.replayed.files[place].fingerprint) else { continue };
            // The first release saved only the totals.
            let differs =
                if before.is_empty() { !differences.is_empty() } else { *before != file.fingerprint };
            if differs && !changed.contains(&file.name.as_str()) {
                changed.push(file.name.as_str());
            }
        }
        let notice = |name: &str| {
            format!("{name} has changed since the saved run, or is read differently{differences}")
        };
        if !changed.is_empty() && self.replayed.files[0].fingerprint.is_empty() {
            return vec![notice(&changed.join(" or "))];
        }
        changed.into_iter().map(notice).collect()
    }

    /// The first total that differs, to end a notice with.
    fn differences(&self, now: &TraceSummary) -> String {
        let before = &self.replayed;
        let totals = [
            ("requests", before.requests, now.requests),
            ("reads", before.reads, now.reads),
            ("distinct blocks", before.footprint_blocks, now.footprint_blocks),
        ];
        let differing = totals.into_iter().find(|(_, before, now)| before != now);
        differing
            .map(|(name, before, now)| format!(" ({name}: {before} then, {now} now)"))
            .unwrap_or_default()
    }
}

fn is_same(before: &Source, now: &Source) -> bool {
    match (before, now) {
        (Source::Path(before), Source::Path(now)) => {
            before == now || before.canonicalize().is_ok_and(|file| now.canonicalize().ok() == Some(file))
        }
        (Source::Joined(before), Source::Joined(now)) => {
            before.len() == now.len()
                && before.iter().zip(now).all(|(a, b)| is_same(&a.0, &b.0) && a.1 == b.1)
        }
        _ => before == now,
    }
}
