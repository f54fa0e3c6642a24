//! Leap: the trend is the delta that most of the latest accesses share, so a few strays do not break it.
//! A miss prefetches along the trend, and the more so the more the last prefetches were hit.
//!
//! The paper's accesses are page faults. Ours are reads of any length: see docs/prefetchers.md.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::{
    Block, Component, Extent, Named, Param, ParamKind, Params, Prefetcher, Prefetches, Read, Result, Setup,
};

pub struct Leap {
    processes: FxHashMap<u32, Process>,
    /// What each process starts as.
    blank: Process,
}

#[derive(Clone, Default)]
struct Process {
    /// The deltas, newest first.
    access_history: VecDeque<i64>,
    h_size: usize,
    n_split: usize,
    /// The last block of the latest access.
    previous: Option<Block>,
    /// The latest that was found.
    trend: Option<i64>,
    /// Accesses that have hit a prefetch since the last miss.
    c_hit: u64,
    pw_size: u64,
    pw_size_max: u64,
}

impl Named for Leap {
    const COMPONENT: Component = Component {
        name: "leap",
        summary: "On a miss, prefetches along the stride that most recent reads share",
        source: "Al Maruf and Chowdhury (2020)",
        params: &[
            Param::new("history", ParamKind::Int(1, 4096), "32", "deltas remembered (Hsize)"),
            Param::new(
                "split",
                ParamKind::Int(1, 4096),
                "4",
                "the search for a trend starts in the history divided by this (Nsplit)",
            ),
            Param::new("max", ParamKind::Int(1, 4096), "8", "the largest prefetch window, in reads"),
        ],
    };

    fn new(params: &Params, _: &Setup) -> Result<Self> {
        let blank = Process {
            h_size: params.int("history") as usize,
            n_split: params.int("split") as usize,
            pw_size_max: params.int("max"),
            ..Process::default()
        };
        Ok(Self { processes: FxHashMap::default(), blank })
    }
}

impl Prefetcher for Leap {
    fn on_read(&mut self, read: &Read<'_>, ahead: &mut Prefetches) {
        let (missed, hit_prefetch) = (read.missed(), read.touches().iter().any(|touch| touch.first_use));
        let process = self.processes.entry(read.requester()).or_insert_with(|| self.blank.clone());
        // A page that is mapped causes no fault, so Leap never sees it.
        if missed || hit_prefetch {
            process.record(read.extent());
        }
        process.c_hit += u64::from(hit_prefetch);
        if missed {
            process.do_prefetch(read.extent(), ahead);
        }
    }

    fn history_entries(&self) -> u64 {
        self.processes.values().map(|process| process.access_history.len() as u64).sum()
    }

    fn gauges(&self) -> Vec<(&'static str, f64)> {
        let widest = self.processes.values().map(|process| process.pw_size).max();
        vec![("prefetch_window", widest.unwrap_or(0) as f64)]
    }
}

impl Process {
    /// A delta runs from one read's last block to the next one's first: 1 in a scan, whatever their lengths.
    fn record(&mut self, extent: Extent) {
        if let Some(previous) = self.previous.replace(extent.last()) {
            self.access_history.push_front(extent.start().id().wrapping_sub(previous.id()) as i64);
            self.access_history.truncate(self.h_size);
        }
    }

    fn do_prefetch(&mut self, extent: Extent, ahead: &mut Prefetches) {
        self.trend = self.find_trend().or(self.trend);
        self.pw_size = self.prefetch_window_size();
        let Some(delta) = self.trend else { return };
        let next = |read: &Extent| {
            let (last, distance) = (read.last(), delta.unsigned_abs());
            let start = if delta < 0 { last.back(distance) } else { last.forward(distance) };
            start.map(|start| Extent::new(start, extent.len()))
        };
        for predicted in std::iter::successors(next(&extent), next).take(self.pw_size as usize) {
            ahead.fetch(predicted);
        }
    }

    fn find_trend(&self) -> Option<i64> {
        let mut w = (self.h_size / self.n_split).max(1);
        loop {
            let majority = self.majority(w);
            if majority.is_some() || w == self.h_size {
                return majority;
            }
            w = self.h_size.min(2 * w);
        }
    }

    /// The delta that fills more than half of a window of `w`, by Boyer and Moore's vote.
    fn majority(&self, w: usize) -> Option<i64> {
        let window = self.access_history.iter().copied().take(w);
        let (candidate, _) = window.clone().fold((0, 0), |(candidate, lead), delta| match lead {
            0 => (delta, 1),
            _ if delta == candidate => (candidate, lead + 1),
            _ => (candidate, lead - 1),
        });
        (window.filter(|&delta| delta == candidate).count() > w / 2).then_some(candidate)
    }

    fn prefetch_window_size(&mut self) -> u64 {
        let follows_trend = self.trend.is_some_and(|trend| self.access_history.front() == Some(&trend));
        let earned = match std::mem::take(&mut self.c_hit) {
            0 => u64::from(follows_trend),
            c_hit => (c_hit + 1).next_power_of_two(),
        };
        earned.min(self.pw_size_max).max(self.pw_size / 2)
    }
}
