//! `ASU,LBA,bytes,R/W,seconds`, and any further fields.

use std::io::{self, Write};

use pfcsim_core::{Component, Op, Result};

use super::evidence::Definition;
use super::{Format, Plan};
use crate::output::{Grain, Output, Writer};
use crate::reader::Context;
use crate::record::{MICROSECOND, SECOND, SECTOR, sectors};
use crate::text::{self, Column, Fields, LineParser};
use crate::{Record, Shape};

pub(super) const FORMAT: Format = Format {
    about: Component {
        name: "spc",
        summary: "ASU,sector,bytes,R/W,seconds: the Financial and WebSearch traces",
        source: "Storage Performance Council",
        params: &[],
    },
    fit: |sample| text::fit(sample, Spc),
    plan: |sample, params| {
        Plan::defined(
            sample,
            params,
            "512-byte sectors, sizes in bytes, seconds",
            Shape::DEVICES,
            Spc,
            &DEFINITION,
        )
    },
    output: Some(Output {
        keeps: Shape::DEVICES,
        grain: Grain::SectorStarts,
        start: |_| Ok(Box::new(SpcWriter)),
    }),
};

const DEFINITION: Definition = Definition {
    columns: "volume=1:offset=2:size=3:op=4:time=5",
    offset_unit: SECTOR,
    size_unit: 1,
    time_unit_ns: SECOND,
    dated: false,
};

#[derive(Clone)]
struct Spc;

impl LineParser for Spc {
    const DELIMITER: u8 = b',';
    const COLUMNS: &[&[Column]] =
        &[&[Column::Volume], Column::SECTOR, Column::BYTES, &[Column::Op], Column::SECONDS];

    #[inline(always)]
    fn parse(&mut self, fields: &mut Fields, context: &mut Context) -> Result<Option<Record>> {
        let asu = fields.small_integer("ASU")?;
        let offset = sectors(fields.integer("LBA")?);
        let bytes = fields.integer("size")?;
        let op = fields.op()?;
        let time = fields.time(SECOND)?;
        Ok(Some(Record::new(op, context.volumes.numbered(asu)?, offset, bytes).at(time)))
    }
}

struct SpcWriter;

impl Writer for SpcWriter {
    fn write(&mut self, record: &Record, out: &mut Vec<u8>) -> io::Result<()> {
        let op = if record.op == Op::Read { 'R' } else { 'W' };
        let (seconds, ns) = (record.time.ns() / SECOND, record.time.ns() % SECOND);
        write!(out, "{},{},{},{op},{seconds}.", record.volume, record.offset / SECTOR, record.bytes)?;
        match ns.is_multiple_of(MICROSECOND) {
            true => writeln!(out, "{:06}", ns / MICROSECOND),
            false => writeln!(out, "{ns:09}"),
        }
    }
}
