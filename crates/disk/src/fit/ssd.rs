//! Fits the SSD model: reads, then writes, then how writes hold up reads.

use pfcsim_core::{Op, Result};

use super::evidence::{Evidence, bytes_per_s, is_large, most};
use super::search::{Search, Unknown};
use super::values::Values;
use crate::ssd::PARAMS;

const REQUESTS: u64 = 36_000;
const TRIALS: usize = 120;
/// What a SATA link carries, in MB/s and in requests a second.
const SATA_MB_PER_S: f64 = 550.0;
const SATA_IOPS: f64 = 100_000.0;

/// The unknowns of one direction.
struct Direction {
    op: Op,
    names: [&'static str; 6],
}

const DIRECTIONS: [Direction; 2] = [
    Direction {
        op: Op::Read,
        names: ["read_us", "read_spread", "read_iops", "channels", "read_mb_per_s", "read_contention_us"],
    },
    Direction {
        op: Op::Write,
        names: [
            "write_us",
            "write_spread",
            "write_iops",
            "write_channels",
            "write_mb_per_s",
            "write_contention_us",
        ],
    },
];

pub(super) fn write(values: &Values) -> String {
    format!("kind = \"ssd\"\n\n{}", values.table(PARAMS))
}

/// Changes the generic drive's values to suit the link that the measurements suggest.
pub(super) fn assume(evidence: &Evidence, values: &mut Values) {
    let (points, drives) = (&evidence.points, f64::from(evidence.config.drives));
    let is_sata = most(points, bytes_per_s) / drives < 1.05e6 * SATA_MB_PER_S
        && most(points, |point| point.iops) / drives < 1.05 * SATA_IOPS
        && !points.iter().any(|point| point.device.contains("nvme"));
    if is_sata {
        values.set("queue_depth", 32.0);
        for Direction { names: [_, _, iops, _, bandwidth, _], .. } in DIRECTIONS {
            values.set(iops, SATA_IOPS);
            values.set(bandwidth, SATA_MB_PER_S);
        }
    } else {
        values.set("queue_depth", most(points, |point| point.job.depth as f64).clamp(128.0, 1024.0));
    }
    // fio's means do not show where a buffer ran out. The rates that it measured hold throughout.
    values.set("buffer_mb", 0.0);
    values.set("sustained_mb_per_s", f64::INFINITY);
}

pub(super) fn fit(evidence: &Evidence, mut values: Values) -> Result<Values> {
    let search = |points| Search {
        config: evidence.config,
        write: &write,
        points,
        requests: REQUESTS,
        whole_distribution: false,
    };
    // Mixed jobs need a guess at the writes while the reads are fitted.
    let unknowns = DIRECTIONS.map(|direction| guess(evidence, &direction, &mut values));
    for (direction, unknowns) in DIRECTIONS.iter().zip(unknowns) {
        let search = search(evidence.of(direction.op));
        let start = match channel_bound(evidence, direction, &values) {
            Some(other) => {
                search.best_of([values.clone(), other].map(|start| (start, unknowns.clone())), TRIALS / 2)?.1
            }
            None => values.clone(),
        };
        values = search.settle(&values, &start, &unknowns, TRIALS)?;
    }
    let mixed = evidence.mixed();
    if !mixed.is_empty() {
        values.set("program_us", values.number("program_us").max(1.0));
    }
    search(mixed).settle(&values, &values, &[Unknown::open("program_us", 1.0, 1e5)], 24)
}

/// A rival guess, too far from the first for a search to cross: a few channels set the peak rate.
fn channel_bound(evidence: &Evidence, direction: &Direction, values: &Values) -> Option<Values> {
    let [latency, _, iops, channels, _, contention] = direction.names;
    let random = evidence.random(direction.op);
    let (deep, drives) =
        (random.last().filter(|deep| deep.job.depth > 1)?, f64::from(evidence.config.drives));
    let (depth, peak) = ((deep.job.depth as f64 / drives).ceil(), deep.iops / drives);
    // Requests that fall at random on c channels keep about c depth / (c + depth - 1) of them busy.
    let busy = peak * values.number(latency) / 1e6;
    let enough = busy * (depth - 1.0) / (depth - busy).max(1e-3);
    let mut values = values.clone();
    values.set(channels, enough.round().clamp(1.0, 4096.0));
    values.set_text("queue_depth", values.get("queue_depth").unwrap_or(0.0).max(depth));
    values.set(iops, values.number(iops).max(1.5 * peak));
    values.set(contention, (values.number(contention) / 10.0).max(1e-3));
    Some(values)
}

/// Sets first guesses, and tells which values the measurements may decide.
fn guess(evidence: &Evidence, direction: &Direction, values: &mut Values) -> Vec<Unknown> {
    let [latency, spread, iops, channels, bandwidth, contention] = direction.names;
    let (points, random) = (evidence.of(direction.op), evidence.random(direction.op));
    let (drives, mut unknowns) = (f64::from(evidence.config.drives), Vec::new());
    let mb_per_s = most(&points, bytes_per_s) / 1e6 / drives;
    if points.iter().any(|point| is_large(point)) {
        values.set(bandwidth, (1.05 * mb_per_s).max(0.01));
        unknowns.push(Unknown::near(bandwidth, 0.01, 1e6));
    } else {
        values.set(bandwidth, values.number(bandwidth).max(1.2 * mb_per_s));
    }
    if direction.op == Op::Write {
        values.set("sustained_mb_per_s", values.number("sustained_mb_per_s").max(1.2 * mb_per_s));
    }
    let (Some(shallow), Some(deep)) = (random.first(), random.last()) else { return unknowns };

    let response_us = shallow.job.depth as f64 / shallow.iops * 1e6;
    let alone_us = (response_us - shallow.job.bytes as f64 / values.number(bandwidth)).max(0.1 * response_us);
    let is_queued = shallow.job.depth as f64 > 4.0 * drives;
    values.set(
        latency,
        if is_queued { alone_us.min(values.number(latency).max(1.0)) } else { alone_us }.min(1e6),
    );
    let tail = shallow.percentiles_ms[3].map_or(values.number(spread), |ms| ms * 1e3 / response_us);
    values.set(spread, tail.clamp(1.05, 10.0));
    unknowns.extend([Unknown::near(latency, 0.1, 1e6), Unknown::near(spread, 1.0, 14.0)]);

    // A ceiling shows only where a deeper queue has stopped paying.
    let peak = most(&random, |point| point.iops) / drives;
    let busy = peak * values.number(latency) / 1e6;
    if busy < 0.6 * deep.job.depth as f64 / drives {
        values.set(iops, peak.max(1.0));
        unknowns.push(Unknown::near(iops, 1.0, 1e9));
    } else {
        values.set(iops, values.number(iops).max(1.5 * peak));
    }
    if deep.job.depth > 1 {
        // Both slow a queue below the ceiling. Collisions on a channel are rare and long, so the tail parts them.
        values.set(channels, (16.0 * busy).round().clamp(64.0, 4096.0));
        values.set(contention, (0.3e6 / values.number(iops)).max(1e-3));
        unknowns.extend([Unknown::whole(channels, 1.0, 4096.0), Unknown::open(contention, 1e-3, 1e6)]);
    }
    unknowns
}
