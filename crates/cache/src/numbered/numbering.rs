//! Numbers for blocks, in the order in which they first come. One look-up here serves every cache of a pass,
//! and the count of first touches.

use pfcsim_core::{Error, Op, Request, Result, preload};

/// Neighbouring blocks share one look-up, and get neighbouring numbers.
const GROUP_BITS: u32 = u16::BITS.ilog2();
const SHARD_BITS: u32 = 4;
const LANES: usize = 5;
/// Groups per two lines at which a shard grows by half.
const MOST_PER_TWO_LINES: usize = 7;
/// The lines of so many requests are loaded together. A loop that does nothing else has the most under way.
const STEP: usize = 1 << u8::BITS;

/// The blocks of some requests, one by one and each under its number.
#[derive(Clone, Debug, Default)]
pub struct References {
    pub blocks: Vec<u64>,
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
    /// They grow at different moments, so memory grows evenly.
    shards: [Shard; 1 << SHARD_BITS],
    groups: u32,
    /// A bit for each block of each group that has been met; `None` where each block is a group.
    met: Option<Vec<u16>>,
    footprint: u64,
}

struct Shard {
    lines: Vec<Line>,
    len: usize,
}

/// Filled from its first lane on. A full one overflows into the next.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Line {
    groups: [u64; LANES],
    /// Counted from 1; 0 in a free lane.
    numbers: [u32; LANES],
    len: u32,
}

impl Numbering {
    /// Unless it `has_runs`, each request is of one block, and neighbouring blocks are unlikely to come together.
    pub fn new(has_runs: bool) -> Self {
        let shards = std::array::from_fn(|index| Shard::new((1 << SHARD_BITS) + index / 2));
        Self { shards, groups: 0, met: has_runs.then(Vec::new), footprint: 0 }
    }

    /// The number of distinct blocks so far.
    pub fn footprint(&self) -> u64 {
        self.footprint
    }

    /// Adds the blocks of `requests` to `out`, each under its number.
    pub fn extend(&mut self, requests: &[Request], out: &mut References) -> Result<()> {
        let (earlier, shift) = (out.first_touches.len(), if self.met.is_some() { GROUP_BITS } else { 0 });
        let most_new: u64 = requests.iter().map(|request| u64::from(request.blocks)).sum();
        if u64::from(self.groups) + most_new > u32::MAX.into() {
            return Err(Error::data(
                "more distinct blocks than the untimed cache can count; --sample takes fewer",
            ));
        }
        out.blocks.reserve(most_new as usize);
        let mut met = self.met.take();
        for step in requests.chunks(STEP) {
            step.iter().for_each(|request| self.preload(request.start.id() >> shift));
            match &mut met {
                Some(met) => self.extend_with_runs(step, met, out),
                None => self.extend_with_ids(step, out),
            }
        }
        self.met = met;
        out.numbers = u64::from(self.groups) << shift;
        self.footprint += (out.first_touches.len() - earlier) as u64;
        out.footprint = self.footprint;
        Ok(())
    }

    /// Those that are not in their first line come last, which spares the others a branch that cannot be foreseen.
    fn extend_with_ids(&mut self, requests: &[Request], out: &mut References) {
        let References { blocks, writes, first_touches, .. } = out;
        let (start, mut unfound, mut count, mut has_writes) = (blocks.len(), [0u8; STEP], 0, false);
        blocks.resize(start + requests.len(), 0);
        for (index, (request, block)) in requests.iter().zip(&mut blocks[start..]).enumerate() {
            debug_assert_eq!(request.blocks, 1);
            let (id, shard) = (request.start.id(), &self.shards[shard_of(request.start.id())]);
            let number = shard.lines[shard.home(id)].number_of(id);
            (*block, unfound[count % STEP]) = (u64::from(number).wrapping_sub(1), index as u8);
            count += usize::from(number == 0);
            has_writes |= request.op == Op::Write;
        }
        let unfound = unfound[..count]
            .iter()
            .map(|&index| (usize::from(index), requests[usize::from(index)].start.id()));
        for (_, id) in unfound.clone() {
            let shard = &self.shards[shard_of(id)];
            preload(&shard.lines, shard.home(id) + 1);
        }
        for (index, id) in unfound {
            blocks[start + index] = self.number(id, || first_touches.push(start + index)).into();
        }
        if has_writes {
            let written = (start..).zip(requests).filter(|(_, request)| request.op == Op::Write);
            writes.extend(written.map(|(place, _)| place..place + 1));
        }
    }

    fn extend_with_runs(&mut self, requests: &[Request], met: &mut Vec<u16>, out: &mut References) {
        for request in requests {
            let (start, mut id, mut left) = (out.blocks.len(), request.start.id(), request.blocks);
            while left > 0 {
                let (group, place) = (self.number(id >> GROUP_BITS, || met.push(0)), id as u32 % u16::BITS);
                let count = left.min(u16::BITS - place);
                let (bits, known) = (u16::MAX >> (u16::BITS - count), &mut met[group as usize]);
                let mut new = bits & !(*known >> place);
                *known |= bits << place;
                while new != 0 {
                    out.first_touches.push(out.blocks.len() + new.trailing_zeros() as usize);
                    new &= new - 1;
                }
                let first = u64::from(group) << GROUP_BITS | u64::from(place);
                out.blocks.extend(first..first + u64::from(count));
                (id, left) = (id.wrapping_add(count.into()), left - count);
            }
            if request.op == Op::Write {
                out.writes.push(start..out.blocks.len());
            }
        }
    }

    #[inline(always)]
    fn preload(&self, group: u64) {
        let shard = &self.shards[shard_of(group)];
        preload(&shard.lines, shard.home(group));
    }

    /// Counted from 0. Calls `on_new` if `group` had none.
    #[inline(always)]
    fn number(&mut self, group: u64, on_new: impl FnOnce()) -> u32 {
        let shard = &mut self.shards[shard_of(group)];
        let found = shard.lines[shard.home(group)].find(group);
        if let Some(number) = found.or_else(|| shard.find_or_add(group, self.groups)) {
            return number;
        }
        on_new();
        self.groups += 1;
        self.groups - 1
    }
}

#[inline(always)]
fn hash(group: u64) -> u64 {
    group.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[inline(always)]
fn shard_of(group: u64) -> usize {
    (hash(group) >> (u64::BITS - SHARD_BITS)) as usize
}

impl Line {
    #[inline(always)]
    fn find(&self, group: u64) -> Option<u32> {
        self.number_of(group).checked_sub(1)
    }

    /// As it is stored. No branch depends on the lane; the first wins, since a free one may match too.
    #[inline(always)]
    fn number_of(&self, group: u64) -> u32 {
        let mut found = 0;
        for lane in (0..LANES).rev() {
            found = std::hint::select_unpredictable(self.groups[lane] == group, self.numbers[lane], found);
        }
        found
    }
}

impl Shard {
    fn new(lines: usize) -> Self {
        Self { lines: vec![Line::default(); lines], len: 0 }
    }

    #[inline(always)]
    fn home(&self, group: u64) -> usize {
        ((u128::from(hash(group) << SHARD_BITS) * self.lines.len() as u128) >> u64::BITS) as usize
    }

    /// The number of `group`; or `None`, if it had none and now has `next`.
    #[inline(never)]
    fn find_or_add(&mut self, group: u64, next: u32) -> Option<u32> {
        let mut at = self.home(group);
        while self.lines[at].len as usize == LANES {
            at = self.after(at);
            if let found @ Some(_) = self.lines[at].find(group) {
                return found;
            }
        }
        self.add(at, group, next + 1);
        if 2 * self.len > self.lines.len() * MOST_PER_TWO_LINES {
            self.grow();
        }
        None
    }

    #[inline(always)]
    fn after(&self, at: usize) -> usize {
        if at + 1 == self.lines.len() { 0 } else { at + 1 }
    }

    #[inline(always)]
    fn add(&mut self, at: usize, group: u64, number: u32) {
        let line = &mut self.lines[at];
        (line.groups[line.len as usize], line.numbers[line.len as usize]) = (group, number);
        line.len += 1;
        self.len += 1;
    }

    #[cold]
    fn grow(&mut self) {
        let old = std::mem::replace(self, Self::new(self.lines.len() * 3 / 2));
        for line in &old.lines {
            for (&group, number) in line.groups.iter().zip(line.numbers).take(line.len as usize) {
                let mut at = self.home(group);
                while self.lines[at].len as usize == LANES {
                    at = self.after(at);
                }
                self.add(at, group, number);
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
