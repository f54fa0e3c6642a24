//! No coordination: each level caches and prefetches on its own.

use pfcsim_core::{Component, Params, Result};

use crate::registry::Builtin;
use crate::{Coordinator, Plan, ServerRead, Site};

pub(crate) struct Uncoordinated;

impl Builtin for Uncoordinated {
    const COMPONENT: Component = Component {
        name: "none",
        summary: "Leaves every read to the server's own prefetcher and policy",
        source: "",
        params: &[],
    };

    fn new(_: &Params, _: Site) -> Result<Self> {
        Ok(Self)
    }
}

impl Coordinator for Uncoordinated {
    fn on_read(&mut self, _: &ServerRead<'_>, _: &mut Plan) {}
}
