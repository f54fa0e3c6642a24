//! Which row of a comparison is fastest.

use super::result::VariantResult;
use super::wording::{list, ms, percent};

fn mean(row: &VariantResult) -> f64 {
    row.run.response_ms.mean
}

/// Overloaded rows and those without reads do not.
fn competes(row: &VariantResult) -> bool {
    !row.run.overloaded && row.run.response_ms.count > 0
}

/// Of `rows`, whose first is the baseline. One that knows the future is a reference, unless all do.
pub(super) fn finding(rows: &[VariantResult]) -> String {
    let (references, rivals): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.run.knows_future());
    if rivals.is_empty() {
        return fastest(&references, &rows[0], "row");
    }
    let best = rivals.iter().filter(|row| competes(row)).map(|row| mean(row)).reduce(f64::min);
    let distance = |row: &&VariantResult| {
        let (own, baseline) = (mean(row), mean(&rows[0]));
        let has_saved = |&best: &f64| competes(&rows[0]) && own < best && best < baseline;
        let share = best.filter(has_saved).map(|best| {
            format!(
                "; the fastest saves {} of what that saves",
                percent((baseline - best) / (baseline - own))
            )
        });
        format!(" Knowing the future, {} takes {}{}.", row.label, ms(own, own), share.unwrap_or_default())
    };
    let kind = if references.is_empty() { "row" } else { "row that does not know the future" };
    fastest(&rivals, &rows[0], kind)
        + &references.iter().filter(|row| competes(row)).map(distance).collect::<String>()
}

fn fastest(rows: &[&VariantResult], first: &VariantResult, kind: &str) -> String {
    let mut ranked: Vec<&VariantResult> = rows.iter().copied().filter(|row| competes(row)).collect();
    ranked.sort_by(|a, b| mean(a).total_cmp(&mean(b)));
    let any_overloaded = rows.iter().any(|row| row.run.overloaded);
    let Some(&best) = ranked.first() else {
        let reason = if any_overloaded { "overload leaves none to compare" } else { "there are no reads" };
        return format!("No row is fastest: {reason}.");
    };
    let time = ms(mean(best), mean(best));
    let (fastest, slower) = ranked.split_at(ranked.partition_point(|row| mean(row) == mean(best)));
    if fastest.len() == rows.len() {
        return format!("A read takes {time} on average in every {kind}.");
    }
    let labels: Vec<&str> = fastest.iter().map(|row| row.label.as_str()).collect();
    let among = if any_overloaded { " without overload" } else { "" };
    let baseline = Some(first).filter(|&row| competes(row) && mean(row) > mean(best));
    let lead = match (baseline, slower.first()) {
        (Some(rival), _) => Some((rival, "the baseline")),
        (None, next) => next.map(|&rival| (rival, "the next")),
    };
    let lead = lead.map(|(rival, role)| {
        format!(", {} less than {role} ({})", percent(1.0 - mean(best) / mean(rival)), rival.label)
    });
    // Every interval is against the baseline, so it bears on the lead if that is one of the two.
    let contested =
        if baseline.is_some() { Some(best) } else { slower.first().copied().filter(|_| competes(first)) };
    let interval = contested.and_then(|row| row.stretch_interval.as_ref());
    let is_in_doubt =
        interval.is_some_and(|interval| interval.low_percent < 0.0 && interval.high_percent > 0.0);
    let doubt = if is_in_doubt { " That is within the variation along the trace." } else { "" };
    format!("Fastest{among}: {}, at {time} a read{}.{doubt}", list(&labels), lead.unwrap_or_default())
}
