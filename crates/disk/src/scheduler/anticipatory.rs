//! An elevator that, after a read, may leave the drive idle in the hope that the same client reads nearby.
//!
//! Our choices: a kernel tick is 1 ms; all reads are synchronous and no write is; and since a trace does
//! not say when a process exits, none is taken to have exited.

use pfcsim_core::ParamKind::Real;
use pfcsim_core::{Component, Op, Param, Params, Time};
use rustc_hash::FxHashMap;

use super::{Decision, Queues, Scheduler, expired};
use crate::queue::{Queue, Request, Slot};

pub(super) const COMPONENT: Component = Component {
    name: "anticipatory",
    summary: "An elevator that waits briefly for the last reader's next request",
    source: "Linux 2.6.20",
    params: &[
        Param::new("antic_expire_ms", Real(0.0, 1e9), "6", "longest wait for the last reader"),
        Param::new("read_expire_ms", Real(0.0, 1e9), "125", "wait after which a read goes next"),
        Param::new("write_expire_ms", Real(0.0, 1e9), "250", "wait after which a write goes next"),
        Param::new("read_batch_ms", Real(0.0, 1e9), "500", "time for reads while writes wait"),
        Param::new("write_batch_ms", Real(0.0, 1e9), "125", "time for writes while reads wait"),
    ],
};

const MAX_SECTORS_BACK: u64 = 1 << 20;
const BACK_PENALTY: u64 = 2;
const CLOSE_SECTORS_AHEAD: u64 = 8192;
const MAX_THINK_MS: f64 = 20.0;

pub(super) fn build(params: &Params) -> Box<dyn Scheduler> {
    let time = |name| Time::from_ms(params.real(name));
    Box::new(Anticipatory {
        antic_expire: time("antic_expire_ms"),
        expiry: ["read_expire_ms", "write_expire_ms"].map(time),
        batch_time: ["read_batch_ms", "write_batch_ms"].map(time),
        direction: Op::Read,
        batch_started: Time::ZERO,
        write_quota: (params.real("write_batch_ms") as u64 / 10).max(2),
        writes_left: 0,
        writes_ran_dry: false,
        expiry_checked: [Time::ZERO; 2],
        last_end: [0; 2],
        last_reader: None,
        clients: FxHashMap::default(),
    })
}

struct Anticipatory {
    antic_expire: Time,
    expiry: [Time; 2],
    batch_time: [Time; 2],
    direction: Op,
    batch_started: Time,
    write_quota: u64,
    writes_left: u64,
    writes_ran_dry: bool,
    expiry_checked: [Time; 2],
    last_end: [u64; 2],
    /// The client whose request went to the drive last, if that was a read.
    last_reader: Option<u32>,
    clients: FxHashMap<u32, Client>,
}

#[derive(Default)]
struct Client {
    outstanding: u64,
    read_done_at: Option<Time>,
    read_end: Option<u64>,
    think_ms: MovingMean,
    seek_sectors: MovingMean,
}

/// Gives the past a weight of 7/8.
#[derive(Default)]
struct MovingMean {
    total: f64,
    weight: f64,
}

impl MovingMean {
    fn add(&mut self, sample: f64) {
        self.total = (7.0 * self.total + sample) / 8.0;
        self.weight = (7.0 * self.weight + 1.0) / 8.0;
    }

    fn get(&self) -> f64 {
        if self.weight == 0.0 { 0.0 } else { self.total / self.weight }
    }
}

impl Anticipatory {
    /// The nearest request, where going back counts double and only so far.
    fn elevator(&self, queue: &Queue) -> Option<Slot> {
        let head = self.last_end[self.direction as usize];
        let distance = |slot| queue.get(slot).sector.abs_diff(head);
        let (behind, ahead) = queue.around(head);
        match (behind.filter(|&slot| distance(slot) <= MAX_SECTORS_BACK), ahead) {
            (Some(back), Some(forward)) if distance(back) * BACK_PENALTY < distance(forward) => behind,
            (behind, ahead) => ahead.or(behind).or(queue.lowest()),
        }
    }

    /// The oldest request if it has expired, looked at no more than once an expiry interval.
    fn overdue(&mut self, now: Time, queue: &Queue) -> Option<Slot> {
        let index = self.direction as usize;
        if now - self.expiry_checked[index] < self.expiry[index] {
            return None;
        }
        self.expiry_checked[index] = now;
        expired(queue, now, self.expiry[index])
    }

    /// What to do instead of serving `candidate`, if the last reader is worth waiting for.
    fn anticipate(&self, now: Time, candidate: Option<&Request>, in_service: usize) -> Option<Decision> {
        let reader = self.last_reader.filter(|_| self.direction == Op::Read)?;
        let client = self.clients.get(&reader)?;
        let done_at = client.read_done_at.filter(|_| client.outstanding == 0 && in_service == 0)?;
        let deadline = done_at + self.antic_expire;
        let good_enough =
            |request: &Request| request.client == reader || self.is_close(request, client, now - done_at);
        let worth_it = now < deadline
            && client.think_ms.get() <= self.antic_expire.ms()
            && !candidate.is_some_and(good_enough);
        worth_it.then_some(Decision::WaitUntil(deadline))
    }

    fn is_close(&self, request: &Request, reader: &Client, waited: Time) -> bool {
        let head = self.last_end[Op::Read as usize];
        let ahead = CLOSE_SECTORS_AHEAD << (waited.ms() as u32).min(40);
        let distance = request.sector.abs_diff(head);
        distance <= if request.sector < head { ahead / 2 } else { ahead }
            || (distance as f64) < reader.seek_sectors.get()
    }

    fn batch_is_over(&self, now: Time) -> bool {
        let out_of_quota = self.direction == Op::Write && self.writes_left == 0;
        out_of_quota || now - self.batch_started > self.batch_time[self.direction as usize]
    }

    /// Steers the quota towards the number of writes that fit in a write batch's time.
    fn tune_write_quota(&mut self, took: Time) {
        let (goal, quota) = (self.batch_time[Op::Write as usize], self.write_quota);
        if took > goal && !self.writes_ran_dry {
            self.write_quota = if took > goal * 3 { quota / 2 } else { quota - 1 }.max(1);
        } else if took < goal && self.writes_left == 0 {
            self.write_quota = if goal > took * 3 { quota.saturating_mul(2) } else { quota + 1 };
        }
    }

    fn switch_batch(&mut self, now: Time, queues: &Queues) -> Option<Slot> {
        let took = now - std::mem::replace(&mut self.batch_started, now);
        if self.direction == Op::Write {
            self.tune_write_quota(took);
            self.direction = Op::Read;
            self.expiry_checked[Op::Read as usize] = now;
            return queues[Op::Read as usize].oldest();
        }
        (self.direction, self.writes_left, self.writes_ran_dry) = (Op::Write, self.write_quota, false);
        let writes = &queues[Op::Write as usize];
        self.overdue(now, writes).or_else(|| self.elevator(writes))
    }

    fn dispatch(&mut self, queues: &Queues, slot: Option<Slot>) -> Decision {
        let Some(slot) = slot else {
            return Decision::Drain;
        };
        let queue = &queues[self.direction as usize];
        let request = queue.get(slot);
        self.last_end[self.direction as usize] = request.end();
        self.last_reader = (self.direction == Op::Read).then_some(request.client);
        if self.direction == Op::Write {
            self.writes_left = self.writes_left.saturating_sub(1);
            self.writes_ran_dry |= queue.len() == 1;
        }
        Decision::Dispatch(self.direction, slot)
    }
}

impl Scheduler for Anticipatory {
    fn front_merges(&self) -> bool {
        true
    }

    fn decide(&mut self, now: Time, queues: &Queues, in_service: usize) -> Decision {
        let [reads, writes] = queues;
        let queue = &queues[self.direction as usize];
        if reads.is_empty() || writes.is_empty() || !self.batch_is_over(now) {
            let overdue = self.overdue(now, queue);
            let candidate = overdue.or_else(|| self.elevator(queue));
            if overdue.is_none()
                && let Some(wait) = self.anticipate(now, candidate.map(|slot| queue.get(slot)), in_service)
            {
                return wait;
            }
            if candidate.is_some() {
                // A read batch's time runs only while writes wait.
                if writes.is_empty() {
                    self.batch_started = now;
                }
                return self.dispatch(queues, candidate);
            }
        }
        if in_service > 0 {
            return Decision::Drain;
        }
        let first = self.switch_batch(now, queues);
        self.dispatch(queues, first)
    }

    fn submitted(&mut self, now: Time, op: Op, request: &Request) {
        let client = self.clients.entry(request.client).or_default();
        if op == Op::Read
            && let Some(end) = client.read_end.replace(request.end())
        {
            let done_at = client.read_done_at.filter(|_| client.outstanding == 0);
            client.think_ms.add(done_at.map_or(0.0, |done_at| (now - done_at).ms().min(MAX_THINK_MS)));
            client.seek_sectors.add(end.abs_diff(request.sector) as f64);
        }
        client.outstanding += 1;
    }

    fn completed(&mut self, now: Time, op: Op, client: u32) {
        let client = self.clients.entry(client).or_default();
        client.outstanding -= 1;
        if op == Op::Read {
            client.read_done_at = Some(now);
        }
    }
}
