//! Fits the hard drive model: the platters' speed, the seeks and the queue, the write cache, the media's rate.

use pfcsim_core::{Op, Result};

use super::evidence::{Evidence, bytes_per_s, is_large, most};
use super::platters::{MEAN_SHAPE, Platters, STROKE_MS, seek_shape};
use super::search::{Search, Unknown};
use super::values::Values;
use crate::{DriveModel, Span};

const REQUESTS: u64 = 12_000;
const SEEKS: [Unknown; 2] =
    [Unknown::near("mean_seek_ms", 0.05, 300.0), Unknown::open("travel_share", 0.05, 0.95)];
const AGEING: Unknown = Unknown::open("ageing", 1e-4, 10.0);
const SETTLING: Unknown = Unknown::open("write_settle_ms", 0.01, 10.0);
const RANGES: Unknown = Unknown::whole("write_ranges", 1.0, 128.0);
/// The speeds that drives are made with, commonest first.
const SPEEDS: [f64; 4] = [7200.0, 5400.0, 10_000.0, 15_000.0];

pub(super) fn platters(evidence: &Evidence, like: &DriveModel, values: &Values) -> Platters {
    let file: toml::Table = like.source_text().parse().unwrap_or_default();
    let controller = file.get("controller").and_then(toml::Value::as_table).into_iter().flatten();
    let covered = most(&evidence.select(|point| !point.job.sequential), |point| match point.job.span {
        Span::Bytes(bytes) => bytes as f64 / evidence.data_drives / (values.number("capacity_gb") * 1e9),
        Span::Share(share) => share,
    });
    let controller = controller.map(|(key, value)| format!("{key} = {value}\n")).collect();
    Platters::new(controller, if covered > 0.0 { covered.min(1.0) } else { 1.0 })
}

/// The speed is fitted only if `any_speed`.
pub(super) fn fit(
    evidence: &Evidence,
    platters: &Platters,
    mut values: Values,
    any_speed: bool,
) -> Result<Values> {
    let travel_ms = STROKE_MS * 7200.0 / values.number("rpm") * MEAN_SHAPE * seek_shape(platters.covered);
    values.set("mean_seek_ms", 0.9 + travel_ms);
    values.set("travel_share", 0.8);
    values.set("write_settle_ms", 0.4);
    let write = |values: &Values| platters.write(values);
    let search = |points| Search {
        config: evidence.config,
        write: &write,
        points,
        requests: REQUESTS,
        whole_distribution: false,
    };

    let large = evidence.select(is_large);
    let drives = evidence.data_drives;
    if large.iter().any(|point| point.job.sequential) {
        values.set("media_mb_per_s", (most(&large, bytes_per_s) / 1e6 / drives).max(1.0));
    }
    let reads = evidence.random(Op::Read);
    if let Some(&shallow) = reads.first() {
        let at_speed = |rpm: f64| {
            let mut values = values.clone();
            values.set("rpm", rpm);
            values.set(
                "mean_seek_ms",
                (evidence.time_per_request(shallow) * 1e3 - 30e3 / rpm).clamp(0.2, 300.0),
            );
            values
        };
        // Only without a queue does the width of the latencies show a revolution.
        values = if any_speed && shallow.job.depth == 1 && shallow.percentiles_ms.iter().all(Option::is_some)
        {
            let alone = Search { whole_distribution: true, ..search(vec![shallow]) };
            let (_, mut best) = alone.best_of(SPEEDS.map(|rpm| (at_speed(rpm), SEEKS.to_vec())), 20)?;
            best.mark_measured("rpm");
            best
        } else {
            at_speed(values.number("rpm"))
        };
        values = fit_queue(&search(reads), values)?;
    }
    if !evidence.random(Op::Write).is_empty() {
        // Streams count too: without a cache, each of their writes loses a revolution.
        values = fit_writes(&search(evidence.of(Op::Write)), &values)?;
    }
    let streaming = Search { requests: REQUESTS / 2, ..search(large) };
    streaming.settle(&values, &values, &[Unknown::near("media_mb_per_s", 1.0, 2000.0)], 20)
}

fn fit_queue(search: &Search, mut values: Values) -> Result<Values> {
    let deepest = most(&search.points, |point| point.job.depth as f64) / f64::from(search.config.drives);
    if deepest <= 1.0 {
        return search.settle(&values, &values, &SEEKS, 40);
    }
    values.set("ageing", values.number("ageing").clamp(1e-4, 10.0));
    let unknowns = [SEEKS[0], SEEKS[1], AGEING];
    // SATA holds 32 commands, SAS more, and some hosts or drives do no queueing.
    let mut queues = vec![(32.0, 1.0), (32.0, 2.0), (32.0, 3.0), (32.0, 5.0), (1.0, 1.0)];
    queues.extend((deepest > 32.0).then_some((deepest.min(128.0).round(), 1.0)));
    let candidates = queues.into_iter().map(|(depth, planned)| {
        let mut values = values.clone();
        values.set("queue_depth", depth);
        values.set("planned", planned);
        (values, unknowns.to_vec())
    });
    let (_, mut best) = search.best_of(candidates, 30)?;
    if best.number("queue_depth") > 1.0 {
        best.mark_measured("planned");
    }
    if best.number("queue_depth") != 32.0 {
        best.mark_measured("queue_depth");
    }
    search.settle(&values, &best, &unknowns, 60)
}

fn fit_writes(search: &Search, values: &Values) -> Result<Values> {
    let candidates = [(true, vec![RANGES, SETTLING]), (false, vec![SETTLING])].map(|(cached, unknowns)| {
        let mut values = values.clone();
        values.set_text("write_back", cached);
        (values, unknowns)
    });
    let (unknowns, mut best) = search.best_of(candidates, 16)?;
    best.mark_measured("write_back");
    search.settle(values, &best, &unknowns, 30)
}
