use pfcsim_core::{Component, Op, Params, Time};

use super::{Decision, Queues, Scheduler};

pub(super) const COMPONENT: Component = Component {
    name: "noop",
    summary: "First come, first served, with merging",
    source: "Linux 2.6.20",
    params: &[],
};

pub(super) const NONE: Component = Component {
    name: "none",
    summary: "Today's name for noop: first come, first served, with merging",
    source: "Linux 5.0 and later",
    params: &[],
};

pub(super) fn build(_: &Params) -> Box<dyn Scheduler> {
    Box::new(Noop)
}

struct Noop;

impl Scheduler for Noop {
    fn front_merges(&self) -> bool {
        false
    }

    fn decide(&mut self, _: Time, queues: &Queues, _: usize) -> Decision {
        let heads =
            [Op::Read, Op::Write].into_iter().filter_map(|op| Some((op, queues[op as usize].oldest()?)));
        let first = heads.min_by_key(|&(op, slot)| queues[op as usize].get(slot).serial);
        first.map_or(Decision::Drain, |(op, slot)| Decision::Dispatch(op, slot))
    }
}
