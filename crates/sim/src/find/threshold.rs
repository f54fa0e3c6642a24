//! The least or greatest value of one amount that meets the targets.

use pfcsim_core::Result;

use super::amount::Role;
use super::answer::{Answer, figures, outcome, settings, turn, unmet};
use super::runs::{Line, Runs};
use super::search::{Side, descend, edge, narrow};

pub(super) const SCAN: usize = 13;

pub(super) fn find(runs: &mut Runs<'_>) -> Result<Answer> {
    let scan = runs.amounts[0].ladder.scan(SCAN);
    runs.simulate(scan.iter().map(|&step| Line::ONLY.at(step)))?;
    after_scan(runs, scan)
}

pub(super) fn after_scan(runs: &mut Runs<'_>, scan: Vec<usize>) -> Result<Answer> {
    let (goal, scans) = (runs.goal, vec![scan]);
    let is_met = &|run: &_| goal.is_met(run);
    let ends = [runs.all().next(), runs.all().next_back()].map(|end| end.expect("a scan has runs").1);
    let (met_at_ends, closest) = (ends.map(is_met), runs.at(runs.best()));
    // A dip between the ends may reach the target between two points of the scan.
    if !is_met(closest) && !closest.overloaded && ends.iter().all(|end| goal.rank(closest) < goal.rank(end)) {
        descend(runs, &scans)?;
    }
    let side = match (runs.amounts[0].role, met_at_ends) {
        (Role::Size(_) | Role::Drives, _) => Side::Least,
        (Role::Pace, _) | (Role::Parameter | Role::Depth, [true, false]) => Side::Greatest,
        (Role::Parameter | Role::Depth, _) => Side::Least,
    };
    narrow(runs, &[Line::ONLY], side, is_met)?;
    let Some(edge) = edge(runs, Line::ONLY, side, is_met) else { return Ok(Answer { scans, ..unmet(runs) }) };

    let point = edge.passes;
    let which = if side == Side::Least { "least" } else { "greatest" };
    let extent = if edge.fails.is_some() { "that" } else { "in the range, and" };
    let sentence = format!(
        "{} is the {which} {extent} meets {}: {}.",
        settings(runs, point),
        goal.describe(),
        figures(runs, point)
    );
    let mut notes: Vec<String> = edge.fails.iter().map(|&point| outcome(runs, point)).collect();
    let is_inside = |other: usize| if side == Side::Least { other > point[0] } else { other < point[0] };
    let inside = runs.all().filter(|(other, run)| is_inside(other[0]) && !is_met(run));
    match inside.min_by_key(|(other, _)| other[0].abs_diff(point[0])) {
        Some((other, _)) => notes.push(format!(
            "The curve is not monotonic: {} fails, since {}.",
            settings(runs, other),
            figures(runs, other)
        )),
        None => notes.extend(goal.metrics().into_iter().filter_map(|metric| turn(runs, metric))),
    }
    Ok(Answer { point, sentence, notes, scans, ..Answer::default() })
}
