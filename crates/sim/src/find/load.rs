//! Latency against throughput: the greatest load, the knee and the bottleneck.

use pfcsim_core::Result;
use pfcsim_core::number::significant;

use super::amount::Role;
use super::answer::{ALIKE, Answer, figures, settings, throughput};
use super::goal::Target;
use super::metric::Metric;
use super::runs::{Line, Runs};
use super::search::{Edge, Side, edge, narrow};
use super::threshold::{self, SCAN};
use crate::RunResult;

/// At the knee, the mean response time is this many times that of the lightest load.
const KNEE: f64 = 2.0;
/// A busiest second with this many times the mean load calls for a word.
const UNEVEN: f64 = 1.5;
/// So many points of the scan run at a time.
const BATCH: usize = 4;

pub(super) fn find(runs: &mut Runs<'_>) -> Result<Answer> {
    let scan = scan(runs)?;
    let mut answer = threshold::after_scan(runs, scan)?;
    if runs.at(answer.point).overloaded {
        return Ok(answer);
    }
    if runs.goal.targets.is_empty() {
        answer = Answer { scans: answer.scans.clone(), ..saturation(runs, answer)? };
    } else {
        let (_, heaviest) = runs.all().next_back().expect("a scan has runs");
        let limiting = runs.all().map(|(_, run)| run).find(|run| run.overloaded).unwrap_or(heaviest);
        let served = throughput(runs.at(answer.point));
        answer.notes.insert(0, format!("That is {served}. The bottleneck is {}.", limiting.bottleneck));
    }
    let (lightest, run) = runs.all().next().expect("a scan has runs");
    let mean = Metric::mean_of(run);
    let idle = mean.of(run);
    let quick = Target::at_least_as_good(mean, KNEE * idle);
    let is_slow = &|run: &RunResult| run.overloaded || !quick.holds(run);
    narrow(runs, &[Line::ONLY], Side::Least, is_slow)?;
    let start = format!("twice its {} at {}", mean.show(idle), settings(runs, lightest));
    answer.notes.push(match edge(runs, Line::ONLY, Side::Least, is_slow) {
        Some(Edge { passes: slow, fails: Some(knee) }) => {
            answer.knee = Some(knee);
            let above = if quick.holds(runs.at(slow)) {
                format!("overload comes before {mean} is {start}")
            } else {
                format!("{mean} is more than {start}")
            };
            format!(
                "The knee is at {} ({}): above it, {above}.",
                settings(runs, knee),
                throughput(runs.at(knee))
            )
        }
        Some(_) => "There is no knee: the lightest load is overloaded.".to_owned(),
        None => format!("There is no knee: {mean} stays within {start}."),
    });
    Ok(answer)
}

/// From the lightest load up, until two in a row are overloaded. Heavier ones would only be more so.
fn scan(runs: &mut Runs<'_>) -> Result<Vec<usize>> {
    let mut done = Vec::new();
    for batch in runs.amounts[0].ladder.scan(SCAN).chunks(BATCH) {
        runs.simulate(batch.iter().map(|&step| Line::ONLY.at(step)))?;
        done.extend(batch);
        if runs.all().rev().take(2).all(|(_, run)| run.overloaded) {
            break;
        }
    }
    Ok(done)
}

/// `bearable` is the greatest load that is not overloaded.
fn saturation(runs: &mut Runs<'_>, bearable: Answer) -> Result<Answer> {
    if runs.amounts[0].role == Role::Depth {
        return full_depth(runs);
    }
    let (point, served) = (bearable.point, throughput(runs.at(bearable.point)));
    let sentence = match runs.all().find(|(other, _)| *other > point) {
        Some((_, overloaded)) => format!(
            "It saturates above {} ({served}), where {}. The bottleneck is {}.",
            settings(runs, point),
            figures(runs, point),
            overloaded.bottleneck
        ),
        None => format!(
            "It does not saturate up to {} ({served}). The busiest part is {}.",
            settings(runs, point),
            runs.at(point).bottleneck
        ),
    };
    let mut notes = bearable.notes.clone();
    let run = runs.at(point);
    let busiest_drive = run.disk.drive_utilization.iter().copied().fold(0.0, f64::max);
    if run.bottleneck == "disk" && run.peak_utilization > UNEVEN * busiest_drive {
        notes.push(format!(
            "The load is uneven: the busiest drive is {}% busy on average there, and {}% in its busiest second.",
            significant(100.0 * busiest_drive),
            significant(100.0 * run.peak_utilization)
        ));
    }
    Ok(Answer { sentence, notes, ..bearable })
}

fn most_iops(runs: &Runs<'_>) -> f64 {
    runs.all().map(|(_, run)| run.throughput.iops).fold(0.0, f64::max)
}

/// Closed replay is never overloaded, so it saturates where its throughput stops growing.
fn full_depth(runs: &mut Runs<'_>) -> Result<Answer> {
    let most = most_iops(runs);
    let is_full = &|run: &_| Target::at_least_as_good(Metric::Iops, most / ALIKE).holds(run);
    narrow(runs, &[Line::ONLY], Side::Least, is_full)?;
    let point = edge(runs, Line::ONLY, Side::Least, is_full).map_or([0, 0], |edge| edge.passes);
    let run = runs.at(point);
    let sentence = format!(
        "{} gives {}, within 5% of the most in the range, and {}. The bottleneck is {}.",
        settings(runs, point),
        throughput(run),
        figures(runs, point),
        run.bottleneck
    );
    let ladder = &runs.amounts[0].ladder;
    let is_growing = 2.0 * ladder.value(point[0]) > ladder.value(ladder.last());
    let notes = is_growing.then(|| "Throughput still grows at the end of the range.".to_owned());
    Ok(Answer { point, sentence, notes: notes.into_iter().collect(), ..Answer::default() })
}
