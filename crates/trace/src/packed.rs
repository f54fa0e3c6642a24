//! Batches of records in a form that is cheap to write and to read. It never outlives the process.
//!
//! A record is seven words. Of each word, a batch keeps only the bits that differ among its records.

use pfcsim_core::{Op, Time};

use crate::{Latency, Record};

const WORDS: usize = 7;
/// A word's value in the first record, and the shift and the bytes of its differences.
const COLUMN_HEAD: usize = 10;

#[inline(always)]
fn words(record: &Record) -> [u64; WORDS] {
    let pair = |low: u32, high: u32| u64::from(low) | u64::from(high) << 32;
    [
        record.time.ns(),
        record.think.ns(),
        record.offset,
        record.file_bytes,
        pair(record.bytes, record.volume),
        pair(record.process, record.open_file),
        record.latency.to_bits() << 8 | u64::from(record.op == Op::Write),
    ]
}

#[inline(always)]
fn set_word(record: &mut Record, column: usize, word: u64) {
    let (low, high) = (word as u32, (word >> 32) as u32);
    match column {
        0 => record.time = Time::from_ns(word),
        1 => record.think = Time::from_ns(word),
        2 => record.offset = word,
        3 => record.file_bytes = word,
        4 => (record.bytes, record.volume) = (low, high),
        5 => (record.process, record.open_file) = (low, high),
        _ => {
            record.latency = Latency::from_bits(word >> 8);
            record.op = if word & 1 == 1 { Op::Write } else { Op::Read };
        }
    }
}

/// Appends `batch`, which is not empty, to `out`.
pub(crate) fn pack(batch: &[Record], out: &mut Vec<u8>) {
    let (first, mut differing) = (words(&batch[0]), [0; WORDS]);
    for record in batch {
        for ((bits, word), first) in differing.iter_mut().zip(words(record)).zip(first) {
            *bits |= word ^ first;
        }
    }
    out.extend((batch.len() as u64).to_le_bytes());
    let shifts = differing.map(|bits| bits.trailing_zeros() % 64);
    let width =
        |column: usize| (64 - (differing[column] >> shifts[column]).leading_zeros()).div_ceil(8) as u8;
    for column in 0..WORDS {
        out.extend(first[column].to_le_bytes());
        out.extend([shifts[column] as u8, width(column)]);
    }
    let packers = [
        pack_column::<0>,
        pack_column::<1>,
        pack_column::<2>,
        pack_column::<3>,
        pack_column::<4>,
        pack_column::<5>,
        pack_column::<6>,
    ];
    for column in (0..WORDS).filter(|&column| differing[column] != 0) {
        packers[column](batch, shifts[column], width(column).into(), out);
    }
    // So that the last value can be loaded as a whole word.
    out.extend([0; 8]);
}

fn pack_column<const COLUMN: usize>(batch: &[Record], shift: u32, width: usize, out: &mut Vec<u8>) {
    let (first, mut at) = (words(&batch[0])[COLUMN], out.len());
    out.resize(at + batch.len() * width + 8, 0);
    for record in batch {
        out[at..at + 8].copy_from_slice(&((words(record)[COLUMN] ^ first) >> shift).to_le_bytes());
        at += width;
    }
    out.truncate(at);
}

/// The reverse of [`pack`], into the empty `batch`.
pub(crate) fn unpack(packed: &[u8], batch: &mut Vec<Record>) {
    let (heads, mut values) = packed[8..].split_at(WORDS * COLUMN_HEAD);
    let (heads, mut first) = (heads.as_chunks::<COLUMN_HEAD>().0, Record::of_id(0));
    heads.iter().enumerate().for_each(|(column, head)| set_word(&mut first, column, word_at(head, 0)));
    batch.resize(word_at(packed, 0) as usize, first);
    let unpackers = [
        unpack_column::<0>,
        unpack_column::<1>,
        unpack_column::<2>,
        unpack_column::<3>,
        unpack_column::<4>,
        unpack_column::<5>,
        unpack_column::<6>,
    ];
    for (&[.., shift, width], unpack) in heads.iter().zip(unpackers).filter(|([.., width], _)| *width > 0) {
        unpack(values, shift.into(), width.into(), batch);
        values = &values[batch.len() * usize::from(width)..];
    }
}

fn unpack_column<const COLUMN: usize>(values: &[u8], shift: u32, width: usize, batch: &mut [Record]) {
    let (first, mask) = (words(&batch[0])[COLUMN], u64::MAX >> (64 - 8 * width));
    for (index, record) in batch.iter_mut().enumerate() {
        set_word(record, COLUMN, first ^ (word_at(values, index * width) & mask) << shift);
    }
}

#[inline(always)]
fn word_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(bytes[at..at + 8].try_into().expect("eight bytes"))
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
            pack(&batch, &mut packed);
            unpack(&packed, &mut again);
            prop_assert_eq!(again, batch);
        }
    }
}
