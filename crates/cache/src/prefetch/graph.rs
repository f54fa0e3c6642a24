//! The probability graph: on an access, prefetch whatever has followed it often enough.

use pfcsim_core::{Component, Param, ParamKind, Params, Result};

use super::successors::{self, Edge, Successors};
use crate::interface::{Named, Prefetcher, Prefetches, Read, Setup};

pub(crate) struct Graph {
    successors: Successors,
    chance: f64,
    most_blocks: u32,
    likely: Vec<Edge>,
}

impl Named for Graph {
    const COMPONENT: Component = Component {
        name: "graph",
        summary: "Prefetches the files, or else blocks, that have often followed the one being read",
        source: "Griffioen and Appleton (1994)",
        params: &[
            successors::lookahead("1"),
            successors::WINDOW,
            Param::new(
                "chance",
                ParamKind::Real(0.0, 1.0),
                Param::AUTO,
                "the probability that a successor must exceed; auto: 0.65 / lookahead",
            ),
            Param::new(
                "max",
                ParamKind::Int(1, 1 << 24),
                Param::AUTO,
                "the most blocks that one access predicts; auto: a quarter of the cache",
            )
            .in_blocks(),
            successors::SUCCESSORS,
            successors::HISTORY,
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        Ok(Self {
            successors: Successors::new(params, setup),
            // A successor that never fails has a probability of only 1 / lookahead.
            chance: params.auto_real("chance").unwrap_or(0.65 / params.int("lookahead") as f64),
            most_blocks: params.auto_int("max").unwrap_or((setup.capacity / 4).clamp(1, 1 << 24)) as u32,
            likely: Vec::new(),
        })
    }
}

impl Prefetcher for Graph {
    fn on_read(&mut self, read: &Read<'_>, ahead: &mut Prefetches) {
        let object = self.successors.record(read.extent(), read.volume_blocks(), read.now());
        let Some(node) = object.and_then(|object| self.successors.node(object)) else { return };
        node.likely(self.chance, &mut self.likely);
        let mut room = self.most_blocks;
        for edge in self.likely.drain(..) {
            let (head, _) = self.successors.extent(edge.to).split_at(room);
            room -= head.len();
            ahead.fetch(head);
        }
    }

    fn history_entries(&self) -> u64 {
        self.successors.entries()
    }
}
