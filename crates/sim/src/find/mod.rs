//! Searching for the settings that meet a target, or that make a metric best.

mod amount;
mod answer;
mod finding;
mod frontier;
mod goal;
mod ladder;
mod load;
mod metric;
mod optimum;
mod price;
mod question;
mod range;
mod runs;
mod search;
mod threshold;

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use amount::{Amount, Role};
use answer::Answer;
pub use finding::{Finding, Trial, Varied};
use goal::Goal;
pub use metric::Metric;
use pfcsim_core::number::{bytes, significant};
use pfcsim_core::{Error, Result, Size};
use price::Prices;
pub use question::Question;
use runs::{Bench, Point, Runs};

use crate::{Mode, Progress, SCHEMA, Scenario, TraceCache};

impl Scenario {
    /// Searches for the values that answer `question`, as `pfcsim find` does.
    ///
    /// ```
    /// # use pfcsim_sim::{Question, Scenario};
    /// let mut scenario = Scenario::new();
    /// scenario.set("limit", 1000)?;
    /// let finding = scenario.find(&Question::new().target("mean<20ms").vary("l2.size"))?;
    /// println!("{}", finding.answer);
    /// # Ok::<(), pfcsim_core::Error>(())
    /// ```
    pub fn find(&self, question: &Question) -> Result<Finding> {
        find(self, question, false, &mut |_| ControlFlow::Continue(()))
    }
}

/// Answers `question` about `scenario`, on all cores unless `in_turn`.
pub fn find(
    scenario: &Scenario,
    question: &Question,
    in_turn: bool,
    progress: Progress<'_>,
) -> Result<Finding> {
    let goal = Goal::new(question)?;
    if !(1..=2).contains(&question.varied.len()) {
        return Err(Error::usage("--vary: give one amount to vary, or two"));
    }
    let (scenario, traces) = (&*scenario.with_system()?, &TraceCache::streaming());
    traces.keep_decoded(TraceCache::USUAL_BYTES);
    scenario.require(Mode::Timed)?;
    let bench = Bench { scenario, traces };
    let (amounts, mut notes) = range::amounts(bench, &question.varied)?;
    let prices = Prices::parse(&question.prices, &amounts)?;

    let runs = &mut Runs::new(bench, &amounts, &goal, in_turn, progress);
    let is_size = |amount: &Amount| matches!(amount.role, Role::Size(_));
    let refuse = |cause: &str| Err(Error::usage(cause));
    let mut answer = match (goal.best, &amounts[..]) {
        (Some(metric), _) => optimum::find(runs, metric),
        (None, [amount]) if amount.is_load() => load::find(runs),
        (None, _) if goal.targets.is_empty() => {
            refuse("give --target or --best; only speed, rate or depth by itself needs neither")
        }
        (None, [_]) => threshold::find(runs),
        (None, both) if both.iter().all(is_size) => frontier::find(runs, prices.as_ref()),
        (None, _) => refuse("--vary: a target takes one amount or two sizes; --best takes any two amounts"),
    }?;
    if let (Some(prices), [_]) = (&prices, &amounts[..]) {
        let cost = prices.cost(&amounts, answer.point, runs.at(answer.point));
        notes.push(format!("That size costs {}.", significant(cost)));
    }
    notes.extend(followers(scenario, runs, answer.point));
    answer.notes.extend(notes);
    Ok(finding(runs, answer, prices.as_ref()))
}

/// A note for each level whose size is a multiple of a varied one, and so has changed with it.
fn followers(scenario: &Scenario, runs: &Runs<'_>, point: Point) -> Vec<String> {
    let follower = |amount: &Amount| {
        let Role::Size(level) = amount.role else { return None };
        let (key, below) = (format!("l{}.size", level + 1), runs.at(point).levels.get(level)?);
        let size @ Size::Times(_) = scenario.value(&key, str::parse).ok()? else { return None };
        let held = bytes(below.size_blocks as f64 * amount.unit_bytes? as f64);
        runs.amounts.iter().all(|other| other.key != key).then(|| {
            format!(
                "{key} is {size}, so it changes too, and is {held} there. Give it in bytes to hold it still."
            )
        })
    };
    runs.amounts.iter().filter_map(follower).collect()
}

fn finding(runs: &Runs<'_>, answer: Answer, prices: Option<&Prices>) -> Finding {
    let (amounts, goal, metrics) = (runs.amounts, runs.goal, runs.goal.metrics());
    let values = |point: Point| -> BTreeMap<_, _> {
        amounts.iter().zip(point).map(|(amount, step)| (amount.key.clone(), amount.text(step))).collect()
    };
    let trial = |point: Point| {
        let run = runs.at(point);
        Trial {
            values: values(point),
            met: goal.is_met(run),
            figures: metrics.iter().map(|metric| (metric.to_string(), metric.of(run))).collect(),
            cost: prices.map(|prices| prices.cost(amounts, point, run)),
            overloaded: run.overloaded,
            bottleneck: run.bottleneck.clone(),
            response_ms: run.response_ms.clone(),
            write_response_ms: run.write_response_ms.clone(),
            throughput: run.throughput.clone(),
        }
    };
    let varied = |(amount, scan): (&Amount, &Vec<usize>)| Varied {
        key: amount.key.clone(),
        unit_bytes: amount.unit_bytes,
        is_load: amount.is_load(),
        scan: scan.iter().map(|&step| amount.text(step)).collect(),
    };
    Finding {
        schema: SCHEMA,
        answer: answer.sentence,
        notes: answer.notes,
        met: goal.is_met(runs.at(answer.point)),
        values: values(answer.point),
        result: runs.at(answer.point).clone(),
        varied: amounts.iter().zip(&answer.scans).map(varied).collect(),
        metrics: metrics.iter().map(Metric::to_string).collect(),
        limits: goal.targets.iter().map(|target| (target.metric.to_string(), target.limit)).collect(),
        knee: answer.knee.map(trial),
        frontier: answer.frontier.into_iter().map(trial).collect(),
        tried: runs.all().map(|(point, _)| trial(point)).collect(),
    }
}
