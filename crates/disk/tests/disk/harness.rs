//! A toy drive to vary, and the smallest event loop that can drive a `Storage`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use pfcsim_core::{Extent, Op, Result, Time};
use pfcsim_disk::{
    Completion, Drive, DriveModel, Io, Placement, Service, Storage, StorageConfig, resolve_scheduler,
};

pub const TOY: &str = include_str!("../fixtures/toy-v1.toml");

/// Runs `arrivals` on one toy drive with `overrides`, behind a scheduler that keeps their order.
pub fn run_toy(overrides: &str, arrivals: &[Arrival]) -> Vec<Service> {
    let config = StorageConfig { model: load(TOY, overrides).unwrap(), ..config("fixed", "none") };
    run(&mut Storage::new(&config, &[]).unwrap(), arrivals).operations
}

pub fn model(spec: &str) -> DriveModel {
    DriveModel::resolve(&spec.parse().unwrap()).unwrap()
}

/// Loads `text` as the file `m.toml`, with `overrides` after its path.
pub fn load(text: &str, overrides: &str) -> Result<DriveModel> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.toml");
    std::fs::write(&path, text).unwrap();
    DriveModel::resolve(&format!("{}{overrides}", path.display()).parse()?)
}

pub fn toy(overrides: &str) -> Drive {
    Drive::new(&load(TOY, overrides).unwrap(), 0)
}

/// The toy drive with `lines` added to its file after the first `anchor`.
pub fn toy_with(anchor: &str, lines: &str) -> Drive {
    assert!(TOY.contains(anchor));
    Drive::new(&load(&TOY.replacen(anchor, &format!("{anchor}\n{lines}"), 1), "").unwrap(), 0)
}

/// Overhead, wait, seek, rotation and transfer, in milliseconds.
pub fn parts(drive: &mut Drive, ms: f64, op: Op, sector: u64, sectors: u32) -> [f64; 5] {
    let service = drive.serve(Time::from_ms(ms), op, sector, sectors);
    [service.overhead, service.wait, service.seek, service.rotation, service.transfer].map(Time::ms)
}

/// One drive on which a block is a sector.
pub fn config(disk: &str, scheduler: &str) -> StorageConfig {
    StorageConfig {
        model: model(disk),
        scheduler: resolve_scheduler(&scheduler.parse().unwrap()).unwrap(),
        drives: 1,
        placement: Placement::PerVolume,
        order: Default::default(),
        block_bytes: 512,
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    pub time: Time,
    pub op: Op,
    pub extent: Extent,
    pub client: u32,
}

pub fn read(ms: f64, block: u64, blocks: u64) -> Arrival {
    let extent = Extent::between(0, block, block + blocks);
    Arrival { time: Time::from_ms(ms), op: Op::Read, extent, client: 0 }
}

pub fn write(ms: f64, block: u64, blocks: u64) -> Arrival {
    Arrival { op: Op::Write, ..read(ms, block, blocks) }
}

impl Arrival {
    pub fn by(self, client: u32) -> Self {
        Self { client, ..self }
    }

    pub fn on(self, volume: u32) -> Self {
        Self {
            extent: Extent::between(volume, self.extent.start().offset(), self.extent.end_offset()),
            ..self
        }
    }
}

#[derive(Debug, PartialEq)]
pub struct Outcome {
    /// Each token is its arrival's index.
    pub completions: Vec<Completion>,
    /// In the order in which they finished.
    pub operations: Vec<Service>,
}

/// Arrivals, which must be in order of time, go before a wake-up at the same moment.
pub fn run(storage: &mut Storage, arrivals: &[Arrival]) -> Outcome {
    storage.record_operations(true);
    let mut arrivals = arrivals.iter().zip(0..).peekable();
    let (mut events, mut wakeups, mut completions) = (BinaryHeap::new(), Vec::new(), Vec::new());
    loop {
        let next_wakeup = events.peek().map(|&Reverse((time, _))| time);
        let Some(now) = arrivals.peek().map(|(arrival, _)| arrival.time).into_iter().chain(next_wakeup).min()
        else {
            return Outcome { completions, operations: storage.drain_operations().collect() };
        };
        while let Some((&Arrival { op, extent, client, .. }, token)) =
            arrivals.next_if(|(a, _)| a.time == now)
        {
            storage.submit(now, Io { op, extent, token, client, apart: false });
        }
        if next_wakeup == Some(now) {
            let Reverse((_, wakeup)) = events.pop().unwrap();
            let earlier = completions.len();
            storage.wake(now, wakeup, &mut completions);
            assert!(completions[earlier..].iter().all(|done: &Completion| done.service.finished() == now));
        }
        storage.dispatch(now, &mut wakeups);
        assert!(wakeups.iter().all(|&(time, _)| time >= now));
        events.extend(wakeups.drain(..).map(Reverse));
    }
}

/// What a drive that takes 10 ms for everything is asked to do.
pub fn schedule(scheduler: &str, arrivals: &[Arrival]) -> Vec<Service> {
    run(&mut Storage::new(&config("fixed:ms=10", scheduler), &[]).unwrap(), arrivals).operations
}
