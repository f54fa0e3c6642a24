//! `time device sector sectors flags`, with the flags in hexadecimal and bit 0 set for a read.

use std::io::{self, Write};

use pfcsim_core::{Component, Op, Param, ParamKind, Params, Result};

use super::{Format, Plan};
use crate::convert::{Grain, Output, Writer};
use crate::input::Sample;
use crate::reader::Context;
use crate::record::{MILLISECOND, SECTOR, TIME_UNITS, sectors, time_unit};
use crate::text::{self, BLANK, Column, Fields, LineParser, Trial, number};
use crate::{Record, Shape};

pub(super) const FORMAT: Format = Format {
    about: Component {
        name: "disksim",
        summary: "time device sector sectors flags: the ASCII input of DiskSim, MQSim and SSDsim",
        source: "DiskSim",
        params: &[Param::new(
            "time",
            ParamKind::Choice(TIME_UNITS),
            Param::AUTO,
            "the unit of time: ms in DiskSim, ns in MQSim and SSDsim",
        )],
    },
    fit: |sample| text::fit(sample, DiskSim { unit_ns: guess_unit(sample).0 }),
    plan,
    output: Some(Output {
        keeps: Shape::DEVICES,
        grain: Grain::Sectors,
        start: |setup| {
            Ok(Box::new(DiskSimWriter {
                unit_ns: time_unit(setup.params.text("time")).unwrap_or(MILLISECOND),
            }))
        },
    }),
};

/// The unit in nanoseconds, and whether it is in doubt. DiskSim writes fractions of milliseconds; whole
/// numbers are nanoseconds if as milliseconds they would put the requests ten seconds apart.
fn guess_unit(sample: &Sample) -> (u64, bool) {
    let Trial { delimiter, records, .. } = Trial::best(sample, &DiskSim { unit_ns: 1 });
    let has_fraction =
        |line| Fields::split(line, delimiter).first().is_some_and(|time| time.contains(['.', ',']));
    let is_record =
        |line: &&[u8]| line.iter().find(|byte| byte.is_ascii_alphanumeric()).is_some_and(u8::is_ascii_digit);
    let (Some(first), Some(last)) = (records.first(), records.last()) else { return (MILLISECOND, false) };
    if text::content_lines(sample).filter(is_record).take(records.len()).any(has_fraction) {
        return (MILLISECOND, false);
    }
    let mean_gap = (last.time - first.time).ns() / (records.len() as u64 - 1).max(1);
    (if mean_gap >= 10_000 || last.time.ns() > u64::MAX / MILLISECOND { 1 } else { MILLISECOND }, true)
}

fn plan(sample: &Sample, params: &Params) -> Result<Plan> {
    let (unit, doubtful) = match params.text("time") {
        Param::AUTO => match guess_unit(sample) {
            (1, doubtful) => ("ns", doubtful),
            (_, doubtful) => ("ms", doubtful),
        },
        unit => (unit, false),
    };
    let doubt = doubtful.then(|| {
        format!(
            "the times are whole numbers and were taken as {unit}; DiskSim has ms, MQSim and SSDsim have ns, \
             and --format disksim:time=ms or disksim:time=ns decides"
        )
    });
    let parser = DiskSim { unit_ns: time_unit(unit).expect("one of the choices") };
    let plan =
        Plan::text(sample, params, format!("512-byte sectors, times in {unit}"), Shape::DEVICES, parser)?;
    Ok(plan.settle("time", unit).notice(doubt))
}

#[derive(Clone)]
struct DiskSim {
    unit_ns: u64,
}

impl LineParser for DiskSim {
    const DELIMITER: u8 = BLANK;
    const COLUMNS: &[&[Column]] = &[
        &[Column::Time(None), Column::Time(Some(MILLISECOND)), Column::Time(Some(1))],
        &[Column::Volume],
        Column::SECTOR,
        Column::SECTORS,
        &[Column::Op],
    ];

    #[inline(always)]
    fn parse(&mut self, fields: &mut Fields, context: &mut Context) -> Result<Option<Record>> {
        let time = fields.time(self.unit_ns)?;
        let device = fields.integer("device")?;
        let offset = sectors(fields.integer("sector")?);
        let bytes = sectors(fields.integer("size")?);
        let flags = fields.parsed("flags field", "hexadecimal", number::hexadecimal)?;
        fields.finish()?;
        let op = if flags & 1 == 1 { Op::Read } else { Op::Write };
        Ok(Some(Record::new(op, context.volumes.numbered(device)?, offset, bytes).at(time)))
    }

    /// In a Tencent record the second column is an address, which is soon too large for a device, and the
    /// fourth is 0 or 1.
    fn is_plausible(records: &[Record]) -> bool {
        records.iter().any(|record| record.bytes > 512)
            || records.iter().all(|record| record.volume < 256 && record.bytes > 0)
    }
}

struct DiskSimWriter {
    unit_ns: u64,
}

impl Writer for DiskSimWriter {
    fn write(&mut self, record: &Record, out: &mut Vec<u8>) -> io::Result<()> {
        let (ns, places) = (record.time.ns(), self.unit_ns.ilog10() as usize);
        write!(out, "{}", ns / self.unit_ns)?;
        if places > 0 {
            write!(out, ".{:0places$}", ns % self.unit_ns)?;
        }
        let (sector, count) = (record.offset / SECTOR, u64::from(record.bytes) / SECTOR);
        writeln!(out, " {} {sector} {count} {}", record.volume, u8::from(record.op == Op::Read))
    }
}
