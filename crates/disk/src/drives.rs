//! The drives with their queues.

use std::collections::VecDeque;

use pfcsim_core::{BusyTime, Load, Op, Params, Result, Time};
use slab::Slab;

use crate::commands::Commands;
use crate::model::Kind;
use crate::pieces::{Chain, Pieces};
use crate::queue::Request;
use crate::scheduler::Decision;
use crate::units::Units;
use crate::{DriveModel, SECTOR_BYTES, Service, StorageStats, object};

/// Linux 2.6's cap on one request.
const MAX_REQUEST_BYTES: u64 = 512 << 10;
/// Linux calls a queue congested from this many reads, until fewer than the second number remain.
const CONGESTED_FROM: usize = 113;
const CLEAR_BELOW: usize = 103;
/// A drive's share of the load is taken over this many of the latest requests.
const RECENT_REQUESTS: usize = 256;

/// Work for one drive, of at most [`Drives::max_request_blocks`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub op: Op,
    pub drive: usize,
    pub block: u64,
    pub blocks: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Completion {
    pub token: u64,
    /// The drive request that finished the [`Io`](crate::Io).
    pub service: Service,
}

/// A call back that [`Storage::dispatch`](crate::Storage::dispatch) asked for. It names a request in service or a waiting drive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wakeup(u32);

impl Wakeup {
    const TIMER: u32 = 1 << 31;
}

pub(crate) struct Drives {
    units: Units,
    /// The drives at which something has changed since the last dispatch.
    changed: Vec<usize>,
    pieces: Pieces,
    in_service: Slab<(Service, Chain)>,
    queue_depth: usize,
    held_requests: usize,
    sectors_per_block_log2: u32,
    pub max_request_blocks: u32,
    arrivals: u64,
    /// The drive of each of the latest requests, oldest first.
    recent: VecDeque<usize>,
    /// Before the drives, or inside one and without a turn.
    waiting: usize,
    /// How many have no slot for another request.
    pub full_drives: usize,
    /// The requests that have finished, if they are kept.
    pub operations: Option<Vec<Service>>,
    pub stats: StorageStats,
}

impl Drives {
    pub fn new(model: &DriveModel, scheduler: &Params, drives: u32, block_bytes: u64) -> Result<Self> {
        // No block layer stands before an object store, to cut or merge what a user pays for.
        let (max_request_bytes, max_merged_bytes) = match model.kind() {
            Kind::Object(_) => (object::MAX_REQUEST_BYTES, 0),
            _ => (MAX_REQUEST_BYTES.max(block_bytes), MAX_REQUEST_BYTES.max(block_bytes)),
        };
        Ok(Self {
            units: Units::new(model, scheduler, drives, (max_merged_bytes / SECTOR_BYTES) as u32)?,
            changed: Vec::new(),
            pieces: Pieces::default(),
            in_service: Slab::new(),
            queue_depth: model.queue_depth(),
            held_requests: model.held_requests(),
            sectors_per_block_log2: (block_bytes / SECTOR_BYTES).ilog2(),
            max_request_blocks: (max_request_bytes / block_bytes) as u32,
            arrivals: 0,
            recent: VecDeque::new(),
            waiting: 0,
            full_drives: 0,
            operations: None,
            stats: StorageStats {
                busy: vec![BusyTime::default(); drives as usize],
                ..StorageStats::default()
            },
        })
    }

    pub fn count_requests(&mut self, counted: bool) {
        self.pieces.leaves_out = !counted;
    }

    pub fn measure_time_from(&mut self, now: Time) {
        self.stats.busy.fill(BusyTime::since(now));
        self.stats.max_queue = self.outstanding();
    }

    /// Queues the `parts` of one I/O, which completes under `token` with the last. There must be some.
    #[inline]
    pub fn submit(
        &mut self,
        now: Time,
        parts: impl Iterator<Item = Part>,
        token: u64,
        client: u32,
        apart: bool,
    ) {
        let (mut parts, mut split) = (parts.peekable(), None);
        while let Some(Part { op, drive, block, blocks }) = parts.next() {
            if split.is_none() && parts.peek().is_some() {
                split = Some(self.pieces.new_split());
            }
            self.arrivals += 1;
            let request = Request {
                sector: block << self.sectors_per_block_log2,
                sectors: blocks << self.sectors_per_block_log2,
                client,
                apart,
                serial: self.arrivals,
                admitted: now,
                chain: self.pieces.add(token, client, split),
            };
            if self.recent.len() == RECENT_REQUESTS
                && let Some(oldest) = self.recent.pop_front()
            {
                self.units[oldest].recent -= 1;
            }
            self.recent.push_back(drive);
            let unit = self.units.start(drive);
            unit.recent += 1;
            unit.scheduler.submitted(now, op, &request);
            let queue = &mut unit.queues[op as usize];
            self.waiting -= queue.len();
            queue.push(request, &mut self.pieces);
            self.waiting += queue.len();
            self.note_load(drive);
            self.note_change(drive);
        }
        self.stats.max_queue = self.stats.max_queue.max(self.outstanding());
    }

    #[inline]
    pub fn dispatch(&mut self, now: Time, wakeups: &mut Vec<(Time, Wakeup)>) {
        for index in 0..self.changed.len() {
            self.dispatch_drive(now, self.changed[index], wakeups);
        }
        self.changed.clear();
    }

    fn dispatch_drive(&mut self, now: Time, drive: usize, wakeups: &mut Vec<(Time, Wakeup)>) {
        let unit = &mut self.units[drive];
        unit.changed = false;
        let mut start = |service: Service, chain, wakeups: &mut Vec<_>| {
            wakeups.push((service.finished(), Wakeup(self.in_service.insert((service, chain)) as u32)));
        };
        while unit.can_take(self.held_requests) {
            let (op, slot) = match unit.scheduler.decide(now, &unit.queues, unit.in_service) {
                Decision::Dispatch(op, slot) => (op, slot),
                Decision::WaitUntil(time) if unit.timer.replace(time) != Some(time) => {
                    wakeups.push((time, Wakeup(Wakeup::TIMER | drive as u32)));
                    break;
                }
                Decision::WaitUntil(_) | Decision::Drain => break,
            };
            let queue = &mut unit.queues[op as usize];
            self.waiting -= queue.len();
            let request = queue.take(now, slot, &mut self.pieces);
            self.waiting += queue.len();
            if unit.in_service == 0 {
                unit.counted_until = now;
            }
            unit.in_service += 1;
            if let Some(commands) = &mut unit.commands {
                commands.push(now, op, request);
                self.waiting += 1;
            } else {
                start(unit.drive.serve(now, op, request.sector, request.sectors), request.chain, wakeups);
            }
        }
        while let Some(commands) = &mut unit.commands
            && let Some((service, chain)) = commands.start(now, &mut unit.drive)
        {
            self.waiting -= 1;
            start(service, chain, wakeups);
        }
        self.note_load(drive);
    }

    #[inline]
    pub fn wake(&mut self, now: Time, wakeup: Wakeup, done: &mut Vec<Completion>) {
        if wakeup.0 & Wakeup::TIMER != 0 {
            return self.note_change((wakeup.0 & !Wakeup::TIMER) as usize);
        }
        let (service, chain) = self.in_service.remove(wakeup.0 as usize);
        let drive = service.drive as usize;
        let unit = &mut self.units[drive];
        unit.in_service -= 1;
        unit.commands.iter_mut().for_each(Commands::finish);
        let busy_since = std::mem::replace(&mut unit.counted_until, now);
        self.stats.busy[drive].add(busy_since, now);
        self.stats.service_times.add(service.duration() - service.wait);
        let counted_pieces = self.pieces.finish(chain, |client, token| {
            unit.scheduler.completed(now, service.op, client);
            done.extend(token.map(|token| Completion { token, service }));
        });
        if counted_pieces > 0 {
            self.stats.count(&service, (service.sectors >> self.sectors_per_block_log2).into());
            self.stats.merges += counted_pieces - 1;
        }
        if let Some(operations) = &mut self.operations {
            // A hard drive works on one request at a time, however many it holds.
            let started =
                if unit.commands.is_some() { busy_since.max(service.started) } else { service.started };
            operations.push(Service { started, wait: service.wait - (started - service.started), ..service });
        }
        self.note_load(drive);
        self.note_change(drive);
    }

    #[inline]
    fn note_change(&mut self, drive: usize) {
        let unit = &mut self.units[drive];
        if !unit.changed
            && (unit.can_take(self.held_requests) || unit.commands.as_ref().is_some_and(Commands::can_start))
        {
            unit.changed = true;
            self.changed.push(drive);
        }
    }

    #[inline]
    fn note_load(&mut self, drive: usize) {
        let unit = &mut self.units[drive];
        let threshold = if unit.congested { CLEAR_BELOW } else { CONGESTED_FROM };
        unit.congested = unit.queues[Op::Read as usize].len() >= threshold;
        let full = unit.outstanding() >= self.queue_depth;
        self.full_drives = self.full_drives + usize::from(full) - usize::from(unit.full);
        unit.full = full;
    }

    /// The requests that are waiting or in service.
    #[inline]
    pub fn outstanding(&self) -> usize {
        self.waiting + self.in_service.len()
    }

    #[inline]
    pub fn is_congested(&self, drive: usize) -> bool {
        self.units.get(drive).is_some_and(|unit| unit.congested)
    }

    /// On these drives together.
    #[inline]
    pub fn load(&self, drives: impl Iterator<Item = usize>) -> Load {
        let (mut count, mut outstanding, mut recent) = (0, 0, 0);
        for drive in drives {
            if let Some(unit) = self.units.get(drive) {
                outstanding += unit.outstanding();
                recent += unit.recent;
            }
            count += 1;
        }
        let share = if self.recent.is_empty() { 1.0 } else { recent as f32 / self.recent.len() as f32 };
        Load::new(outstanding, count * self.queue_depth, share)
    }

    /// The requests that wait for one drive or are in service there.
    pub fn outstanding_at(&self, drive: usize) -> usize {
        self.units.get(drive).map_or(0, |unit| unit.outstanding())
    }

    pub fn blocks_of(&self, service: &Service) -> u32 {
        service.sectors >> self.sectors_per_block_log2
    }
}
