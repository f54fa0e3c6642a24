//! The server's own prefetcher, with its prefetch sent only after the reply and only while the disk is idle.
//!
//! A shadow cache tells what the prefetcher asks for. Our choices: the oldest prefetch goes first, only the
//! latest few wait, and the shadow takes no space, since a real server would simply hold its prefetch back.

use std::collections::VecDeque;

use crate::ParamKind::Int;
use crate::{
    Component, Coordinator, Extent, IdlePlan, Named, Op, Param, Params, Plan, Reply, Result, Server,
    ServerRead, ServerWrite, Setup, Shadow, Site, Time, WritePlan,
};

pub struct AfterReply {
    shadow: Result<Option<Shadow>>,
    /// Each with its client.
    waiting: VecDeque<(Extent, u32)>,
    most_waiting: usize,
    unanswered_reads: u64,
    dropped_blocks: u64,
}

impl Named for AfterReply {
    const COMPONENT: Component = Component {
        name: "after-reply",
        summary: "Holds the server's own prefetch back until the reply has left and the disk is idle",
        source: "",
        params: &[Param::new(
            "queue",
            Int(1, 1 << 16),
            "8",
            "prefetches that may wait; the oldest is dropped",
        )],
    };

    fn new(params: &Params, _: &Setup) -> Result<Self> {
        let (waiting, unanswered_reads, dropped_blocks) = Default::default();
        Ok(Self {
            shadow: Ok(None),
            waiting,
            most_waiting: params.int("queue") as usize,
            unanswered_reads,
            dropped_blocks,
        })
    }
}

impl AfterReply {
    /// Queues what the shadow fetches beside `demanded`. Its fetches arrive at once.
    fn hold_back(&mut self, demanded: Extent, client: u32, now: Time) {
        let Ok(Some(shadow)) = &mut self.shadow else { return };
        while let Some(fetch) = shadow.arrive(now) {
            let within = |id: u64| id.saturating_sub(fetch.start().id()).min(fetch.len().into()) as u32;
            let before = fetch.split_at(within(demanded.start().id())).0;
            let after = fetch.split_at(within(demanded.last().id().saturating_add(1))).1;
            let ahead = [before, after].into_iter().filter(|extent| !extent.is_empty());
            self.waiting.extend(ahead.map(|extent| (extent, client)));
        }
        let excess = self.waiting.len().saturating_sub(self.most_waiting);
        self.dropped_blocks +=
            self.waiting.drain(..excess).map(|(extent, _)| u64::from(extent.len())).sum::<u64>();
    }
}

impl Coordinator for AfterReply {
    fn on_attach(&mut self, site: &Site) {
        self.shadow = site.shadow().map(Some);
    }

    fn on_read(&mut self, read: &ServerRead<'_>, plan: &mut Plan) {
        plan.skip_prefetcher = true;
        self.unanswered_reads += 1;
        if let Ok(Some(shadow)) = &mut self.shadow {
            shadow.read(read).for_each(drop);
        }
        self.hold_back(read.extent(), read.client(), read.now());
    }

    fn on_write(&mut self, write: &ServerWrite<'_>, _: &mut WritePlan) {
        self.shadow.iter_mut().flatten().for_each(|shadow| shadow.write(write));
    }

    fn on_reply(&mut self, reply: &Reply) {
        self.unanswered_reads -= u64::from(reply.op == Op::Read);
    }

    fn on_idle(&mut self, server: &Server<'_>, plan: &mut IdlePlan) {
        let is_idle = |&mut (extent, _): &mut (Extent, u32)| server.load(extent).has_free_slot();
        if self.unanswered_reads == 0
            && let Some((extent, client)) = self.waiting.pop_front_if(is_idle)
        {
            plan.prefetch.push(extent);
            plan.client = client;
        }
    }

    fn counters(&self) -> Vec<(&'static str, u64)> {
        vec![("dropped_blocks", self.dropped_blocks)]
    }

    fn status(&self) -> Result<()> {
        self.shadow.as_ref().map_err(Clone::clone)?.as_ref().map_or(Ok(()), Shadow::status)
    }
}
