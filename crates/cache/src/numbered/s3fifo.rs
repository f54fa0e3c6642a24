//! The policy `s3fifo`, with its three queues over one record for each number.

use pfcsim_core::Params;

use super::{Algorithm, References, in_steps};
use crate::containers::{Queues, Slot};
use crate::interface::Setup;
use crate::policy::s3fifo::{MAX_HITS, Shares};

const SMALL: usize = 0;
const MAIN: usize = 1;
const GHOSTS: usize = 2;

#[derive(Clone, Copy, Default)]
enum Record {
    #[default]
    Absent,
    Ghost,
    Cached {
        hits: u8,
    },
}

pub(super) struct S3Fifo {
    queues: Queues<3, Record>,
    capacity: usize,
    shares: Shares,
    filling: bool,
}

impl S3Fifo {
    pub fn new(params: &Params, setup: &Setup) -> Self {
        let (capacity, shares) = (setup.capacity as usize, Shares::new(params, setup));
        Self { queues: Queues::default(), capacity, shares, filling: true }
    }

    #[inline(always)]
    fn reference(&mut self, slot: Slot) -> bool {
        let is_ghost = match &mut self.queues[slot] {
            Record::Cached { hits } => {
                *hits = MAX_HITS.min(*hits + 1);
                return false;
            }
            record => matches!(record, Record::Ghost),
        };
        if is_ghost {
            self.queues.remove(GHOSTS, slot);
        }
        if self.len() == self.capacity {
            self.evict();
        }
        let overflows = self.filling && self.queues.len(SMALL) >= self.shares.small;
        self.queues.push(if is_ghost || overflows { MAIN } else { SMALL }, slot, Record::Cached { hits: 0 });
        true
    }

    #[inline(always)]
    fn evict(&mut self) {
        self.filling = false;
        if self.queues.len(SMALL) >= self.shares.small || self.queues.len(MAIN) == 0 {
            while let Some(slot) = self.queues.pop_back(SMALL) {
                if matches!(self.queues[slot], Record::Cached { hits } if hits < self.shares.threshold) {
                    return self.remember(slot);
                }
                self.queues.push(MAIN, slot, Record::Cached { hits: 0 });
            }
        }
        while let Some(slot) = self.queues.pop_back(MAIN) {
            let Record::Cached { hits: hits @ 1.. } = std::mem::take(&mut self.queues[slot]) else { return };
            self.queues.push(MAIN, slot, Record::Cached { hits: hits - 1 });
        }
    }

    #[inline(always)]
    fn remember(&mut self, slot: Slot) {
        self.queues.push(GHOSTS, slot, Record::Ghost);
        if self.queues.len(GHOSTS) > self.shares.ghosts
            && let Some(oldest) = self.queues.pop_back(GHOSTS)
        {
            self.queues[oldest] = Record::Absent;
        }
    }
}

impl Algorithm for S3Fifo {
    fn replay(&mut self, references: &References, missed: &mut [bool]) {
        in_steps(self, |this| &mut this.queues, Self::reference, references, missed);
    }

    #[inline]
    fn len(&self) -> usize {
        self.queues.len(SMALL) + self.queues.len(MAIN)
    }

    fn history_entries(&self) -> usize {
        self.queues.len(GHOSTS)
    }
}
