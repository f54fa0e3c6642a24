use std::fmt;
use std::sync::Arc;

use pfcsim_core::{Component, Params, Result};

use super::policy::Member;
use crate::containers::NextUses;

/// A policy, prefetcher or coordinator that has a name and parameters.
pub trait Named: Sized + 'static {
    /// Its name and parameters, from which all checking of `name:key=value` follows.
    const COMPONENT: Component;

    /// Makes one for one cache. An error refuses the scenario before it runs.
    fn new(params: &Params, setup: &Setup) -> Result<Self>;
}

/// The cache that a policy, prefetcher or coordinator is made for.
#[derive(Clone, Debug)]
pub struct Setup {
    /// In blocks; at least 1.
    pub capacity: u64,
    /// The size of a block.
    pub block_bytes: u64,
    /// For any randomness. Each level has its own, from the scenario's `seed`.
    pub seed: u64,
    /// If not, a fetched block is there at once.
    pub timed: bool,
    /// Whether the trace's volumes are files.
    pub has_files: bool,
    /// Whether the cache keeps only prefetched blocks, and drops each when it is hit.
    pub prefetch_only: bool,
    #[doc(hidden)]
    pub prefetch_io: PrefetchIo,
    /// Whether the prefetcher is shown a read one block at a time.
    #[doc(hidden)]
    pub block_by_block: bool,
    /// Longer runs of absent blocks are fetched in pieces.
    #[doc(hidden)]
    pub max_fetch_blocks: u32,
    /// Whether evicted clean blocks are offered to the level below.
    #[doc(hidden)]
    pub demotes: bool,
    /// The references that the level will see, where its design needs them.
    #[doc(hidden)]
    pub next_uses: Option<Arc<NextUses>>,
    #[doc(hidden)]
    pub members: Option<Members>,
}

/// How the prefetch that a read starts goes below.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PrefetchIo {
    /// In one fetch with the missed blocks next to it.
    #[default]
    Joined,
    /// In fetches of its own, after those of the missed blocks.
    Apart,
    /// Joined, and the read waits for all of it.
    Blocking,
}

impl Setup {
    /// That of `pfcsim cache` with `capacity` blocks.
    pub fn untimed(capacity: u64) -> Self {
        Self {
            capacity,
            block_bytes: 4096,
            seed: 0,
            timed: false,
            has_files: false,
            prefetch_only: false,
            prefetch_io: PrefetchIo::Joined,
            block_by_block: false,
            max_fetch_blocks: u32::MAX,
            demotes: false,
            next_uses: None,
            members: None,
        }
    }

    /// `share` times the cache's size, rounded down to blocks.
    pub fn blocks(&self, share: f64) -> usize {
        (self.capacity as f64 * share) as usize
    }

    /// How many records of `record_bytes` fit into `share` of the cache's bytes; at least 4096, which keeps
    /// a history useful when the cache is tiny.
    pub(crate) fn records_in(&self, share: f64, record_bytes: u64) -> u64 {
        ((share * self.capacity as f64 * self.block_bytes as f64) as u64 / record_bytes).max(4096)
    }

    /// Builds the policy that a parameter of another names.
    pub(crate) fn member(&self, text: &str) -> Result<Box<dyn Member>> {
        self.members.as_ref().expect("a design sets them").0(text, self)
    }
}

type BuildMember = dyn Fn(&str, &Setup) -> Result<Box<dyn Member>> + Send + Sync;

#[derive(Clone)]
pub struct Members(pub(crate) Arc<BuildMember>);

impl fmt::Debug for Members {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Members")
    }
}
