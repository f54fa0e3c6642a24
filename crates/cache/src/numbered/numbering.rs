//! Numbers for blocks, in the order in which they first come. One look-up here serves every cache of a pass,
//! and the count of first touches.

use pfcsim_core::{Batch, Error, Op, Result, lengthen, preload};

use super::table::{ABSENT, Table};
use super::{MOST_NUMBERS, times};

/// Neighbouring blocks share one look-up, and get neighbouring numbers.
const GROUP_BITS: u32 = u16::BITS.ilog2();
/// So many requests are numbered together.
const STEP: usize = 1 << u8::BITS;
/// A request's line of the table is loaded so many requests ahead.
const LEAD: usize = 32;

/// The blocks of some requests, one by one.
#[derive(Clone, Debug, Default)]
pub struct References {
    pub len: usize,
    /// The number of each, unless the table has their last uses. Of no meaning once `numbers` exceeds its range.
    pub blocks: Vec<u32>,
    /// The [time](times) at which each was used before, or 0, if a cache has asked for it.
    pub previous_uses: Vec<u32>,
    /// The time after the last of them.
    pub now: u32,
    /// The places of each write.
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
        self.len = 0;
        self.blocks.clear();
        self.previous_uses.clear();
        self.writes.clear();
        self.first_touches.clear();
    }
}

/// Takes about 20 bytes for each group of blocks that it has met.
pub struct Numbering {
    pub(super) gives_numbers: bool,
    pub(super) gives_previous_uses: bool,
    /// Has each group's number; or, if nothing needs that, each block's last use.
    table: Table,
    /// A bit for each block of each group that has been met; `None` where each block is a group.
    met: Option<Vec<u16>>,
    /// By number, unless the table has them.
    last_uses: Vec<u32>,
    now: u32,
    footprint: u64,
}

impl Numbering {
    /// Unless it `has_runs`, each request is of one block, and neighbouring blocks are unlikely to come together.
    pub fn new(has_runs: bool) -> Self {
        Self {
            gives_numbers: false,
            gives_previous_uses: false,
            table: Table::default(),
            met: has_runs.then(Vec::new),
            last_uses: Vec::new(),
            now: 1,
            footprint: 0,
        }
    }

    /// The number of distinct blocks so far.
    pub fn footprint(&self) -> u64 {
        self.footprint
    }

    fn numbers(&self) -> u64 {
        u64::from(self.table.len()) << if self.met.is_some() { GROUP_BITS } else { 0 }
    }

    fn has_uses_in_table(&self) -> bool {
        self.gives_previous_uses && !self.gives_numbers && self.met.is_none()
    }

    /// Adds the blocks of `batch` to `out`.
    pub fn extend(&mut self, mut batch: impl Batch, out: &mut References) -> Result<()> {
        let blocks = batch.blocks();
        if u64::from(self.table.len()) + blocks > u32::MAX.into() {
            return Err(Error::data(
                "more distinct blocks than the untimed cache can count; --sample takes fewer",
            ));
        }
        if out.len == 0 && times::need_squeezing(self.now, self.numbers()) {
            self.squeeze_times();
        }
        let (earlier, in_table, mut met) =
            (out.first_touches.len(), self.has_uses_in_table(), self.met.take());
        while batch.count() > 0 {
            let step;
            (step, batch) = batch.split_at(batch.count().min(STEP));
            match &mut met {
                Some(met) => self.extend_with_runs(step, met, out),
                None if in_table => self.extend_with_ids::<true>(step, out),
                None => self.extend_with_ids::<false>(step, out),
            }
        }
        self.met = met;
        if self.gives_previous_uses && !in_table {
            self.find_previous_uses(out);
        }
        self.footprint += (out.first_touches.len() - earlier) as u64;
        (out.len, out.now) = (out.len + blocks as usize, self.now);
        (out.numbers, out.footprint) = (self.numbers(), self.footprint);
        Ok(())
    }

    fn squeeze_times(&mut self) {
        self.now = match self.has_uses_in_table() {
            true => times::squeeze(self.now, |show| self.table.values_mut().for_each(show)),
            false => times::squeeze(self.now, |show| self.last_uses.iter_mut().for_each(show)),
        };
    }

    /// Of the blocks that have just been given their numbers.
    fn find_previous_uses(&mut self, out: &mut References) {
        let (numbers, blocks) = (self.numbers(), &out.blocks[out.previous_uses.len()..]);
        // No cache goes on then.
        if numbers > MOST_NUMBERS {
            return;
        }
        lengthen(&mut self.last_uses, numbers as usize, 0);
        let last_uses = self.last_uses.as_mut_slice();
        blocks.iter().for_each(|&block| preload(last_uses, block as usize));
        let swap = |(&block, time)| std::mem::replace(&mut last_uses[block as usize], time);
        out.previous_uses.extend(blocks.iter().zip(self.now..self.now + blocks.len() as u32).map(swap));
        self.now += blocks.len() as u32;
    }

    /// Finds their previous `USES`, or else their numbers. Those that are not in their first line come last, which
    /// spares the others a branch that cannot be foreseen.
    fn extend_with_ids<const USES: bool>(&mut self, step: impl Batch, out: &mut References) {
        let (table, now, values) =
            (&mut self.table, self.now, if USES { &mut out.previous_uses } else { &mut out.blocks });
        let (start, mut homes, mut has_writes) = (values.len(), [0; STEP + LEAD], false);
        for (home, request) in homes.iter_mut().zip(step.requests()) {
            debug_assert_eq!(request.blocks, 1);
            *home = table.home(request.start.id());
            has_writes |= request.op == Op::Write;
        }
        homes[..LEAD].iter().for_each(|&home| table.preload(home));
        values.resize(start + step.count(), 0);
        let (mut unfound, mut count) = ([0u8; STEP], 0);
        for (index, (request, value)) in (0..STEP).zip(step.requests().zip(&mut values[start..])) {
            table.preload(homes[index + LEAD]);
            let (home, id) = (homes[index], request.start.id());
            *value =
                if USES { table.replace_at(home, id, now + index as u32) } else { table.find_at(home, id) };
            unfound[count % STEP] = index as u8;
            count += usize::from(*value == ABSENT);
        }
        let unfound = unfound[..count].iter().map(|&index| usize::from(index));
        unfound.clone().for_each(|index| table.preload(homes[index] + 1));
        for index in unfound {
            let (id, on_new) = (step.request(index).start.id(), || out.first_touches.push(start + index));
            values[start + index] =
                if USES { table.replace(id, now + index as u32, on_new) } else { table.number(id, on_new) };
        }
        self.now += if USES { step.count() as u32 } else { 0 };
        if has_writes {
            let written = (start..).zip(step.requests()).filter(|(_, request)| request.op == Op::Write);
            out.writes.extend(written.map(|(place, _)| place..place + 1));
        }
    }

    fn extend_with_runs(&mut self, step: impl Batch, met: &mut Vec<u16>, out: &mut References) {
        step.requests()
            .for_each(|request| self.table.preload(self.table.home(request.start.id() >> GROUP_BITS)));
        for request in step.requests() {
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

    use pfcsim_core::{Block, Extent, Request};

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
