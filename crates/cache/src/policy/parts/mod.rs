//! What several policies are built from.

mod ghosts;
mod grace;
mod ranking;

pub(super) use ghosts::Ghosts;
pub(super) use grace::{GRACE, Graced, Order};
pub(super) use ranking::Ranking;

use pfcsim_core::Params;

use crate::Setup;

/// The parameter `name` as a multiple of the cache's size, rounded down to blocks.
pub(super) fn blocks(params: &Params, name: &str, setup: &Setup) -> usize {
    (setup.capacity as f64 * params.real(name)) as usize
}
