//! Records of 24 bytes: u32 seconds, u64 id, u32 size, i64 number of the id's next access.

use bytes::Buf;
use pfcsim_core::{Component, Result, Time};

use super::{Fit, Format, Plan};
use crate::input::{Input, Sample};
use crate::reader::{BATCH, Context, Fault, Reader};
use crate::record::SECOND;
use crate::{Record, Shape};

pub(super) const FORMAT: Format = Format {
    about: Component {
        name: "oracle-general",
        summary: "binary object ids, each taken as one block",
        source: "libCacheSim",
        params: &[],
    },
    fit,
    plan: |sample, params| {
        let shape = Shape { times: true, ..Shape::IDS };
        Plan::binary(sample, params, "one block an id, seconds", shape, |input| Ok(OracleReader(input)))
    },
};

const RECORD_BYTES: usize = 24;

/// The format has no signature, but few other bytes make a sensible next access in every record.
fn fit(sample: &Sample) -> Fit {
    let records = sample.bytes.as_chunks::<RECORD_BYTES>().0;
    let is_sensible = |record: &&[u8; RECORD_BYTES]| {
        matches!((&record[16..]).get_i64_le(), -2..0x100_0000_0000 | i64::MAX)
            && **record != [0; RECORD_BYTES]
    };
    Fit::Possible.when(!sample.is_text && records.iter().filter(is_sensible).count() * 10 > records.len() * 9)
}

struct OracleReader(Input);

impl Reader for OracleReader {
    fn read(&mut self, out: &mut Vec<Record>, _: &mut Context) -> Result<(), Fault> {
        out.extend(self.0.records::<RECORD_BYTES>(BATCH)?.iter().map(|record| {
            let time = Time::from_ns(u64::from((&record[..4]).get_u32_le()) * SECOND);
            Record {
                time,
                bytes: (&record[12..16]).get_u32_le(),
                ..Record::of_id((&record[4..12]).get_u64_le())
            }
        }));
        self.0.consume(out.len() * RECORD_BYTES);
        Ok(())
    }

    fn progress(&self) -> f64 {
        self.0.progress()
    }
}
