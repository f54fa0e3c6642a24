//! The pages of `run`, `compare` and `cache`.

use maud::{Markup, html};
use pfcsim_core::{Error, Result};
use pfcsim_sim::{CacheResult, Comparison, Latency, RunResult, Scenario, TraceSummary, VERSION, edit};
use serde_json::Value;

use super::details::Runs;
use super::grid::Grid;
use super::method;
use super::page::{Gallery, Page};
use super::sections::{banner, findings, lead};
use super::table::{Cell, Table};
use crate::manifest::{AxisOutline, ReportOptions};
use crate::number::{count, fixed, signed, significant};
use crate::overload::{Overload, json};

const TIMELINE_POINTS: u64 = 200;

impl Page {
    /// Turns on the timeline that the page of a run or a comparison draws, unless it is on.
    pub fn ask_for_timeline(scenario: &mut Scenario) -> Result<()> {
        if !edit::has_timeline(scenario) {
            scenario.set("timeline", TIMELINE_POINTS)?;
        }
        Ok(())
    }

    /// The distribution and the curves over time need a run with a timeline.
    pub fn of_run(result: &RunResult) -> Result<Self> {
        let value = json(result)?;
        let grid = Grid::new(&[], &[], &ReportOptions::default(), [(&[][..], &value)].into_iter())?;
        let head = html! {
            (banner(Overload::of_run(result)?.as_ref()))
            p.finding { (finding(result)) }
            (responses(result).html()) (levels(result).html()) (method::warnings(&grid))
        };
        Ok(page(&format!("One run of {}", name(&result.trace)), head, &grid))
    }

    pub fn of_comparison(comparison: &Comparison) -> Result<Self> {
        let rows = &comparison.results;
        let first = rows.first().ok_or_else(|| Error::usage("there is nothing to compare"))?;
        let axis = [AxisOutline {
            name: "variant".into(),
            values: rows.iter().map(|row| row.label.clone()).collect(),
        }];
        let values: Vec<Value> = rows.iter().map(|row| json(&row.run)).collect::<Result<_>>()?;
        let options = ReportOptions {
            compare: Some(axis[0].name.clone()),
            baseline: Some(first.label.clone()),
            focus: rows[1..].iter().find(|row| row.variant == "pfc").map(|row| row.label.clone()),
            ..ReportOptions::default()
        };
        let grid = Grid::new(&axis, &[], &options, axis[0].values.chunks(1).zip(&values))?;
        let head = html! { (banner(Overload::of_comparison(comparison)?.as_ref())) (lead(&grid)) (explanations(comparison)) };
        Ok(page(&format!("A comparison on {}", name(&first.run.trace)), head, &grid))
    }

    /// Of caches that differ in policy, prefetcher or size, on one trace.
    pub fn of_caches(results: &[CacheResult]) -> Result<Self> {
        let first = results.first().ok_or_else(|| Error::usage("there is no cache to report on"))?;
        let label = |result: &CacheResult| {
            [result.policy.clone(), result.prefetch.clone(), result.size_blocks.to_string()]
        };
        let labels: Vec<[String; 3]> = results.iter().map(label).collect();
        let mut axes =
            ["policy", "prefetch", "size"].map(|name| AxisOutline { name: name.into(), values: Vec::new() });
        for labels in &labels {
            for (axis, label) in axes.iter_mut().zip(labels) {
                if !axis.values.contains(label) {
                    axis.values.push(label.clone());
                }
            }
        }
        let values: Vec<Value> = results.iter().map(json).collect::<Result<_>>()?;
        let grid = Grid::new(
            &axes,
            &[],
            &ReportOptions::default(),
            labels.iter().map(|labels| &labels[..]).zip(&values),
        )?;
        let mut gallery = Gallery::default();
        let body = html! {
            (lead(&grid)) (findings(&grid, false, &mut gallery)) (method::section(&grid))
            footer { "Simulated with pfcsim " (VERSION) "." }
        };
        Ok(Page::new(&format!("Caches on {}", name(&first.trace)), body, gallery))
    }
}

fn explanations(comparison: &Comparison) -> Markup {
    let mut table = Table::new(["variant", "against the baseline"], 2);
    for row in &comparison.results {
        let interval = row.stretch_interval.as_ref().map(|interval| {
            let [low, high] = [interval.low_percent, interval.high_percent].map(|end| signed(end, 1));
            format!(" 95% interval from {} stretches of this trace: {low}% to {high}%.", interval.stretches)
        });
        table.push([
            (&row.label).into(),
            Cell { note: interval.unwrap_or_default(), ..(&row.explanation).into() },
        ]);
    }
    html! { section #explanations { h2 { "What changed" } p { (comparison.finding) } (table.html()) } }
}

fn name(trace: &TraceSummary) -> String {
    match &trace.files[..] {
        [only] => only.name.rsplit(['/', '\\']).next().unwrap_or_default().to_owned(),
        files => format!("{} traces", files.len()),
    }
}

fn page(title: &str, head: Markup, grid: &Grid<'_>) -> Page {
    let (runs, mut gallery) = (Runs::new(grid, &vec![0]), Gallery::default());
    let body = html! {
        (head)
        section #response { h2 { "Response time" } (gallery.show("response", [runs.distribution(), runs.breakdown()])) }
        section #over-time { h2 { "Over time" } (gallery.show("over-time", runs.over_time())) }
        (method::section(grid))
        footer { "Simulated with pfcsim " (VERSION) "." }
    };
    Page::new(title, body, gallery)
}

fn finding(result: &RunResult) -> String {
    let (reads, time) = (&result.response_ms, &result.breakdown_ms);
    if reads.count == 0 {
        return format!(
            "There are no reads. A write takes {} ms on average.",
            significant(result.write_response_ms.mean)
        );
    }
    let parts = [
        ("the network", time.network),
        ("queueing for the drive", time.queue),
        ("the drive's controller", time.overhead),
        ("seeking", time.seek),
        ("rotation", time.rotation),
        ("transfer", time.transfer),
    ];
    let mut sentence = format!(
        "A read takes {} ms on average, and 99% take at most {} ms.",
        significant(reads.mean),
        significant(reads.p99)
    );
    if let Some((name, ms)) = parts.into_iter().filter(|part| part.1 > 0.0).max_by(|a, b| a.1.total_cmp(&b.1))
    {
        sentence += &format!(" The largest part is {name}, at {}%.", fixed(100.0 * ms / reads.mean, 0));
    }
    sentence
}

fn responses(result: &RunResult) -> Table {
    let mut table = Table::new(["response time (ms)", "count", "mean", "p50", "p95", "p99", "max"], 1);
    let all = [("reads".to_owned(), &result.response_ms), ("writes".to_owned(), &result.write_response_ms)];
    let clients =
        result.clients.iter().map(|client| (format!("reads of {}", client.name), &client.response_ms));
    for (name, latency) in all.into_iter().chain(clients).filter(|row| row.1.count > 0) {
        let Latency { mean, p50, p95, p99, max, .. } = *latency;
        table.push(
            [name, count(latency.count)].into_iter().chain([mean, p50, p95, p99, max].map(significant)),
        );
    }
    table
}

fn levels(result: &RunResult) -> Table {
    let header = [
        "level (blocks)",
        "hit ratio",
        "size",
        "accesses",
        "hits",
        "late",
        "misses",
        "prefetched",
        "unused prefetch",
    ];
    let lacked_room = result.levels.iter().any(|level| level.dropped_prefetch + level.stalled_writes > 0);
    let shortages =
        ["dropped prefetch", "stalled writes", "stalled (ms)"].into_iter().filter(|_| lacked_room);
    let mut table = Table::new(header.into_iter().chain(shortages), 1);
    for level in &result.levels {
        let counts = [
            level.size_blocks,
            level.accesses,
            level.hits,
            level.late,
            level.misses,
            level.prefetched,
            level.unused_prefetch,
        ];
        let shortages =
            [count(level.dropped_prefetch), count(level.stalled_writes), significant(level.write_stall_ms)];
        table.push(
            [level.name.clone(), fixed(level.hit_ratio * 100.0, 1) + "%"]
                .into_iter()
                .chain(counts.map(count))
                .chain(shortages.into_iter().filter(|_| lacked_room)),
        );
    }
    table
}
