//! `major,minor cpu sequence seconds pid action RWBS sector + sectors [process]`.

use pfcsim_core::{Component, Error, Op, Param, ParamKind, Params, Result, Time};

use super::{Fit, Format, Plan, left_out};
use crate::input::Sample;
use crate::reader::Context;
use crate::record::{SECOND, sectors};
use crate::text::{self, BLANK, Fields, LineParser, Trial, number, quoted};
use crate::{Record, Shape};

pub(super) const FORMAT: Format = Format {
    about: Component {
        name: "blkparse",
        summary: "the default output of blkparse and btrace",
        source: "Linux blktrace",
        params: &[Param::new(
            "action",
            ParamKind::Choice(&["q", "d"]),
            Param::AUTO,
            "the events that are requests: q (queued; the default if there are any) or d (sent to the driver)",
        )],
    },
    fit,
    plan,
    output: None,
};

/// How the lines of the closing summary start.
const SUMMARY: &[&str] = &[
    "CPU",
    "Total",
    "Read",
    "Write",
    "Discard",
    "IO",
    "PC",
    "Throughput",
    "Events",
    "Skips",
    "Input",
    "Allocation",
    "Dispatch",
    "Completion",
];

/// blkparse prints a time just before the start as 2^64 ns less a little, often cut to 32 bits of seconds.
const WRAPPED_SECONDS: [u64; 2] = [u64::MAX / SECOND, (u64::MAX / SECOND) as u32 as u64];

fn fit(sample: &Sample) -> Fit {
    let is_event = |line: &[u8]| {
        let fields = Fields::split(line, BLANK);
        let is_action =
            |action: &String| action.len() <= 2 && action.bytes().all(|byte| byte.is_ascii_alphabetic());
        fields.get(5).is_some_and(is_action) && device(fields[0].as_bytes()).is_some()
    };
    Fit::Good.when(
        text::content_lines(sample).filter(|line| !line.starts_with(b"Input file")).take(20).any(is_event),
    )
}

fn plan(sample: &Sample, params: &Params) -> Result<Plan> {
    let has_queue_events = || !Trial::best(sample, &Blkparse::new(b'Q')).records.is_empty();
    let (name, action) = match params.text("action") {
        "q" => ("q", b'Q'),
        Param::AUTO if has_queue_events() => ("q", b'Q'),
        _ => ("d", b'D'),
    };
    let units = format!("{} events, 512-byte sectors, seconds", char::from(action));
    let shape = Shape { processes: true, ..Shape::DEVICES };
    Ok(Plan::text(sample, params, units, shape, Blkparse::new(action))?.settle("action", name))
}

fn device(field: &[u8]) -> Option<(u64, u64)> {
    let comma = memchr::memchr(b',', field)?;
    Some((number::integer(&field[..comma])?, number::integer(&field[comma + 1..])?))
}

#[derive(Clone)]
struct Blkparse {
    action: u8,
    discards: u64,
}

impl Blkparse {
    fn new(action: u8) -> Self {
        Self { action, discards: 0 }
    }
}

impl LineParser for Blkparse {
    const DELIMITER: u8 = BLANK;

    fn parse(&mut self, fields: &mut Fields, context: &mut Context) -> Result<Option<Record>> {
        let first = fields.next();
        let Some((major, minor)) = device(first) else {
            // With `-s`, each program's part of the summary opens with `name (pid)`.
            let in_summary = SUMMARY.iter().any(|word| first.starts_with(word.as_bytes()))
                || fields.rest().ends_with(b")");
            let fault = || Error::data(format_args!("the device must be major,minor, not {}", quoted(first)));
            return if in_summary { Ok(None) } else { Err(fault()) };
        };
        fields.integer("CPU")?;
        fields.integer("sequence number")?;
        let time = fields.time(SECOND)?;
        let process = fields.process()?;
        if fields.word("action")? != [self.action] {
            return Ok(None);
        }
        let op = match fields.word("RWBS field")? {
            kind if kind.contains(&b'R') => Op::Read,
            kind if kind.contains(&b'D') || kind.contains(&b'E') => {
                self.discards += 1;
                return Ok(None);
            }
            kind if kind.contains(&b'W') => Op::Write,
            kind if kind.iter().all(|flag| b"NFBSMAU".contains(flag)) => return Ok(None),
            kind => return Err(Error::data(format_args!("{} is no RWBS field", quoted(kind)))),
        };
        // Flushes and SCSI commands go on to their process or their bytes without a range of sectors.
        let mut ahead = *fields;
        if [ahead.next(), ahead.next()].iter().any(|field| matches!(field, [b'[' | b'(', ..])) {
            return Ok(None);
        }
        let offset = sectors(fields.integer("sector")?);
        fields.parsed("sign between sector and size", "+", |field| (field == b"+").then_some(()))?;
        let bytes = sectors(fields.integer("size")?);
        let wrapped = WRAPPED_SECONDS.iter().any(|end| end.wrapping_sub(time.ns() / SECOND) < 60);
        let time = if wrapped { Time::ZERO } else { time };
        let volume = context.volumes.device(major, minor)?;
        Ok((bytes > 0).then_some(Record { time, process, ..Record::new(op, volume, offset, bytes) }))
    }

    fn notices(&self) -> Vec<String> {
        left_out("discards", self.discards).into_iter().collect()
    }
}
