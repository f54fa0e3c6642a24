use pfcsim_core::Extent;
use rustc_hash::FxHashMap;

/// Counts distinct blocks: a bit each where they are dense, and one table entry each where they are scattered.
#[derive(Clone, Debug, Default)]
pub struct Footprint {
    /// One bit for each of 64 consecutive blocks.
    groups: FxHashMap<u64, u64>,
    len: u64,
}

impl Footprint {
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the blocks of `extent`, and returns how many of them are new.
    #[inline]
    pub fn insert(&mut self, extent: Extent) -> u64 {
        let (mut id, mut left) = (extent.start().id(), u64::from(extent.len()));
        let mut added = 0;
        while left > 0 {
            let count = left.min(64 - id % 64);
            let bits = u64::MAX >> (64 - count) << (id % 64);
            let group = self.groups.entry(id / 64).or_insert(0);
            added += u64::from((bits & !*group).count_ones());
            *group |= bits;
            id = id.wrapping_add(count);
            left -= count;
        }
        self.len += added;
        added
    }

    /// The number of distinct blocks.
    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }
}

#[cfg(test)]
mod tests {
    use pfcsim_core::Block;

    use super::*;

    #[test]
    fn overlapping_extents_count_each_block_once() {
        let mut footprint = Footprint::new();
        assert_eq!(footprint.insert(Extent::between(0, 60, 200)), 140);
        assert_eq!(footprint.insert(Extent::between(0, 0, 64)), 60);
        assert_eq!(footprint.insert(Extent::between(1, 0, 64)), 64);
        assert_eq!(footprint.insert(Extent::new(Block::from_id(u64::MAX), 1)), 1);
        assert_eq!(footprint.insert(Extent::EMPTY), 0);
        assert_eq!(footprint.len(), 265);
    }
}
