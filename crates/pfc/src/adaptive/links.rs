//! From a read's first block to the read of the same client that followed it.

use super::history::hashed;
use crate::{Block, Extent};

/// A link comes true if the client asks for its blocks within this many reads.
const WINDOW: usize = 4;
pub(super) const MOST_TRUST: u8 = 3;
/// A stream of this many reads gets no new links.
const LONG_RUN: u8 = 12;
const LONGEST_STREAK: u8 = 7;
/// The table doubles while at least this share of the reads are jumps that it foresaw.
const GROWS_FROM: f32 = 0.02;

#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    pub to: Extent,
    /// Rises when it comes true, and falls when it does not.
    pub trust: u8,
    tag: u16,
}

/// One client's last few reads, the oldest first, each with what its link foresaw.
#[derive(Clone, Copy, Default)]
pub(super) struct Trail {
    reads: [(Extent, Extent); WINDOW + 1],
    /// Rises with each read that was foreseen, and halves with each that was not.
    pub streak: u8,
}

impl Trail {
    pub const BYTES: u64 = 12 * (WINDOW as u64 + 1) + 1;

    /// If the last three reads were equally far apart, a link from `read` that goes as far again.
    pub fn stride_from(&self, read: Extent) -> Option<Link> {
        let [.., first, second, third] = self.reads.map(|(read, _)| read.start().id());
        let stride = third.wrapping_sub(second);
        let to = Block::from_id(read.start().id().wrapping_add(stride));
        let is_strided = stride == second.wrapping_sub(first);
        is_strided.then(|| Link { to: Extent::new(to, read.len()), trust: MOST_TRUST, tag: 0 })
    }
}

/// A direct-mapped table, in which a link must lose its trust before another takes its place.
pub(super) struct Links {
    table: Vec<Link>,
    most: usize,
    /// Since the table's size was last judged.
    reads: usize,
    foreseen_jumps: usize,
}

impl Links {
    /// In bits: tag 12, disk address 42, length 8 and trust 2.
    pub const RECORD_BYTES: u64 = 8;

    /// It starts with at most `first` records, and doubles up to `most`.
    pub fn new(first: u64, most: u64) -> Self {
        let doublings = most.div_ceil(first).next_power_of_two().ilog2();
        let table = vec![Link::default(); (most >> doublings) as usize];
        Self { table, most: most as usize, reads: 0, foreseen_jumps: 0 }
    }

    pub fn bytes(&self) -> u64 {
        self.table.len() as u64 * Self::RECORD_BYTES
    }

    #[inline]
    pub fn get(&self, from: Block) -> Option<Link> {
        let (place, tag) = hashed(from.id(), self.table.len());
        self.table.get(place).copied().filter(|link| link.tag == tag)
    }

    /// Learns from a `read` that had a `run` of reads of its stream before it. Returns whether it was foreseen.
    pub fn observe(&mut self, trail: &mut Trail, read: Extent, run: u8) -> bool {
        let is_foreseen = trail.reads.iter().any(|&(_, foreseen)| foreseen.overlaps(read));
        trail.streak = if is_foreseen { (trail.streak + 1).min(LONGEST_STREAK) } else { trail.streak / 2 };
        trail.reads.copy_within(1.., 0);
        trail.reads[WINDOW] = (read, self.get(read.start()).unwrap_or_default().to);

        let [from, later @ ..] = trail.reads.map(|(read, _)| read.split_at(u8::MAX.into()).0);
        let (place, tag) = hashed(from.start().id(), self.table.len());
        if let Some(link) = self.table.get_mut(place).filter(|_| !from.is_empty()) {
            match later.iter().find(|&&read| link.tag == tag && link.to.overlaps(read)) {
                Some(&to) => *link = Link { to, trust: (link.trust + 1).min(MOST_TRUST), tag },
                None if run >= LONG_RUN && link.tag != tag => {}
                None if link.trust > 0 => link.trust -= 1,
                None => *link = Link { to: later[0], trust: 0, tag },
            }
        }
        self.judge_size(is_foreseen && run == 0);
        is_foreseen
    }

    fn judge_size(&mut self, is_foreseen_jump: bool) {
        (self.reads, self.foreseen_jumps) =
            (self.reads + 1, self.foreseen_jumps + usize::from(is_foreseen_jump));
        if 2 * self.reads >= self.table.len().max(1024) {
            if self.foreseen_jumps as f32 >= GROWS_FROM * self.reads as f32
                && 2 * self.table.len() <= self.most
            {
                self.table = self.table.iter().flat_map(|&link| [link; 2]).collect();
            }
            (self.reads, self.foreseen_jumps) = (0, 0);
        }
    }
}
