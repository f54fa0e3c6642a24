//! The queue inside a hard drive: shortest positioning time first, less a credit for age.

use pfcsim_core::{Op, Time};

use crate::hdd::{HddModel, Track};
use crate::pieces::Chain;
use crate::queue::Request;
use crate::{Drive, Service};

struct Command {
    op: Op,
    sector: u64,
    sectors: u32,
    arrived: Time,
    chain: Chain,
    /// Looked up when it first has a rival.
    track: Option<Track>,
}

pub(crate) struct Commands {
    /// Oldest first.
    waiting: Vec<Command>,
    /// How many more can be given their turn: one for the command in service, and one for each planned.
    turns: usize,
    /// When the last that has its turn will be done.
    free_at: Time,
    ageing: f64,
}

impl Commands {
    pub fn new(model: &HddModel) -> Self {
        Self { waiting: Vec::new(), turns: 1 + model.planned, free_at: Time::ZERO, ageing: model.ageing }
    }

    #[inline]
    pub fn push(&mut self, now: Time, op: Op, Request { sector, sectors, chain, .. }: Request) {
        self.waiting.push(Command { op, sector, sectors, arrived: now, chain, track: None });
    }

    #[inline]
    pub fn can_start(&self) -> bool {
        self.turns > 0 && !self.waiting.is_empty()
    }

    /// Gives the best command the next turn, if there is one. Its service counts from its arrival.
    #[inline]
    pub fn start(&mut self, now: Time, drive: &mut Drive) -> Option<(Service, Chain)> {
        if !self.can_start() {
            return None;
        }
        let turn = self.free_at.max(now);
        let best = if self.waiting.len() == 1 { 0 } else { self.choose(turn, drive)? };
        let Command { op, sector, sectors, arrived, chain, .. } = self.waiting.remove(best);
        let service = drive.serve(turn, op, sector, sectors);
        (self.turns, self.free_at) = (self.turns - 1, service.finished());
        Some((Service { started: arrived, wait: service.wait + (turn - arrived), ..service }, chain))
    }

    #[inline]
    pub fn finish(&mut self) {
        self.turns += 1;
    }

    fn choose(&mut self, turn: Time, drive: &mut Drive) -> Option<usize> {
        let (hdd, clock) = drive.hdd_at(turn)?;
        let costs = self.waiting.iter_mut().map(|command| {
            let track = command.track.get_or_insert_with(|| hdd.track_of(command.sector));
            let range = command.sector..command.sector + u64::from(command.sectors);
            let credit = self.ageing * (turn - command.arrived).ns() as f64;
            hdd.positioning(clock, command.op, &range, track) as f64 - credit
        });
        costs.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }
}
