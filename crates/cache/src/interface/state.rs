//! The states of a block in a level, and every change between them.
//!
//! A block is in one of three places:
//!
//! | place | flags | takes space | leaves |
//! |---|---|---|---|
//! | with the policy | | yes | when the policy or a coordinator chooses it |
//! | held | `DETACHED`, `HELD` | yes | from the store's own queues, or joins the policy at a reference |
//! | passing | `DETACHED`, `IN_FLIGHT` | no | on arrival, or joins the policy at a reference |

bitflags::bitflags! {
    /// What a level knows about one block. [`State::is_legal`] says how the flags combine.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct State: u16 {
        /// Asked for from below and not yet here.
        const IN_FLIGHT = 1;
        /// Unknown to the policy.
        const DETACHED = 1 << 1;
        /// Counted as prefetched, and not read since.
        const UNREAD = 1 << 2;
        /// Given to the policy as a prefetch, and no reference since. A silent hit leaves this set.
        const UNREFERENCED = 1 << 3;
        /// Fetched ahead within the request being served, so a miss when its turn comes.
        const MISS_PENDING = 1 << 4;
        /// Newer than the copy below.
        const DIRTY = 1 << 5;
        /// A prefetcher's trigger.
        const MARKED = 1 << 6;
        /// To be evicted before anything that the policy would choose.
        const EVICT_FIRST = 1 << 7;
        /// An unread prefetch that will survive its first eviction.
        const SECOND_PASS = 1 << 8;
        /// In the prefetch buffer, or a `VICTIM`.
        const HELD = 1 << 9;
        /// Evicted while it was locked. It goes first once it is not.
        const VICTIM = 1 << 10;
        /// In one of the store's runs of cached blocks.
        const IN_RUN = 1 << 11;
        /// An unread prefetch from before the counters were restarted, which they leave out.
        const UNCOUNTED = 1 << 12;
    }
}

/// How a block enters, if not by a plain miss or write. In a timed level a fetch adds `IN_FLIGHT`.
impl State {
    pub const PREFETCH: Self = Self::UNREAD.union(Self::UNREFERENCED);
    pub const READMORE: Self = Self::UNREAD;
    pub const EARLY_MISS: Self = Self::UNREFERENCED.union(Self::MISS_PENDING);
    pub const PASSING: Self = Self::DETACHED.union(Self::IN_FLIGHT);
    const WHILE_UNREAD: Self = Self::UNREAD.union(Self::SECOND_PASS).union(Self::UNCOUNTED);
    pub const BUFFERED: Self = Self::PASSING.union(Self::HELD).union(Self::UNREAD);
}

/// What can happen to a block that the table has.
#[derive(Clone, Copy)]
pub(crate) enum Change {
    Arrive,
    /// A reader gets it, whether or not the policy hears of that.
    Read,
    /// The policy hears of a read or write.
    Reference,
    Write {
        dirty: bool,
    },
    WriteBack,
    Mark,
    EvictFirst,
    JoinRun,
    /// The counters are restarted while it is unread.
    Uncount,
    /// A prefetcher asks for it while it is detached.
    Prefetch,
    /// It leaves by another's choice than the policy's.
    Discard,
    /// It is evicted while locked.
    Hold,
    Unhold,
    Attach,
    /// It is evicted while a reader waits for it.
    Pass,
}

impl State {
    #[inline(always)]
    pub(crate) fn after(self, change: Change) -> Self {
        match change {
            Change::Arrive => self - Self::IN_FLIGHT,
            Change::Read => self - (Self::WHILE_UNREAD | Self::MISS_PENDING),
            Change::Reference => {
                self - (Self::UNREFERENCED | Self::MARKED | Self::EVICT_FIRST | Self::SECOND_PASS)
            }
            Change::Write { dirty: false } => self - Self::WHILE_UNREAD,
            Change::Write { dirty: true } => (self - Self::WHILE_UNREAD) | Self::DIRTY,
            Change::WriteBack => self - Self::DIRTY,
            Change::Mark => self | Self::MARKED,
            Change::EvictFirst => self | Self::EVICT_FIRST,
            Change::JoinRun => self | Self::IN_RUN,
            Change::Uncount => self | Self::UNCOUNTED,
            Change::Prefetch => self | Self::UNREFERENCED,
            Change::Discard => self - Self::SECOND_PASS,
            Change::Hold => {
                Self::BUFFERED | Self::VICTIM | (self & (Self::UNREFERENCED | Self::MARKED | Self::UNCOUNTED))
            }
            Change::Unhold => self - (Self::HELD | Self::VICTIM),
            Change::Attach => self - Self::DETACHED,
            Change::Pass => Self::PASSING | (self & Self::MISS_PENDING),
        }
    }

    pub(crate) fn is_legal(self) -> bool {
        let needs = |flag, other| !self.contains(flag) || self.contains(other);
        let excludes = |flag, others| !self.contains(flag) || !self.intersects(others);
        needs(Self::VICTIM, Self::HELD)
            && needs(Self::HELD, Self::DETACHED)
            && needs(Self::SECOND_PASS, Self::UNREAD)
            && needs(Self::UNCOUNTED, Self::UNREAD)
            && excludes(Self::DETACHED, Self::EVICT_FIRST | Self::IN_RUN | Self::SECOND_PASS)
            && excludes(Self::UNREAD, Self::DIRTY | Self::MISS_PENDING)
    }

    /// A prefetch in flight that nobody has read cannot give up its place: its data has nowhere else to go.
    #[inline]
    pub(crate) fn is_locked(self) -> bool {
        self.contains(Self::IN_FLIGHT | Self::UNREAD)
    }

    /// Whether it is among the counters' unread prefetches.
    #[inline]
    pub(crate) fn counts_as_unread(self) -> bool {
        self & (Self::UNREAD | Self::UNCOUNTED) == Self::UNREAD
    }

    #[inline]
    pub(crate) fn is_attached(self) -> bool {
        !self.contains(Self::DETACHED)
    }

    #[inline]
    pub(crate) fn has_place(self) -> bool {
        self.is_attached() || self.contains(Self::HELD)
    }
}
