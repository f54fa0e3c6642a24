//! The split-queue paper's second technique: prefetch on a miss, and on a hit of the last cached
//! block of a stream. That is whichever block is last now, not one marked when it was fetched.

use pfcsim_core::{Component, Param, Params, Result};

use super::DEGREE;
use crate::interface::{Named, Prefetcher, Prefetches, Read, Setup};

pub(crate) struct Trigger {
    degree: u32,
}

impl Named for Trigger {
    const COMPONENT: Component = Component {
        name: "trigger",
        summary: "Reads ahead on a miss, and on a hit of a stream's last prefetched block",
        source: "Varki, Hubbe and Merchant (2013)",
        params: &[Param::new("degree", DEGREE, "2", "blocks to read ahead").in_blocks()],
    };

    fn new(params: &Params, _: &Setup) -> Result<Self> {
        Ok(Self { degree: params.int("degree") as u32 })
    }
}

impl Prefetcher for Trigger {
    fn on_read(&mut self, read: &Read<'_>, ahead: &mut Prefetches) {
        let group = read.extent().following(self.degree);
        let in_stream = read.touches().iter().any(|touch| touch.first_use);
        if read.missed() || (in_stream && !read.is_cached(group.start())) {
            ahead.fetch(group);
        }
    }
}
