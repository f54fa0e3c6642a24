//! The drives with their queues, as the simulation sees them.

use std::collections::VecDeque;

use pfcsim_core::{Block, Extent, Load, Op, Params, Result, Time};
use slab::Slab;

use crate::layout::{Layout, Run};
use crate::pieces::{Chain, Pieces};
use crate::queue::Request;
use crate::scheduler::Decision;
use crate::units::Units;
use crate::{DriveModel, FileOrder, Placement, SECTOR_BYTES, Service, StorageStats};

/// Linux 2.6's cap on one request.
const MAX_REQUEST_BYTES: u64 = 512 << 10;
/// Linux calls a queue congested from this many reads, until fewer than the second number remain.
const CONGESTED_FROM: usize = 113;
const CLEAR_BELOW: usize = 103;
/// A drive's share of the load is taken over this many of the latest requests.
const RECENT_REQUESTS: usize = 256;

#[derive(Clone, Debug)]
pub struct StorageConfig {
    pub model: DriveModel,
    pub scheduler: Params,
    pub drives: u32,
    pub placement: Placement,
    pub order: FileOrder,
    /// A power of two, 512 or more.
    pub block_bytes: u64,
}

/// One read or write of at least one block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Io {
    pub op: Op,
    pub extent: Extent,
    /// Comes back in the [`Completion`].
    pub token: u64,
    /// The process context, for anticipation.
    pub client: u32,
    /// Whether it is a prefetch that must not delay a demanded read by merging with it.
    pub apart: bool,
}

impl Io {
    /// Of the first client.
    pub fn new(op: Op, extent: Extent, token: u64) -> Self {
        Self { op, extent, token, client: 0, apart: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Completion {
    pub token: u64,
    /// The drive request that finished the [`Io`].
    pub service: Service,
}

/// A call back that [`Storage::dispatch`] asked for. It names a request in service or a waiting drive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wakeup(u32);

impl Wakeup {
    const TIMER: u32 = 1 << 31;
}

pub struct Storage {
    layout: Layout,
    units: Units,
    /// The drives at which something has changed since the last dispatch.
    changed: Vec<usize>,
    pieces: Pieces,
    in_service: Slab<(Service, Chain)>,
    queue_depth: usize,
    sectors_per_block_log2: u32,
    max_request_blocks: u32,
    arrivals: u64,
    /// The drive of each of the latest requests, oldest first.
    recent: VecDeque<usize>,
    waiting: usize,
    /// How many drives hold data, and how many of them have no slot for another request.
    used_drives: usize,
    full_drives: usize,
    operations: Option<Vec<Service>>,
    stats: StorageStats,
}

impl Storage {
    /// `volumes` holds each volume's number and length in blocks, sorted by number.
    pub fn new(config: &StorageConfig, volumes: &[(u32, u64)]) -> Result<Self> {
        let layout = Layout::new(config, volumes)?;
        let max_request_bytes = MAX_REQUEST_BYTES.max(config.block_bytes);
        Ok(Self {
            used_drives: layout.used_drives(),
            layout,
            units: Units::new(config, (max_request_bytes / SECTOR_BYTES) as u32)?,
            changed: Vec::new(),
            pieces: Pieces::default(),
            in_service: Slab::new(),
            queue_depth: config.model.queue_depth(),
            sectors_per_block_log2: (config.block_bytes / SECTOR_BYTES).ilog2(),
            max_request_blocks: (max_request_bytes / config.block_bytes) as u32,
            arrivals: 0,
            recent: VecDeque::new(),
            waiting: 0,
            full_drives: 0,
            operations: None,
            stats: StorageStats { busy: vec![Time::ZERO; config.drives as usize], ..StorageStats::default() },
        })
    }

    /// Whether the volumes are too large for the drives, so that some addresses wrap around.
    pub fn wraps(&self) -> bool {
        self.layout.wraps
    }

    /// The most blocks in one drive request.
    pub fn max_request_blocks(&self) -> u32 {
        self.max_request_blocks
    }

    /// Queues `io`, split and merged as needed. Nothing starts before [`dispatch`](Self::dispatch).
    ///
    /// # Panics
    /// If the extent is empty.
    pub fn submit(&mut self, now: Time, io: Io) {
        assert!(!io.extent.is_empty(), "an I/O of no blocks would never complete");
        let (mut rest, mut split) = (io.extent, None);
        while !rest.is_empty() {
            let Run { drive, block, blocks } = self.layout.first_run(rest);
            let blocks = blocks.min(self.max_request_blocks);
            rest = rest.split_at(blocks).1;
            if split.is_none() && !rest.is_empty() {
                split = Some(self.pieces.new_split());
            }
            self.arrivals += 1;
            let request = Request {
                sector: block << self.sectors_per_block_log2,
                sectors: blocks << self.sectors_per_block_log2,
                client: io.client,
                apart: io.apart,
                serial: self.arrivals,
                admitted: now,
                chain: self.pieces.add(io.token, io.client, split),
            };
            if self.recent.len() == RECENT_REQUESTS
                && let Some(oldest) = self.recent.pop_front()
            {
                self.units[oldest].recent -= 1;
            }
            self.recent.push_back(drive);
            let unit = self.units.start(drive);
            unit.recent += 1;
            unit.scheduler.submitted(now, io.op, &request);
            let queue = &mut unit.queues[io.op as usize];
            self.waiting -= queue.len();
            queue.push(request, &mut self.pieces);
            self.waiting += queue.len();
            self.note_load(drive);
            self.note_change(drive);
        }
        self.stats.max_queue = self.stats.max_queue.max(self.outstanding());
    }

    /// Starts what can start. Call it once all the I/O of one event is queued, and after each
    /// [`wake`](Self::wake). Each entry that it adds to `wakeups` must be passed to `wake` at its time.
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
        while unit.can_start(self.queue_depth) {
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
            let service = unit.drive.serve(now, op, request.sector, request.sectors);
            wakeups
                .push((service.finished(), Wakeup(self.in_service.insert((service, request.chain)) as u32)));
        }
        self.note_load(drive);
    }

    /// Adds to `done` each [`Io`] whose last piece finishes now; possibly none.
    pub fn wake(&mut self, now: Time, wakeup: Wakeup, done: &mut Vec<Completion>) {
        if wakeup.0 & Wakeup::TIMER != 0 {
            return self.note_change((wakeup.0 & !Wakeup::TIMER) as usize);
        }
        let (service, chain) = self.in_service.remove(wakeup.0 as usize);
        let drive = service.drive as usize;
        let unit = &mut self.units[drive];
        unit.in_service -= 1;
        self.stats.busy[drive] += now - std::mem::replace(&mut unit.counted_until, now);
        self.stats.count(&service, (service.sectors >> self.sectors_per_block_log2).into());
        let mut pieces = 0;
        self.pieces.finish(chain, |client, token| {
            pieces += 1;
            unit.scheduler.completed(now, service.op, client);
            done.extend(token.map(|token| Completion { token, service }));
        });
        self.stats.merges += pieces - 1;
        if let Some(operations) = &mut self.operations {
            operations.push(service);
        }
        self.note_load(drive);
        self.note_change(drive);
    }

    #[inline]
    fn note_change(&mut self, drive: usize) {
        let unit = &mut self.units[drive];
        if !unit.changed && unit.can_start(self.queue_depth) {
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

    /// Whether so many reads wait for the drive of `block` that Linux would skip optional read-ahead.
    #[inline]
    pub fn is_congested(&self, block: Block) -> bool {
        self.units.get(self.run_of(Extent::new(block, 1)).0).is_some_and(|unit| unit.congested)
    }

    /// The load on the drives that hold `extent`, which must not be empty.
    #[inline]
    pub fn load(&self, extent: Extent) -> Load {
        let (mut rest, mut drives, mut outstanding, mut recent) = (extent, 0, 0, 0);
        let (first, _) = self.run_of(extent);
        while !rest.is_empty() && drives < self.used_drives {
            let (drive, blocks) = self.run_of(rest);
            if drives > 0 && drive == first {
                break;
            }
            if let Some(unit) = self.units.get(drive) {
                outstanding += unit.outstanding();
                recent += unit.recent;
            }
            (rest, drives) = (rest.split_at(blocks).1, drives + 1);
        }
        let share = if self.recent.is_empty() { 1.0 } else { recent as f32 / self.recent.len() as f32 };
        Load::new(outstanding, drives * self.queue_depth, share)
    }

    /// Whether some drive that holds data could start another request now.
    #[inline]
    pub fn has_free_slot(&self) -> bool {
        self.full_drives < self.used_drives
    }

    /// The drive of the front of `extent`, and how many blocks lie there in one piece.
    #[inline]
    fn run_of(&self, extent: Extent) -> (usize, u32) {
        if self.stats.busy.len() == 1 {
            return (0, extent.len());
        }
        let run = self.layout.first_run(extent);
        (run.drive, run.blocks)
    }

    /// How many blocks a drive request moved.
    pub fn blocks_of(&self, service: &Service) -> u32 {
        service.sectors >> self.sectors_per_block_log2
    }

    /// Whether to keep the [`Service`] of each finished request for [`drain_operations`](Self::drain_operations).
    pub fn record_operations(&mut self, record: bool) {
        self.operations = record.then(|| self.operations.take().unwrap_or_default());
    }

    /// The requests that finished since the last call, in that order.
    pub fn drain_operations(&mut self) -> impl Iterator<Item = Service> {
        self.operations.iter_mut().flat_map(|operations| operations.drain(..))
    }

    #[inline]
    pub fn stats(&self) -> &StorageStats {
        &self.stats
    }
}
