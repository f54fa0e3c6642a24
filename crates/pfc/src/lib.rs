//! Coordinators: they see each request that a server gets from the level above, and may alter how the
//! server's own prefetcher and policy treat it.
//!
//! To add one: a file with `Named` and [`Coordinator`], and a line in `registry.rs`.

mod adaptive;
mod after_reply;
mod attached;
mod block_queue;
mod demote;
mod du;
mod interface;
mod none;
mod oracle;
mod pfc;
mod promote;
mod registry;

pub use attached::Attached;
pub use interface::*;
// So that a coordinator's file finds at the crate's root what it would find at the root of `pfcsim`.
use pfcsim_cache::{Named, Residency, Residents, Setup};
use pfcsim_core::{Block, Component, Extent, Load, Op, Param, ParamKind, Params, Result, Time};
pub use registry::{
    CoordinatorDesign, CoordinatorEntry, Row, coordinator_entry, coordinators, standard_rows,
};
