use pfcsim_core::Block;

use super::state::{Change, State};
use crate::containers::{BlockTable, Slot};

/// What a read of one block would find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Residency {
    /// It would have to be fetched.
    Absent,
    /// It is here or on its way, as a prefetch that nobody has read.
    Prefetched,
    /// It is here or on its way, and has been read or written.
    Used,
}

/// The blocks in a cache, those still on their way included. Looking changes nothing.
#[derive(Debug, Default)]
pub struct Residents {
    table: BlockTable<State>,
    pub(crate) len: u64,
}

impl Residents {
    /// Whether the policy has `block`.
    #[inline]
    pub fn contains(&self, block: Block) -> bool {
        self.slot(block).is_some()
    }

    /// Unlike [`contains`](Self::contains), this also sees blocks that are being bypassed or are in the
    /// prefetch buffer.
    #[inline]
    pub fn residency(&self, block: Block) -> Residency {
        match self.find(block) {
            None => Residency::Absent,
            Some(slot) if self.has(slot, State::UNREAD) => Residency::Prefetched,
            Some(_) => Residency::Used,
        }
    }

    /// Whether `block` is here and newer than the copy below.
    #[inline]
    pub fn is_dirty(&self, block: Block) -> bool {
        self.find(block).is_some_and(|slot| self.has(slot, State::DIRTY))
    }

    /// Whether `block` is here, and no longer on its way.
    pub fn has_arrived(&self, block: Block) -> bool {
        self.find(block).is_some_and(|slot| !self.has(slot, State::IN_FLIGHT))
    }

    /// Whether `block` takes space.
    pub fn has_place(&self, block: Block) -> bool {
        self.find(block).is_some_and(|slot| self.state(slot).has_place())
    }

    /// How many blocks take space.
    #[inline]
    pub fn count(&self) -> u64 {
        self.len
    }

    /// The slot of `block`, if the policy has it.
    #[inline(always)]
    pub(crate) fn slot(&self, block: Block) -> Option<Slot> {
        self.find(block).filter(|&slot| self.state(slot).is_attached())
    }

    #[inline(always)]
    pub(crate) fn find(&self, block: Block) -> Option<Slot> {
        self.table.find(block)
    }

    #[inline]
    pub(crate) fn block(&self, slot: Slot) -> Block {
        self.table.block(slot)
    }

    #[inline]
    pub(crate) fn state(&self, slot: Slot) -> State {
        self.table[slot]
    }

    #[inline]
    pub(crate) fn has(&self, slot: Slot, flags: State) -> bool {
        self.table[slot].contains(flags)
    }

    #[inline]
    pub(crate) fn table(&self) -> &BlockTable<State> {
        &self.table
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, block: Block, state: State) -> Slot {
        debug_assert!(state.is_legal(), "{state:?}");
        self.table.insert(block, state)
    }

    /// The only way in which a state changes. Returns what it was.
    #[inline(always)]
    pub(crate) fn change(&mut self, slot: Slot, change: Change) -> State {
        let state = &mut self.table[slot];
        debug_assert!(state.after(change).is_legal(), "{:?}", state.after(change));
        std::mem::replace(state, state.after(change))
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, slot: Slot) {
        self.table.remove(slot);
    }
}
