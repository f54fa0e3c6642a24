//! A batch of records in few bytes, as native traces and recordings hold it: a u16 count, and a column for
//! each field.
//!
//! A column is u64 base, u8 shift, u8 width, and then for each number `(number - base) >> shift` in `width`
//! bytes. A constant column has width 0.

use bytes::{Buf, BufMut};
use pfcsim_core::{Op, Time};

use crate::{Latency, Record};

/// Of a record. Earlier versions of the native format lack the last one or two.
pub(crate) const FIELDS: usize = 10;
/// Lets the last number be loaded as a whole word.
pub(crate) const SLACK: usize = 8;
const HEAD_BYTES: usize = 10;

/// Appends the first `fields` of each record of `batch` to `out`.
pub(crate) fn pack(batch: &[Record], fields: usize, out: &mut Vec<u8>) {
    out.put_u16_le(batch.len() as u16);
    pack_column(batch, out, |record| record.time.ns());
    pack_column(batch, out, |record| record.think.ns());
    pack_column(batch, out, |record| record.offset);
    pack_column(batch, out, |record| record.file_bytes);
    pack_column(batch, out, |record| record.bytes.into());
    pack_column(batch, out, |record| record.volume.into());
    pack_column(batch, out, |record| record.process.into());
    pack_column(batch, out, |record| (record.op == Op::Write).into());
    pack_column(batch, out, |record| record.open_file.into());
    if fields == FIELDS {
        pack_column(batch, out, |record| record.latency.code());
    }
}

#[inline(always)]
fn pack_column(batch: &[Record], out: &mut Vec<u8>, field: impl Fn(&Record) -> u64) {
    let (numbers, first) = (batch.iter().map(&field), batch.first().map_or(0, &field));
    let differing = numbers.clone().fold(0, |bits, number| bits | (number ^ first));
    if differing == 0 {
        out.put_u64_le(first);
        return out.put_slice(&[0, 0]);
    }
    let (base, top) =
        numbers.clone().fold((first, first), |(base, top), number| (base.min(number), top.max(number)));
    let shift = differing.trailing_zeros();
    let width = (((top - base) >> shift).ilog2() / 8 + 1) as usize;
    out.put_u64_le(base);
    out.put_slice(&[shift as u8, width as u8]);
    let mut at = out.len();
    out.resize(at + batch.len() * width + SLACK, 0);
    let room = out.as_mut_slice();
    for number in numbers {
        room[at..at + 8].copy_from_slice(&((number - base) >> shift).to_le_bytes());
        at += width;
    }
    out.truncate(at);
}

/// The reverse of [`pack`], given [`SLACK`] more bytes; `None` if they are too few.
///
/// Fills `out` with a record of the columns' bases, and then visits only the columns that vary.
/// Returns a record that none of them exceeds, which usually spares checking each against the limits.
pub(crate) fn unpack(mut payload: &[u8], fields: usize, out: &mut Vec<Record>) -> Option<Record> {
    let count = payload.try_get_u16_le().ok()?.into();
    let mut column = || Column::take(&mut payload, count);
    let [time, think, offset, file_bytes] = [column()?, column()?, column()?, column()?];
    let [bytes, volume, process, write] = [column()?, column()?, column()?, column()?];
    let open_file = if fields < 9 { Column::ZEROS } else { column()? };
    let latency = if fields < 10 { Column::ZEROS } else { column()? };
    let measured =
        |code: u64| code.checked_sub(1).map_or(Latency::UNKNOWN, |ns| Latency::of(Time::from_ns(ns)));
    let op = |write| if write == 0 { Op::Read } else { Op::Write };
    let common = Record {
        time: Time::from_ns(time.base),
        think: Time::from_ns(think.base),
        offset: offset.base,
        file_bytes: file_bytes.base,
        bytes: bytes.base as u32,
        volume: volume.base as u32,
        process: process.base as u32,
        open_file: open_file.base as u32,
        op: op(write.base),
        latency: measured(latency.base),
    };
    out.resize(count, common);
    time.unpack(out, |record, ns| record.time = Time::from_ns(ns));
    think.unpack(out, |record, ns| record.think = Time::from_ns(ns));
    offset.unpack(out, |record, offset| record.offset = offset);
    file_bytes.unpack(out, |record, bytes| record.file_bytes = bytes);
    bytes.unpack(out, |record, bytes| record.bytes = bytes as u32);
    volume.unpack(out, |record, volume| record.volume = volume as u32);
    process.unpack(out, |record, process| record.process = process as u32);
    open_file.unpack(out, |record, number| record.open_file = number as u32);
    write.unpack(out, |record, write| record.op = op(write));
    latency.unpack(out, |record, code| record.latency = measured(code));
    Some(Record::new(
        Op::Read,
        volume.ceiling().try_into().unwrap_or(u32::MAX),
        offset.ceiling(),
        bytes.ceiling(),
    ))
}

#[derive(Clone, Copy)]
struct Column<'a> {
    base: u64,
    shift: u8,
    width: usize,
    /// Goes on for a word past the last number.
    data: &'a [u8],
}

impl<'a> Column<'a> {
    const ZEROS: Self = Self { base: 0, shift: 0, width: 0, data: &[] };

    /// Takes a column of `count` numbers from the front of `bytes`.
    fn take(bytes: &mut &'a [u8], count: usize) -> Option<Self> {
        let (mut head, data) = bytes.split_at_checked(HEAD_BYTES)?;
        let (base, shift, width) = (head.get_u64_le(), head.get_u8(), usize::from(head.get_u8()));
        *bytes = data.get(count * width..).filter(|rest| rest.len() >= SLACK && shift < 64 && width <= 8)?;
        Some(Self { base, shift, width, data })
    }

    /// No number of the column is larger.
    fn ceiling(self) -> u64 {
        let span = ((1u128 << (8 * self.width)) - 1) << self.shift;
        self.base.saturating_add(span.try_into().unwrap_or(u64::MAX))
    }

    /// Puts each number in its target, unless they all equal `base`.
    #[inline(always)]
    fn unpack<T>(self, targets: &mut [T], set: impl Fn(&mut T, u64)) {
        if self.width == 0 {
            return;
        }
        let mask = u64::MAX >> (64 - 8 * self.width);
        for (target, word) in targets.iter_mut().zip(self.data.windows(8).step_by(self.width)) {
            let word = u64::from_le_bytes(word.try_into().expect("a window of eight"));
            set(target, self.base.wrapping_add((word & mask) << self.shift));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_batch_comes_back_as_it_was(
            rows in prop::collection::vec(any::<[u64; 10]>(), 1..40),
            shifts in any::<[(u8, u8); 10]>(),
        ) {
            let record = |row: &[u64; 10]| {
                let field = |at: usize| row[at].unbounded_shr(u32::from(shifts[at].0 % 80)) << (shifts[at].1 % 16);
                Record {
                    time: Time::from_ns(field(0)),
                    think: Time::from_ns(field(1)),
                    offset: field(2),
                    file_bytes: field(3),
                    bytes: field(4) as u32,
                    volume: field(5) as u32,
                    process: field(6) as u32,
                    open_file: field(7) as u32,
                    op: if field(8) % 3 == 1 { Op::Write } else { Op::Read },
                    latency: if field(9) == 0 { Latency::UNKNOWN } else { Latency::of(Time::from_ns(field(9))) },
                }
            };
            let batch: Vec<Record> = rows.iter().map(record).collect();
            let (mut packed, mut again) = (Vec::new(), Vec::new());
            pack(&batch, FIELDS, &mut packed);
            packed.extend([0; SLACK]);
            unpack(&packed, FIELDS, &mut again).unwrap();
            prop_assert_eq!(again, batch);
        }
    }
}
