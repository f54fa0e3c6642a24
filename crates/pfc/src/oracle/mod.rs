//! A coordinator that knows the server's future requests, from a rehearsal of the run without it.
//!
//! It follows the *aggressive* rule of Cao, Felten, Karlin and Li (1995): whenever the disk is free, fetch the
//! absent block that is needed first, in place of the cached one that is needed last, unless that is needed
//! sooner. Our addition, since a drive pays for each request: a fetch takes along the neighbours that are
//! needed soon. It is a reference, not a proven bound.

mod future;

use std::collections::BTreeSet;

use self::future::{Future, NEVER, Request};
use crate::{
    Block, Component, Coordinator, Extent, IdlePlan, Named, Op, Params, Plan, RequestAbove, Result, Server,
    ServerRead, ServerWrite, Setup, Site, WritePlan,
};

const LONGEST_FETCH: u32 = 64;

#[derive(Default)]
pub struct Oracle {
    /// The requests so far, during the rehearsal.
    noted: Option<Vec<Request>>,
    future: Future,
    /// Blocks with their next use: those that it means the cache to hold, and all others that have one.
    kept: BTreeSet<(usize, Block)>,
    absent: BTreeSet<(usize, Block)>,
    /// Given up since the last plan.
    victims: Vec<Extent>,
    /// For each client, how many requests it has got: by now, and by its last message.
    progress: Vec<[u64; 2]>,
}

impl Named for Oracle {
    const COMPONENT: Component = Component {
        name: "oracle",
        summary: "Prefetches and evicts with knowledge of the future; a reference, not a design",
        source: "Cao, Felten, Karlin and Li (1995)",
        params: &[],
    };

    fn new(_: &Params, _: &Setup) -> Result<Self> {
        Ok(Self::default())
    }
}

impl Oracle {
    /// Notes a request, or moves on through the future. Returns whether this is the measured run.
    fn advance(&mut self, op: Op, extent: Extent, client: u32) -> bool {
        let [progress, earlier] = self.progress[client as usize];
        let request = Request { op, extent, client, progress };
        self.progress[client as usize][1] = progress;
        if let Some(noted) = &mut self.noted {
            noted.push(request);
            return false;
        }
        for index in self.future.take_past(request, earlier) {
            let extent = self.future.requests[index].extent;
            let were_kept: Vec<bool> = extent.blocks().map(|block| self.forget(block)).collect();
            self.future.pass(index);
            extent.blocks().zip(were_kept).for_each(|(block, is_kept)| self.file(block, is_kept));
        }
        true
    }

    /// Returns whether it was kept.
    fn forget(&mut self, block: Block) -> bool {
        let entry = (self.future.next_use(block), block);
        !self.absent.remove(&entry) && self.kept.remove(&entry)
    }

    fn file(&mut self, block: Block, is_kept: bool) {
        match self.future.next_use(block) {
            next_use if is_kept => _ = self.kept.insert((next_use, block)),
            NEVER => {}
            next_use => _ = self.absent.insert((next_use, block)),
        }
    }

    /// Keeps `block` if there is room, or in place of the block outside `spared` that is needed last. Unless it
    /// `must`, it gives up none that is needed sooner.
    fn keep(&mut self, block: Block, capacity: u64, spared: Extent, must: bool) -> bool {
        let entry = (self.future.next_use(block), block);
        if self.kept.len() as u64 >= capacity && !self.kept.contains(&entry) {
            let last = self.kept.iter().rev().find(|(_, other)| !spared.contains(*other));
            let Some(&(_, victim)) = last.filter(|last| must || last.0 > entry.0) else { return false };
            self.forget(victim);
            self.file(victim, false);
            self.victims.push(Extent::new(victim, 1));
        }
        self.absent.remove(&entry);
        self.kept.insert(entry);
        true
    }

    /// Keeps the absent blocks from `first` on that are needed within a cache's worth of the request `now`, and
    /// counts them.
    fn keep_run(&mut self, first: Block, now: usize, capacity: u64, spared: Extent) -> u32 {
        let is_taken = |&block: &Block| {
            let next_use = self.future.next_use(block);
            self.future.distance(now, next_use) as u64 <= capacity
                && self.absent.contains(&(next_use, block))
                && self.keep(block, capacity, spared, false)
        };
        Extent::new(first, LONGEST_FETCH).blocks().take_while(is_taken).count() as u32
    }
}

impl Coordinator for Oracle {
    fn needs_rehearsal(&self) -> bool {
        true
    }

    fn on_attach(&mut self, site: &Site) {
        self.progress = vec![[0; 2]; site.clients() as usize];
        match self.noted.take() {
            None => self.noted = Some(Vec::new()),
            Some(noted) => {
                self.future = Future::new(noted, site.clients());
                self.absent = self.future.next_uses().collect();
            }
        }
    }

    fn on_request_above(&mut self, request: &RequestAbove<'_>) {
        self.progress[request.client as usize][0] += 1;
    }

    fn on_read(&mut self, read: &ServerRead<'_>, plan: &mut Plan) {
        let (extent, server) = (read.extent(), read.server());
        if !self.advance(Op::Read, extent, read.client()) {
            return;
        }
        plan.skip_prefetcher = true;
        // A bypass leaves cached blocks where they are, and gives absent ones no place. Only the first blocks
        // can have one, so the others take a place whatever they are worth.
        for (before, block) in (0..).zip(extent.blocks()) {
            let (is_cached, may_bypass) = (server.residents.has_place(block), plan.bypass == before);
            let must = is_cached || !may_bypass;
            let is_kept = (must || self.future.next_use(block) != NEVER)
                && self.keep(block, server.capacity, extent, must);
            plan.bypass += u32::from(may_bypass && (is_cached || !is_kept));
        }
        let is_busy = !server.load(extent).has_free_slot();
        if let Some(&(now, _)) =
            self.absent.first().filter(|_| is_busy && !server.residents.has_place(extent.last()))
        {
            let keep_run = |next| self.keep_run(next, now, server.capacity, extent);
            plan.readmore = extent.last().forward(1).map_or(0, keep_run);
        }
        plan.evict.append(&mut self.victims);
    }

    fn on_write(&mut self, write: &ServerWrite<'_>, plan: &mut WritePlan) {
        if self.advance(Op::Write, write.extent, write.client) {
            let keep = |block| self.keep(block, write.server.capacity, Extent::EMPTY, false);
            plan.evict =
                !write.dirty && write.extent.blocks().map(keep).filter(|&is_kept| is_kept).count() == 0;
        }
    }

    fn on_idle(&mut self, server: &Server<'_>, plan: &mut IdlePlan) {
        let has_begun = self.progress.iter().any(|&[requests, _]| requests > 0);
        let Some(&(now, first)) = self.absent.first().filter(|_| has_begun) else { return };
        if server.load(Extent::new(first, 1)).has_free_slot() {
            let blocks = self.keep_run(first, now, server.capacity, Extent::EMPTY);
            plan.prefetch.push(Extent::new(first, blocks));
            plan.evict.append(&mut self.victims);
            plan.client = self.future.requests[now].client;
        }
    }
}
