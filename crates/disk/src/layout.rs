//! Where each volume's blocks lie on the drives.

use pfcsim_core::{Error, Extent, Result};

use crate::{Allocation, SECTOR_BYTES, StorageConfig};

/// Stands in for the end of a drive that has none, so that sums of addresses cannot overflow.
const ENDLESS_SECTORS: u64 = 1 << 62;
const MAX_DRIVES: u32 = 1 << 16;
const MAX_BLOCK_BYTES: u64 = 1 << 30;

/// How volumes are spread over several drives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// The drives take turns, `stripe_blocks` each, and volumes follow one another across all of them.
    Striped { stripe_blocks: u64 },
    /// The i-th volume goes to drive i modulo the number of drives.
    PerVolume,
}

pub(crate) struct Layout {
    drives: u64,
    /// `None` if each volume is on one drive.
    stripe_blocks: Option<u64>,
    /// In blocks, of one address space: the whole array if it is striped, else one drive.
    capacity: u64,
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
        let drives = u64::from(drives);
        let (stripe_blocks, capacity) = match config.placement {
            Placement::Striped { stripe_blocks } if !(1..=drive_blocks).contains(&stripe_blocks) => {
                return Err(Error::usage(format_args!(
                    "`stripe` must be from 1 block to a drive's {drive_blocks}, not {stripe_blocks}"
                )));
            }
            Placement::Striped { stripe_blocks } if drives > 1 => {
                let whole_stripes = drive_blocks - drive_blocks % stripe_blocks;
                (Some(stripe_blocks), whole_stripes.saturating_mul(drives).min(ENDLESS_SECTORS))
            }
            _ => (None, drive_blocks),
        };

        let spaces = if stripe_blocks.is_some() { 1 } else { drives as usize };
        let files = Allocation::new(volumes, config.order, spaces, capacity);
        Ok(Self {
            drives,
            stripe_blocks,
            capacity,
            wraps: config.model.sectors().is_some() && files.wraps,
            files,
        })
    }

    /// How many drives hold data; at least 1.
    pub fn used_drives(&self) -> usize {
        let most = if self.stripe_blocks.is_some() { usize::MAX } else { self.files.files().max(1) };
        most.min(self.drives as usize)
    }

    /// As much of the front of `extent` as lies in one piece.
    #[inline]
    pub fn first_run(&self, extent: Extent) -> Run {
        let (space, address) = self.files.locate(extent.start());
        let room = (self.capacity - address).min(extent.len().into());
        let Some(stripe_blocks) = self.stripe_blocks else {
            return Run { drive: space, block: address, blocks: room as u32 };
        };
        let (stripe, within) = (address / stripe_blocks, address % stripe_blocks);
        Run {
            drive: (stripe % self.drives) as usize,
            block: stripe / self.drives * stripe_blocks + within,
            blocks: room.min(stripe_blocks - within) as u32,
        }
    }
}
