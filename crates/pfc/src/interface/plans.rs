//! What a coordinator may answer.

use pfcsim_core::Extent;

/// A coordinator's answer to one read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// How many leading blocks to serve past the server's prefetcher and policy, without caching
    /// them. A number above the read's length means all of it.
    pub bypass: u32,
    /// How many blocks to append to the read. The reply neither waits for them nor carries them.
    pub readmore: u32,
    /// Whether the blocks become the server's next victims once the reply has left.
    pub evict_delivered: bool,
    /// Other blocks to fetch into the server's cache, unseen by its prefetcher.
    pub prefetch: Vec<Extent>,
    /// Cached blocks that become the next victims before the read is served; the last goes first.
    pub evict: Vec<Extent>,
    /// Whether the prefetcher sees nothing of this read, although the policy sees what is not bypassed.
    pub skip_prefetcher: bool,
    /// Whether `readmore` and `prefetch` go into the prefetch buffer: a FIFO queue inside the cache, which
    /// a block leaves for the policy at its first reference.
    pub buffered: bool,
    /// Whether cached copies of the bypassed blocks become the next victims now, unless they are dirty.
    pub evict_bypassed: bool,
    /// Whether the blocks become the next victims of the level above, if it has read them when they arrive.
    pub evict_above: bool,
    /// Whether to tell the server's policy that the reads so far are no guide to those that follow.
    pub relearn: bool,
    /// How many blocks of the cache the coordinator's own tables take; fewer than all. It keeps its value
    /// from read to read.
    pub metadata_blocks: u64,
    /// How many blocks the prefetch buffer may keep at the expense of the policy's. It keeps its value too.
    pub buffer_blocks: u64,
}

impl Plan {
    /// Back to the plan that changes nothing.
    #[inline]
    pub fn clear(&mut self) {
        (self.bypass, self.readmore, self.evict_delivered, self.evict_above) = Default::default();
        (self.skip_prefetcher, self.buffered, self.evict_bypassed, self.relearn) = Default::default();
        self.prefetch.clear();
        self.evict.clear();
    }
}

/// A coordinator's answer to one write.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WritePlan {
    /// Whether the blocks become the server's next victims.
    pub evict: bool,
}

/// What a coordinator does with idle time.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IdlePlan {
    /// Blocks to fetch into the server's cache, unseen by its prefetcher.
    pub prefetch: Vec<Extent>,
    /// Whether they go into the prefetch buffer, as with [`Plan::buffered`].
    pub buffered: bool,
    /// Cached blocks that become the next victims before that, as with [`Plan::evict`].
    pub evict: Vec<Extent>,
    /// On whose behalf, counted from 0. The anticipatory scheduler tells clients apart.
    pub client: u32,
    pub(crate) is_heard: bool,
}
