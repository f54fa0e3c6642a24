//! Loading ahead what the next few requests will touch.
//!
//! One access to a large cache is a chain of dependent loads from main memory. Blocks are therefore
//! taken in steps, and while one step is served, each link of that chain is being loaded for a later
//! one. Results never depend on this: a wrong guess costs only time.

use pfcsim_core::{Batch, Block, Extent};

use super::table::{BlockTable, Slot};

/// Blocks per step. Serving them takes about as long as a load from main memory.
const STEP: usize = 16;
/// How many steps a load is started before it is needed.
const LEAD: usize = 2;
/// A smaller table stays near the processor anyway.
const FEWEST_ENTRIES: usize = 8192;
/// One request gives less lead, so the loads pay only in a larger table.
const FEWEST_TIMED_ENTRIES: usize = 32_768;

/// What a table will probably say about the blocks of one step.
#[derive(Clone, Copy, Default)]
pub struct Upcoming {
    /// Slot 0 where there is none, so that using these takes no branches.
    pub slots: [Slot; STEP],
    absent: [Block; STEP],
    absent_len: usize,
}

impl Upcoming {
    /// Starts loading the entries of `blocks`, whose place in the index should be loaded already.
    #[inline(always)]
    pub(super) fn of<V>(table: &BlockTable<V>, blocks: &[Block]) -> Self {
        let (mut slots, mut absent, mut absent_len) = ([Slot::default(); STEP], [Block::default(); STEP], 0);
        for (slot, &block) in slots.iter_mut().zip(blocks) {
            let (guess, found) = table.guess(block);
            *slot = std::hint::select_unpredictable(found, guess, Slot::default());
            table.preload_entry(*slot);
            absent[absent_len % STEP] = block;
            absent_len += usize::from(!found);
        }
        Self { slots, absent, absent_len }
    }

    #[inline(always)]
    pub(super) fn absent(&self) -> &[Block] {
        &self.absent[..self.absent_len]
    }
}

/// Replaces `blocks` with every block of `batch`.
pub(crate) fn list_blocks(batch: impl Batch, blocks: &mut Vec<Block>) {
    let mut all_single = true;
    blocks.clear();
    blocks.extend(batch.requests().map(|request| {
        all_single &= request.blocks == 1;
        request.start
    }));
    if !all_single {
        blocks.clear();
        batch.requests().for_each(|request| blocks.extend(request.extent().blocks()));
    }
}

/// Something that looks blocks up in a table.
pub(crate) trait Indexed {
    type Value;

    fn table(&self) -> &BlockTable<Self::Value>;

    /// Starts loading what else a later step will touch.
    #[inline(always)]
    fn preload(&mut self, _upcoming: &Upcoming) {}

    /// For the timed stack, which cannot see the next requests: starts all the loads for `extent` and
    /// the blocks just after it at once, and those for the coming victims.
    #[inline(always)]
    fn preload_near(&mut self, extent: Extent) {
        if self.table().len() >= FEWEST_TIMED_ENTRIES {
            let near = Extent::new(extent.start(), extent.len().min(STEP as u32) + 4);
            near.blocks().for_each(|block| self.table().preload_home(block));
            self.preload(&Upcoming::default());
        }
    }

    /// Calls `serve` for each step of `blocks`, with a guess at each one's slot.
    #[inline(always)]
    fn in_steps(&mut self, blocks: &[Block], mut serve: impl FnMut(&mut Self, &[Block], &[Slot; STEP])) {
        let is_large = self.table().len() >= FEWEST_ENTRIES;
        let whole_steps = if is_large { blocks.as_chunks::<STEP>().0 } else { &[] };
        let mut guesses = [[Slot::default(); STEP]; 2 * LEAD];
        let mut unserved = blocks.chunks(STEP);
        for index in 0usize.. {
            if let Some(far) = whole_steps.get(index) {
                far.iter().for_each(|&block| self.table().preload_home(block));
            }
            if let Some(near) = whole_steps.get(index.wrapping_sub(LEAD)) {
                let upcoming = Upcoming::of(self.table(), near);
                guesses[(index - LEAD) % (2 * LEAD)] = upcoming.slots;
                self.preload(&upcoming);
            }
            if index >= 2 * LEAD {
                let Some(step) = unserved.next() else { return };
                serve(self, step, &guesses[index % (2 * LEAD)]);
            }
        }
    }
}

/// A container whose slots are those of a table of `V`; or several such, in a pair or a list.
pub trait Preload<V> {
    /// Starts loading what it keeps about the blocks of `upcoming`, and shows `leaving` its next victims.
    fn preload(&mut self, upcoming: &Upcoming, table: &BlockTable<V>, leaving: impl Fn(Block));

    /// Starts loading the place where it would remember `block`, which is about to leave.
    #[inline(always)]
    fn preload_ghost(&self, _block: Block) {}
}

impl<V> Preload<V> for () {
    fn preload(&mut self, _: &Upcoming, _: &BlockTable<V>, _: impl Fn(Block)) {}
}

impl<V, C: Preload<V>> Preload<V> for &mut C {
    #[inline(always)]
    fn preload(&mut self, upcoming: &Upcoming, table: &BlockTable<V>, leaving: impl Fn(Block)) {
        C::preload(self, upcoming, table, leaving);
    }

    #[inline(always)]
    fn preload_ghost(&self, block: Block) {
        C::preload_ghost(self, block);
    }
}

/// The second may remember the victims of the first.
impl<V, A: Preload<V>, B: Preload<V>> Preload<V> for (A, B) {
    #[inline(always)]
    fn preload(&mut self, upcoming: &Upcoming, table: &BlockTable<V>, leaving: impl Fn(Block)) {
        self.0.preload(upcoming, table, |block| self.1.preload_ghost(block));
        self.1.preload(upcoming, table, leaving);
    }
}

impl<V, C: Preload<V>> Preload<V> for Vec<C> {
    fn preload(&mut self, upcoming: &Upcoming, table: &BlockTable<V>, leaving: impl Fn(Block)) {
        self.iter_mut().for_each(|container| container.preload(upcoming, table, &leaving));
    }
}
