//! The traits that algorithms implement, ours and anyone's, and what those may see.

mod flags;
mod policy;
mod prefetcher;
mod residents;
mod setup;
mod state;

pub(crate) use flags::{Flags, Groups};
pub use policy::{Access, GRACE, Origin, Policy};
pub(crate) use policy::{Member, insert};
pub use prefetcher::{Context, Outcome, Prefetcher, Prefetches, Read, Touch};
pub use residents::{Residency, Residents};
pub(crate) use setup::Members;
pub use setup::{Named, PrefetchIo, Setup};
pub(crate) use state::{Change, State};

/// A named quantity that changes over a run, such as the size of a partition.
pub(crate) type Gauge = (&'static str, f64);
