//! The simulations of one search. Each point is simulated at most once.

use std::collections::BTreeMap;

use pfcsim_core::{Error, ErrorKind, Result};

use super::amount::Amount;
use super::goal::Goal;
use crate::{Progress, RunResult, Scenario, Simulation, TraceCache, edit, run_all};

/// For each amount, a step of its ladder. With one amount, the second is 0.
pub(super) type Point = [usize; 2];

/// The points that differ from `through` in one amount alone.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub axis: usize,
    pub through: Point,
}

impl Line {
    /// All the points of a search with one amount.
    pub const ONLY: Self = Self { axis: 0, through: [0, 0] };

    pub fn at(self, step: usize) -> Point {
        let mut point = self.through;
        point[self.axis] = step;
        point
    }
}

/// What makes the simulation of a point.
#[derive(Clone, Copy)]
pub(super) struct Bench<'a> {
    pub scenario: &'a Scenario,
    pub traces: &'a TraceCache,
}

impl Bench<'_> {
    /// The inner error is the scenario's refusal of these values, such as three drives for RAID 6.
    pub fn simulation(self, amounts: &[Amount], point: Point) -> Result<Result<Simulation>> {
        let mut scenario = self.scenario.clone();
        for (amount, step) in amounts.iter().zip(point) {
            let place = format!("--vary {}", amount.key);
            edit::set_at(&mut scenario, &amount.key, vec![amount.text(step)], &place)?;
        }
        match Simulation::new(&scenario, self.traces) {
            Err(error) if error.kind() != ErrorKind::Usage => Err(error),
            made => Ok(made),
        }
    }
}

pub(super) struct Runs<'a> {
    pub amounts: &'a [Amount],
    pub goal: &'a Goal,
    bench: Bench<'a>,
    in_turn: bool,
    progress: Progress<'a>,
    /// How many runs such a search commonly takes, and the share of the work that has been shown as done.
    expected: usize,
    shown: f64,
    outcomes: BTreeMap<Point, Result<RunResult>>,
}

impl<'a> Runs<'a> {
    pub fn new(
        bench: Bench<'a>,
        amounts: &'a [Amount],
        goal: &'a Goal,
        in_turn: bool,
        progress: Progress<'a>,
    ) -> Self {
        let expected = if amounts.len() == 1 { 22 } else { 80 };
        Self { amounts, goal, bench, in_turn, progress, expected, shown: 0.0, outcomes: BTreeMap::new() }
    }

    /// Simulates those of `points` that are new, side by side.
    pub fn simulate(&mut self, points: impl IntoIterator<Item = Point>) -> Result<()> {
        let mut points: Vec<Point> = points.into_iter().filter(|point| !self.has_tried(*point)).collect();
        points.sort_unstable();
        points.dedup();
        let (bench, amounts, metrics) = (self.bench, self.amounts, self.goal.metrics());
        let work = |point: &Point, progress: Progress<'_>| match bench.simulation(amounts, *point)? {
            Ok(simulation) => {
                let run = simulation.run(progress)?;
                metrics.iter().try_for_each(|metric| metric.check(&run)).map(|()| Ok(run))
            }
            Err(refusal) => Ok(Err(refusal)),
        };
        // These runs take their share of what is left, so the bar never goes back.
        let left = self.expected.saturating_sub(self.outcomes.len()).max(2 * points.len()).max(1);
        let (start, share) = (self.shown, (1.0 - self.shown) * points.len() as f64 / left as f64);
        let progress = &mut |done: f64| (self.progress)(start + share * done);
        let outcomes = if self.in_turn {
            let run =
                |(nth, point)| work(point, &mut |done| progress((nth as f64 + done) / points.len() as f64));
            points.iter().enumerate().map(run).collect()
        } else {
            run_all(&points, work, progress)
        }?;
        self.shown += share;
        self.outcomes.extend(points.into_iter().zip(outcomes));
        match self.all().next() {
            Some(_) => Ok(()),
            None => {
                Err(self.outcomes.values().find_map(|outcome| outcome.clone().err()).unwrap_or_else(no_value))
            }
        }
    }

    /// Also if the scenario refused it.
    pub fn has_tried(&self, point: Point) -> bool {
        self.outcomes.contains_key(&point)
    }

    pub fn get(&self, point: Point) -> Option<&RunResult> {
        self.outcomes.get(&point)?.as_ref().ok()
    }

    /// Of a point that has been simulated.
    pub fn at(&self, point: Point) -> &RunResult {
        self.get(point).expect("a point that has been simulated")
    }

    /// In rising order. After the first `simulate`, there is at least one.
    pub fn all(&self) -> impl DoubleEndedIterator<Item = (Point, &RunResult)> {
        self.outcomes.iter().filter_map(|(point, outcome)| Some((*point, outcome.as_ref().ok()?)))
    }

    pub fn along(&self, line: Line) -> impl DoubleEndedIterator<Item = (Point, &RunResult)> {
        self.all().filter(move |(point, _)| line.at(point[line.axis]) == *point)
    }

    /// By the goal's rank; of equals, the lowest.
    pub fn best(&self) -> Point {
        let ranked = self.all().map(|(point, run)| (point, self.goal.rank(run)));
        let best = ranked.min_by(|(_, a), (_, b)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        best.expect("a search starts with a scan").0
    }
}

fn no_value() -> Error {
    Error::usage("--vary: there is no value to try")
}
