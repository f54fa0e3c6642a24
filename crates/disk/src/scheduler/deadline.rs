//! A one-way elevator that prefers reads, and breaks off for a request that has waited too long.

use pfcsim_core::ParamKind::{Choice, Flag, Int, Real};
use pfcsim_core::{Component, Op, Param, Params, Time};

use super::{Decision, Queues, Scheduler, expired};
use crate::queue::Slot;

pub(super) const COMPONENT: Component = Component {
    name: "deadline",
    summary: "An elevator that prefers reads and bounds each request's wait",
    source: "Linux 2.6.20",
    params: &[
        Param::new("read_expire_ms", Real(0.0, 1e9), "500", "wait after which a read goes next"),
        Param::new("write_expire_ms", Real(0.0, 1e9), "5000", "wait after which a write goes next"),
        Param::new("fifo_batch", Int(1, 1 << 20), "16", "requests in a row before the choice is made anew"),
        Param::new("writes_starved", Int(0, 1 << 20), "2", "times that waiting writes may be passed over"),
        Param::new("front_merges", Flag, "true", "merge a request into the front of another"),
        Param::new(
            "kernel",
            Choice(&["2.6.20", "later"]),
            "2.6.20",
            "later kernels batch across gaps, and restart a sweep at the oldest request, not the lowest",
        ),
    ],
};

pub(super) const MQ_DEADLINE: Component = Component {
    name: "mq-deadline",
    summary: "Today's deadline: batches go across gaps, and a sweep restarts at the oldest request",
    source: "Linux 4.11 and later",
    // All but `kernel`.
    params: COMPONENT.params.split_last().expect("deadline has parameters").1,
};

pub(super) fn build(params: &Params) -> Box<dyn Scheduler> {
    Box::new(Deadline {
        expiry: ["read_expire_ms", "write_expire_ms"].map(|name| Time::from_ms(params.real(name))),
        fifo_batch: params.int("fifo_batch"),
        writes_starved: params.int("writes_starved"),
        front_merges: params.flag("front_merges"),
        later_kernel: params.spec().get("kernel").is_none_or(|kernel| kernel == "later"),
        direction: Op::Read,
        last_end: 0,
        batching: 0,
        starved: 0,
    })
}

struct Deadline {
    expiry: [Time; 2],
    fifo_batch: u64,
    writes_starved: u64,
    front_merges: bool,
    later_kernel: bool,
    direction: Op,
    last_end: u64,
    batching: u64,
    starved: u64,
}

impl Deadline {
    fn continue_batch(&mut self, queues: &Queues) -> Option<Slot> {
        let queue = &queues[self.direction as usize];
        let next = queue.successor()?;
        if !self.later_kernel && queue.get(next).sector != self.last_end {
            self.batching = self.fifo_batch;
        }
        (self.batching < self.fifo_batch).then_some(next)
    }

    fn choose_anew(&mut self, now: Time, queues: &Queues) -> Option<Slot> {
        let [reads, writes] = queues;
        let writes_due = !writes.is_empty() && (reads.is_empty() || self.starved >= self.writes_starved);
        let direction = if writes_due { Op::Write } else { Op::Read };
        self.starved = if writes_due { 0 } else { self.starved + u64::from(!writes.is_empty()) };

        let queue = &queues[direction as usize];
        let next = queue.successor().filter(|_| direction == self.direction);
        let overdue = expired(queue, now, self.expiry[direction as usize]);
        self.direction = direction;
        if overdue.is_some() || next.is_none() || self.later_kernel {
            self.batching = 0;
        }
        overdue.or(next).or(if self.later_kernel { queue.oldest() } else { queue.lowest() })
    }
}

impl Scheduler for Deadline {
    fn front_merges(&self) -> bool {
        self.front_merges
    }

    fn decide(&mut self, now: Time, queues: &Queues, _: usize) -> Decision {
        let Some(slot) = self.continue_batch(queues).or_else(|| self.choose_anew(now, queues)) else {
            return Decision::Drain;
        };
        self.batching += 1;
        self.last_end = queues[self.direction as usize].get(slot).end();
        Decision::Dispatch(self.direction, slot)
    }
}
