//! Multi-Queue: a block with f references sits in LRU queue log2(f), and sinks one queue for each
//! lifetime that it goes unreferenced. Qout remembers the counts of evicted blocks.
//!
//! The paper tunes the lifetime at run time by a method that it leaves out. Our choice is AccuSim's:
//! as many references as the cache has blocks.

use pfcsim_core::{Component, Param, ParamKind, Params, Result, Size};

use super::MULTIPLE;
use crate::containers::{Ghosts, Preload, Queues, Slot};
use crate::interface::{Access, GRACE, Named, Policy, Residents, Setup, State};

const MAX_QUEUES: usize = 16;

#[derive(Default)]
pub(crate) struct MultiQueue {
    queues: Queues<MAX_QUEUES, Entry>,
    queue_count: usize,
    q_out: Ghosts<u32>,
    life_time: u64,
    time: u64,
    /// No block above the lowest queue expires before this.
    first_expiry: u64,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    expiry: u64,
    references: u32,
    queue: u8,
}

impl Named for MultiQueue {
    const COMPONENT: Component = Component {
        name: "mq",
        summary: "LRU queues by reference count, with expiry; made for second-level caches",
        source: "Zhou, Philbin and Li (2001)",
        params: &[
            Param::new("queues", ParamKind::Int(1, MAX_QUEUES as u64), "8", "LRU queues (m)"),
            Param::new(
                "lifetime",
                ParamKind::Int(1, Size::MAX_BLOCKS),
                Param::AUTO,
                "references before an idle block sinks a queue; auto is the cache's size in blocks",
            ),
            Param::new("history", MULTIPLE, "4", "evicted blocks remembered, as a multiple of the cache"),
            GRACE,
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        Ok(Self {
            queue_count: params.int("queues") as usize,
            q_out: Ghosts::new(setup.blocks(params.real("history"))),
            life_time: params.auto_int("lifetime").unwrap_or(setup.capacity),
            ..Self::default()
        })
    }
}

impl MultiQueue {
    fn place(&mut self, slot: Slot, queue: usize, references: u32) {
        let entry = Entry { expiry: self.time + self.life_time, references, queue: queue as u8 };
        self.queues.push(queue, slot, entry);
    }

    /// Counts a reference to a block that is in no queue and had `earlier` ones.
    fn reference(&mut self, slot: Slot, earlier: u32) {
        let references = earlier.saturating_add(1);
        self.place(slot, (references.ilog2() as usize).min(self.queue_count - 1), references);
        self.time += 1;
        if self.first_expiry < self.time {
            self.adjust();
        }
    }

    fn adjust(&mut self) {
        for queue in 1..self.queue_count {
            if let Some(slot) = self.queues.back(queue).filter(|&slot| self.queues[slot].expiry < self.time) {
                self.queues.remove(queue, slot);
                self.place(slot, queue - 1, self.queues[slot].references);
            }
        }
        let oldest = (1..self.queue_count).filter_map(|queue| self.queues.back(queue));
        self.first_expiry =
            oldest.map(|slot| self.queues[slot].expiry).fold(self.time + self.life_time, u64::min);
    }
}

impl Policy<Slot> for MultiQueue {
    fn on_hit(&mut self, slot: Slot, _: &Access) {
        let Entry { references, queue, .. } = self.queues[slot];
        self.queues.remove(queue.into(), slot);
        self.reference(slot, references);
    }

    fn on_insert(&mut self, slot: Slot, access: &Access) {
        let remembered = self.q_out.take(access.block).unwrap_or(0);
        self.reference(slot, remembered);
    }

    fn on_prefetch(&mut self, slot: Slot, _: &Access) {
        self.place(slot, 0, 0);
    }

    fn evict(&mut self, incoming: &Access) -> Option<Slot> {
        let victim = (0..self.queue_count).find_map(|queue| self.queues.back(queue))?;
        self.on_remove(victim, incoming.residents);
        Some(victim)
    }

    fn on_remove(&mut self, slot: Slot, residents: &Residents) {
        let Entry { references, queue, .. } = self.queues[slot];
        self.queues.remove(queue.into(), slot);
        if references > 0 {
            self.q_out.remember(residents.block(slot), references);
        }
    }

    fn history_entries(&self) -> u64 {
        self.q_out.len() as u64
    }

    fn containers(&mut self) -> impl Preload<State> {
        (&mut self.queues, &mut self.q_out)
    }
}
