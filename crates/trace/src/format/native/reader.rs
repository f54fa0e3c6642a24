use bytes::Buf;
use pfcsim_core::{Error, Result};
use rustc_hash::FxHashMap;

use super::{END, FRAME_HEAD_BYTES, HEADER_BYTES, MAX_PAYLOAD_BYTES, NAME, RECORDS, checksum, fields_of};
use crate::file_sizes::FileSize;
use crate::input::Input;
use crate::reader::{Context, Fault, Reader};
use crate::{Record, packed};

pub(super) struct NativeReader {
    input: Input,
    version: u32,
    /// By volume; `None` if the records have every size that there is to know.
    sizes: Option<FxHashMap<u32, FileSize>>,
    records: u64,
    ended: bool,
}

impl NativeReader {
    pub fn new(mut input: Input, version: u32, shows_sizes_late: bool) -> Result<Self> {
        input.require(HEADER_BYTES)?;
        input.consume(HEADER_BYTES);
        Ok(Self {
            input,
            version,
            sizes: shows_sizes_late.then(FxHashMap::default),
            records: 0,
            ended: false,
        })
    }

    fn read_frame(&mut self, out: &mut Vec<Record>, context: &mut Context) -> Result<()> {
        let mut head = self.input.require(FRAME_HEAD_BYTES)?;
        let (kind, len, sum) = (head.get_u32_le(), head.get_u32_le() as usize, head.get_u32_le());
        if len > MAX_PAYLOAD_BYTES
            || checksum(kind, &self.input.require(FRAME_HEAD_BYTES + len)?[FRAME_HEAD_BYTES..]) != sum
        {
            return Err(self.input.error("the frame is damaged: its checksum is wrong"));
        }
        let with_slack = &self.input.with_slack()[FRAME_HEAD_BYTES..][..len + packed::SLACK];
        let payload = &with_slack[..len];
        let outcome = match kind {
            RECORDS => match packed::unpack(with_slack, fields_of(self.version), out) {
                Some(ceiling) => check(&ceiling, context)
                    .or_else(|_| out.iter().try_for_each(|record| check(record, context))),
                None => Err(Error::data("the frame's columns do not fit in it")),
            },
            NAME => context.volumes.named(payload).map(drop),
            END if payload == self.records.to_le_bytes() => Ok(()),
            END => Err(Error::data("frames are missing or repeated before this last one")),
            _ => Err(Error::data(format_args!("unknown kind of frame {kind}"))),
        };
        outcome.map_err(|error| self.input.error(error))?;
        self.input.consume(FRAME_HEAD_BYTES + len);
        self.records += out.len() as u64;
        self.ended = kind == END;
        if self.ended && !self.input.fill(1)?.is_empty() {
            return Err(self.input.error("more data follows the end of the trace"));
        }
        Ok(())
    }
}

impl Reader for NativeReader {
    fn read(&mut self, out: &mut Vec<Record>, context: &mut Context) -> Result<(), Fault> {
        while out.is_empty() && !self.ended {
            self.read_frame(out, context).inspect_err(|_| out.clear())?;
        }
        if let Some(sizes) = &mut self.sizes {
            for record in out {
                sizes.entry(record.volume).or_default().complete(record, &mut context.stretches);
            }
        }
        Ok(())
    }

    fn progress(&self) -> f64 {
        self.input.progress()
    }
}

fn check(record: &Record, context: &Context) -> Result<()> {
    context.check(record).and_then(|()| context.volumes.check(record.volume))
}
