//! Which levels know files, and which know only addresses on a device.

use pfcsim_core::{Block, Extent, Request, Result};
use pfcsim_disk::{Allocation, FileOrder, Placement, Storage, StorageConfig};

#[derive(Clone, Default)]
pub(super) struct Addressing {
    /// The first level that knows no files, counted from 1, and where the files lie.
    blocks_from: Option<(usize, Allocation)>,
}

impl Addressing {
    /// With `level` as the first that knows no files. `files` holds each one's number and length.
    pub fn blocks_from(level: usize, config: &StorageConfig, files: &[(u32, u64)]) -> Result<Self> {
        let devices = if config.placement == Placement::PerVolume { config.drives as usize } else { 1 };
        Ok(Self { blocks_from: Some((level, Allocation::of_addresses(files, config.order, devices)?)) })
    }

    pub fn storage(&self, config: &StorageConfig, files: &[(u32, u64)]) -> Result<Storage> {
        match &self.blocks_from {
            Some((_, allocation)) => Storage::new(
                &StorageConfig { order: FileOrder::default(), ..config.clone() },
                &allocation.devices(),
            ),
            None => Storage::new(config, files),
        }
    }

    /// What `level` calls the blocks that the level above it sends, and the length of their volume.
    #[inline]
    pub fn entering(&self, level: usize, extent: Extent, volume_blocks: u64) -> (Extent, u64) {
        match &self.blocks_from {
            Some((first, allocation)) if *first == level => (allocation.on_device(extent), Block::PER_VOLUME),
            _ => (extent, volume_blocks),
        }
    }

    #[inline]
    pub fn changes_at(&self, level: usize) -> bool {
        self.blocks_from.as_ref().is_some_and(|(first, _)| *first == level)
    }

    /// Makes an application's request what L1 sees.
    #[inline]
    pub fn issue(&self, request: &mut Request) {
        if self.changes_at(1) {
            let (extent, volume_blocks) = self.entering(1, request.extent(), request.volume_blocks);
            *request = Request { start: extent.start(), volume_blocks, open_file: 0, ..*request };
        }
    }
}
