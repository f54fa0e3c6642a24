//! The common states, for a whole group of blocks at once.

use super::state::State;
use crate::containers::{Group, GroupQueue, Mask};

/// Its members are the cached blocks. One that is in flight and no member is passing.
pub(crate) type Groups = GroupQueue<Flags>;

/// The blocks that have each flag of [`State`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Flags {
    pub in_flight: Mask,
    pub unread: Mask,
    pub uncounted: Mask,
    pub unreferenced: Mask,
    pub marked: Mask,
}

impl Flags {
    /// Of the `one` block of `group`; `None` if it is absent.
    #[inline(always)]
    pub fn state(&Group { members, value: flags, .. }: &Group<Self>, one: Mask) -> Option<State> {
        let flag = |blocks: Mask, flag| if blocks & one != 0 { flag } else { State::empty() };
        ((members | flags.in_flight) & one != 0).then(|| {
            flag(!members, State::DETACHED)
                | flag(flags.in_flight, State::IN_FLIGHT)
                | flag(flags.unread, State::UNREAD)
                | flag(flags.uncounted, State::UNCOUNTED)
                | flag(flags.unreferenced, State::UNREFERENCED)
                | flag(flags.marked, State::MARKED)
        })
    }

    #[inline(always)]
    pub fn reference(&mut self, blocks: Mask) {
        self.unreferenced &= !blocks;
        self.marked &= !blocks;
    }
}
