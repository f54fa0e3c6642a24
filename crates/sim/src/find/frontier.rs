//! Two sizes: the pairs that just meet the targets, and the cheapest of them.

use pfcsim_core::Result;
use pfcsim_core::number::{bytes, significant};

use super::answer::{ALIKE, Answer, figures, settings, unmet};
use super::price::Prices;
use super::runs::{Line, Point, Runs};
use super::search::{Side, edge, narrow};

/// Of one size, while the other is at its least.
const ALONE_SCAN: usize = 7;
/// The frontier lies between the two sizes that suffice alone, and is sought at these shares of them.
const SHARES: [f64; 3] = [0.25, 0.5, 0.75];
/// A smaller budget is divided between the levels in steps of one in so many.
const SPLITS: usize = 8;

pub(super) fn find(runs: &mut Runs<'_>, prices: Option<&Prices>) -> Result<Answer> {
    let (amounts, goal) = (runs.amounts, runs.goal);
    let is_met = &|run: &_| goal.is_met(run);
    let alone = [0, 1].map(|axis| Line { axis, through: [0, 0] });
    let scans = Vec::from([0, 1].map(|axis| amounts[axis].ladder.scan(ALONE_SCAN)));
    let largest = [0, 1].map(|axis| amounts[axis].ladder.last());
    let points = alone.iter().zip(&scans).flat_map(|(line, scan)| scan.iter().map(|&step| line.at(step)));
    runs.simulate(points.chain([largest]))?;
    narrow(runs, &alone, Side::Least, is_met)?;

    let enough = |runs: &Runs<'_>, axis: usize| {
        edge(runs, alone[axis], Side::Least, is_met).map(|edge| edge.passes[axis])
    };
    let steps = [0, 1].map(|axis| {
        let ladder = &amounts[axis].ladder;
        let shares = |step| SHARES.iter().map(move |share| ladder.floor(share * ladder.value(step)));
        enough(runs, axis).map_or_else(|| scans[axis].clone(), |step| shares(step).collect())
    });
    // A size that suffices alone is the one held, since its shares are known to lie along the frontier.
    let (held, sought) = if enough(runs, 0).is_some() { (0, 1) } else { (1, 0) };
    let rows: Vec<Line> =
        steps[held].iter().map(|&step| Line { axis: sought, through: alone[held].at(step) }).collect();
    let tries: Vec<usize> = steps[sought].iter().copied().chain([0]).chain(enough(runs, sought)).collect();
    runs.simulate(rows.iter().flat_map(|row| tries.iter().map(|&step| row.at(step))))?;
    narrow(runs, &rows, Side::Least, is_met)?;

    let equal = Prices::equal();
    let Some(point) = cheapest(runs, prices.unwrap_or(&equal))? else {
        return Ok(Answer { scans, ..unmet(runs) });
    };
    let cost = prices.unwrap_or(&equal).cost(amounts, point, runs.at(point));
    let (what, total) = match prices {
        Some(_) => ("cheapest pair", format!("costs {}", significant(cost))),
        None => ("least cache", format!("is {} in all", bytes(cost * f64::from(1 << 30)))),
    };
    let sentence = format!(
        "The {what} that meets {} {total}: {}, where {}.",
        goal.describe(),
        settings(runs, point),
        figures(runs, point)
    );
    let by_itself = |axis: usize| {
        let other = format!("With {} = {}", amounts[1 - axis].key, amounts[1 - axis].brief(0));
        match enough(runs, axis) {
            Some(step) => format!("{other}, it takes {}.", amounts[axis].full(step)),
            None => format!("{other}, no {} meets it.", amounts[axis].range()),
        }
    };
    let notes = [0, 1].map(by_itself).into_iter().chain(reversal(runs)).collect();
    Ok(Answer { point, sentence, notes, scans, frontier: frontier(runs, point), ..Answer::default() })
}

/// Ends when the cheapest run's two lower neighbours fail, and so does each split of a budget 5% smaller.
fn cheapest(runs: &mut Runs<'_>, prices: &Prices) -> Result<Option<Point>> {
    let (amounts, goal) = (runs.amounts, runs.goal);
    let so_far = |runs: &Runs<'_>| {
        let met = runs.all().filter(|(_, run)| goal.is_met(run));
        met.map(|(point, run)| (point, prices.cost(amounts, point, run))).min_by(|a, b| a.1.total_cmp(&b.1))
    };
    while let Some((through, cost)) = so_far(runs) {
        let lines = [0, 1].map(|axis| Line { axis, through });
        let blocks = [0, 1].map(|axis| cost / ALIKE / prices.of_block(amounts, axis, runs.at(through)));
        let splits = (0..=SPLITS).map(|nth| {
            let shares = [nth, SPLITS - nth].map(|parts| parts as f64 / SPLITS as f64);
            [0, 1].map(|axis| amounts[axis].ladder.floor(shares[axis] * blocks[axis]))
        });
        runs.simulate(splits.chain(lines.map(|line| line.at(through[line.axis].saturating_sub(1)))))?;
        let Some((through, _)) = so_far(runs).filter(|&(point, _)| point != through) else {
            return Ok(Some(through));
        };
        let lines = [0, 1].map(|axis| Line { axis, through });
        runs.simulate(lines.map(|line| line.at(0)))?;
        narrow(runs, &lines, Side::Least, &|run| goal.is_met(run))?;
    }
    Ok(None)
}

fn is_within(inner: Point, outer: Point) -> bool {
    inner != outer && inner[0] <= outer[0] && inner[1] <= outer[1]
}

/// Leaves out the pairs that meet the targets and were not narrowed, since they may be far from the frontier.
fn frontier(runs: &Runs<'_>, cheapest: Point) -> Vec<Point> {
    let met: Vec<Point> =
        runs.all().filter(|(_, run)| runs.goal.is_met(run)).map(|(point, _)| point).collect();
    let is_narrowed = |through: Point| {
        let below = |axis: usize| through[axis].checked_sub(1).map(|step| Line { axis, through }.at(step));
        through == cheapest || (0..2).filter_map(below).any(|point| runs.has_tried(point))
    };
    let is_least = |point: Point| !met.iter().any(|&other| is_within(other, point));
    met.iter().copied().filter(|&point| is_narrowed(point) && is_least(point)).collect()
}

fn reversal(runs: &Runs<'_>) -> Option<String> {
    let (met, failed): (Vec<_>, Vec<_>) = runs.all().partition(|(_, run)| runs.goal.is_met(run));
    let &(larger, _) =
        failed.iter().find(|(larger, _)| met.iter().any(|(point, _)| is_within(*point, *larger)))?;
    Some(format!(
        "The curve is not monotonic: a smaller pair meets the target, but at {}, {}.",
        settings(runs, larger),
        figures(runs, larger)
    ))
}
