//! Overload, judged by the queueing that the requests of timed replay met.

use pfcsim_core::{Op, Time};
use pfcsim_disk::StorageStats;

/// A wait of more than this many service times is a backlog. With random arrivals and equal service
/// times, about one request in a thousand waits so long at a load of 90%.
const BACKLOG_SERVICES: u64 = 32;
/// At a resource that is all but never idle, a quarter of that is one too. Its queue may be kept from
/// growing only by the prefetch that the caches drop.
const SATURATED_DIVISOR: u64 = 4;
const SATURATED_UTILIZATION: f64 = 0.98;
/// With fewer requests in such waits, the run may be one short burst.
const SATURATED_REQUESTS: u64 = 128;
/// With fewer requests under way, a long wait is a large request's for its own pieces.
const FEWEST_UNDER_WAY: u64 = 8;
/// From this share of the reads' or the writes' time in backlogs, a run is overloaded.
const OVERLOADED_SHARE: f64 = 1.0 / 3.0;
/// From this share, a backlog is worth a notice.
const NOTICEABLE_SHARE: f64 = 0.01;

/// Something that serves requests in turn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Resource {
    #[default]
    Drives,
    /// The link before this tier: 0 for L2's.
    Link(u32),
    /// What the caches of this level lie on, counted from 1.
    Medium(u32),
}

impl Resource {
    /// The scenario key that describes it.
    pub fn key(self) -> String {
        match self {
            Self::Drives => "disk".to_owned(),
            Self::Link(0) => "network".to_owned(),
            Self::Link(tier) => format!("l{}.network", tier + 2),
            Self::Medium(level) => format!("l{level}.medium"),
        }
    }
}

/// The time that a drive takes for one request, where so many of the applications' have `waited` for drives.
/// Those that are merged, or wait for one prefetch, share a service. That counts only up to a point:
/// waiting for a few large transfers is no backlog, however many requests they serve.
pub(super) fn drive_service(stats: &StorageStats, waited: u64) -> Time {
    const MOST_SHARERS: u64 = 4;
    let requests = stats.requests.max(1);
    let served = waited.max(requests + stats.merges).min(MOST_SHARERS * requests);
    let typical = u128::from(stats.service_times.typical().ns());
    Time::from_ns((typical * u128::from(requests) / u128::from(served)) as u64)
}

/// One wait for a resource.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Wait {
    pub time: Time,
    /// The longest wait there that is no backlog.
    pub bearable: Time,
    pub resource: Resource,
    /// For a writer that waited for room: at which tier.
    pub for_room_at: Option<u32>,
}

impl Wait {
    #[inline]
    pub fn new(time: Time, resource: Resource, typical_service: impl FnOnce() -> Time) -> Self {
        let bearable = if time == Time::ZERO { Time::ZERO } else { typical_service() * BACKLOG_SERVICES };
        Self { time, bearable, resource, for_room_at: None }
    }

    /// Whether it is a backlog, where `divisor` times less is bearable.
    #[inline]
    fn is_backlog(&self, divisor: u64) -> bool {
        self.time.ns() > self.bearable.ns() / divisor
    }

    #[inline]
    pub fn or_worse(self, other: Self) -> Self {
        let rank = |wait: &Self| (wait.is_backlog(1), wait.is_backlog(SATURATED_DIVISOR), wait.time);
        if rank(&other) > rank(&self) { other } else { self }
    }
}

/// The requests of one kind, and the backlogs that they met.
#[derive(Clone, Copy, Default)]
pub(super) struct Met {
    pub requests: u64,
    pub in_backlog: u64,
    pub longest: Time,
    response_ms: f64,
    backlog_ms: f64,
}

impl Met {
    /// Of their time, in backlogs.
    pub fn share(&self) -> f64 {
        self.backlog_ms / self.response_ms.max(f64::MIN_POSITIVE)
    }
}

/// What the backlogs of a run come to.
pub(super) struct Verdict {
    pub overloaded: bool,
    pub bottleneck: Resource,
    /// As in [`Wait`], for the largest part of the backlog.
    pub for_room_at: Option<u32>,
    /// The kind of request that suffered more.
    pub op: Op,
    pub met: Met,
    /// Whether most of the backlog came at one instant, so that no speed would thin it out.
    pub simultaneous: bool,
}

/// The backlogs by one measure.
#[derive(Default)]
struct Tally {
    by_op: [Met; 2],
    /// The total in ms for each resource, with writers' waits for room apart.
    by_place: Vec<((Resource, Option<u32>), f64)>,
}

impl Tally {
    #[inline]
    fn add(&mut self, op: Op, response: Time, backlog: Option<&Wait>) {
        let met = &mut self.by_op[op as usize];
        met.requests += 1;
        met.response_ms += response.ms();
        let Some(wait) = backlog else { return };
        met.in_backlog += 1;
        met.longest = met.longest.max(wait.time);
        met.backlog_ms += wait.time.ms();
        let place = (wait.resource, wait.for_room_at);
        match self.by_place.iter_mut().find(|(known, _)| *known == place) {
            Some((_, total_ms)) => *total_ms += wait.time.ms(),
            None => self.by_place.push((place, wait.time.ms())),
        }
    }

    fn verdict(&self, simultaneous: bool) -> Option<Verdict> {
        let &((bottleneck, for_room_at), _) = self.by_place.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let [reads, writes] = self.by_op;
        let (op, met) = if writes.share() > reads.share() { (Op::Write, writes) } else { (Op::Read, reads) };
        let overloaded = met.share() >= OVERLOADED_SHARE;
        (met.share() >= NOTICEABLE_SHARE).then_some(Verdict {
            overloaded,
            bottleneck,
            for_room_at,
            op,
            met,
            simultaneous,
        })
    }
}

#[derive(Default)]
pub(super) struct Backlogs {
    anywhere: Tally,
    if_saturated: Tally,
    /// The most requests under way at once: since there last were none, and in the whole run.
    crowd: u64,
    largest_crowd: u64,
    /// The latest instant of issue with its number of requests, and the largest such number.
    instant: (Time, u64),
    fullest_instant: u64,
}

impl Backlogs {
    /// A request of timed replay is issued, and makes `under_way` with the others.
    #[inline]
    pub fn issued(&mut self, now: Time, under_way: u64) {
        self.crowd = if under_way == 1 { 1 } else { self.crowd.max(under_way) };
        self.largest_crowd = self.largest_crowd.max(under_way);
        self.instant = (now, if self.instant.0 == now { self.instant.1 + 1 } else { 1 });
        self.fullest_instant = self.fullest_instant.max(self.instant.1);
    }

    /// A request of timed replay completes after `response`, with `wait` as its worst.
    #[inline]
    pub fn completed(&mut self, op: Op, response: Time, wait: &Wait) {
        let backlog =
            |divisor| Some(wait).filter(|wait| wait.is_backlog(divisor) && self.crowd >= FEWEST_UNDER_WAY);
        self.anywhere.add(op, response, backlog(1));
        self.if_saturated.add(op, response, backlog(SATURATED_DIVISOR));
    }

    /// `None` if no backlog is worth a word.
    pub fn verdict(&self, utilization: impl Fn(Resource) -> f64) -> Option<Verdict> {
        let simultaneous = 2 * self.fullest_instant > self.largest_crowd;
        let anywhere = self.anywhere.verdict(simultaneous);
        if anywhere.as_ref().is_some_and(|verdict| verdict.overloaded) {
            return anywhere;
        }
        let is_saturated = |verdict: &Verdict| {
            utilization(verdict.bottleneck) >= SATURATED_UTILIZATION
                && verdict.met.in_backlog >= SATURATED_REQUESTS
        };
        self.if_saturated
            .verdict(simultaneous)
            .filter(|verdict| verdict.overloaded && is_saturated(verdict))
            .or(anywhere)
    }
}
