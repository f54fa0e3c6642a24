//! S3-FIFO: a small FIFO queue filters out blocks that are not hit again, a main one keeps the rest
//! by reinsertion, and a ghost queue sends blocks that return straight to the main one.
//!
//! As in the authors' library, new blocks overflow into the main queue until the first eviction.

use pfcsim_core::{Component, Param, ParamKind, Params, Result};

use super::{MULTIPLE, SHARE};
use crate::containers::{Ghosts, Preload, Queues, Slot};
use crate::interface::{Access, GRACE, Named, Policy, Residents, Setup, State};

const SMALL: usize = 0;
const MAIN: usize = 1;
pub(crate) const MAX_HITS: u8 = 3;

#[derive(Default)]
pub(crate) struct S3Fifo {
    queues: Queues<2, Entry>,
    ghosts: Ghosts,
    shares: Shares,
    filling: bool,
    returning: bool,
}

/// The parameters, with lengths in blocks.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shares {
    pub small: usize,
    pub ghosts: usize,
    pub threshold: u8,
}

impl Shares {
    pub fn new(params: &Params, setup: &Setup) -> Self {
        let [small, ghosts] = ["small", "ghost"].map(|name| setup.blocks(params.real(name)));
        Self { small: small.max(1), ghosts, threshold: params.int("threshold") as u8 }
    }
}

#[derive(Clone, Copy, Default)]
struct Entry {
    queue: u8,
    hits: u8,
    unread: bool,
}

impl Named for S3Fifo {
    const COMPONENT: Component = Component {
        name: "s3fifo",
        summary: "Three FIFO queues: a small filter, a main queue with reinsertion, and ghosts",
        source: "Yang, Zhang, Qiu, Yue and Rashmi (2023)",
        params: &[
            Param::new("small", SHARE, "0.1", "the small queue's share of the cache"),
            Param::new("ghost", MULTIPLE, "0.9", "evicted blocks remembered, as a multiple of the cache"),
            Param::new("threshold", ParamKind::Int(1, MAX_HITS as u64), "2", "hits that earn the main queue"),
            GRACE,
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        let shares = Shares::new(params, setup);
        Ok(Self { ghosts: Ghosts::new(shares.ghosts), shares, filling: true, ..Self::default() })
    }
}

impl S3Fifo {
    fn enter(&mut self, queue: usize, slot: Slot, hits: u8) {
        self.queues.push(queue, slot, Entry { queue: queue as u8, hits, unread: false });
    }

    /// `None` if every block of the small queue has moved on to the main one.
    fn small_victim(&mut self) -> Option<Slot> {
        loop {
            let slot = self.queues.back(SMALL)?;
            if self.queues[slot].hits < self.shares.threshold {
                return Some(slot);
            }
            self.queues.remove(SMALL, slot);
            self.enter(MAIN, slot, 0);
        }
    }

    fn main_victim(&mut self) -> Option<Slot> {
        loop {
            let slot = self.queues.back(MAIN)?;
            if self.queues[slot].hits == 0 {
                return Some(slot);
            }
            self.queues[slot].hits -= 1;
            self.queues.move_to_front(MAIN, slot);
        }
    }
}

impl Policy<Slot> for S3Fifo {
    fn on_hit(&mut self, slot: Slot, _: &Access) {
        let hits = &mut self.queues[slot].hits;
        *hits = MAX_HITS.min(*hits + 1);
    }

    fn before_insert(&mut self, access: &Access) {
        self.returning = self.ghosts.take(access.block).is_some();
    }

    fn on_insert(&mut self, slot: Slot, _: &Access) {
        let overflows = self.filling && self.queues.len(SMALL) >= self.shares.small;
        self.enter(if self.returning || overflows { MAIN } else { SMALL }, slot, 0);
    }

    fn on_prefetch(&mut self, slot: Slot, _: &Access) {
        self.queues.push(SMALL, slot, Entry { queue: SMALL as u8, hits: 0, unread: true });
    }

    fn evict(&mut self, incoming: &Access) -> Option<Slot> {
        self.filling = false;
        let from_small = self.queues.len(SMALL) >= self.shares.small || self.queues.len(MAIN) == 0;
        let victim = if from_small { self.small_victim() } else { None };
        let victim = victim.or_else(|| self.main_victim())?;
        self.on_remove(victim, incoming.residents);
        Some(victim)
    }

    fn on_remove(&mut self, slot: Slot, residents: &Residents) {
        let Entry { queue, unread, .. } = self.queues[slot];
        self.queues.remove(queue.into(), slot);
        self.filling &= unread;
        if usize::from(queue) == SMALL && !unread {
            self.ghosts.remember(residents.block(slot), ());
        }
    }

    fn history_entries(&self) -> u64 {
        self.ghosts.len() as u64
    }

    fn containers(&mut self) -> impl Preload<State> {
        (&mut self.queues, &mut self.ghosts)
    }
}
