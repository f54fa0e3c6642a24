//! The policy `lirs`, with its blocks and ghosts over one record for each number.

use pfcsim_core::Params;

use super::{Algorithm, References, in_steps};
use crate::containers::{Queues, Slot};
use crate::interface::Setup;
use crate::policy::lirs::Limits;

const LIR: usize = 0;
const Q: usize = 1;
const GHOSTS: usize = 2;

/// The time of a block's last reference and its queue, in one word; 0 if it is in none.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Stamp(u64);

impl Stamp {
    fn time(self) -> u64 {
        self.0 >> 2
    }

    fn queue(self) -> usize {
        (self.0 & 3) as usize
    }
}

pub(super) struct Lirs {
    queues: Queues<3, Stamp>,
    time: u64,
    limits: Limits,
    filling: bool,
}

impl Lirs {
    pub fn new(params: &Params, setup: &Setup) -> Self {
        Self { queues: Queues::default(), time: 0, limits: Limits::new(params, setup), filling: true }
    }

    #[inline(always)]
    fn bottom(&self) -> u64 {
        self.queues.back(LIR).map_or(0, |slot| self.queues[slot].time())
    }

    #[inline(always)]
    fn push(&mut self, queue: usize, slot: Slot, time: u64) {
        self.queues.push(queue, slot, Stamp(time << 2 | queue as u64));
    }

    #[inline(always)]
    fn reference(&mut self, slot: Slot) -> bool {
        let stamp = self.queues[slot];
        let (is_known, queue) = (stamp.time() > 0, stamp.queue());
        let missed = !is_known || queue == GHOSTS;
        if !missed && stamp.time() == self.time {
            return false;
        }
        let mut is_lir = is_known && (queue == LIR || stamp.time() > self.bottom());
        if is_known {
            self.queues.remove(queue, slot);
        }
        if missed {
            if self.len() == self.limits.lir + self.limits.hir {
                self.evict();
            }
            is_lir |= self.filling && self.queues.len(LIR) < self.limits.lir;
        }
        self.time += 1;
        self.push(if is_lir { LIR } else { Q }, slot, self.time);
        if self.queues.len(LIR) > self.limits.lir
            && let Some(bottom) = self.queues.pop_back(LIR)
        {
            self.push(Q, bottom, self.queues[bottom].time());
        }
        missed
    }

    #[inline(always)]
    fn evict(&mut self) {
        self.filling = false;
        let Some(victim) = self.queues.pop_back(Q) else { return };
        let (time, bottom) = (std::mem::take(&mut self.queues[victim]).time(), self.bottom());
        while self.queues.back(GHOSTS).is_some_and(|oldest| self.queues[oldest].time() < bottom) {
            self.forget_oldest();
        }
        if time > bottom {
            self.push(GHOSTS, victim, time);
            if self.queues.len(GHOSTS) > self.limits.ghosts {
                self.forget_oldest();
            }
        }
    }

    #[inline(always)]
    fn forget_oldest(&mut self) {
        self.queues.pop_back(GHOSTS).into_iter().for_each(|oldest| self.queues[oldest] = Stamp::default());
    }
}

impl Algorithm for Lirs {
    fn replay(&mut self, references: &References, missed: &mut [bool]) {
        in_steps(self, |this| &mut this.queues, Self::reference, references, missed);
    }

    #[inline]
    fn len(&self) -> usize {
        self.queues.len(LIR) + self.queues.len(Q)
    }

    fn history_entries(&self) -> usize {
        self.queues.len(GHOSTS)
    }
}
