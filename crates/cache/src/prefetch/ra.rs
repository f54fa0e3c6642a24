//! P-block read-ahead: after every read, hit or miss, the next P blocks.

use pfcsim_core::{Component, Param, Params, Result};

use super::DEGREE;
use crate::interface::{Named, Prefetcher, Prefetches, Read, Setup};

pub(crate) struct ReadAhead {
    degree: u32,
}

impl Named for ReadAhead {
    const COMPONENT: Component = Component {
        name: "ra",
        summary: "Reads a fixed number of blocks ahead of every request",
        source: "Zhang, Lee, Ma and Zhou (2008)",
        params: &[Param::new("degree", DEGREE, "4", "blocks to read ahead").in_blocks()],
    };

    fn new(params: &Params, _: &Setup) -> Result<Self> {
        Ok(Self { degree: params.int("degree") as u32 })
    }
}

impl Prefetcher for ReadAhead {
    fn on_read(&mut self, read: &Read<'_>, ahead: &mut Prefetches) {
        ahead.fetch(read.extent().following(self.degree));
    }
}
