//! The system-call traces of Butt, Gniady and Hu. Reads and writes carry no offset, so the reader follows
//! the position of each descriptor.

mod writer;

use bytes::Buf;
use pfcsim_core::{Component, Error, Op, Result, Time};
use rustc_hash::FxHashMap;

use self::writer::PurdueWriter;
use super::{Fit, Format, Plan};
use crate::file_sizes::FileSize;
use crate::input::{Input, Sample};
use crate::output::{Grain, Output};
use crate::reader::{BATCH, Context, Fault, Reader};
use crate::record::MICROSECOND;
use crate::{Record, Shape};

pub(super) const FORMAT: Format = Format {
    about: Component {
        name: "purdue",
        summary: "binary system calls with think times: the AccuSim traces",
        source: "Butt, Gniady and Hu 2005",
        params: &[],
    },
    fit,
    plan: |sample, params| {
        let units = "files by inode, bytes, think times in microseconds";
        Plan::binary(sample, params, units, Shape::CALLS, |input| Ok(PurdueReader::new(input)))
    },
    output: Some(Output {
        keeps: Shape::CALLS,
        grain: Grain::Bytes,
        start: |_| Ok(Box::new(PurdueWriter::new()?)),
    }),
};

const NEW: u32 = 0;
const FORK: u32 = 1;
const EXIT: u32 = 2;
const READ: u32 = 3;
const WRITE: u32 = 4;
const OPEN: u32 = 5;
const CLOSE: u32 = 6;
const SEEK: u32 = 7;
const SEEKL: u32 = 8;
const STAT: u32 = 9;
const PREAD: u32 = 13;
const PWRITE: u32 = 14;

const HEAD_BYTES: usize = 8;
const DESCRIPTORS: u16 = 1024;
const MAX_NAME_BYTES: u32 = 4096;

/// The format has no signature, so the sample must parse as a chain of records with some I/O in it.
fn fit(sample: &Sample) -> Fit {
    let mut reader = PurdueReader::new(sample.input());
    let mut context = Context::new(4096, Shape::CALLS);
    let (mut requests, mut bad) = (0, 0);
    while !sample.is_text && requests < BATCH {
        match reader.next_call(&mut context) {
            Ok(request) => requests += usize::from(request.is_some()),
            Err(Fault::Bad(_)) => bad += 1,
            Err(Fault::Fatal(_)) => break,
        }
    }
    let at_end = sample.bytes.len() as u64 - reader.input.position() < 64;
    if requests > 0 && bad * 4 <= requests && (at_end || requests >= 16) {
        Fit::Good
    } else {
        Fit::Faint.when(requests > bad || (at_end && reader.calls.opened_any))
    }
}

struct Descriptor {
    /// The file that `position` is in.
    inode: u32,
    position: u64,
    /// Given at its first request.
    open_file: Option<u32>,
}

impl Descriptor {
    fn new(inode: u32) -> Self {
        Self { inode, position: 0, open_file: None }
    }
}

struct PurdueReader {
    input: Input,
    calls: Calls,
}

/// What the calls so far have left.
#[derive(Default)]
struct Calls {
    /// By process and number.
    descriptors: FxHashMap<(u32, u16), Descriptor>,
    /// By inode.
    sizes: FxHashMap<u32, FileSize>,
    /// The think time of calls that moved nothing since the last request; `None` before the first, whose
    /// own is the time that the program took to start.
    think: Option<Time>,
    opened_any: bool,
}

impl PurdueReader {
    fn new(input: Input) -> Self {
        Self { input, calls: Calls::default() }
    }

    /// The length of the next record.
    #[inline(always)]
    fn record_bytes(&mut self) -> Result<usize> {
        let mut head = self.input.require(HEAD_BYTES)?;
        let (kind, argument) = (head.get_u32_le() & 31, head.get_u32_le());
        let body = match kind {
            NEW if argument <= MAX_NAME_BYTES => argument as usize,
            NEW => {
                return Err(self
                    .input
                    .error(format_args!("a program's name cannot be {argument} bytes long")));
            }
            FORK | EXIT | SEEKL | STAT => 0,
            READ | WRITE | SEEK => 32,
            PREAD | PWRITE => 36,
            OPEN => 8 + usize::from((&self.input.require(16)?[12..]).get_u16_le()),
            CLOSE => 4,
            _ => return Err(self.input.error(format_args!("unknown record type {kind}"))),
        };
        Ok(HEAD_BYTES + body)
    }

    /// Reads one record, which may be a request.
    #[inline(always)]
    fn next_call(&mut self, context: &mut Context) -> Result<Option<Record>, Fault> {
        let len = self.record_bytes()?;
        let request = self.calls.follow(self.input.require(len)?, context);
        let request = request.map_err(|error| Fault::Bad(self.input.error(error)));
        self.input.consume(len);
        request
    }
}

impl Calls {
    #[inline(always)]
    fn follow(&mut self, mut record: &[u8], context: &mut Context) -> Result<Option<Record>> {
        let (word, inode) = (record.get_u32_le(), record.get_u32_le());
        let (kind, process) = (word & 31, word >> 5);
        let descriptor_at = |at: usize| match (&record[at..]).get_u16_le() {
            descriptor @ ..DESCRIPTORS => Ok((process, descriptor)),
            descriptor => {
                Err(Error::data(format_args!("descriptor {descriptor} is not below {DESCRIPTORS}")))
            }
        };
        let unsigned_at = |at: usize| u64::from((&record[at..]).get_u32_le());
        if kind == OPEN {
            self.descriptors.insert(descriptor_at(6)?, Descriptor::new(inode));
            self.opened_any = true;
            if let bytes @ 1.. = unsigned_at(0) {
                self.sizes.entry(inode).or_default().show(bytes, &mut context.stretches);
            }
        }
        if kind == CLOSE
            && let Ok(closed) = descriptor_at(0)
        {
            self.descriptors.remove(&closed);
        }
        if kind == EXIT {
            self.descriptors.retain(|&(owner, _), _| owner != process);
        }
        if !matches!(kind, READ | WRITE | SEEK | PREAD | PWRITE) {
            return Ok(None);
        }
        let signed_at = |at: usize| (&record[at..]).get_i32_le();
        let descriptor = self.descriptors.entry(descriptor_at(20)?).or_insert(Descriptor::new(inode));
        let result = signed_at(16);
        // The tracer's clock runs on through a seek, so the next call's time includes the seek's.
        if let Some(think) = self.think.as_mut().filter(|_| kind != SEEK) {
            *think += Time::from_ns(signed_at(24).max(0) as u64 * MICROSECOND);
        }
        let positioned = matches!(kind, PREAD | PWRITE);
        // The format shows no `dup`, so a descriptor that turns to another file is a new opening.
        if descriptor.inode != inode {
            *descriptor = Descriptor::new(inode);
        }
        let position = &mut descriptor.position;
        // Only the last 4,095 values are error numbers; the other negative ones are positions past 2 GiB.
        if kind == SEEK && !(-4095..0).contains(&result) {
            *position = unsigned_at(16);
        }
        if kind == SEEK || result < 0 {
            return Ok(None);
        }
        let offset =
            if positioned { unsigned_at(32) } else { std::mem::replace(position, *position + result as u64) };
        let op = if matches!(kind, READ | PREAD) { Op::Read } else { Op::Write };
        let size = self.sizes.entry(inode).or_default();
        let is_short_read = op == Op::Read && result < signed_at(12);
        if result == 0 {
            if is_short_read {
                size.ends_by(offset, &mut context.stretches);
            }
            return Ok(None);
        }
        let mut request = Record::new(op, context.volumes.numbered(inode.into())?, offset, result as u64);
        context.check(&request)?;
        request.file_bytes = match unsigned_at(28) {
            0 if is_short_read => request.end(),
            stated => stated,
        };
        size.complete(&mut request, &mut context.stretches);
        Ok(Some(Record {
            think: self.think.replace(Time::ZERO).unwrap_or_default(),
            process,
            open_file: *descriptor.open_file.get_or_insert_with(|| context.next_open_file()),
            ..request
        }))
    }
}

impl Reader for PurdueReader {
    fn read(&mut self, out: &mut Vec<Record>, context: &mut Context) -> Result<(), Fault> {
        while out.len() < BATCH && !self.input.fill(1)?.is_empty() {
            if let Some(request) = self.next_call(context)? {
                out.push(request);
            }
        }
        Ok(())
    }

    fn progress(&self) -> f64 {
        self.input.progress()
    }
}
