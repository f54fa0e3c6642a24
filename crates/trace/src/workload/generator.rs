use pfcsim_core::{Result, Time};
use rand::distr::weighted::WeightedIndex;
use rand::{Rng, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::Workload;
use super::definition::Interleave;
use super::stream::Stream;
use crate::Record;
use crate::reader::{BATCH, Context, Fault, Reader};

/// Interleaves the streams of a workload. Drawing a stream by weight for each arrival of one Poisson
/// process is the same as giving each stream a Poisson process of its own.
pub(crate) struct Generator {
    name: String,
    streams: Vec<Stream>,
    /// `None` where the streams take turns.
    weights: Option<WeightedIndex<f64>>,
    choices: Random,
    /// Apart from `choices`, so that another rate gives the same requests.
    pauses: Random,
    mean_gap_ms: Option<f64>,
    mean_think_ms: Option<f64>,
    clock: Time,
    made: u64,
    requests: u64,
}

impl Generator {
    pub(super) fn new(name: String, workload: &Workload, seed: u64) -> Self {
        let definition = &workload.definition;
        let mut seeds = Random::seed_from_u64(seed);
        let mut fork = || Random::seed_from_u64(seeds.random());
        let (choices, pauses) = (fork(), fork());
        let plans = || workload.streams.iter().map(|plan| (&definition.stream[plan.index], plan));
        let weights =
            (definition.interleave == Interleave::Random && workload.streams.len() > 1).then(|| {
                let weights = plans().map(|(stream, _)| stream.weight.unwrap_or(1.0));
                WeightedIndex::new(weights).expect("the definition was checked")
            });
        Self {
            name,
            streams: plans().map(|(stream, plan)| Stream::new(stream, plan, fork())).collect(),
            weights,
            choices,
            pauses,
            mean_gap_ms: definition.rate.map(|rate| 1000.0 / rate),
            mean_think_ms: definition.think_ms,
            clock: Time::ZERO,
            made: 0,
            requests: definition.requests,
        }
    }

    /// In whole microseconds, which the text formats can hold.
    fn pause(&mut self, mean_ms: Option<f64>) -> Time {
        let microseconds = mean_ms.map_or(0.0, |mean| mean * 1000.0 * self.pauses.sample::<f64, _>(Exp1));
        Time::from_ns(1000) * (microseconds + 0.5) as u64
    }
}

impl Reader for Generator {
    fn read(&mut self, out: &mut Vec<Record>, context: &mut Context) -> Result<(), Fault> {
        while out.len() < BATCH && self.made < self.requests {
            let stream = match &self.weights {
                Some(weights) => self.choices.sample(weights),
                None => (self.made % self.streams.len() as u64) as usize,
            };
            self.made += 1;
            let gap = self.pause(self.mean_gap_ms);
            self.clock += gap;
            let think = self.pause(self.mean_think_ms);
            let record = Record { time: self.clock, think, ..self.streams[stream].next_record() };
            context.check(&record).map_err(|error| error.at(&self.name))?;
            out.push(record);
        }
        Ok(())
    }

    fn progress(&self) -> f64 {
        self.made as f64 / self.requests as f64
    }
}
