use std::io::{self, Write};

use bytes::BufMut;

use super::{END, Header, NAME, RECORDS, checksum, fields_of};
use crate::Record;
use crate::output::Writer;
use crate::packed::pack;
use crate::reader::BATCH;

pub(super) struct NativeWriter {
    header: Header,
    waiting: Vec<Record>,
    records: u64,
}

impl NativeWriter {
    pub fn new(header: Header) -> Self {
        Self { header, waiting: Vec::with_capacity(BATCH), records: 0 }
    }

    fn flush(&mut self, out: &mut Vec<u8>) {
        let mut payload = Vec::new();
        pack(&self.waiting, fields_of(self.header.version), &mut payload);
        frame(RECORDS, &payload, out);
        self.records += self.waiting.len() as u64;
        self.waiting.clear();
    }
}

impl Writer for NativeWriter {
    fn begin(&mut self, out: &mut Vec<u8>) {
        self.header.write(out);
    }

    fn name_volume(&mut self, name: &[u8], out: &mut Vec<u8>) {
        frame(NAME, name, out);
    }

    fn write(&mut self, record: &Record, out: &mut Vec<u8>) -> io::Result<()> {
        if self.waiting.len() == BATCH {
            self.flush(out);
        }
        self.waiting.push(*record);
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> io::Result<Vec<String>> {
        let mut last_frames = Vec::new();
        self.flush(&mut last_frames);
        frame(END, &self.records.to_le_bytes(), &mut last_frames);
        out.write_all(&last_frames).map(|()| Vec::new())
    }
}

fn frame(kind: u32, payload: &[u8], out: &mut Vec<u8>) {
    out.put_u32_le(kind);
    out.put_u32_le(payload.len() as u32);
    out.put_u32_le(checksum(kind, payload));
    out.put_slice(payload);
}
