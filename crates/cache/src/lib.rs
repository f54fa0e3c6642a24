//! One cache level: which blocks it holds, which are on their way, and what it counts.
//!
//! Each layer imports only those before it:
//!
//! 1. `containers`: tables and queues of blocks, with all the hints for the processor.
//! 2. `interface`: the traits that algorithms implement, and what those may see.
//! 3. `store`: the book-keeping, and the [`Level`] that the timed stack and the untimed mode both run.
//! 4. `policy` and `prefetch`: the algorithms. A policy only orders blocks, and a prefetcher only names them.
//! 5. `numbered`: fast paths of a few policies, for the untimed mode.
//! 6. `registry`: from names to a [`Design`], which builds a level.

mod containers;
mod interface;
mod numbered;
mod policy;
mod prefetch;
mod registry;
mod store;

pub use containers::{BlockTable, GroupQueue, Lists, NextUses, Part, Slot, SlotMap, StackDistances};
pub use interface::{
    Access, Context, GRACE, Named, Origin, Outcome, Policy, PrefetchIo, Prefetcher, Prefetches, Read,
    Residency, Residents, Setup, Touch,
};
pub use numbered::{NumberedCache, Numbering, References};
// So that an algorithm's file finds at the crate's root what it would find at the root of `pfcsim`.
use pfcsim_core::{Block, Component, Extent, Param, ParamKind, Params, Result};
pub use registry::{
    Design, PolicyEntry, PrefetcherEntry, policies, policy_entry, prefetcher_entry, prefetchers,
};
pub use store::{
    Counters, Demand, Effects, Eviction, Fetch, FetchId, Level, Miss, Operations, Reservation, Uncached,
};
