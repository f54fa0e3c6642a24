//! Prefetch on miss (PM): the next blocks ride along with a read that goes below anyway.

use pfcsim_core::{Component, Param, Params, Result};

use super::DEGREE;
use crate::interface::{Named, Prefetcher, Prefetches, Read, Setup};

pub(crate) struct OnMiss {
    degree: u32,
}

impl Named for OnMiss {
    const COMPONENT: Component = Component {
        name: "on-miss",
        summary: "Reads a fixed number of blocks ahead of a request that misses",
        source: "Varki, Hubbe and Merchant (2013)",
        params: &[Param::new("degree", DEGREE, "1", "blocks to read ahead").in_blocks()],
    };

    fn new(params: &Params, _: &Setup) -> Result<Self> {
        Ok(Self { degree: params.int("degree") as u32 })
    }
}

impl Prefetcher for OnMiss {
    fn on_read(&mut self, read: &Read<'_>, ahead: &mut Prefetches) {
        if read.missed() {
            ahead.fetch(read.extent().following(self.degree));
        }
    }
}
