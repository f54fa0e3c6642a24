//! `device,R/W,offset,bytes,microseconds`.

use pfcsim_core::{Component, Result};

use super::evidence::Definition;
use super::{Format, Plan};
use crate::reader::Context;
use crate::record::MICROSECOND;
use crate::text::{self, Column, Fields, LineParser};
use crate::{Record, Shape};

pub(super) const FORMAT: Format = Format {
    about: Component {
        name: "alibaba",
        summary: "device,R/W,offset,bytes,microseconds: Alibaba's block traces",
        source: "Alibaba Cloud",
        params: &[],
    },
    fit: |sample| text::fit(sample, Alibaba),
    plan: |sample, params| {
        Plan::defined(sample, params, "bytes, microseconds", Shape::DEVICES, Alibaba, &DEFINITION)
    },
    output: None,
};

const DEFINITION: Definition = Definition {
    columns: "volume=1:op=2:offset=3:size=4:time=5",
    offset_unit: 1,
    size_unit: 1,
    time_unit_ns: MICROSECOND,
    dated: true,
};

#[derive(Clone)]
struct Alibaba;

impl LineParser for Alibaba {
    const DELIMITER: u8 = b',';
    const COLUMNS: &[&[Column]] = &[
        &[Column::Volume],
        &[Column::Op],
        &[Column::Offset],
        Column::BYTES,
        &[Column::Time(None), Column::Time(Some(MICROSECOND))],
    ];

    #[inline(always)]
    fn parse(&mut self, fields: &mut Fields, context: &mut Context) -> Result<Option<Record>> {
        let device = fields.small_integer("device")?;
        let op = fields.op()?;
        let offset = fields.integer("offset")?;
        let bytes = fields.integer("size")?;
        // Whole, since a fraction would tell of a table in seconds.
        let time = fields.whole_time(MICROSECOND)?;
        fields.finish()?;
        Ok(Some(Record::new(op, context.volumes.numbered(device)?, offset, bytes).at(time)))
    }
}
