//! `filetime,host,disk,Read/Write,offset,bytes,response`.

use std::io::Write;

use pfcsim_core::{Component, Result};

use super::{Format, Plan};
use crate::reader::Context;
use crate::text::{self, Column, Fields, LineParser};
use crate::{Record, Shape};

pub(super) const FORMAT: Format = Format {
    about: Component {
        name: "msr",
        summary: "filetime,host,disk,Read/Write,offset,bytes,response: the MSR Cambridge traces",
        source: "Narayanan, Donnelly and Rowstron 2008",
        params: &[],
    },
    fit: |sample| text::fit(sample, Msr::default()),
    plan: |sample, params| {
        Plan::text(sample, params, "bytes, ticks of 100 ns", Shape::DEVICES, Msr::default())
    },
    output: None,
};

const TICK_NS: u64 = 100;

#[derive(Clone, Default)]
struct Msr {
    /// `host_disk`, as the published files are named.
    volume_name: Vec<u8>,
}

impl LineParser for Msr {
    const DELIMITER: u8 = b',';
    const COLUMNS: &[&[Column]] = &[
        &[Column::Time(None)],
        Column::ANY,
        &[Column::Volume],
        &[Column::Op],
        &[Column::Offset],
        Column::BYTES,
        Column::ANY,
    ];

    fn parse(&mut self, fields: &mut Fields, context: &mut Context) -> Result<Option<Record>> {
        let time = fields.time(TICK_NS)?;
        self.volume_name.clear();
        self.volume_name.extend(fields.word("host")?);
        write!(self.volume_name, "_{}", fields.integer("disk")?).expect("writing to memory");
        let op = fields.op()?;
        let offset = fields.integer("offset")?;
        let bytes = fields.integer("size")?;
        fields.word("response time")?;
        fields.finish()?;
        Ok(Some(Record::new(op, context.volumes.named(&self.volume_name)?, offset, bytes).at(time)))
    }
}
