//! What each kind of search concludes, and the sentences that they share.

use pfcsim_core::Op;
use pfcsim_core::number::{fixed, significant};

use super::amount::Role;
use super::metric::Metric;
use super::runs::{Line, Point, Runs};
use crate::RunResult;

/// Figures that differ by less than this factor count as alike.
pub(super) const ALIKE: f64 = 1.05;

#[derive(Default)]
pub(super) struct Answer {
    pub point: Point,
    pub sentence: String,
    pub notes: Vec<String>,
    pub knee: Option<Point>,
    pub frontier: Vec<Point>,
    /// The values of each amount in the coarse scan.
    pub scans: Vec<Vec<usize>>,
}

/// The values of `point`, with their keys and all their units.
pub(super) fn settings(runs: &Runs<'_>, point: Point) -> String {
    let each: Vec<String> = runs.amounts.iter().zip(point).map(|(amount, step)| amount.full(step)).collect();
    each.join(" and ")
}

/// What the question asks about, as `point` has it.
pub(super) fn figures(runs: &Runs<'_>, point: Point) -> String {
    let run = runs.at(point);
    if run.overloaded {
        return format!("the run is overloaded (bottleneck: {})", run.bottleneck);
    }
    let metrics = Some(runs.goal.metrics()).filter(|named| !named.is_empty());
    let each = metrics.unwrap_or_else(|| vec![Metric::mean_of(run)]).into_iter();
    let each: Vec<String> =
        each.map(|metric| format!("{metric} is {}", metric.show(metric.of(run)))).collect();
    each.join(" and ")
}

pub(super) fn outcome(runs: &Runs<'_>, point: Point) -> String {
    format!("At {}, {}.", settings(runs, point), figures(runs, point))
}

pub(super) fn throughput(run: &RunResult) -> String {
    format!("{} IOPS, {} MB/s", significant(run.throughput.iops), significant(run.throughput.mb_per_s))
}

/// For a search in which no run met the targets: the closest, and what limits it.
pub(super) fn unmet(runs: &Runs<'_>) -> Answer {
    let (point, goal) = (runs.best(), runs.goal);
    let ranges = runs.amounts.iter().map(|amount| amount.range()).collect::<Vec<_>>().join(" with ");
    let run = runs.at(point);
    let wish =
        if goal.targets.is_empty() { "avoids overload".into() } else { format!("meets {}", goal.describe()) };
    if run.overloaded {
        let sentence =
            format!("No {ranges} {wish}: every run is overloaded, and the bottleneck is {}.", run.bottleneck);
        return Answer { point, sentence, ..Answer::default() };
    }
    let sentence =
        format!("No {ranges} {wish}: at best {}, with {}.", figures(runs, point), settings(runs, point));
    let mut notes: Vec<String> =
        (0..runs.amounts.len()).filter_map(|axis| range_limit(runs, axis, point)).collect();
    let misses_a_read_time = goal
        .targets
        .iter()
        .any(|target| matches!(target.metric, Metric::Time(Op::Read, _)) && !target.holds(run));
    let part = largest_part(run).filter(|_| misses_a_read_time);
    notes.push(part.unwrap_or_else(|| format!("The bottleneck there is {}.", run.bottleneck)));
    if runs.all().any(|(_, run)| goal.targets.iter().all(|target| target.holds(run))) {
        notes.push("Some runs have the figures that were asked for, but are overloaded.".to_owned());
    }
    Answer { point, sentence, notes, ..Answer::default() }
}

/// Whether more of an amount could help.
fn range_limit(runs: &Runs<'_>, axis: usize, point: Point) -> Option<String> {
    let amount = &runs.amounts[axis];
    if let Role::Size(level) = amount.role {
        let (largest, run) = runs.all().max_by_key(|(point, _)| point[axis])?;
        let cache = &run.levels[level - 1];
        if cache.peak_blocks < cache.size_blocks {
            return Some(format!(
                "L{level} never fills at {}, so no size helps: its misses there are first reads of a block. \
                 --warmup and --repeat show a warm cache.",
                amount.brief(largest[axis])
            ));
        }
    }
    at_end(runs, axis, point)
}

pub(super) fn at_end(runs: &Runs<'_>, axis: usize, point: Point) -> Option<String> {
    let amount = &runs.amounts[axis];
    let is_open_below = point[axis] == 0 && amount.ladder.value(0) > 0.0 && amount.has_own_range;
    (is_open_below || point[axis] == amount.ladder.last())
        .then(|| format!("{} is at an end of its range; --vary {0}=LOW..HIGH gives another.", amount.key))
}

fn largest_part(run: &RunResult) -> Option<String> {
    let time = &run.breakdown_ms;
    let parts = [
        ("on the network", time.network),
        ("queueing", time.queue),
        ("in the drive", time.overhead + time.seek + time.rotation + time.transfer),
    ];
    let (name, ms) = parts.into_iter().filter(|part| part.1 > 0.0).max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(format!(
        "The mean read there spends {}% of its time {name}.",
        fixed(100.0 * ms / run.response_ms.mean, 0)
    ))
}

/// Says so if `metric` both rises and falls along the one amount, by more than runs that are alike do.
pub(super) fn turn(runs: &Runs<'_>, metric: Metric) -> Option<String> {
    let curve: Vec<(usize, f64)> = runs
        .along(Line::ONLY)
        .filter(|(_, run)| !run.overloaded)
        .map(|(point, run)| (point[0], metric.of(run)))
        .collect();
    let pairs = || (0..curve.len()).flat_map(|to| (0..to).map(move |from| (from, to)));
    let steepest = |sign: f64| {
        let changes = pairs().map(|(from, to)| (sign * (curve[to].1 / curve[from].1).ln(), from, to));
        changes.filter(|change| change.0 > ALIKE.ln()).max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let (rise, fall) = (steepest(1.0)?, steepest(-1.0)?);
    let (verb, (_, from, to)) = if rise.0 < fall.0 { ("rises", rise) } else { ("falls", fall) };
    let place =
        |nth: usize| format!("{} at {}", metric.show(curve[nth].1), runs.amounts[0].brief(curve[nth].0));
    Some(format!("The curve is not monotonic: {metric} {verb} from {} to {}.", place(from), place(to)))
}
