//! Coordinators: they stand at a server's door, see each read from the level above, and may alter
//! how the server's own prefetcher and policy treat it.
//!
//! To add one: a file with `Builtin` and [`Coordinator`], and a line in `REGISTRY`.

mod adaptive;
mod block_queue;
mod coordinator;
mod demote;
mod du;
mod none;
mod pfc;
mod registry;

pub use adaptive::{Adaptive, Backend, Steer};
pub use coordinator::{Coordinator, Plan, ServerRead, ServerState};
pub use registry::{CoordinatorDesign, CoordinatorFactory, Installed, Site, coordinators};
