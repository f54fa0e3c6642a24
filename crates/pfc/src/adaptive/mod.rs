//! The adaptive coordinator. docs/adaptive.md explains it. It uses only what the `pfcsim` crate exports.
//!
//! It hides reads from the server's prefetcher. At each read it guesses the next ones (`guesser`), and fetches
//! those whose expected saving (`odds`) exceeds the time for which they would hold up readers (`costs`, `pauses`).
//! The server's policy gets only the blocks that come back (`admission`).

mod admission;
mod costs;
mod guesser;
mod history;
mod links;
mod odds;
mod offers;
mod pauses;
mod tables;

use self::tables::Tables;
use crate::ParamKind::Flag;
use crate::{
    Completion, Component, Coordinator, IdlePlan, Named, Op, Param, Params, Plan, Reply, Result, Server,
    ServerRead, ServerWrite, Setup, Site, WritePlan,
};

/// A switch for each part, so that its contribution can be measured.
#[derive(Clone, Copy)]
struct Options {
    streams: bool,
    successors: bool,
    idle: bool,
    append: bool,
    admission: bool,
    rebalance: bool,
}

pub struct Adaptive {
    options: Options,
    /// There are none in a cache too small for them, which is left alone.
    tables: Option<Box<Tables>>,
    reads_left_alone: u64,
}

impl Named for Adaptive {
    const COMPONENT: Component = Component {
        name: "adaptive",
        summary: "Prefetches by measured odds and costs, mostly in idle time, and keeps what comes back",
        source: "",
        params: &[
            Param::new("streams", Flag, "true", "read ahead of sequential streams"),
            Param::new("successors", Flag, "true", "fetch the reads that came next last time"),
            Param::new("idle", Flag, "true", "prefetch while the disk is idle"),
            Param::new("append", Flag, "true", "on a busy disk, fetch a stream's next blocks with its read"),
            Param::new("admission", Flag, "true", "keep only the blocks that come back"),
            Param::new(
                "rebalance",
                Flag,
                "true",
                "move space between kept blocks, prefetches and successors",
            ),
            Param::new("fallback", Flag, "true", "has no effect").retired(),
        ],
    };

    fn new(params: &Params, _: &Setup) -> Result<Self> {
        let [streams, successors, idle, append, admission, rebalance] =
            ["streams", "successors", "idle", "append", "admission", "rebalance"]
                .map(|name| params.flag(name));
        // Successors are fetched in idle time only.
        let options = Options { streams, successors: successors && idle, idle, append, admission, rebalance };
        Ok(Self { options, tables: None, reads_left_alone: 0 })
    }
}

impl Coordinator for Adaptive {
    fn on_attach(&mut self, site: &Site) {
        self.tables = Tables::new(site, self.options).map(Box::new);
    }

    fn on_read(&mut self, read: &ServerRead<'_>, plan: &mut Plan) {
        match &mut self.tables {
            Some(tables) => tables.on_read(read, plan),
            None => self.reads_left_alone += 1,
        }
    }

    fn on_write(&mut self, write: &ServerWrite<'_>, plan: &mut WritePlan) {
        plan.evict = self.tables.as_mut().is_some_and(|tables| !tables.admits_write(write)) && !write.dirty;
    }

    fn on_reply(&mut self, reply: &Reply) {
        self.tables.iter_mut().for_each(|tables| tables.pauses.observe(reply.arrived, reply.now));
    }

    fn on_complete(&mut self, completion: &Completion) {
        if let Some(tables) = &mut self.tables {
            tables.has_news = true;
            if completion.op == Op::Read {
                tables.model.observe(completion.extent, completion.service);
            }
        }
    }

    fn on_idle(&mut self, server: &Server<'_>, plan: &mut IdlePlan) {
        if let Some(tables) = self.tables.as_mut().filter(|_| self.options.idle) {
            tables.on_idle(server, plan);
        }
    }

    fn counters(&self) -> Vec<(&'static str, u64)> {
        let [bytes, blocks, streams, successors] =
            self.tables.as_ref().map_or([0; 4], |tables| tables.counts());
        vec![
            ("metadata_bytes", bytes),
            ("metadata_blocks", blocks),
            ("stream_blocks", streams),
            ("successor_blocks", successors),
            ("reads_left_alone", self.reads_left_alone),
        ]
    }

    fn accumulates(&self, counter: &str) -> bool {
        !counter.starts_with("metadata_")
    }

    fn gauges(&self) -> Vec<(&'static str, f64)> {
        let (metadata, quota) = self.tables.as_ref().map(|tables| tables.shares()).unwrap_or_default();
        vec![("metadata_blocks", metadata as f64), ("prefetch_quota", quota as f64)]
    }
}
