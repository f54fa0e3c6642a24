//! `filetime,host,disk,Read/Write,offset,bytes,response`, also after an index or without the response.

use std::io::Write;

use pfcsim_core::{Component, Error, Params, Result};

use super::evidence::{Definition, Pace};
use super::{Fit, Format, Plan};
use crate::input::Sample;
use crate::reader::Context;
use crate::record::TICK;
use crate::text::{self, Column, Fields, LineParser, Trial};
use crate::{Latency, Record, Shape};

pub(super) const FORMAT: Format = Format {
    about: Component {
        name: "msr",
        summary: "filetime,host,disk,Read/Write,offset,bytes,response: the MSR Cambridge traces",
        source: "Narayanan, Donnelly and Rowstron 2008",
        params: &[],
    },
    fit: |sample| fit::<false>(sample).max(fit::<true>(sample)),
    plan: |sample, params| match records::<true>(sample).len() > records::<false>(sample).len() {
        true => plan::<true>(sample, params),
        false => plan::<false>(sample, params),
    },
    output: None,
};

fn records<const INDEXED: bool>(sample: &Sample) -> Vec<Record> {
    Trial::best(sample, &Msr::<INDEXED>::default()).records
}

fn has_latencies(records: &[Record]) -> bool {
    records.iter().any(|record| record.latency != Latency::UNKNOWN)
}

/// Other columns than the published ones make many a table fit, so they need the dates of Windows.
fn fit<const INDEXED: bool>(sample: &Sample) -> Fit {
    let is_likely = || {
        let records = records::<INDEXED>(sample);
        !INDEXED && has_latencies(&records)
            || Pace::of_records(&records, TICK).unit_as_date(f64::INFINITY) == Some(TICK)
    };
    match text::fit(sample, Msr::<INDEXED>::default()) {
        Fit::No => Fit::No,
        fit => fit.when(is_likely()),
    }
}

fn plan<const INDEXED: bool>(sample: &Sample, params: &Params) -> Result<Plan> {
    let columns = match INDEXED {
        true => "time=2:volume=3:part=4:op=5:offset=6:size=7",
        false => "time=1:volume=2:part=3:op=4:offset=5:size=6",
    };
    let definition = Definition { columns, offset_unit: 1, size_unit: 1, time_unit_ns: TICK, dated: true };
    let latencies = has_latencies(&records::<INDEXED>(sample));
    let parser = Msr::<INDEXED> { needs_response: latencies, ..Msr::default() };
    Plan::defined(
        sample,
        params,
        "bytes, ticks of 100 ns",
        Shape { latencies, ..Shape::DEVICES },
        parser,
        &definition,
    )
}

#[derive(Clone, Default)]
struct Msr<const INDEXED: bool> {
    /// Where rows have a response, one without was cut short, perhaps within its size.
    needs_response: bool,
    /// The host, disk and volume of the last row. Each published file has only one.
    last: Option<(Vec<u8>, u64, u32)>,
}

const INDEXED_COLUMNS: &[&[Column]] = &[
    Column::ANY,
    &[Column::Time(None), Column::Time(Some(TICK))],
    Column::ANY,
    &[Column::Volume],
    &[Column::Op],
    &[Column::Offset],
    Column::BYTES,
];

impl<const INDEXED: bool> LineParser for Msr<INDEXED> {
    const DELIMITER: u8 = b',';
    const COLUMNS: &[&[Column]] = INDEXED_COLUMNS.split_at(!INDEXED as usize).1;

    fn parse(&mut self, fields: &mut Fields, context: &mut Context) -> Result<Option<Record>> {
        if INDEXED {
            fields.integer("index")?;
        }
        let time = fields.time(TICK)?;
        let (host, disk) = (fields.word("host")?, fields.integer("disk")?);
        let op = fields.op()?;
        let offset = fields.integer("offset")?;
        let bytes = fields.integer("size")?;
        let latency = match fields.is_at_end() && !self.needs_response {
            true => Latency::UNKNOWN,
            false => self.response(fields)?,
        };
        fields.finish()?;
        Ok(Some(Record {
            time,
            latency,
            ..Record::new(op, self.volume(host, disk, context)?, offset, bytes)
        }))
    }
}

impl<const INDEXED: bool> Msr<INDEXED> {
    /// Named `host_disk`, as the published files are.
    #[inline]
    fn volume(&mut self, host: &[u8], disk: u64, context: &mut Context) -> Result<u32> {
        match &self.last {
            Some((last_host, last_disk, volume)) if last_host == host && *last_disk == disk => Ok(*volume),
            _ => {
                let mut name = self.last.take().map(|(name, ..)| name).unwrap_or_default();
                host.clone_into(&mut name);
                write!(name, "_{disk}").expect("writing to memory");
                let volume = context.volumes.named(&name)?;
                name.truncate(host.len());
                self.last = Some((name, disk, volume));
                Ok(volume)
            }
        }
    }

    /// The request stands whatever the field holds.
    fn response(&self, fields: &mut Fields) -> Result<Latency> {
        match fields.time(TICK) {
            Ok(time) => Ok(Latency::of(time)),
            Err(_) if fields.next().is_empty() && self.needs_response => {
                Err(Error::data("the response time is missing"))
            }
            Err(_) => Ok(Latency::UNKNOWN),
        }
    }
}
