//! Drives storage as fio does: a fixed number of requests outstanding, with no cache or network.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use pfcsim_core::{Block, Error, Extent, Op, Result, Time};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Serialize;

use crate::model::Kind;
use crate::{Io, Placement, SECTOR_BYTES, Storage, StorageConfig};

/// Enough for the 99th percentile to be good to about 1%.
pub(crate) const REQUESTS: u64 = 100_000;
/// Large requests cost more to simulate, so there are fewer.
const REQUEST_OF_DOUBLE_COST: u64 = 256 << 10;
const MAX_REQUEST_BYTES: u64 = 1 << 30;
const MAX_DEPTH: u64 = 1 << 16;
const MAX_OUTSTANDING_BYTES: u64 = 64 << 30;

/// What fio is asked to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Job {
    /// From 0 for only writes to 1 for only reads.
    pub read_share: f64,
    pub sequential: bool,
    /// Of each request.
    pub bytes: u64,
    /// The requests outstanding, over all streams.
    pub depth: u64,
    /// Sequential streams start evenly apart.
    pub streams: u64,
    pub span: Span,
}

/// How much of the device a job covers, from its start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Span {
    Bytes(u64),
    Share(f64),
}

impl Job {
    /// As fio's `rw` names it.
    pub fn pattern(&self) -> String {
        let order = if self.sequential { "" } else { "rand" };
        match self.read_share {
            1.0 => format!("{order}read"),
            0.0 => format!("{order}write"),
            share => format!("{order}rw {:.0}% reads", share * 100.0),
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let Self { bytes, depth, .. } = *self;
        let cause = if !(1..=MAX_REQUEST_BYTES).contains(&bytes) || bytes % SECTOR_BYTES != 0 {
            format!("`bs` must be a multiple of 512 bytes, from 512 to 1GiB, not {bytes} bytes")
        } else if !(1..=MAX_DEPTH).contains(&depth) {
            format!("`iodepth` must be from 1 to {MAX_DEPTH}, not {depth}")
        } else if bytes * depth > MAX_OUTSTANDING_BYTES {
            "`bs` times `iodepth` must be at most 64GiB".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::usage(cause))
    }
}

/// The result of [`bench`]. It serialises to the JSON of `pfcsim disk bench`.
#[derive(Clone, Debug, Serialize)]
pub struct Bench {
    pub schema: u32,
    pub iops: f64,
    pub mb_per_s: f64,
    pub response_ms: Responses,
    /// How many were measured, after the warm-up.
    pub requests: usize,
    /// The model with every effective parameter.
    pub disk: String,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Responses {
    pub mean: f64,
    pub p50: f64,
    pub p95: f64,
    pub p99: f64,
    pub p999: f64,
    pub max: f64,
}

/// Runs `job` in steady state. The requests must be whole blocks of `config`.
pub fn bench(config: &StorageConfig, job: &Job) -> Result<Bench> {
    let mut sample = measure(config, job, REQUESTS)?;
    let requests = sample.responses.len();
    let mean = sample.responses.iter().map(|time| time.ms()).sum::<f64>() / requests as f64;
    let [p50, p95, p99, p999, max] = [0.5, 0.95, 0.99, 0.999, 1.0].map(|share| sample.quantile_ms(share));
    Ok(Bench {
        schema: 1,
        iops: sample.iops,
        mb_per_s: sample.iops * job.bytes as f64 / 1e6,
        response_ms: Responses { mean, p50, p95, p99, p999, max },
        requests,
        disk: config.model.spec().to_string(),
    })
}

pub(crate) struct Sample {
    pub iops: f64,
    /// Of the reads, if there were any; else of the writes. Never empty.
    responses: Vec<Time>,
}

impl Sample {
    pub fn quantile_ms(&mut self, share: f64) -> f64 {
        let rank = (self.responses.len() as f64 * share).ceil() as usize;
        self.responses.select_nth_unstable(rank.max(1) - 1).1.ms()
    }
}

/// Measures about `requests` small requests, or as many large ones as take as long to simulate.
pub(crate) fn measure(config: &StorageConfig, job: &Job, requests: u64) -> Result<Sample> {
    job.check()?;
    let config = StorageConfig { model: config.model.clone().with_full_buffer(), ..config.clone() };
    let mut addresses = Addresses::new(&config, job)?;
    let volumes: Vec<_> = (0..addresses.volumes).map(|volume| (volume, addresses.volume_blocks())).collect();
    let mut storage = Storage::new(&config, &volumes)?;

    // Whole rounds, so that requests which finish together are counted together.
    let rounds = |requests: u64, least: u64| requests.div_ceil(job.depth).max(least) * job.depth;
    let measured = rounds((requests / (1 + job.bytes / REQUEST_OF_DOUBLE_COST)).max(100), 4);
    let warm_up = rounds((measured / 10).max(4 * cached_writes(&config, job)), 2);

    let (mut now, mut start, mut finished) = (Time::ZERO, Time::ZERO, 0);
    let mut issued = vec![now; job.depth as usize];
    (0..job.depth).for_each(|slot| storage.submit(now, addresses.next(slot)));
    let (mut events, mut wakeups, mut done) = (BinaryHeap::new(), Vec::new(), Vec::new());
    let (mut reads, mut writes) = (Vec::new(), Vec::new());
    while finished < warm_up + measured {
        storage.dispatch(now, &mut wakeups);
        events.extend(wakeups.drain(..).map(Reverse));
        let Reverse((time, wakeup)) = events.pop().expect("outstanding requests finish");
        now = time;
        storage.wake(now, wakeup, &mut done);
        for completion in done.drain(..) {
            let response = now - std::mem::replace(&mut issued[completion.token as usize], now);
            finished += 1;
            match completion.service.op {
                _ if finished <= warm_up => start = now,
                Op::Read => reads.push(response),
                Op::Write => writes.push(response),
            }
            storage.submit(now, addresses.next(completion.token));
        }
    }
    if now == start || now == Time::MAX {
        return Err(Error::usage(
            "this model takes no time, or more than the clock holds, so it has no rate",
        ));
    }
    let iops = (finished - warm_up) as f64 / (now - start).seconds();
    Ok(Sample { iops, responses: if reads.is_empty() { writes } else { reads } })
}

/// How many of the job's writes the hard drives' caches can swallow.
fn cached_writes(config: &StorageConfig, job: &Job) -> u64 {
    match config.model.kind() {
        Kind::Hdd(model) if job.read_share < 1.0 => {
            (model.cached_writes(job.bytes / SECTOR_BYTES, job.sequential) * u64::from(config.drives))
                .min(1 << 20)
        }
        _ => 0,
    }
}

/// The job's requests. Drives that are not one array each hold a volume, and take them in turn.
struct Addresses {
    job: Job,
    random: Xoshiro256PlusPlus,
    volumes: u32,
    blocks: u32,
    /// How many requests fit in a volume.
    places: u64,
    /// How many requests each stream has made.
    made: Vec<u64>,
}

impl Addresses {
    fn new(config: &StorageConfig, job: &Job) -> Result<Self> {
        let volumes = if config.placement == Placement::PerVolume { config.drives } else { 1 };
        let capacity = Storage::new(config, &[])?.capacity_blocks().min(Block::PER_VOLUME - 1);
        let volume_blocks = match job.span {
            Span::Bytes(bytes) => bytes / u64::from(volumes) / config.block_bytes,
            Span::Share(share) => (capacity as f64 * share) as u64,
        };
        if volume_blocks > capacity {
            let bytes = u128::from(capacity) * u128::from(config.block_bytes) * u128::from(volumes);
            return Err(Error::usage(format_args!(
                "`size` is more than the {bytes} bytes that the drives hold"
            )));
        }
        let blocks = job.bytes / config.block_bytes;
        if !job.bytes.is_multiple_of(config.block_bytes) || blocks > volume_blocks {
            return Err(Error::usage("`bs` must be whole blocks, and no more than `size` or the drive"));
        }
        Ok(Self {
            job: *job,
            random: Xoshiro256PlusPlus::seed_from_u64(config.model.seed()),
            volumes,
            blocks: blocks as u32,
            places: volume_blocks / blocks,
            made: vec![0; job.streams.clamp(1, job.depth) as usize],
        })
    }

    fn volume_blocks(&self) -> u64 {
        self.places * u64::from(self.blocks)
    }

    /// For one of the `depth` slots, which is also its token.
    #[inline]
    fn next(&mut self, slot: u64) -> Io {
        let (volumes, streams) = (u64::from(self.volumes), self.made.len() as u64);
        let number = if self.job.sequential {
            let made = &mut self.made[(slot % streams) as usize];
            *made += 1;
            self.places * volumes / streams * (slot % streams) + *made - 1
        } else {
            self.random.random_range(0..self.places * volumes)
        };
        let op = if self.random.random_bool(self.job.read_share) { Op::Read } else { Op::Write };
        let offset = number / volumes % self.places * u64::from(self.blocks);
        Io::new(op, Extent::new(Block::new((number % volumes) as u32, offset), self.blocks), slot)
    }
}
