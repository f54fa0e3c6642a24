//! Prefetching by access density. A file is cut into regions of a fixed size. Once `low` of a
//! region's blocks have been read, all of it is loaded; past `high`, both of its neighbours too.
//!
//! Our choices: each threshold fires once, and a region counts afresh when a read shows that
//! blocks of it have left the cache.

use pfcsim_core::{Block, Component, Error, Extent, Param, ParamKind, Params, Result};

use crate::containers::History;
use crate::interface::{Named, Outcome, Prefetcher, Prefetches, Read, Setup, Touch};

const MAX_SIZE: u64 = 4096;

pub(crate) struct Region {
    size: u64,
    low: u64,
    high: u64,
    regions: History<Density>,
}

#[derive(Default)]
struct Density {
    /// One bit for each block that has been read.
    seen: Vec<u64>,
    count: u64,
}

impl Named for Region {
    const COMPONENT: Component = Component {
        name: "region",
        summary: "Loads a region, then its neighbours, as more of its blocks are read in any order",
        source: "He, Wan, Xiong and Park (2008)",
        params: &[
            Param::new("size", ParamKind::Int(1, MAX_SIZE), "32", "blocks per region").in_blocks(),
            Param::new("low", ParamKind::Int(1, MAX_SIZE), "4", "this many blocks read load the region")
                .in_blocks(),
            Param::new(
                "high",
                ParamKind::Int(0, MAX_SIZE),
                "16",
                "more than this many load its neighbours; `size` for never",
            )
            .in_blocks(),
            Param::new(
                "history",
                ParamKind::Int(1, 1 << 30),
                Param::AUTO,
                "regions remembered; auto: 1% of the cache at 32 bytes each, at least 4096",
            ),
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        let size = params.int("size");
        for (name, least) in [("low", 1), ("high", 0)] {
            if params.int(name) > size {
                return Err(Error::usage(format_args!(
                    "region: `{name}` must be from {least} to `size` ({size}), not {}",
                    params.int(name)
                )));
            }
        }
        let regions = History::new(params.auto_int("history").unwrap_or(setup.records_in(0.01, 32)));
        Ok(Self { size, low: params.int("low"), high: params.int("high"), regions })
    }
}

impl Prefetcher for Region {
    fn on_read(&mut self, read: &Read<'_>, ahead: &mut Prefetches) {
        let (extent, size) = (read.extent(), self.size);
        let (first, after) = (extent.start().offset(), extent.end_offset());
        let mut load = |from: u64, to: u64| {
            ahead.fetch(Extent::between(extent.volume(), from.max(after), to));
            ahead.fetch(Extent::between(extent.volume(), from, to.min(first)));
        };
        for start in (first - first % size..after).step_by(size as usize) {
            let (from, to) = (start.max(first), (start + size).min(after));
            let touches = &read.touches()[(from - first) as usize..(to - first) as usize];
            let density = self.regions.refresh(Block::new(extent.volume(), start));
            if density.seen.is_empty() || density.is_stale(from - start, touches, self.low) {
                density.restart(size);
            }
            let before = density.count;
            (from - start..to - start).for_each(|index| density.add(index));
            if before < self.low && density.count >= self.low {
                load(start, start + size);
            }
            if before <= self.high && density.count > self.high {
                load(start + size, start + 2 * size);
                load(start.saturating_sub(size), start);
            }
        }
    }

    fn history_entries(&self) -> u64 {
        self.regions.len()
    }
}

impl Density {
    fn has(&self, index: u64) -> bool {
        self.seen[index as usize / 64] >> (index % 64) & 1 == 1
    }

    fn add(&mut self, index: u64) {
        self.count += u64::from(!self.has(index));
        self.seen[index as usize / 64] |= 1 << (index % 64);
    }

    fn restart(&mut self, size: u64) {
        self.seen.clear();
        self.seen.resize(size.div_ceil(64) as usize, 0);
        self.count = 0;
    }

    /// Whether a block that was read or loaded before has had to be fetched again.
    fn is_stale(&self, first_index: u64, touches: &[Touch], low: u64) -> bool {
        (first_index..).zip(touches).any(|(index, touch)| match touch.outcome {
            Outcome::Miss => self.count >= low || self.has(index),
            Outcome::Hit | Outcome::Late => touch.first_use && self.has(index),
        })
    }
}
