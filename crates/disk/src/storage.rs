//! Everything below the last cache, as the simulation sees it: from blocks of volumes to work for drives.

use pfcsim_core::{Block, Extent, Load, Op, Params, Result, Time};

use crate::drives::{Completion, Drives, Part, Wakeup};
use crate::layout::Layout;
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
}

impl Storage {
    /// `volumes` holds each volume's number and length in blocks, sorted by number.
    pub fn new(config: &StorageConfig, volumes: &[(u32, u64)]) -> Result<Self> {
        let layout = Layout::new(config, volumes)?;
        let drives = Drives::new(&config.model, &config.scheduler, config.drives, config.block_bytes)?;
        Ok(Self { used_drives: layout.used_drives(), layout, drives })
    }

    /// Whether the volumes are too large for the drives, so that some addresses wrap around.
    pub fn wraps(&self) -> bool {
        self.layout.wraps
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
        let (mut rest, most) = (io.extent, self.max_request_blocks());
        let parts = std::iter::from_fn(|| {
            let run = (!rest.is_empty()).then(|| self.layout.first_run(rest))?;
            let blocks = run.blocks.min(most);
            rest = rest.split_at(blocks).1;
            Some(Part { op: io.op, drive: run.drive, block: run.block, blocks })
        });
        self.drives.submit(now, parts, io.token, io.client, io.apart);
    }

    /// Starts what can start. Call it once all the I/O of one event is queued, and after each
    /// [`wake`](Self::wake). Each entry that it adds to `wakeups` must be passed to `wake` at its time.
    #[inline]
    pub fn dispatch(&mut self, now: Time, wakeups: &mut Vec<(Time, Wakeup)>) {
        self.drives.dispatch(now, wakeups);
    }

    /// Adds to `done` each [`Io`] whose last piece finishes now; possibly none.
    pub fn wake(&mut self, now: Time, wakeup: Wakeup, done: &mut Vec<Completion>) {
        self.drives.wake(now, wakeup, done);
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
        (run.drive, run.blocks)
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

    #[inline]
    pub fn stats(&self) -> &StorageStats {
        &self.drives.stats
    }
}
