use pfcsim_core::{Block, Param, ParamKind, Result, Size, Time};

use super::residents::Residents;
use super::state::State;
use crate::containers::{BlockTable, Preload, Slot, Upcoming};

/// The parameter `grace`. A policy that declares it is not told of a prefetched block until that is
/// referenced, or until so many others have entered. So it cannot evict a prefetch before its reader comes.
pub const GRACE: Param = Param::new(
    "grace",
    ParamKind::Int(0, Size::MAX_BLOCKS),
    Param::AUTO,
    "blocks that enter before an unread prefetch may be evicted; auto is a tenth of the cache, \
     but at least 64 or half of it",
)
.in_blocks();

/// Why a block is entering the cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// It was read or written: a reference.
    Demand,
    /// It was fetched ahead: not a reference.
    Prefetch,
}

/// The reference or prefetch that a policy is being told about.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Access<'a> {
    /// The block that is hit, or that is entering.
    pub block: Block,
    /// Whether this is a reference.
    pub origin: Origin,
    /// On a hit: the block came as a prefetch, and this is its first reference.
    pub first_use: bool,
    /// Whether it is the first block of its read or write.
    pub starts_request: bool,
    /// How many references, reads and writes of one block, came before.
    pub sequence: u64,
    /// The simulated time; in the untimed mode, the trace's.
    pub now: Time,
    /// What the cache holds.
    pub residents: &'a Residents,
}

/// A replacement policy. The cache decides when a block must go and does all the counting; the policy
/// decides which. One instance serves one cache.
///
/// For an entering block the cache calls [`before_insert`](Self::before_insert); then
/// [`evict`](Self::evict) or [`on_remove`](Self::on_remove) until a place is free; then
/// [`on_insert`](Self::on_insert) or [`on_prefetch`](Self::on_prefetch). A policy may hold fewer blocks
/// than the cache's size when it is asked to evict.
///
/// Leave `K` at its default. Most built-in policies have a block's place in the cache's table for it,
/// which spares them a look-up.
pub trait Policy<K = Block> {
    /// A read or write of a block that the policy holds.
    fn on_hit(&mut self, block: K, access: &Access<'_>);

    /// A block enters.
    fn on_insert(&mut self, block: K, access: &Access<'_>);

    /// Forgets a block that leaves by another's choice, such as a coordinator's.
    fn on_remove(&mut self, block: K, residents: &Residents);

    /// Returns one of the blocks that the policy holds, and forgets it. There is at least one.
    fn evict(&mut self, incoming: &Access<'_>) -> Option<K>;

    /// A block is about to enter: the moment to look it up in a history.
    fn before_insert(&mut self, _incoming: &Access<'_>) {}

    /// A block enters without a reference.
    fn on_prefetch(&mut self, block: K, access: &Access<'_>) {
        self.on_insert(block, access);
    }

    /// A block that the policy holds has come from below. Only the timed stack calls this.
    fn on_arrival(&mut self, _block: K, _residents: &Residents) {}

    /// Asked after each hit and insertion, until `None`: a block to evict although the cache has
    /// room, because a partition is over its share. The policy forgets it.
    fn surplus(&mut self, _residents: &Residents) -> Option<K> {
        None
    }

    /// A prefetch of an absent block is asked for. Returns the most unread prefetches that may be in
    /// flight, if the policy confines them to a part of the cache. In the untimed mode only 0 refuses it.
    fn prefetch_places(&mut self, _wanted: &Access<'_>) -> u64 {
        u64::MAX
    }

    /// A coordinator says that the reads so far are no guide to those that follow.
    fn relearn(&mut self) {}

    /// How many records it keeps of blocks that are not resident; reported with the results.
    fn history_entries(&self) -> u64 {
        0
    }

    /// Named quantities as they stand now, for charts over time.
    fn gauges(&self) -> Vec<(&'static str, f64)> {
        Vec::new()
    }

    /// Asked every few thousand requests and at the end. An error ends the run.
    fn status(&self) -> Result<()> {
        Ok(())
    }

    /// Whether it reads `Access::starts_request` or `Access::now`, which the fastest replay does not set.
    #[doc(hidden)]
    fn tells_requests_apart(&self) -> bool {
        false
    }

    /// Whether it is LRU and heeds nothing else, so that a timed store may order the blocks itself.
    #[doc(hidden)]
    fn is_plain_lru(&self) -> bool {
        false
    }

    /// Whether it could evict a new block sooner than LRU would. If not, `grace=auto` is 0.
    #[doc(hidden)]
    fn needs_grace(&self) -> bool {
        true
    }

    /// Its large containers, so that they can load ahead what they will need.
    #[doc(hidden)]
    fn containers(&mut self) -> impl Preload<State>
    where
        Self: Sized,
    {
    }
}

/// Tells `policy` of an entering block, by the hook for its origin.
#[inline(always)]
pub(crate) fn insert<K>(policy: &mut (impl Policy<K> + ?Sized), key: K, access: &Access<'_>) {
    match access.origin {
        Origin::Demand => policy.on_insert(key, access),
        Origin::Prefetch => policy.on_prefetch(key, access),
    }
}

/// A policy of any type, as a part of another.
pub trait Member: Policy<Slot> {
    fn preload_containers(&mut self, upcoming: &Upcoming, table: &BlockTable<State>);
}

impl<P: Policy<Slot>> Member for P {
    #[inline(always)]
    fn preload_containers(&mut self, upcoming: &Upcoming, table: &BlockTable<State>) {
        self.containers().preload(upcoming, table, |_| {});
    }
}

impl Preload<State> for Box<dyn Member> {
    fn preload(&mut self, upcoming: &Upcoming, table: &BlockTable<State>, _: impl Fn(Block)) {
        self.preload_containers(upcoming, table);
    }
}
