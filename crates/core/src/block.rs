use std::fmt;

/// The identity of one block: its volume (or file) in the top 24 bits, its offset in the low 40.
///
/// Every `u64` is a block, so the arbitrary ids of object traces need no translation.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(u64);

impl Block {
    const OFFSET_BITS: u32 = 40;
    /// How many blocks one volume can hold.
    pub const PER_VOLUME: u64 = 1 << Self::OFFSET_BITS;
    /// How many volumes can be told apart.
    pub const VOLUMES: u32 = 1 << (64 - Self::OFFSET_BITS);

    /// The block at `offset` in `volume`. Both must be within the limits above.
    #[inline]
    pub const fn new(volume: u32, offset: u64) -> Self {
        debug_assert!(volume < Self::VOLUMES && offset < Self::PER_VOLUME);
        Self((volume as u64) << Self::OFFSET_BITS | offset)
    }

    /// The block that [`id`](Self::id) came from.
    #[inline]
    pub const fn from_id(id: u64) -> Self {
        Self(id)
    }

    /// Volume and offset as one number.
    #[inline]
    pub const fn id(self) -> u64 {
        self.0
    }

    /// The volume or file that holds this block.
    #[inline]
    pub const fn volume(self) -> u32 {
        (self.0 >> Self::OFFSET_BITS) as u32
    }

    /// The distance in blocks from the start of the volume.
    #[inline]
    pub const fn offset(self) -> u64 {
        self.0 & (Self::PER_VOLUME - 1)
    }

    /// The block `distance` further on, if the volume can hold it.
    #[inline]
    pub fn forward(self, distance: u64) -> Option<Self> {
        (distance < Self::PER_VOLUME - self.offset()).then(|| Self(self.0 + distance))
    }

    /// The block `distance` further back, unless the volume starts before that.
    #[inline]
    pub fn back(self, distance: u64) -> Option<Self> {
        (distance <= self.offset()).then(|| Self(self.0 - distance))
    }
}

impl fmt::Debug for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.volume(), self.offset())
    }
}

/// Consecutive blocks of one volume; possibly none.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Extent {
    start: Block,
    len: u32,
}

impl Extent {
    /// No blocks.
    pub const EMPTY: Self = Self { start: Block(0), len: 0 };

    /// `len` blocks from `start`, or fewer where the volume can hold no more.
    #[inline]
    pub fn new(start: Block, len: u32) -> Self {
        Self { start, len: u64::from(len).min(Block::PER_VOLUME - start.offset()) as u32 }
    }

    /// The blocks of `volume` at offsets `start..end`.
    #[inline]
    pub fn between(volume: u32, start: u64, end: u64) -> Self {
        if start >= end || start >= Block::PER_VOLUME {
            return Self::EMPTY;
        }
        Self::new(Block::new(volume, start), u32::try_from(end - start).unwrap_or(u32::MAX))
    }

    /// The first block.
    #[inline]
    pub const fn start(self) -> Block {
        self.start
    }

    /// The last block; `start` if there is none.
    #[inline]
    pub const fn last(self) -> Block {
        Block(self.start.0 + self.len.saturating_sub(1) as u64)
    }

    /// The number of blocks.
    #[inline]
    pub const fn len(self) -> u32 {
        self.len
    }

    /// Whether there are no blocks.
    #[inline]
    pub const fn is_empty(self) -> bool {
        self.len == 0
    }

    /// The volume or file that holds these blocks.
    #[inline]
    pub const fn volume(self) -> u32 {
        self.start.volume()
    }

    /// The offset just past the last block.
    #[inline]
    pub const fn end_offset(self) -> u64 {
        self.start.offset() + self.len as u64
    }

    /// Whether `block` is one of these.
    #[inline]
    pub const fn contains(self, block: Block) -> bool {
        block.0.wrapping_sub(self.start.0) < self.len as u64
    }

    /// Whether any block is one of both.
    #[inline]
    pub const fn overlaps(self, other: Self) -> bool {
        !self.is_empty() && !other.is_empty() && (self.contains(other.start) || other.contains(self.start))
    }

    /// The blocks in ascending order.
    #[inline]
    pub fn blocks(self) -> impl DoubleEndedIterator<Item = Block> + ExactSizeIterator + Clone {
        (0..self.len).map(move |index| Block(self.start.0 + u64::from(index)))
    }

    /// The `len` blocks that come right after these.
    #[inline]
    pub fn following(self, len: u32) -> Self {
        self.start.forward(self.len.into()).map_or(Self::EMPTY, |start| Self::new(start, len))
    }

    /// The first `len` blocks, and the rest.
    #[inline]
    pub fn split_at(self, len: u32) -> (Self, Self) {
        let head = Self { start: self.start, len: len.min(self.len) };
        (head, head.following(self.len - head.len))
    }

    /// The part that lies in the first `volume_blocks` blocks of the volume.
    #[inline]
    pub fn clipped(self, volume_blocks: u64) -> Self {
        let room = volume_blocks.saturating_sub(self.start.offset());
        Self { start: self.start, len: u64::from(self.len).min(room) as u32 }
    }

    /// Grows by `block` if it comes next in the same volume, and tells whether it did.
    #[inline]
    pub fn try_append(&mut self, block: Block) -> bool {
        let follows = self.len < u32::MAX && self.start.forward(self.len.into()) == Some(block);
        self.len += u32::from(follows);
        follows
    }
}

impl fmt::Debug for Extent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}+{}", self.start, self.len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extents_never_cross_into_the_next_volume() {
        let edge = Extent::new(Block::new(3, Block::PER_VOLUME - 2), 5);
        assert_eq!(edge.len(), 2);
        assert!(edge.following(4).is_empty());
        assert!(!edge.clone().try_append(Block::new(4, 0)));
        assert_eq!(Block::new(4, 0).back(1), None);
    }

    #[test]
    fn the_largest_id_is_an_ordinary_block() {
        let top = Extent::new(Block::from_id(u64::MAX), 1);
        assert_eq!(top.blocks().collect::<Vec<_>>(), [Block::from_id(u64::MAX)]);
        assert!(top.following(1).is_empty());
    }

    #[test]
    fn extents_overlap_only_if_they_share_a_block() {
        let extent = Extent::between(1, 10, 15);
        let others = [(1, 5, 10), (1, 5, 11), (1, 14, 20), (1, 15, 20), (1, 11, 12), (2, 10, 15)];
        let found = others.map(|(volume, start, end)| extent.overlaps(Extent::between(volume, start, end)));
        assert_eq!(found, [false, true, true, false, true, false]);
        assert!(!extent.overlaps(Extent::new(Block::new(1, 12), 0)));
    }

    #[test]
    fn splitting_and_clipping_keep_the_right_blocks() {
        let extent = Extent::between(1, 10, 15);
        assert_eq!(extent.split_at(3), (Extent::between(1, 10, 13), Extent::between(1, 13, 15)));
        assert_eq!(extent.split_at(9).0, extent);
        assert_eq!(extent.clipped(12), Extent::between(1, 10, 12));
        assert!(extent.clipped(4).is_empty());
    }
}
