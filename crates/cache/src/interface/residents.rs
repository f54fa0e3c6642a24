use pfcsim_core::Block;

use super::flags::{Flags, Groups};
use super::state::{Change, State};
use crate::containers::{BlockTable, Part, Slot};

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
    /// They are in `groups`, and the table is empty.
    pub(crate) is_grouped: bool,
    pub(crate) groups: Groups,
    pub(crate) len: u64,
}

impl Residents {
    /// Whether the policy has `block`.
    #[inline]
    pub fn contains(&self, block: Block) -> bool {
        self.state_of(block).is_some_and(State::is_attached)
    }

    /// Unlike [`contains`](Self::contains), this also sees blocks that are being bypassed or are in the
    /// prefetch buffer.
    #[inline]
    pub fn residency(&self, block: Block) -> Residency {
        match self.state_of(block) {
            None => Residency::Absent,
            Some(state) if state.contains(State::UNREAD) => Residency::Prefetched,
            Some(_) => Residency::Used,
        }
    }

    /// Whether `block` is here and newer than the copy below.
    #[inline]
    pub fn is_dirty(&self, block: Block) -> bool {
        self.state_of(block).is_some_and(|state| state.contains(State::DIRTY))
    }

    /// Whether `block` is here, and no longer on its way.
    pub fn has_arrived(&self, block: Block) -> bool {
        self.state_of(block).is_some_and(|state| !state.contains(State::IN_FLIGHT))
    }

    /// Whether `block` takes space.
    pub fn has_place(&self, block: Block) -> bool {
        self.state_of(block).is_some_and(State::has_place)
    }

    /// How many blocks take space.
    #[inline]
    pub fn count(&self) -> u64 {
        self.len
    }

    #[inline(always)]
    fn state_of(&self, block: Block) -> Option<State> {
        if !self.is_grouped {
            return self.find(block).map(|slot| self.state(slot));
        }
        let one = Part::of_block(block);
        Flags::state(&self.groups[self.groups.find(one.group)?], one.blocks)
    }

    /// The slot of `block`, if the policy has it.
    #[inline(always)]
    pub(crate) fn slot(&self, block: Block) -> Option<Slot> {
        self.find(block).filter(|&slot| self.state(slot).is_attached())
    }

    #[inline(always)]
    pub(crate) fn find(&self, block: Block) -> Option<Slot> {
        debug_assert!(!self.is_grouped);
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
