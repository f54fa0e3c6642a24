//! A coordinator at work: it is told what happens, and held to its contract.

use std::cell::Cell;
use std::fmt;

use pfcsim_cache::{Demand, Eviction};
use pfcsim_core::{Error, Extent, Op, Result, Time};

use crate::interface::{
    Completion, Coordinator, Evictions, IdlePlan, Plan, Reply, RequestAbove, Server, ServerRead, ServerWrite,
    Site, WritePlan,
};

/// Between two requests, idle time may ask for this many times the cache's size, and so many blocks more.
const IDLE_CACHES: u64 = 8;
const IDLE_BLOCKS: u64 = 1 << 16;

pub struct Attached {
    pub name: String,
    /// To ask for its figures. Events go through the methods here.
    pub hooks: Box<dyn Coordinator>,
    pub site: Site,
    plan: Plan,
    idle_plan: IdlePlan,
    /// Asked for in idle time since the last request.
    idle_blocks: u64,
    hears_evictions: Cell<bool>,
    hears_evictions_above: Cell<bool>,
    hears_requests_above: Cell<bool>,
    breach: Option<Error>,
}

impl Attached {
    pub(crate) fn new(name: String, hooks: Box<dyn Coordinator>, site: Site) -> Self {
        Self {
            name,
            hooks,
            site,
            plan: Plan::default(),
            idle_plan: IdlePlan { is_heard: true, ..IdlePlan::default() },
            idle_blocks: 0,
            hears_evictions: true.into(),
            hears_evictions_above: true.into(),
            hears_requests_above: true.into(),
            breach: None,
        }
    }

    pub fn start(&mut self) {
        self.hooks.on_attach(&self.site);
    }

    pub fn status(&self) -> Result<()> {
        self.hooks.status().and(self.breach.clone().map_or(Ok(()), Err))
    }

    #[inline]
    pub fn read(&mut self, server: Server<'_>, client: u32, demand: &Demand) -> &Plan {
        self.idle_blocks = 0;
        self.plan.clear();
        self.hooks.on_read(&ServerRead { server, client, demand }, &mut self.plan);
        if self.plan.metadata_blocks >= server.capacity.max(1) {
            let (taken, all) = (std::mem::take(&mut self.plan.metadata_blocks), server.capacity);
            self.breach(format_args!(
                "`metadata_blocks` is {taken}, and must be less than the cache's {all}"
            ));
        }
        &self.plan
    }

    pub fn write(&mut self, server: Server<'_>, client: u32, extent: Extent, dirty: bool) -> WritePlan {
        self.idle_blocks = 0;
        let mut plan = WritePlan::default();
        self.hooks.on_write(&ServerWrite { extent, client, dirty, server }, &mut plan);
        plan
    }

    #[inline]
    pub fn reply(&mut self, now: Time, op: Op, extent: Extent, client: u32, arrived: Time) {
        self.hooks.on_reply(&Reply { op, extent, client, arrived, now });
    }

    #[inline]
    pub fn complete(&mut self, now: Time, op: Op, extent: Extent, service: Option<(u32, Time)>) {
        self.hooks.on_complete(&Completion { op, extent, service, now });
    }

    #[inline]
    pub fn uses_idle_time(&self) -> bool {
        self.idle_plan.is_heard
    }

    /// `None` if it asks for nothing.
    #[inline]
    pub fn idle(&mut self, server: Server<'_>) -> Option<&IdlePlan> {
        let plan = &mut self.idle_plan;
        plan.prefetch.clear();
        plan.evict.clear();
        (plan.buffered, plan.client) = (false, 0);
        self.hooks.on_idle(&server, plan);
        let (blocks, client) = (
            plan.prefetch.iter().chain(&plan.evict).map(|extent| u64::from(extent.len())).sum::<u64>(),
            plan.client,
        );
        self.idle_blocks += blocks;
        let (most, clients) = (IDLE_CACHES * server.capacity + IDLE_BLOCKS, self.site.clients());
        if self.idle_blocks > most {
            self.breach(format_args!(
                "`on_idle` has asked for over {most} blocks with no request between; it is called until it asks for none"
            ));
        } else if client >= clients {
            self.breach(format_args!(
                "`on_idle` names client {client}, and there are {clients}, counted from 0"
            ));
        }
        (blocks > 0 && self.breach.is_none()).then_some(&self.idle_plan)
    }

    /// Returns whether it wants to hear of more.
    pub fn evicted(&mut self, now: Time, blocks: &[Eviction]) -> bool {
        let is_heard = &self.hears_evictions;
        if is_heard.get() {
            self.hooks.on_evict(&Evictions { blocks, client: 0, now, is_heard });
        }
        is_heard.get()
    }

    /// Returns whether it wants to hear of more.
    pub fn evicted_above(&mut self, now: Time, client: u32, blocks: &[Eviction]) -> bool {
        let is_heard = &self.hears_evictions_above;
        if is_heard.get() {
            self.hooks.on_evict_above(&Evictions { blocks, client, now, is_heard });
        }
        is_heard.get()
    }

    #[inline]
    pub fn requested_above(&mut self, now: Time, op: Op, extent: Extent, client: u32) {
        let is_heard = &self.hears_requests_above;
        if is_heard.get() {
            self.hooks.on_request_above(&RequestAbove { op, extent, client, now, is_heard });
        }
    }

    #[cold]
    fn breach(&mut self, how: fmt::Arguments<'_>) {
        self.idle_plan.is_heard = false;
        self.breach.get_or_insert(Error::plugin(format_args!("the coordinator `{}`: {how}", self.name)));
    }
}
