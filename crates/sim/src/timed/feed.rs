//! Hands the traces' requests to their clients.

use std::collections::VecDeque;

use pfcsim_core::{ByteRange, Request, Result, Time};
use pfcsim_trace::{Requests, Trace};
use rand::{Rng, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::clients::{Population, changed};
use super::replay::Pace;

/// Keeps the arrivals apart from all else that draws from the seed.
const ARRIVALS_SEED: u64 = 0x6172_7269_7661_6c73;

/// A request with the client that issues it.
#[derive(Clone, Copy)]
pub(super) struct Routed {
    pub client: u32,
    pub request: Request,
    /// As the application addressed it.
    pub volume: u32,
    pub range: ByteRange,
}

/// One sequence of requests, of which the next is issued by the clock or when one completes.
///
/// A timed trace is one lane for all its clients. A closed trace has a lane for each client; reading
/// ahead for one of them queues the others' requests.
#[derive(Default)]
struct Lane {
    trace: usize,
    waiting: VecDeque<Routed>,
    /// Of the current tick, where requests are spread.
    requests_in_tick: u64,
    taken_in_tick: u64,
    /// In closed replay: the requests that are outstanding or due, and whether one is due.
    under_way: u32,
    is_due: bool,
}

struct Reading<'a> {
    trace: &'a Trace,
    requests: Requests,
    pace: Pace,
    /// Of Poisson arrivals: their source, and the latest in mean gaps.
    random: Xoshiro256PlusPlus,
    gaps: f64,
    ended: bool,
}

pub(super) struct Feeds<'a> {
    population: &'a Population,
    readings: Vec<Reading<'a>>,
    lanes: Vec<Lane>,
    lane_of_client: Vec<u32>,
    speed: f64,
}

impl<'a> Feeds<'a> {
    pub fn new(
        traces: &'a [Trace],
        paces: &[Pace],
        population: &'a Population,
        speed: f64,
        seed: u64,
    ) -> Result<Self> {
        let (mut lanes, mut lane_of_client) = (Vec::<Lane>::new(), Vec::new());
        for client in &population.clients {
            if !paces[client.trace].is_timed() || lanes.last().is_none_or(|lane| lane.trace != client.trace) {
                lanes.push(Lane { trace: client.trace, ..Lane::default() });
            }
            lane_of_client.push(lanes.len() as u32 - 1);
        }
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed ^ ARRIVALS_SEED);
        let reading = |(trace, &pace): (&'a Trace, _)| {
            random.jump();
            Ok(Reading {
                trace,
                requests: trace.requests()?,
                pace,
                random: random.clone(),
                gaps: 0.0,
                ended: false,
            })
        };
        let readings = traces.iter().zip(paces).map(reading).collect::<Result<_>>()?;
        Ok(Self { population, readings, lanes, lane_of_client, speed })
    }

    pub fn lanes(&self) -> u32 {
        self.lanes.len() as u32
    }

    #[inline]
    pub fn lane_of(&self, client: u32) -> u32 {
        self.lane_of_client[client as usize]
    }

    #[inline]
    pub fn is_timed(&self, lane: u32) -> bool {
        self.readings[self.lanes[lane as usize].trace].pace.is_timed()
    }

    /// A request of a closed lane has completed.
    #[inline]
    pub fn release(&mut self, lane: u32) {
        self.lanes[lane as usize].under_way -= 1;
    }

    /// When the lane's next request is due, seen `now`. `None` at its end, and while a closed lane has one
    /// due or no room for another.
    #[inline]
    pub fn next_due(&mut self, lane: u32, now: Time) -> Result<Option<Time>> {
        let lane = lane as usize;
        let Lane { trace, under_way, is_due, .. } = self.lanes[lane];
        let pace = self.readings[trace].pace;
        if matches!(pace, Pace::Closed { depth } if is_due || under_way == depth) {
            return Ok(None);
        }
        while self.lanes[lane].waiting.is_empty() && !self.readings[trace].ended {
            self.read_batch(trace)?;
        }
        let Some(&Routed { request: Request { time, think, .. }, .. }) = self.lanes[lane].waiting.front()
        else {
            return Ok(None);
        };
        Ok(Some(match pace {
            Pace::Closed { .. } => {
                (self.lanes[lane].under_way, self.lanes[lane].is_due) = (under_way + 1, true);
                now + think
            }
            Pace::Poisson { rate } => {
                let reading = &mut self.readings[trace];
                reading.gaps += reading.random.sample::<f64, _>(Exp1);
                Time::from_ms(reading.gaps / (rate * self.speed) * 1e3)
            }
            Pace::Recorded { tick: None } => self.at_speed(time),
            Pace::Recorded { tick: Some(tick) } => {
                self.at_speed(time) + self.delay_in_tick(lane, time, tick)?
            }
        }))
    }

    /// The request that [`next_due`](Self::next_due) spoke of.
    #[inline]
    pub fn take(&mut self, lane: u32) -> Routed {
        let lane = &mut self.lanes[lane as usize];
        (lane.taken_in_tick, lane.is_due) = (lane.taken_in_tick + 1, false);
        lane.waiting.pop_front().expect("a request was due")
    }

    #[inline]
    fn at_speed(&self, time: Time) -> Time {
        if self.speed == 1.0 { time } else { Time::from_ns((time.ns() as f64 / self.speed + 0.5) as u64) }
    }

    /// How far into the tick that starts at `time` the lane's next request is due.
    fn delay_in_tick(&mut self, lane: usize, time: Time, tick: Time) -> Result<Time> {
        if self.lanes[lane].taken_in_tick == self.lanes[lane].requests_in_tick {
            self.lanes[lane].requests_in_tick = self.count_requests_at(lane, time)?;
            self.lanes[lane].taken_in_tick = 0;
        }
        let Lane { taken_in_tick, requests_in_tick, .. } = self.lanes[lane];
        let delay =
            u128::from(self.at_speed(tick).ns()) * u128::from(taken_in_tick) / u128::from(requests_in_tick);
        Ok(Time::from_ns(delay as u64))
    }

    fn count_requests_at(&mut self, lane: usize, time: Time) -> Result<u64> {
        let trace = self.lanes[lane].trace;
        if let Some(count) = self.readings[trace].trace.survey()?.instants.crowd_at(time) {
            return Ok(count);
        }
        let is_in_tick = |routed: &Routed| routed.request.time == time;
        while self.lanes[lane].waiting.back().is_some_and(is_in_tick) && !self.readings[trace].ended {
            self.read_batch(trace)?;
        }
        Ok(self.lanes[lane].waiting.partition_point(is_in_tick) as u64)
    }

    #[inline(never)]
    fn read_batch(&mut self, trace: usize) -> Result<()> {
        let reading = &mut self.readings[trace];
        reading.ended = reading.requests.next_batch()?.is_empty();
        for (mut request, range) in reading.requests.with_byte_ranges() {
            let (client, volume) =
                self.population.route(trace, &mut request).ok_or_else(|| changed(reading.trace))?;
            self.lanes[self.lane_of_client[client as usize] as usize].waiting.push_back(Routed {
                client,
                request,
                volume,
                range,
            });
        }
        if reading.ended && reading.requests.counts().requests != reading.trace.survey()?.counts.requests {
            return Err(changed(reading.trace));
        }
        Ok(())
    }
}
