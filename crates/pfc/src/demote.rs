//! DEMOTE: the level above sends down the clean blocks that it evicts, and blocks sent up are the
//! server's first victims, so that the two caches hold different blocks.
//!
//! Our choices: an unused prefetch is not demoted, and a demotion always carries its blocks.

use pfcsim_core::{Component, Params, Result};

use crate::registry::Builtin;
use crate::{Coordinator, Plan, ServerRead, Site};

pub(crate) struct Demote;

impl Builtin for Demote {
    const COMPONENT: Component = Component {
        name: "demote",
        summary: "Exclusive caching: takes the blocks that the level above evicts",
        source: "Wong and Wilkes (2002)",
        params: &[],
    };
    const TAKES_DEMOTIONS: bool = true;

    fn new(_: &Params, _: Site) -> Result<Self> {
        Ok(Self)
    }
}

impl Coordinator for Demote {
    fn on_read(&mut self, _: &ServerRead<'_>, plan: &mut Plan) {
        plan.evict_delivered = true;
    }
}
