//! When a store keeps its blocks [in groups](super::grouped), and how it gives that up for good.

use pfcsim_core::Extent;

use super::blocks::Store;
use super::grouped::Grouped;
use crate::containers::Slot;
use crate::interface::{Flags, Origin, Policy, State, Touch};

/// A late block's fetch is found by looking at all of them.
const MOST_FETCHES: usize = 256;

impl<P: Policy<Slot>> Store<P> {
    #[inline(always)]
    pub(super) fn is_grouped(&self) -> bool {
        self.policy.is_plain_lru() && self.residents.is_grouped
    }

    #[inline(always)]
    pub(super) fn grouped(&mut self) -> Option<Grouped<'_>> {
        self.is_grouped().then(|| Grouped {
            groups: &mut self.residents.groups,
            len: &mut self.residents.len,
            capacity: self.capacity,
            counters: &mut self.counters,
            fetches: &mut self.fetches,
            evicted: (self.demotes | self.reports_evictions).then_some(&mut self.evicted),
        })
    }

    /// Lets `operation` do what it can of `extent`, and returns the blocks that must be done one by one.
    #[inline(always)]
    pub(super) fn by_runs(
        &mut self,
        extent: Extent,
        operation: impl FnOnce(&mut Grouped<'_>, Extent) -> Extent,
    ) -> Extent {
        let Some(mut grouped) = self.grouped().filter(|_| !extent.is_empty()) else { return extent };
        let rest = operation(&mut grouped, extent);
        if !rest.is_empty() {
            self.give_slots();
        }
        rest
    }

    /// As [`by_runs`](Self::by_runs), for the blocks of the current read.
    #[inline(always)]
    pub(super) fn read_by_runs(&mut self, extent: Extent, touches: &mut Vec<Touch>) -> Extent {
        let demanded = self.current.demanded.len();
        self.current.cursor = extent.last();
        self.by_runs(extent, |grouped, extent| grouped.read(extent, demanded, touches))
    }

    #[inline(always)]
    pub(super) fn ungroup_if_crowded(&mut self) {
        if self.is_grouped() && self.fetches.len() > MOST_FETCHES {
            self.ungroup();
        }
    }

    /// From now on each block has a slot, and the policy orders them.
    #[inline(always)]
    pub(super) fn ungroup(&mut self) {
        if self.is_grouped() {
            self.give_slots();
        }
    }

    #[cold]
    fn give_slots(&mut self) {
        self.residents.is_grouped = false;
        let mut groups = std::mem::take(&mut self.residents.groups);
        for slot in groups.slots() {
            let passing = groups.part(slot, groups[slot].value.in_flight & !groups[slot].members);
            passing.singles().for_each(|one| _ = self.residents.insert(one.span().start(), State::PASSING));
        }
        while let Some((group, one)) = groups.oldest(1) {
            let block = groups.part(group, one).span().start();
            let state = Flags::state(&groups[group], one).expect("a member has a state");
            let slot = self.residents.insert(block, state);
            self.policy.on_insert(slot, &self.current.access(block, Origin::Demand, &self.residents));
            self.locked += u64::from(state.is_locked());
            groups.pop(group, one);
        }
        self.fetches.learn_slots(|block| self.residents.find(block).expect("it is in flight"));
    }
}
