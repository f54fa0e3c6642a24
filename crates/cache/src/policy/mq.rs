//! Multi-Queue: a block with f references sits in LRU queue log2(f), and sinks one queue for each
//! lifetime that it goes unreferenced. Qout remembers the counts of evicted blocks.
//!
//! The paper tunes the lifetime at run time by a method that it leaves out. Our choice is AccuSim's:
//! as many references as the cache has blocks.

use pfcsim_core::{Block, Component, Param, ParamKind, Params, Result, Size};

use super::parts::{GRACE, Ghosts, Order, blocks};
use crate::design::Named;
use crate::forecast::Forecast;
use crate::{Queues, Residents, Setup, Slot};

const MAX_QUEUES: usize = 16;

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
            Param::new(
                "history",
                ParamKind::Real(0.0, 10_000.0),
                "4",
                "evicted blocks remembered, as a multiple of the cache",
            ),
            GRACE,
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        Ok(Self {
            queues: Queues::default(),
            queue_count: params.int("queues") as usize,
            q_out: Ghosts::new(blocks(params, "history", setup)),
            life_time: params.auto_int("lifetime").unwrap_or(setup.capacity),
            time: 0,
            first_expiry: 0,
        })
    }
}

impl MultiQueue {
    #[inline(always)]
    fn place(&mut self, slot: Slot, queue: usize, references: u32) {
        let entry = Entry { expiry: self.time + self.life_time, references, queue: queue as u8 };
        self.queues.push(queue, slot, entry);
    }

    /// Counts a reference to a block that is in no queue and had `earlier` ones.
    #[inline(always)]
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

impl Order for MultiQueue {
    #[inline(always)]
    fn hit(&mut self, slot: Slot) {
        let Entry { references, queue, .. } = self.queues[slot];
        self.queues.remove(queue.into(), slot);
        self.reference(slot, references);
    }

    #[inline(always)]
    fn insert(&mut self, slot: Slot, block: Block) {
        let remembered = self.q_out.take(block).unwrap_or(0);
        self.reference(slot, remembered);
    }

    fn insert_unread(&mut self, slot: Slot) {
        self.place(slot, 0, 0);
    }

    #[inline(always)]
    fn evict(&mut self, residents: &Residents) -> Slot {
        let victim = (0..self.queue_count).find_map(|queue| self.queues.back(queue));
        let victim = victim.expect("a full cache has a block");
        self.remove(victim, residents);
        victim
    }

    #[inline(always)]
    fn remove(&mut self, slot: Slot, residents: &Residents) {
        let Entry { references, queue, .. } = self.queues[slot];
        self.queues.remove(queue.into(), slot);
        if references > 0 {
            self.q_out.remember(residents.block(slot), references);
        }
    }

    fn history_entries(&self) -> u64 {
        self.q_out.len() as u64
    }

    #[inline(always)]
    fn anticipate(&mut self, forecast: &Forecast, residents: &Residents) {
        self.q_out.anticipate(&mut self.queues, forecast, residents);
    }
}
