//! W-TinyLFU: new blocks enter a small LRU window. The block that leaves it is a candidate for the main
//! cache, a segmented LRU, and is admitted only if it has been more frequent than the victim there.
//!
//! It follows Caffeine's simulator, with a window of fixed size. docs/policies.md lists our choices.

use hashlink::LinkedHashSet;
use rand::{RngCore, SeedableRng};
use rand_xoshiro::SplitMix64;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::{
    Access, Block, Component, GRACE, Named, Param, ParamKind, Params, Policy, Residents, Result, Setup,
};

/// Least recently used first.
type Lru = LinkedHashSet<Block, FxBuildHasher>;

#[derive(Default)]
pub struct WTinyLfu {
    window: Lru,
    probation: Lru,
    protected: Lru,
    /// Candidates that lost when no room was needed. They go first.
    rejected: Lru,
    window_size: usize,
    protected_size: usize,
    sketch: Sketch,
    has_evicted: bool,
}

impl Named for WTinyLfu {
    const COMPONENT: Component = Component {
        name: "w-tinylfu",
        summary: "An LRU window, then admission to a segmented LRU by recent frequency",
        source: "Einziger, Friedman and Manes (2017)",
        params: &[
            Param::new("window", ParamKind::Real(0.0, 1.0), "0.01", "the window's share of the cache"),
            Param::new(
                "protected",
                ParamKind::Real(0.0, 1.0),
                "0.8",
                "the protected share of the main cache",
            ),
            Param::new(
                "sample",
                ParamKind::Int(1, 1_000_000),
                "10",
                "counted references at which all counts are halved, as a multiple of the cache",
            ),
            GRACE,
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        let window_size = setup.blocks(params.real("window")).max(1);
        let main_size = setup.capacity as usize - window_size;
        Ok(Self {
            window_size,
            protected_size: (main_size as f64 * params.real("protected")) as usize,
            sketch: Sketch::new(setup, params.int("sample")),
            ..Self::default()
        })
    }
}

impl Policy for WTinyLfu {
    fn on_hit(&mut self, block: Block, _: &Access<'_>) {
        self.sketch.increment(block);
        if self.window.to_back(&block) || self.protected.to_back(&block) {
            return;
        }
        _ = self.probation.remove(&block) || self.rejected.remove(&block);
        self.protected.insert(block);
        if self.protected.len() > self.protected_size {
            self.probation.extend(self.protected.pop_front());
        }
    }

    fn before_insert(&mut self, incoming: &Access<'_>) {
        self.sketch.increment(incoming.block);
    }

    fn evict(&mut self, _: &Access<'_>) -> Option<Block> {
        self.has_evicted = true;
        if let Some(rejected) = self.rejected.pop_front() {
            return Some(rejected);
        }
        let Some(victim) = self.victim() else { return self.window.pop_front() };
        if self.window.len() == self.window_size {
            let candidate = self.window.pop_front()?;
            if !self.admits(candidate, victim) {
                return Some(candidate);
            }
            self.probation.insert(candidate);
        }
        self.remove(victim);
        Some(victim)
    }

    fn on_insert(&mut self, block: Block, _: &Access<'_>) {
        self.window.insert(block);
        if self.window.len() > self.window_size
            && let Some(candidate) = self.window.pop_front()
        {
            // A prefetch makes room long before it enters here. Untested, a scan would flush probation.
            let loses =
                self.has_evicted && self.victim().is_some_and(|victim| !self.admits(candidate, victim));
            if loses { &mut self.rejected } else { &mut self.probation }.insert(candidate);
        }
    }

    fn on_remove(&mut self, block: Block, _: &Residents) {
        self.remove(block);
    }
}

impl WTinyLfu {
    /// TinyLFU. The victim wins a tie.
    fn admits(&self, candidate: Block, victim: Block) -> bool {
        self.sketch.estimate(candidate) > self.sketch.estimate(victim)
    }

    /// Of the main cache.
    fn victim(&self) -> Option<Block> {
        self.probation.front().or(self.protected.front()).copied()
    }

    fn remove(&mut self, block: Block) {
        let queues = [&mut self.probation, &mut self.protected, &mut self.window, &mut self.rejected];
        queues.into_iter().any(|queue| queue.remove(&block));
    }
}

const ROWS: usize = 4;
const COLUMNS: usize = 32;
const COUNTERS_PER_BLOCK: u64 = 16;
const MAX_COUNT: u8 = 15;

/// A count-min sketch. A block has one counter in each row of one table.
#[derive(Default)]
struct Sketch {
    /// Each is made on first use, so that a large cache costs nothing until it fills.
    tables: FxHashMap<u64, [[u8; COLUMNS]; ROWS]>,
    table_count: u64,
    salt: u64,
    additions: u64,
    sample_size: u64,
}

impl Sketch {
    fn new(setup: &Setup, sample: u64) -> Self {
        Self {
            tables: FxHashMap::default(),
            table_count: setup.capacity.div_ceil((ROWS * COLUMNS) as u64 / COUNTERS_PER_BLOCK),
            salt: SplitMix64::seed_from_u64(setup.seed).next_u64(),
            additions: 0,
            sample_size: setup.capacity.saturating_mul(sample),
        }
    }

    /// The table of `block`, and its column in each row.
    fn counters_of(&self, block: Block) -> (u64, [usize; ROWS]) {
        let mut hashes = SplitMix64::seed_from_u64(self.salt ^ block.id());
        let table = hashes.next_u64() % self.table_count;
        (table, hashes.next_u32().to_le_bytes().map(|byte| usize::from(byte) % COLUMNS))
    }

    fn estimate(&self, block: Block) -> u8 {
        let (table, columns) = self.counters_of(block);
        let least = |rows: &[[u8; COLUMNS]; ROWS]| rows.iter().zip(columns).map(|(row, at)| row[at]).min();
        self.tables.get(&table).and_then(least).unwrap_or(0)
    }

    fn increment(&mut self, block: Block) {
        let (table, columns) = self.counters_of(block);
        let mut is_counted = false;
        for (row, at) in self.tables.entry(table).or_default().iter_mut().zip(columns) {
            is_counted |= row[at] < MAX_COUNT;
            row[at] = MAX_COUNT.min(row[at] + 1);
        }
        self.additions += u64::from(is_counted);
        if self.additions >= self.sample_size {
            self.reset();
        }
    }

    /// Halves every count. The additions that rounding loses leave the sample too.
    fn reset(&mut self) {
        let mut odd = 0;
        for count in self.tables.values_mut().flatten().flatten() {
            odd += u64::from(*count % 2);
            *count /= 2;
        }
        self.additions = self.additions.saturating_sub(odd / ROWS as u64) / 2;
    }
}
