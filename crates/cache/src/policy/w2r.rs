//! The policies that keep prefetched blocks in a room of their own. They differ in how it gets its size.

use pfcsim_core::{Component, Param, ParamKind, Params, Result};

use super::rooms::{Rooms, WEIGHING};
use super::sa_w2r::SelfAdjusting;
use crate::interface::Setup;

pub(crate) const W2R: Component = Component {
    name: "w2r",
    summary: "A fixed Waiting Room for prefetched blocks, and any policy for referenced ones",
    source: "Jeon and Noh (2000)",
    params: &[
        Param::new("waiting", ParamKind::Text, "10%", "the Waiting Room: blocks, or % of the cache")
            .in_blocks(),
        WEIGHING,
    ],
};

pub(crate) const SA_W2R: Component = Component {
    name: "sa-w2r",
    summary: "W2R whose Waiting Room sizes itself from reference intervals and misses",
    source: "Jeon and Noh (2000)",
    params: &[
        Param::new("waiting", ParamKind::Text, "1", "its first size: blocks, or % of the cache").in_blocks(),
        WEIGHING,
        Param::new("k", ParamKind::Int(2, 64), "3", "reference intervals that make a trend"),
    ],
};

pub(crate) const FPB: Component = Component {
    name: "fpb",
    summary: "A fixed partition for prefetched blocks beside an LRU cache",
    source: "Reungsang, Park, Jeong, Roh and Lee (2001)",
    params: &[
        Param::new("buffer", ParamKind::Text, "25%", "the partition: blocks, or % of the cache").in_blocks()
    ],
};

/// W²R: prefetched blocks wait in a room of a fixed size, and are weighed once they are referenced.
pub(crate) fn w2r(params: &Params, setup: &Setup) -> Result<Rooms> {
    Rooms::new(None, "waiting", "waiting_room_blocks", params, setup)
}

pub(crate) fn sa_w2r(params: &Params, setup: &Setup) -> Result<Rooms> {
    let sizing = SelfAdjusting::new(params.int("k") as usize);
    Rooms::new(Some(sizing), "waiting", "waiting_room_blocks", params, setup)
}

/// Fixed prefetch block, as the APACS paper describes its baseline: a static partition into a
/// prefetch buffer and an LRU cache buffer.
pub(crate) fn fpb(params: &Params, setup: &Setup) -> Result<Rooms> {
    Rooms::new(None, "buffer", "prefetch_buffer_blocks", params, setup)
}
