//! Tables and queues of blocks. A [`BlockTable`] gives each block a small dense [`Slot`], which indexes the rest.

mod ghosts;
mod group_queue;
mod history;
mod lists;
mod next_uses;
mod preload;
mod queues;
mod ranking;
mod run_queues;
mod runs;
mod slot_map;
mod stack_distances;
mod table;

pub(crate) use ghosts::Ghosts;
pub(crate) use group_queue::{Group, Mask, first_run, lowest};
pub use group_queue::{GroupQueue, Part};
pub(crate) use history::History;
pub use lists::Lists;
pub use next_uses::NextUses;
pub(crate) use preload::{Indexed, Preload, Upcoming, list_blocks};
pub(crate) use queues::Queues;
pub(crate) use ranking::Ranking;
pub(crate) use run_queues::{DOWN, RunQueues, UP};
pub(crate) use runs::{LONG_PREFETCH, Runs};
pub use slot_map::SlotMap;
pub(crate) use slot_map::SlotRows;
pub use stack_distances::StackDistances;
pub use table::{BlockTable, Slot};
