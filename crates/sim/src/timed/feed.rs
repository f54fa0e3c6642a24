//! Hands the traces' requests to their clients.

use std::collections::VecDeque;

use pfcsim_core::{Request, Result, Time};
use pfcsim_trace::{Requests, Trace};

use super::clients::{Population, changed};

/// A request with the client that issues it.
pub(super) type Routed = (u32, Request);

/// One sequence of requests, of which the next is issued by the clock or after the last completes.
///
/// A timed trace is one lane for all its clients. A closed trace has a lane for each client; reading
/// ahead for one of them queues the others' requests.
struct Lane {
    trace: usize,
    waiting: VecDeque<Routed>,
}

struct Reading<'a> {
    trace: &'a Trace,
    requests: Requests,
    timed: bool,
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
    pub fn new(traces: &'a [Trace], timed: &[bool], population: &'a Population, speed: f64) -> Result<Self> {
        let (mut lanes, mut lane_of_client) = (Vec::<Lane>::new(), Vec::new());
        for client in &population.clients {
            if !timed[client.trace] || lanes.last().is_none_or(|lane| lane.trace != client.trace) {
                lanes.push(Lane { trace: client.trace, waiting: VecDeque::new() });
            }
            lane_of_client.push(lanes.len() as u32 - 1);
        }
        let reading = |(trace, &timed): (&'a Trace, _)| {
            Ok(Reading { trace, requests: trace.requests()?, timed, ended: false })
        };
        let readings = traces.iter().zip(timed).map(reading).collect::<Result<_>>()?;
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
        self.readings[self.lanes[lane as usize].trace].timed
    }

    /// When the lane's next request is due, if the one before completed `now`; `None` at its end.
    #[inline]
    pub fn next_due(&mut self, lane: u32, now: Time) -> Result<Option<Time>> {
        if self.lanes[lane as usize].waiting.is_empty() {
            self.read_for(lane as usize)?;
        }
        let due = |(_, request): &Routed| match self.is_timed(lane) {
            true if self.speed == 1.0 => request.time,
            true => Time::from_ns((request.time.ns() as f64 / self.speed + 0.5) as u64),
            false => now + request.think,
        };
        Ok(self.lanes[lane as usize].waiting.front().map(due))
    }

    /// The request that [`next_due`](Self::next_due) spoke of.
    #[inline]
    pub fn take(&mut self, lane: u32) -> Routed {
        self.lanes[lane as usize].waiting.pop_front().expect("a request was due")
    }

    #[inline(never)]
    fn read_for(&mut self, lane: usize) -> Result<()> {
        let index = self.lanes[lane].trace;
        let reading = &mut self.readings[index];
        while self.lanes[lane].waiting.is_empty() && !reading.ended {
            let batch = reading.requests.next_batch()?;
            reading.ended = batch.is_empty();
            for mut request in batch.iter().copied() {
                let client =
                    self.population.route(index, &mut request).ok_or_else(|| changed(reading.trace))?;
                self.lanes[self.lane_of_client[client as usize] as usize]
                    .waiting
                    .push_back((client, request));
            }
        }
        if reading.ended && reading.requests.counts().requests != reading.trace.survey()?.counts.requests {
            return Err(changed(reading.trace));
        }
        Ok(())
    }
}
