//! The values of one amount or two that make a metric best, and how much that matters.

use pfcsim_core::Result;
use pfcsim_core::number::fixed;

use super::answer::{ALIKE, Answer, at_end, figures, settings, unmet};
use super::metric::Metric;
use super::runs::{Point, Runs};
use super::search::descend;
use super::threshold::SCAN;

/// Of each of two amounts.
const GRID_SCAN: usize = 5;

pub(super) fn find(runs: &mut Runs<'_>, metric: Metric) -> Result<Answer> {
    let amounts = runs.amounts;
    let count = if amounts.len() == 1 { SCAN } else { GRID_SCAN };
    let scans: Vec<Vec<usize>> = amounts.iter().map(|amount| amount.ladder.scan(count)).collect();
    let present: Option<Vec<usize>> =
        amounts.iter().map(|amount| amount.ladder.step_of(amount.present?)).collect();
    let present = present.map(|steps| [steps[0], steps.get(1).copied().unwrap_or(0)]);
    let seconds = scans.get(1).map_or(&[0][..], Vec::as_slice);
    let grid = scans[0].iter().flat_map(|&first| seconds.iter().map(move |&second| [first, second]));
    runs.simulate(grid.chain(present))?;
    descend(runs, &scans)?;

    let point = runs.best();
    if !runs.goal.is_met(runs.at(point)) {
        return Ok(Answer { scans, ..unmet(runs) });
    }
    let among =
        if runs.goal.targets.is_empty() { String::new() } else { format!(" with {}", runs.goal.describe()) };
    let sentence =
        format!("The best {metric}{among} is at {}: {}.", settings(runs, point), figures(runs, point));
    let best = metric.of(runs.at(point));
    let mut notes = vec![flatness(runs, metric, best)];
    if let Some((present, run)) =
        present.filter(|&own| own != point).and_then(|own| Some((own, runs.get(own)?)))
    {
        let change = if runs.goal.is_met(run) { against(metric.of(run), best) } else { String::new() };
        notes.push(format!(
            "With the scenario's own {}, {}{change}.",
            settings(runs, present),
            figures(runs, present)
        ));
    }
    notes.extend((0..amounts.len()).filter_map(|axis| at_end(runs, axis, point)));
    Ok(Answer { point, sentence, notes, scans, ..Answer::default() })
}

fn against(value: f64, best: f64) -> String {
    let change = 100.0 * (value / best - 1.0);
    let word = if change < 0.0 { "less" } else { "more" };
    if change.is_finite() { format!(", which is {}% {word}", fixed(change.abs(), 1)) } else { String::new() }
}

fn flatness(runs: &Runs<'_>, metric: Metric, best: f64) -> String {
    let worse = |run| metric.times_worse(metric.of(run), best);
    let is_alike = |run| runs.goal.is_met(run) && worse(run) <= ALIKE;
    let (alike, others): (Vec<_>, Vec<_>) = runs.all().partition(|&(_, run)| is_alike(run));
    if others.is_empty() {
        let most = alike.iter().map(|&(_, run)| worse(run)).fold(1.0, f64::max);
        return match most {
            1.0 => format!("No value changes {metric}."),
            _ => format!(
                "The optimum is flat: every run is within {}% of the best.",
                fixed(100.0 * (most - 1.0), 1)
            ),
        };
    }
    // Along one amount, the stretch ends at the first run on either side that is not alike.
    let top = runs.best();
    let is_cut_off = |point: Point| {
        let is_between = |other: &Point| (point.min(top)..point.max(top)).contains(other);
        runs.amounts.len() == 1 && others.iter().any(|(other, _)| is_between(other))
    };
    let span = |axis: usize| {
        let steps = || alike.iter().filter(|(point, _)| !is_cut_off(*point)).map(|(point, _)| point[axis]);
        steps().min().unwrap_or(0)..=steps().max().unwrap_or(0)
    };
    let describe = |axis: usize| {
        let (amount, span) = (&runs.amounts[axis], span(axis));
        match (amount.brief(*span.start()), amount.brief(*span.end())) {
            (low, high) if low == high => format!("{} = {low}", amount.key),
            (low, high) => format!("{} from {low} to {high}", amount.key),
        }
    };
    let spans = (0..runs.amounts.len()).map(describe).collect::<Vec<_>>().join(" and ");
    let is_within = |point: &Point| (0..2).all(|axis| span(axis).contains(&point[axis]));
    let gaps = others.iter().any(|(point, _)| is_within(point));
    let caution = if gaps { ", though not all the runs in between are" } else { "" };
    format!("Within 5% of the best: {spans}{caution}.")
}
