//! Residency and counting. Every block enters and leaves a level here, whatever its policy.
//!
//! `blocks` defines the [`Store`], and the other files with verbs for names add its operations. A [`Manager`]
//! drives it through a read, and a [`Level`] is the two together.

mod blocks;
mod counters;
mod evicting;
mod fetches;
mod grouped;
mod grouping;
mod held;
mod level;
mod manager;
mod prefetch_only;
mod prefetching;
mod reading;
mod replaying;
mod uncached;
mod writing;

pub(crate) use blocks::Store;
pub use blocks::{Miss, Reservation};
pub use counters::Counters;
pub use fetches::{Effects, Eviction, Fetch, FetchId};
pub(crate) use level::Managed;
pub use level::{Demand, Level, Operations};
pub(crate) use manager::{Manager, Paired};
pub use uncached::Uncached;
