use crate::{Block, Extent, Time};

/// The direction of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// From the storage to the application.
    Read,
    /// The other way.
    Write,
}

/// One request of an application, in whole blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request {
    /// When it was issued, counted from the trace's first request. Never steps back.
    pub time: Time,
    /// The pause between the previous request's completion and this one, where the format records it.
    pub think: Time,
    pub start: Block,
    /// The length of the volume or file at that moment; [`Block::PER_VOLUME`] where it is unknown.
    pub volume_blocks: u64,
    /// Zero for a request of no bytes.
    pub blocks: u32,
    /// The issuing process, or 0 where the format has none.
    pub process: u32,
    /// Tells this opening of the file from its others, or 0 where the trace shows no descriptors.
    pub open_file: u32,
    pub op: Op,
    /// Whether it stops short of the end of its last block.
    pub ends_mid_block: bool,
}

/// Where a request lies in its volume, before it is widened to whole blocks. In a trace of ids, the id and
/// one block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ByteRange {
    pub offset: u64,
    pub bytes: u32,
}

impl Request {
    /// A request at time zero, in a volume of unknown length.
    #[inline]
    pub fn new(op: Op, extent: Extent) -> Self {
        Self {
            time: Time::ZERO,
            think: Time::ZERO,
            start: extent.start(),
            volume_blocks: Block::PER_VOLUME,
            blocks: extent.len(),
            process: 0,
            open_file: 0,
            op,
            ends_mid_block: false,
        }
    }

    #[inline]
    pub fn extent(&self) -> Extent {
        Extent::new(self.start, self.blocks)
    }
}
