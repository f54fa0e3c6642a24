//! Everything below the last cache, as the simulation sees it: from blocks of volumes to work for drives.

use pfcsim_core::{Block, Extent, Load, Op, Params, Result, Time};

use crate::drives::{Completion, Drives, Part, Wakeup};
use crate::layout::{Layout, Run};
use crate::parity::Updates;
use crate::raid::{Array, Update};
use crate::{DriveModel, FileOrder, Placement, Service, StorageStats};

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

pub struct Storage {
    layout: Layout,
    drives: Drives,
    /// How many drives hold data.
    used_drives: usize,
    /// With mirrors: where each drive's latest request ended.
    last_ends: Vec<u64>,
    /// With parity.
    updates: Option<(Array, Updates)>,
}

impl Storage {
    /// `volumes` holds each volume's number and length in blocks, sorted by number.
    pub fn new(config: &StorageConfig, volumes: &[(u32, u64)]) -> Result<Self> {
        let layout = Layout::new(config, volumes)?;
        let drives = Drives::new(&config.model, &config.scheduler, config.drives, config.block_bytes)?;
        let mirrored = if layout.array.is_some_and(|array| array.copies > 1) { config.drives } else { 0 };
        let updates =
            layout.array.filter(|array| array.parities > 0).map(|array| (array, Updates::default()));
        let last_ends = vec![u64::MAX; mirrored as usize];
        Ok(Self { used_drives: layout.used_drives(), layout, drives, last_ends, updates })
    }

    /// Whether the volumes are too large for the drives, so that some addresses wrap around.
    pub fn wraps(&self) -> bool {
        self.layout.wraps
    }

    /// How many blocks one volume can have before it wraps around.
    pub fn capacity_blocks(&self) -> u64 {
        self.layout.capacity
    }

    /// The most blocks in one drive request.
    pub fn max_request_blocks(&self) -> u32 {
        self.drives.max_request_blocks
    }

    /// Queues `io`, split and merged as needed. Nothing starts before [`dispatch`](Self::dispatch).
    ///
    /// # Panics
    /// If the extent is empty.
    pub fn submit(&mut self, now: Time, io: Io) {
        assert!(!io.extent.is_empty(), "an I/O of no blocks would never complete");
        if !self.last_ends.is_empty() || self.updates.is_some() {
            return self.submit_redundant(now, io);
        }
        let (mut rest, most) = (io.extent, self.max_request_blocks());
        let parts = std::iter::from_fn(|| {
            let run = (!rest.is_empty()).then(|| self.layout.first_run(rest))?;
            let blocks = run.blocks.min(most);
            rest = rest.split_at(blocks).1;
            Some(Part { op: io.op, drive: run.drive, block: run.block, blocks })
        });
        self.drives.submit(now, parts, io.token, io.client, io.apart);
    }

    fn submit_redundant(&mut self, now: Time, Io { op, extent, token, client, apart }: Io) {
        let (mut rest, mut parts, mut updates) = (extent, Vec::new(), Vec::new());
        while !rest.is_empty() {
            if let Some((array, _)) = self.updates.as_ref().filter(|_| op == Op::Write) {
                let (_, mut addresses) = self.layout.first_addresses(rest);
                rest = rest.split_at((addresses.end - addresses.start) as u32).1;
                while !addresses.is_empty() {
                    updates.push(array.update(&mut addresses));
                }
                continue;
            }
            let run = self.layout.first_run(rest);
            let (block, blocks) = (run.block, run.blocks.min(self.max_request_blocks()));
            rest = rest.split_at(blocks).1;
            let chosen = self.copy_to_read(&run);
            for drive in self.copies(&run).filter(|&drive| op == Op::Write || drive == chosen) {
                parts.push(Part { op, drive, block, blocks });
                self.last_ends.get_mut(drive).into_iter().for_each(|end| *end = block + u64::from(blocks));
            }
        }
        match &mut self.updates {
            Some((_, under_way)) => {
                updates.extend((!parts.is_empty()).then(|| Update { reads: parts, writes: Vec::new() }));
                under_way.submit(now, &mut self.drives, updates, token, client, apart);
            }
            None => self.drives.submit(now, parts.into_iter(), token, client, apart),
        }
    }

    fn copies(&self, run: &Run) -> std::ops::Range<usize> {
        run.drive..run.drive + self.layout.array.map_or(1, |array| array.copies as usize)
    }

    /// The drive whose last request it continues; else that with the fewest requests; else the nearest.
    #[inline]
    fn copy_to_read(&self, run: &Run) -> usize {
        if self.last_ends.is_empty() {
            return run.drive;
        }
        let rank = |&drive: &usize| {
            let distance = self.last_ends[drive].abs_diff(run.block);
            (distance > 0, self.drives.outstanding_at(drive), distance)
        };
        self.copies(run).min_by_key(rank).unwrap_or(run.drive)
    }

    /// Starts what can start. Call it once all the I/O of one event is queued, and after each
    /// [`wake`](Self::wake). Each entry that it adds to `wakeups` must be passed to `wake` at its time.
    #[inline]
    pub fn dispatch(&mut self, now: Time, wakeups: &mut Vec<(Time, Wakeup)>) {
        self.drives.dispatch(now, wakeups);
    }

    /// Adds to `done` each [`Io`] whose last piece finishes now; possibly none.
    #[inline]
    pub fn wake(&mut self, now: Time, wakeup: Wakeup, done: &mut Vec<Completion>) {
        let earlier = done.len();
        self.drives.wake(now, wakeup, done);
        if let Some((_, under_way)) = &mut self.updates {
            let steps = done.split_off(earlier).into_iter();
            done.extend(steps.filter_map(|step| under_way.finish(now, &mut self.drives, step)));
        }
    }

    /// The requests that are waiting or in service.
    #[inline]
    pub fn outstanding(&self) -> usize {
        self.drives.outstanding()
    }

    /// Whether so many reads wait for the drive of `block` that Linux would skip optional read-ahead.
    #[inline]
    pub fn is_congested(&self, block: Block) -> bool {
        self.drives.is_congested(self.run_of(Extent::new(block, 1)).0)
    }

    /// The load on the drives that hold `extent`, which must not be empty.
    #[inline]
    pub fn load(&self, extent: Extent) -> Load {
        let (mut rest, mut count, (first, _)) = (extent, 0, self.run_of(extent));
        self.drives.load(std::iter::from_fn(|| {
            let (drive, blocks) =
                (!rest.is_empty() && count < self.used_drives).then(|| self.run_of(rest))?;
            (rest, count) = (rest.split_at(blocks).1, count + 1);
            (count == 1 || drive != first).then_some(drive)
        }))
    }

    /// Whether some drive that holds data could start another request now.
    #[inline]
    pub fn has_free_slot(&self) -> bool {
        self.drives.full_drives < self.used_drives
    }

    /// The drive of the front of `extent`, and how many blocks lie there in one piece.
    #[inline]
    fn run_of(&self, extent: Extent) -> (usize, u32) {
        if self.stats().busy.len() == 1 {
            return (0, extent.len());
        }
        let run = self.layout.first_run(extent);
        (self.copy_to_read(&run), run.blocks)
    }

    /// How many blocks a drive request moved.
    pub fn blocks_of(&self, service: &Service) -> u32 {
        self.drives.blocks_of(service)
    }

    /// Whether to keep the [`Service`] of each finished request for [`drain_operations`](Self::drain_operations).
    pub fn record_operations(&mut self, record: bool) {
        self.drives.operations = record.then(|| self.drives.operations.take().unwrap_or_default());
    }

    /// The requests that finished since the last call, in that order.
    pub fn drain_operations(&mut self) -> impl Iterator<Item = Service> {
        self.drives.operations.iter_mut().flat_map(|operations| operations.drain(..))
    }

    /// Whether the statistics count the I/O that is submitted from now on, and any request that it merges with.
    pub fn count_requests(&mut self, counted: bool) {
        self.drives.count_requests(counted);
    }

    /// Forgets how busy the drives were before `now`, and how long their queues.
    pub fn measure_time_from(&mut self, now: Time) {
        self.drives.measure_time_from(now);
    }

    #[inline]
    pub fn stats(&self) -> &StorageStats {
        &self.drives.stats
    }
}
