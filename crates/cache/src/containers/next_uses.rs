//! Knowledge of the references to come, for the optimal policy.

use std::fmt;
use std::sync::OnceLock;

use pfcsim_core::{Batch, Block, Error, Result, preload};

use super::preload::{Indexed, list_blocks};
use super::slot_map::SlotMap;
use super::table::{BlockTable, Slot};

/// The position of a reference that never comes.
const NEVER: u32 = u32::MAX;

/// Every reference that one level will see, reads and writes alike, block by block.
///
/// It takes 4 bytes a reference, and 4 more once a prefetched block is asked about. Any number of
/// levels that see the same references can share it.
#[derive(Default)]
pub struct NextUses {
    /// For each reference, the position of the next one to its block.
    next: Vec<u32>,
    /// The position of each block's last reference.
    last: BlockTable<u32>,
    first: SlotMap<u32>,
    by_block: OnceLock<ByBlock>,
}

/// All positions, grouped by block and ascending within each.
struct ByBlock {
    positions: Vec<u32>,
    ranges: SlotMap<(u32, u32)>,
}

impl NextUses {
    /// Appends the references of `batch`.
    pub fn extend(&mut self, batch: impl Batch) -> Result<()> {
        self.by_block.take();
        let added = batch.blocks();
        if self.next.len() as u64 + added > u64::from(NEVER) {
            return Err(Error::usage(format_args!(
                "`opt` can look ahead over at most {NEVER} block accesses; shorten the trace with --limit"
            )));
        }
        let (mut blocks, mut links) = (Vec::new(), Vec::with_capacity(added as usize));
        list_blocks(batch, &mut blocks);
        let mut position = self.next.len() as u32;
        self.next.resize(self.next.len() + blocks.len(), NEVER);
        self.in_steps(&blocks, |this, step, guesses| {
            for (&block, &guess) in step.iter().zip(guesses) {
                match this.last.find_with(guess, block) {
                    Some(slot) => {
                        let previous = std::mem::replace(&mut this.last[slot], position);
                        preload(&this.next, previous as usize);
                        links.push((previous, position));
                    }
                    None => this.first.set(this.last.insert(block, position), position),
                }
                position += 1;
            }
        });
        // Written late, when their scattered places have been loaded.
        links.into_iter().for_each(|(previous, position)| self.next[previous as usize] = position);
        Ok(())
    }

    /// The number of distinct blocks.
    pub fn footprint(&self) -> u64 {
        self.last.len() as u64
    }

    /// When the block of the reference at `position` is next referenced; `u32::MAX` for never.
    #[inline]
    pub(crate) fn after(&self, position: u64) -> u32 {
        self.next.get(position as usize).copied().unwrap_or(NEVER)
    }

    /// The first reference to `block` at `position` or later; `u32::MAX` for never.
    pub(crate) fn first_from(&self, block: Block, position: u64) -> u32 {
        let Some(slot) = self.last.find(block).filter(|&slot| u64::from(self.last[slot]) >= position) else {
            return NEVER;
        };
        let by_block = self.by_block.get_or_init(|| self.group_by_block());
        let (start, end) = by_block.ranges[slot];
        let own = &by_block.positions[start as usize..end as usize];
        own[own.partition_point(|&at| u64::from(at) < position)]
    }

    fn group_by_block(&self) -> ByBlock {
        let mut positions = Vec::with_capacity(self.next.len());
        let mut ranges = SlotMap::default();
        for slot in (0..self.last.len() as u32).map(Slot) {
            let start = positions.len() as u32;
            let mut at = self.first[slot];
            while at != NEVER {
                positions.push(at);
                at = self.next[at as usize];
            }
            ranges.set(slot, (start, positions.len() as u32));
        }
        ByBlock { positions, ranges }
    }
}

impl Indexed for NextUses {
    type Value = u32;

    fn table(&self) -> &BlockTable<u32> {
        &self.last
    }
}

impl fmt::Debug for NextUses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NextUses").field("references", &self.next.len()).finish_non_exhaustive()
    }
}
