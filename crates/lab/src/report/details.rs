//! The charts of single runs: the distribution, where the time went, and what changed over time.

use serde_json::Value;

use super::grid::{Grid, Place};
use super::summary::capital;
use crate::chart::{Chart, Point, Series, Shape};

const TIME_PARTS: [(&str, &str); 6] = [
    ("network", "network"),
    ("queue", "queue"),
    ("overhead", "controller"),
    ("seek", "seek"),
    ("rotation", "rotation"),
    ("transfer", "transfer"),
];
/// Axes and running totals, which make dull curves as they are.
const NOT_GAUGES: [&str; 6] = ["requests", "time_s", "accesses", "misses", "fetched", "unused_prefetch"];
/// All the lines of a chart share these; more would be a thicket.
const MAX_POINTS: usize = 400;
const MIN_POINTS: usize = 25;

/// The compared runs of one contest; of several seeds, the first.
pub(super) struct Runs<'a> {
    grid: &'a Grid<'a>,
    contest: Place,
    runs: Vec<(usize, &'a Value)>,
}

impl<'a> Runs<'a> {
    pub fn new(grid: &'a Grid<'a>, contest: &Place) -> Self {
        let first = |value| Some((value, grid.results_at(&grid.entrant(contest, value)).next()?));
        Self { grid, contest: contest.clone(), runs: (0..grid.compared().len()).filter_map(first).collect() }
    }

    fn name(&self, value: usize) -> String {
        let axis = self.grid.compared();
        if axis.len() > 1 { axis.labels[value].clone() } else { String::new() }
    }

    fn title(&self, subject: &str) -> String {
        let mut title = capital(subject);
        let setting = self.grid.describe(&self.contest, &[self.grid.roles.compared]);
        if !setting.is_empty() {
            title += &format!(": {setting}");
        }
        if self.grid.seeds > 1 {
            title += ", first seed";
        }
        let places: Vec<Place> =
            self.runs.iter().map(|run| self.grid.entrant(&self.contest, run.0)).collect();
        self.grid.title(title, &places)
    }

    fn series(&self, points: impl Fn(&Value) -> Vec<Point>) -> Vec<Series> {
        let series = |&(value, run)| Series {
            name: self.name(value),
            style: self.grid.style(value),
            points: points(run),
        };
        self.runs.iter().map(series).collect()
    }

    pub fn distribution(&self) -> Chart {
        let steps = |run: &Value| {
            let (mut points, mut below) = (Vec::new(), None);
            for pair in run["response_cdf"].as_array().into_iter().flatten() {
                let (ms, share) = (pair[0].as_f64().unwrap_or(0.0), pair[1].as_f64().unwrap_or(0.0) * 100.0);
                points.extend(
                    below.replace(share).into_iter().chain([share]).map(|share| Point::from((ms, share))),
                );
            }
            // Hits take no time, which a log scale cannot show: the curve starts at their share.
            let instant = points.iter().take_while(|point| point.x == 0.0).count();
            points.split_off(instant.saturating_sub(1))
        };
        let shape = Shape::Curves { label: "read response time (ms)".to_owned(), log: true };
        Chart::new(
            self.title("response-time distribution"),
            "reads that took no longer (%)",
            shape,
            self.series(steps),
        )
    }

    pub fn breakdown(&self) -> Chart {
        let series = TIME_PARTS.iter().enumerate().map(|(style, (key, name))| {
            let part = |(row, (_, run)): (usize, &(_, &Value))| {
                Some((row as f64, run["breakdown_ms"][key].as_f64()?).into())
            };
            Series {
                name: (*name).to_owned(),
                style,
                points: self.runs.iter().enumerate().filter_map(part).collect(),
            }
        });
        let shape = Shape::Rows { categories: self.runs.iter().map(|run| self.name(run.0)).collect() };
        Chart::new(self.title("where the time went"), "mean read response time (ms)", shape, series.collect())
    }

    /// Each quantity that the runs sampled and that was ever above zero. The main one comes first.
    pub fn over_time(&self) -> Vec<Chart> {
        let mut names: Vec<&str> = Vec::new();
        for (name, _) in self.runs.iter().filter_map(|run| run.1["timeline"].as_object()).flatten() {
            if !names.contains(&name.as_str()) {
                names.push(name);
            }
        }
        names.sort_by_key(|&name| (!["response_ms", "accesses"].contains(&name), !name.ends_with("_length")));
        let charts = names.into_iter().filter_map(|name| self.curve(name));
        charts
            .filter(|chart| chart.series.iter().flat_map(|series| &series.points).any(|point| point.y != 0.0))
            .collect()
    }

    fn curve(&self, name: &str) -> Option<Chart> {
        let (prefix, field) = name.split_at(name.find('.').map_or(0, |at| at + 1));
        let level = prefix.to_uppercase().replace('.', " ");
        let (subject, unit) = match field {
            "accesses" if level.is_empty() => ("hit ratio".to_owned(), " (%)"),
            "accesses" => (format!("{level}miss ratio"), " (%)"),
            _ if NOT_GAUGES.contains(&field) => return None,
            "response_ms" => ("mean response time".to_owned(), " (ms)"),
            "disk_queue" => ("disk queue".to_owned(), " (requests)"),
            _ if field.ends_with("_length") || field == "unread_prefetch" => {
                (level + &field.replace('_', " "), " (blocks)")
            }
            _ => (level + &field.replace('_', " "), ""),
        };
        let most = (MAX_POINTS / self.runs.len().pow(2)).max(MIN_POINTS);
        let totals = |run: &Value, name: &str| thinned(run, name, most, |window| window[window.len() - 1]);
        let means =
            |run: &Value| thinned(run, name, most, |window| window.iter().sum::<f64>() / window.len() as f64);
        let points = |run: &Value| {
            let requests = totals(run, "requests");
            if field != "accesses" {
                return requests.into_iter().zip(means(run)).map(Point::from).collect();
            }
            let misses = increments(totals(run, &format!("{prefix}misses")));
            let steps = requests
                .into_iter()
                .zip(increments(totals(run, name)).zip(misses))
                .filter(|step| step.1.0 > 0.0);
            let ratio = |missed: f64| 100.0 * if prefix.is_empty() { 1.0 - missed } else { missed };
            steps.map(|(x, (accesses, misses))| Point::from((x, ratio(misses / accesses)))).collect()
        };
        let shape = Shape::Curves { label: "requests replayed".to_owned(), log: false };
        Some(Chart::new(
            self.title(&format!("{subject} over time")),
            subject + unit,
            shape,
            self.series(points),
        ))
    }
}

/// One series of a timeline, with neighbouring samples joined until at `most` are left.
fn thinned(run: &Value, name: &str, most: usize, join: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let all: Vec<f64> =
        run["timeline"][name].as_array().into_iter().flatten().filter_map(Value::as_f64).collect();
    all.chunks(all.len().div_ceil(most).max(1)).map(join).collect()
}

fn increments(totals: Vec<f64>) -> impl Iterator<Item = f64> {
    totals.into_iter().scan(0.0, |before, total| Some(total - std::mem::replace(before, total)))
}
