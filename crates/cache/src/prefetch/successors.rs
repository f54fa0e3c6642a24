//! The probability graph that `graph` and `apacs` predict from: what has followed what, how often.
//!
//! An *object* is a file where the trace has files, and a run of reads in one file is one access.
//! Elsewhere it is the blocks of one request, known by the first of them.

use std::collections::VecDeque;

use pfcsim_core::{Block, Extent, Param, ParamKind, Params, Time};

use crate::containers::History;
use crate::interface::Setup;

pub(super) const fn lookahead(default: &'static str) -> Param {
    Param::new("lookahead", ParamKind::Int(1, 64), default, "how many later accesses count as successors")
}

pub(super) const WINDOW: Param = Param::new(
    "window_ms",
    ParamKind::Real(0.0, 1e9),
    Param::AUTO,
    "successors must also come within this time; auto: no limit",
);

pub(super) const SUCCESSORS: Param =
    Param::new("successors", ParamKind::Int(1, 256), "32", "edges kept per node; the weakest gives way");

pub(super) const HISTORY: Param = Param::new(
    "history",
    ParamKind::Int(1, 1 << 30),
    Param::AUTO,
    "nodes and edges kept; auto: 10% of the cache at 32 bytes each, at least 4096",
);

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub to: Block,
    pub strength: u64,
}

#[derive(Default)]
pub(super) struct Node {
    /// The association window, in the order in which its members first came.
    pub edges: Vec<Edge>,
    /// The sum of all strengths, those of dropped edges included.
    pub total: u64,
    blocks: u32,
}

impl Node {
    pub fn leads_to(&self, object: Block) -> bool {
        self.edges.iter().any(|edge| edge.to == object)
    }

    /// Appends the edges whose probability exceeds `chance`, the strongest first.
    pub fn likely(&self, chance: f64, found: &mut Vec<Edge>) {
        let start = found.len();
        found.extend(self.edges.iter().filter(|edge| edge.strength as f64 / self.total as f64 > chance));
        found[start..].sort_by_key(|edge| std::cmp::Reverse(edge.strength));
    }

    /// Returns whether there is now one edge more.
    fn strengthen(&mut self, to: Block, most_edges: usize) -> bool {
        self.total += 1;
        if let Some(edge) = self.edges.iter_mut().find(|edge| edge.to == to) {
            edge.strength += 1;
            return false;
        }
        let full = self.edges.len() >= most_edges;
        if full && let Some(weakest) = (0..self.edges.len()).min_by_key(|&at| self.edges[at].strength) {
            self.edges.remove(weakest);
        }
        self.edges.push(Edge { to, strength: 1 });
        !full
    }
}

#[derive(Default)]
pub(super) struct Successors {
    over_files: bool,
    lookahead: usize,
    window: Time,
    most_edges: usize,
    most_entries: u64,
    nodes: History<Node>,
    edges: u64,
    /// The latest accesses, oldest first, each with the time of its last read.
    recent: VecDeque<(Block, Time)>,
}

impl Successors {
    pub fn new(params: &Params, setup: &Setup) -> Self {
        Self {
            over_files: setup.has_files,
            lookahead: params.int("lookahead") as usize,
            window: params.auto_real("window_ms").map_or(Time::MAX, Time::from_ms),
            most_edges: params.int("successors") as usize,
            most_entries: params.auto_int("history").unwrap_or(setup.records_in(0.1, 32)),
            nodes: History::new(u64::MAX),
            ..Self::default()
        }
    }

    /// Learns from a read. Returns its object, unless it only carries on the latest access.
    pub fn record(&mut self, read: Extent, volume_blocks: Option<u64>, now: Time) -> Option<Block> {
        let object = if self.over_files { Block::new(read.volume(), 0) } else { read.start() };
        let node = self.nodes.refresh(object);
        node.blocks = if self.over_files {
            let furthest = read.end_offset().max(node.blocks.into());
            u32::try_from(volume_blocks.unwrap_or(furthest)).unwrap_or(u32::MAX)
        } else {
            read.len()
        };
        let carries_on = self.recent.pop_back_if(|(latest, _)| *latest == object).is_some();
        if !carries_on {
            self.link_to(object, now);
        }
        self.recent.push_back((object, now));
        if self.recent.len() > self.lookahead {
            self.recent.pop_front();
        }
        while self.entries() > self.most_entries {
            self.edges -= self.nodes.remove_oldest().map_or(0, |node| node.edges.len() as u64);
        }
        (!carries_on).then_some(object)
    }

    fn link_to(&mut self, object: Block, now: Time) {
        for &(earlier, then) in &self.recent {
            if earlier != object
                && now - then <= self.window
                && let Some(node) = self.nodes.get_mut(earlier)
            {
                self.edges += u64::from(node.strengthen(object, self.most_edges));
            }
        }
    }

    pub fn node(&self, object: Block) -> Option<&Node> {
        self.nodes.get(object)
    }

    /// The blocks of `object`; none if it has been forgotten.
    pub fn extent(&self, object: Block) -> Extent {
        Extent::new(object, self.node(object).map_or(0, |node| node.blocks))
    }

    /// The mean size of an association window.
    pub fn mean_edges(&self) -> f64 {
        self.edges as f64 / self.nodes.len().max(1) as f64
    }

    pub fn entries(&self) -> u64 {
        self.nodes.len() + self.edges
    }
}
