//! `ASU,LBA,bytes,R/W,seconds`, and any further fields.

use pfcsim_core::{Component, Result};

use super::{Format, Plan};
use crate::reader::Context;
use crate::record::{SECOND, sectors};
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
        Plan::text(sample, params, "512-byte sectors, sizes in bytes, seconds", Shape::DEVICES, Spc)
    },
};

#[derive(Clone)]
struct Spc;

impl LineParser for Spc {
    const DELIMITER: u8 = b',';
    const COLUMNS: &[&[Column]] =
        &[&[Column::Volume], Column::SECTOR, Column::BYTES, &[Column::Op], Column::SECONDS];

    #[inline(always)]
    fn parse(&mut self, fields: &mut Fields, context: &mut Context) -> Result<Option<Record>> {
        let asu = fields.integer("ASU")?;
        let offset = sectors(fields.integer("LBA")?);
        let bytes = fields.integer("size")?;
        let op = fields.op()?;
        let time = fields.time(SECOND)?;
        Ok(Some(Record::new(op, context.volumes.numbered(asu)?, offset, bytes).at(time)))
    }
}
