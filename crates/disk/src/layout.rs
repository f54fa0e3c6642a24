//! Where each volume's blocks lie on the drives.

use std::ops::Range;

use pfcsim_core::{Error, Extent, Result};

use crate::raid::Array;
use crate::{Allocation, Raid, SECTOR_BYTES, StorageConfig};

/// Stands in for the end of a drive that has none, so that sums of addresses cannot overflow.
const ENDLESS_SECTORS: u64 = 1 << 62;
const MAX_DRIVES: u32 = 1 << 16;
const MAX_BLOCK_BYTES: u64 = 1 << 30;

/// How volumes are spread over several drives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// The drives take turns, `stripe_blocks` each, and volumes follow one another across all of them.
    Striped { stripe_blocks: u64 },
    /// Striped, with mirrors or parity. A plain mirror has no stripes.
    Redundant { raid: Raid, stripe_blocks: u64 },
    /// The i-th volume goes to drive i modulo the number of drives.
    PerVolume,
}

pub(crate) struct Layout {
    drives: u64,
    /// `None` if each volume is on one drive.
    pub array: Option<Array>,
    /// In blocks, of one address space: the whole array if it is striped, else one drive.
    pub capacity: u64,
    files: Allocation,
    pub wraps: bool,
}

/// Consecutive blocks of one drive.
pub(crate) struct Run {
    pub drive: usize,
    pub block: u64,
    pub blocks: u32,
}

impl Layout {
    pub fn new(config: &StorageConfig, volumes: &[(u32, u64)]) -> Result<Self> {
        let (drives, block_bytes) = (config.drives, config.block_bytes);
        if !(1..=MAX_DRIVES).contains(&drives) {
            return Err(Error::usage(format_args!("`drives` must be from 1 to {MAX_DRIVES}, not {drives}")));
        }
        if !block_bytes.is_power_of_two() || !(SECTOR_BYTES..=MAX_BLOCK_BYTES).contains(&block_bytes) {
            return Err(Error::usage(format_args!(
                "`block_size` must be a power of two from 512 bytes to 1GiB, not {block_bytes} bytes"
            )));
        }
        let drive_sectors = config.model.sectors().unwrap_or(ENDLESS_SECTORS);
        let drive_blocks = drive_sectors / (block_bytes / SECTOR_BYTES);
        if drive_blocks == 0 {
            return Err(Error::usage("`block_size` is larger than the drive"));
        }
        let (raid, stripe_blocks) = match config.placement {
            Placement::Redundant { raid: Raid::Mirror, .. } => (Some(Raid::Mirror), Some(drive_blocks)),
            Placement::Redundant { raid, stripe_blocks } => (Some(raid), Some(stripe_blocks)),
            Placement::Striped { stripe_blocks } => (None, Some(stripe_blocks)),
            Placement::PerVolume => (None, None),
        };
        if let Some(need) = raid.and_then(|raid| raid.refuses(drives)) {
            return Err(Error::usage(format_args!("this `raid` needs {need} `drives`, not {drives}")));
        }
        if let Some(blocks) = stripe_blocks.filter(|blocks| !(1..=drive_blocks).contains(blocks)) {
            return Err(Error::usage(format_args!(
                "`stripe` must be from 1 block to a drive's {drive_blocks}, not {blocks}"
            )));
        }
        let drives = u64::from(drives);
        let array = stripe_blocks.filter(|_| drives > 1).map(|blocks| Array::new(raid, drives, blocks));
        let capacity = array.map_or(drive_blocks, |array| {
            let whole_chunks = drive_blocks - drive_blocks % array.chunk_blocks;
            whole_chunks.saturating_mul(array.data_chunks()).min(ENDLESS_SECTORS)
        });
        let spaces = if array.is_some() { 1 } else { drives as usize };
        let files = Allocation::new(volumes, config.order, spaces, capacity);
        Ok(Self { drives, array, capacity, wraps: config.model.sectors().is_some() && files.wraps, files })
    }

    /// How many drives hold data; at least 1.
    pub fn used_drives(&self) -> usize {
        let most = if self.array.is_some() { usize::MAX } else { self.files.files().max(1) };
        most.min(self.drives as usize)
    }

    /// The address space of `extent`, and the addresses of as much of its front as does not wrap.
    #[inline]
    pub fn first_addresses(&self, extent: Extent) -> (usize, Range<u64>) {
        let (space, address) = self.files.locate(extent.start());
        (space, address..self.capacity.min(address + u64::from(extent.len())))
    }

    /// As much of the front of `extent` as lies in one piece, on the first drive that has it.
    #[inline]
    pub fn first_run(&self, extent: Extent) -> Run {
        let (space, Range { start, end }) = self.first_addresses(extent);
        let (drive, block, room) = self.array.map_or((space, start, u64::MAX), |array| array.locate(start));
        Run { drive, block, blocks: room.min(end - start) as u32 }
    }
}
