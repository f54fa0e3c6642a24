//! The policy `arc`, with its four lists over one record for each number.

use super::{Algorithm, References, in_steps};
use crate::containers::{Queues, Slot};
use crate::interface::{Gauge, Setup};

const T1: usize = 0;
const T2: usize = 1;
const B1: usize = 2;
const B2: usize = 3;

pub(super) struct FourLists {
    /// Each record has its block's list.
    lists: Queues<4, Option<u8>>,
    c: usize,
    p: f64,
}

impl FourLists {
    pub fn new(setup: &Setup) -> Self {
        Self { lists: Queues::default(), c: setup.capacity as usize, p: 0.0 }
    }

    #[inline(always)]
    fn push(&mut self, list: usize, slot: Slot) {
        self.lists.push(list, slot, Some(list as u8));
    }

    #[inline(always)]
    fn reference(&mut self, slot: Slot) -> bool {
        let found = self.lists[slot].map(|list| usize::from(list) % 4);
        found.into_iter().for_each(|list| self.lists.remove(list, slot));
        if let Some(T1 | T2) = found {
            self.push(T2, slot);
            return false;
        }
        if let Some(list) = found {
            let delta = (self.lists.len(list ^ 1) as f64 / (self.lists.len(list) + 1) as f64).max(1.0);
            self.p = (self.p + if list == B1 { delta } else { -delta }).clamp(0.0, self.c as f64);
        }
        if self.len() == self.c {
            let t1 = self.lists.len(T1) as f64;
            let over_target = t1 > self.p || (t1 == self.p && t1 > 0.0 && found == Some(B2));
            let list = if over_target || self.lists.len(T2) == 0 { T1 } else { T2 };
            self.lists.pop_back(list).into_iter().for_each(|victim| self.push(list + B1, victim));
        }
        self.push(if found.is_some() { T2 } else { T1 }, slot);
        let l1 = self.lists.len(T1) + self.lists.len(B1);
        if (l1 > self.c || self.len() + self.history_entries() > 2 * self.c)
            && let Some(oldest) = self.lists.pop_back(if l1 > self.c { B1 } else { B2 })
        {
            self.lists[oldest] = None;
        }
        true
    }
}

impl Algorithm for FourLists {
    fn replay(&mut self, references: &References, missed: &mut [bool]) {
        in_steps(self, |this| &mut this.lists, Self::reference, references, missed);
    }

    #[inline]
    fn len(&self) -> usize {
        self.lists.len(T1) + self.lists.len(T2)
    }

    #[inline]
    fn history_entries(&self) -> usize {
        self.lists.len(B1) + self.lists.len(B2)
    }

    fn gauges(&self) -> Vec<Gauge> {
        vec![("t1_blocks", self.lists.len(T1) as f64), ("target_t1_blocks", self.p)]
    }
}
