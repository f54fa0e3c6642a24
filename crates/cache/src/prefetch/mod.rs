//! Prefetchers. To add one: a file with `Named` and `Prefetcher`, and a line in `registry/prefetchers.rs`.

pub mod amp;
pub mod apacs;
pub mod graph;
pub mod leap;
pub mod linux;
pub mod linux_ondemand;
pub mod mithril;
pub mod obl;
pub mod on_miss;
pub mod ra;
pub mod region;
pub mod sarc;
mod successors;
pub mod trigger;
pub mod zfetch;

use pfcsim_core::ParamKind;

/// The largest degree that any prefetcher takes.
const MAX_DEGREE: u64 = 65_536;
const DEGREE: ParamKind = ParamKind::Int(1, MAX_DEGREE);
