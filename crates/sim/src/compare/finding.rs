//! Which row of a comparison is fastest.

use super::result::VariantResult;
use super::wording::{list, ms, percent};

/// Of `rows`, whose first is the baseline. Overloaded rows and those without reads do not compete.
pub(super) fn finding(rows: &[VariantResult]) -> String {
    let mean = |row: &VariantResult| row.run.response_ms.mean;
    let competes = |row: &VariantResult| !row.run.overloaded && row.run.response_ms.count > 0;
    let mut ranked: Vec<&VariantResult> = rows.iter().filter(|row| competes(row)).collect();
    ranked.sort_by(|a, b| mean(a).total_cmp(&mean(b)));
    let any_overloaded = rows.iter().any(|row| row.run.overloaded);
    let Some(&best) = ranked.first() else {
        let reason = if any_overloaded { "overload leaves none to compare" } else { "there are no reads" };
        return format!("No row is fastest: {reason}.");
    };
    let time = ms(mean(best), mean(best));
    let (fastest, slower) = ranked.split_at(ranked.partition_point(|row| mean(row) == mean(best)));
    if fastest.len() == rows.len() {
        return format!("A read takes {time} on average in every row.");
    }
    let labels: Vec<&str> = fastest.iter().map(|row| row.label.as_str()).collect();
    let among = if any_overloaded { " without overload" } else { "" };
    let baseline = Some(&rows[0]).filter(|&row| competes(row) && mean(row) > mean(best));
    let lead = match (baseline, slower.first()) {
        (Some(rival), _) => Some((rival, "the baseline")),
        (None, next) => next.map(|&rival| (rival, "the next")),
    };
    let lead = lead.map(|(rival, role)| {
        format!(", {} less than {role} ({})", percent(1.0 - mean(best) / mean(rival)), rival.label)
    });
    // Every interval is against the baseline, so it bears on the lead if that is one of the two.
    let contested =
        if baseline.is_some() { Some(best) } else { slower.first().copied().filter(|_| competes(&rows[0])) };
    let interval = contested.and_then(|row| row.stretch_interval.as_ref());
    let is_in_doubt =
        interval.is_some_and(|interval| interval.low_percent < 0.0 && interval.high_percent > 0.0);
    let doubt = if is_in_doubt { " That is within the variation along the trace." } else { "" };
    format!("Fastest{among}: {}, at {time} a read{}.{doubt}", list(&labels), lead.unwrap_or_default())
}
