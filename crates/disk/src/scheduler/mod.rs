//! The I/O schedulers of Linux. Each picks a drive's next request; merging is the queue's job.

mod anticipatory;
mod deadline;
mod noop;

use pfcsim_core::{Component, Op, Params, Result, Spec, Time};

use crate::queue::{Queue, Request, Slot};

pub(crate) type Build = fn(&Params) -> Box<dyn Scheduler>;

static REGISTRY: &[(Component, Build)] = &[
    (noop::COMPONENT, noop::build),
    (deadline::COMPONENT, deadline::build),
    (anticipatory::COMPONENT, anticipatory::build),
    (noop::NONE, noop::build),
    (deadline::MQ_DEADLINE, deadline::build),
];

/// One drive's waiting reads and writes, indexed by `Op as usize`.
pub(crate) type Queues = [Queue; 2];

pub(crate) enum Decision {
    Dispatch(Op, Slot),
    /// Leave the drive idle. The scheduler is asked again then, and after each arrival before.
    WaitUntil(Time),
    /// Start nothing until a request in service has finished.
    Drain,
}

pub(crate) trait Scheduler: Send {
    /// Whether the queue looks for a request that a newcomer could go in front of.
    fn front_merges(&self) -> bool;

    /// Called only when a request waits and the drive has room for it.
    fn decide(&mut self, now: Time, queues: &Queues, in_service: usize) -> Decision;

    /// Called for each piece of I/O, before any merging.
    fn submitted(&mut self, _now: Time, _op: Op, _request: &Request) {}

    /// Called once for each call of `submitted`.
    fn completed(&mut self, _now: Time, _op: Op, _client: u32) {}
}

/// Every scheduler's description.
pub fn schedulers() -> impl Iterator<Item = &'static Component> {
    REGISTRY.iter().map(|(component, _)| component)
}

/// Checks a scheduler's name and parameters, and fills in the defaults.
pub fn resolve_scheduler(spec: &Spec) -> Result<Params> {
    select(spec).map(|(_, params)| params)
}

pub(crate) fn select(spec: &Spec) -> Result<(Build, Params)> {
    let ((_, build), params) = Component::select("scheduler", spec, REGISTRY, |(component, _)| component)?;
    Ok((*build, params))
}

/// The oldest request, if it has waited for `expiry` or longer.
fn expired(queue: &Queue, now: Time, expiry: Time) -> Option<Slot> {
    queue.oldest().filter(|&slot| now - queue.get(slot).admitted >= expiry)
}
