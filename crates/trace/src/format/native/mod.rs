//! pfcsim's own format, which keeps every field of a record. All numbers are little-endian.
//!
//! The header has 32 bytes: the signature, u32 version, u32 flags, 12 zero bytes and a u32 checksum of the
//! rest. Frames follow: u32 kind, u32 length, u32 checksum and the payload. A checksum is the low half of
//! XXH3-64, seeded with the frame's kind, or with 0 for the header.
//!
//! | kind | payload |
//! |---|---|
//! | 1 | a [packed](crate::packed) batch of records |
//! | 2 | the name of the next named volume |
//! | 3 | u64 count of all records; the file's last frame |
//!
//! Version 2 lacks the last column, the latency plus one, and is still written for a trace without latencies.
//! Version 1 also lacks the open file. It has a file's size only from where its source showed it.

mod reader;
mod writer;

use bytes::{Buf, BufMut};
use pfcsim_core::{Component, Error, Params, Result};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use self::reader::NativeReader;
use self::writer::NativeWriter;
use super::{Fit, Format, Plan, Traits};
use crate::Shape;
use crate::input::Sample;
use crate::output::{Grain, Output, Setup};

pub(super) const FORMAT: Format = Format {
    about: Component {
        name: "native",
        summary: "pfcsim's own binary format: compact, checksummed, and the fastest to load",
        source: "",
        params: &[],
    },
    fit: |sample| Fit::Signed.when(sample.bytes.starts_with(SIGNATURE)),
    plan,
    output: Some(Output {
        keeps: Shape { ids: true, times: true, latencies: true, ..Shape::CALLS },
        grain: Grain::Exact,
        start: |&Setup { shape, synthetic, whole_seconds, .. }| {
            let version = if shape.latencies { VERSION } else { 2 };
            Ok(Box::new(NativeWriter::new(Header { version, shape, synthetic, whole_seconds })))
        },
    }),
};

const SIGNATURE: &[u8; 8] = b"\x89pfcsim\0";
const VERSION: u32 = 3;
const HEADER_BYTES: usize = 32;
const FRAME_HEAD_BYTES: usize = 12;
const MAX_PAYLOAD_BYTES: usize = 2 << 20;

const RECORDS: u32 = 1;
const NAME: u32 = 2;
const END: u32 = 3;

fn checksum(kind: u32, payload: &[u8]) -> u32 {
    xxh3_64_with_seed(payload, kind.into()) as u32
}

fn plan(sample: &Sample, params: &Params) -> Result<Plan> {
    let Header { version, shape, synthetic, whole_seconds } = Header::parse(&sample.bytes)?;
    let units = if shape.ids { "one block an id" } else { "bytes, nanoseconds" };
    let shows_sizes_late = version == 1 && shape.files;
    let traits = Traits { whole_seconds, times_are_repaired: version > 1 };
    let open = move |input| NativeReader::new(input, version, shows_sizes_late);
    Ok(Plan { synthetic, traits, ..Plan::binary(sample, params, units, shape, open)? })
}

#[derive(Clone, Copy)]
struct Header {
    version: u32,
    shape: Shape,
    synthetic: bool,
    whole_seconds: bool,
}

impl Header {
    fn parse(bytes: &[u8]) -> Result<Self> {
        if !bytes.starts_with(SIGNATURE) {
            return Err(Error::data("this is not a native trace: its signature is missing"));
        }
        let Some(header) = bytes.first_chunk::<HEADER_BYTES>() else {
            return Err(Error::data(format_args!(
                "byte {}: the file is cut short in its header",
                bytes.len()
            )));
        };
        let mut fields = &header[SIGNATURE.len()..];
        let (version, flags) = (fields.get_u32_le(), fields.get_u32_le());
        if !(1..=VERSION).contains(&version) {
            return Err(Error::data(format_args!(
                "this native trace has version {version}, and this pfcsim reads versions 1 to {VERSION}"
            )));
        }
        if checksum(0, &header[..28]) != (&header[28..]).get_u32_le() {
            return Err(Error::data("byte 0: the header is damaged"));
        }
        let [ids, times, think_times, volumes, files, processes, synthetic, whole_seconds, latencies] =
            std::array::from_fn(|bit| flags >> bit & 1 == 1);
        Ok(Self {
            version,
            shape: Shape { ids, times, think_times, volumes, files, processes, latencies },
            synthetic,
            whole_seconds,
        })
    }

    fn write(self, out: &mut Vec<u8>) {
        let Shape { ids, times, think_times, volumes, files, processes, latencies } = self.shape;
        let flags = [
            ids,
            times,
            think_times,
            volumes,
            files,
            processes,
            self.synthetic,
            self.whole_seconds,
            latencies,
        ];
        let start = out.len();
        out.put_slice(SIGNATURE);
        out.put_u32_le(self.version);
        out.put_u32_le(flags.iter().rev().fold(0, |bits, &flag| bits << 1 | u32::from(flag)));
        out.put_bytes(0, 12);
        out.put_u32_le(checksum(0, &out[start..]));
    }
}

/// How many of a record's fields a version has.
fn fields_of(version: u32) -> usize {
    7 + version as usize
}
