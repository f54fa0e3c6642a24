//! Numbers for blocks, in the order in which they first come. One look-up here serves every cache of a pass,
//! and the count of first touches.

use pfcsim_core::{Error, Op, Request, Result};

use super::table::{ABSENT, Table};

/// Neighbouring blocks share one look-up, and get neighbouring numbers.
const GROUP_BITS: u32 = u16::BITS.ilog2();
/// So many requests are numbered together.
const STEP: usize = 1 << u8::BITS;
/// A request's line of the table is loaded so many requests ahead.
const LEAD: usize = 32;

/// The blocks of some requests, one by one and each under its number.
#[derive(Clone, Debug, Default)]
pub struct References {
    /// Of no meaning once `numbers` exceeds their range.
    pub blocks: Vec<u32>,
    /// The places in `blocks` of each write.
    pub writes: Vec<std::ops::Range<usize>>,
    /// The places of the blocks that come for the first time.
    pub first_touches: Vec<usize>,
    /// All their numbers are below this.
    pub numbers: u64,
    /// The number of distinct blocks so far.
    pub footprint: u64,
}

impl References {
    pub fn clear(&mut self) {
        self.blocks.clear();
        self.writes.clear();
        self.first_touches.clear();
    }
}

/// Takes about 20 bytes for each group of blocks that it has met.
pub struct Numbering {
    table: Table,
    /// A bit for each block of each group that has been met; `None` where each block is a group.
    met: Option<Vec<u16>>,
    footprint: u64,
}

impl Numbering {
    /// Unless it `has_runs`, each request is of one block, and neighbouring blocks are unlikely to come together.
    pub fn new(has_runs: bool) -> Self {
        Self { table: Table::default(), met: has_runs.then(Vec::new), footprint: 0 }
    }

    /// The number of distinct blocks so far.
    pub fn footprint(&self) -> u64 {
        self.footprint
    }

    /// Adds the blocks of `requests` to `out`, each under its number.
    pub fn extend(&mut self, requests: &[Request], out: &mut References) -> Result<()> {
        let (earlier, shift) = (out.first_touches.len(), if self.met.is_some() { GROUP_BITS } else { 0 });
        let most_new: u64 = requests.iter().map(|request| u64::from(request.blocks)).sum();
        if u64::from(self.table.len()) + most_new > u32::MAX.into() {
            return Err(Error::data(
                "more distinct blocks than the untimed cache can count; --sample takes fewer",
            ));
        }
        out.blocks.reserve(most_new as usize);
        let mut met = self.met.take();
        for step in requests.chunks(STEP) {
            match &mut met {
                Some(met) => self.extend_with_runs(step, met, out),
                None => self.extend_with_ids(step, out),
            }
        }
        self.met = met;
        out.numbers = u64::from(self.table.len()) << shift;
        self.footprint += (out.first_touches.len() - earlier) as u64;
        out.footprint = self.footprint;
        Ok(())
    }

    /// Those that are not in their first line come last, which spares the others a branch that cannot be foreseen.
    fn extend_with_ids(&mut self, requests: &[Request], out: &mut References) {
        let References { blocks, writes, first_touches, .. } = out;
        let (start, mut unfound, mut count, mut has_writes) = (blocks.len(), [0u8; STEP], 0, false);
        let mut homes = [0; STEP + LEAD];
        for (home, request) in homes.iter_mut().zip(requests) {
            debug_assert_eq!(request.blocks, 1);
            *home = self.table.home(request.start.id());
            has_writes |= request.op == Op::Write;
        }
        homes[..LEAD].iter().for_each(|&home| self.table.preload(home));
        blocks.resize(start + requests.len(), 0);
        for (index, (request, block)) in (0..STEP).zip(requests.iter().zip(&mut blocks[start..])) {
            self.table.preload(homes[index + LEAD]);
            let number = self.table.find_at(homes[index], request.start.id());
            (*block, unfound[count % STEP]) = (number, index as u8);
            count += usize::from(number == ABSENT);
        }
        let unfound = unfound[..count].iter().map(|&index| usize::from(index));
        unfound.clone().for_each(|index| self.table.preload(homes[index] + 1));
        for index in unfound {
            let id = requests[index].start.id();
            blocks[start + index] = self.table.number(id, || first_touches.push(start + index));
        }
        if has_writes {
            let written = (start..).zip(requests).filter(|(_, request)| request.op == Op::Write);
            writes.extend(written.map(|(place, _)| place..place + 1));
        }
    }

    fn extend_with_runs(&mut self, requests: &[Request], met: &mut Vec<u16>, out: &mut References) {
        requests
            .iter()
            .for_each(|request| self.table.preload(self.table.home(request.start.id() >> GROUP_BITS)));
        for request in requests {
            let (start, mut id, mut left) = (out.blocks.len(), request.start.id(), request.blocks);
            while left > 0 {
                let (group, place) =
                    (self.table.number(id >> GROUP_BITS, || met.push(0)), id as u32 % u16::BITS);
                let count = left.min(u16::BITS - place);
                let (bits, known) = (u16::MAX >> (u16::BITS - count), &mut met[group as usize]);
                let mut new = bits & !(*known >> place);
                *known |= bits << place;
                while new != 0 {
                    out.first_touches.push(out.blocks.len() + new.trailing_zeros() as usize);
                    new &= new - 1;
                }
                let first = group << GROUP_BITS | place;
                out.blocks.extend((0..count).map(|index| first + index));
                (id, left) = (id.wrapping_add(count.into()), left - count);
            }
            if request.op == Op::Write {
                out.writes.push(start..out.blocks.len());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{HashMap, HashSet};

    use pfcsim_core::{Block, Extent};

    use super::*;

    #[test]
    fn each_block_keeps_one_number_of_its_own_and_is_new_once() {
        let request = |step: u64| {
            let id = (step * step % 10_007 * [1, 37, 1 << 30][step as usize % 3]).wrapping_sub(step % 2);
            let op = if step.is_multiple_of(5) { Op::Write } else { Op::Read };
            Request::new(op, Extent::new(Block::from_id(id), [1, 1, 0, 70][step as usize % 4]))
        };
        for has_runs in [false, true] {
            let requests: Vec<_> =
                (0..20_000).map(request).filter(|each| has_runs || each.blocks == 1).collect();
            let blocks = requests
                .iter()
                .flat_map(|request| request.extent().blocks().map(|block| (block, request.op)));
            let (mut numbering, mut references) = (Numbering::new(has_runs), References::default());
            requests.chunks(100).try_for_each(|some| numbering.extend(some, &mut references)).unwrap();
            let (mut numbers, mut first_touches) = (HashMap::new(), Vec::new());
            let written: HashSet<usize> = references.writes.iter().cloned().flatten().collect();
            for (place, ((block, op), &number)) in blocks.zip(&references.blocks).enumerate() {
                let known = numbers.entry(block).or_insert_with(|| (number, first_touches.push(place)));
                assert_eq!((known.0, written.contains(&place)), (number, op == Op::Write));
            }
            assert_eq!(references.blocks.iter().collect::<HashSet<_>>().len(), numbers.len());
            assert_eq!(numbering.footprint(), numbers.len() as u64);
            assert_eq!(references.first_touches, first_touches);
        }
    }
}
