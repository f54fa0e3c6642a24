//! Trace readers, writers, generators and statistics.
//!
//! Every format's reader, and the workload generator, gives byte-level [`Record`]s. One shared stage
//! filters them, repairs their clock and turns them into requests for blocks.
//!
//! ```
//! use pfcsim_trace::{ReadOptions, Source, Trace};
//!
//! // Two sectors across the border of two 4 KiB blocks.
//! let source = Source::from_bytes("example", "0,7,1024,R,0.5\n");
//! let trace = Trace::open(&source, &ReadOptions::default())?;
//! assert_eq!(trace.info().format.name, "spc");
//! assert_eq!(trace.requests()?.next_batch()?[0].blocks, 2);
//! # Ok::<(), pfcsim_core::Error>(())
//! ```

mod clock;
mod container;
mod convert;
mod file_sizes;
mod fingerprint;
mod footprint;
mod format;
mod input;
mod instants;
mod joined;
mod options;
mod output;
mod packed;
mod packed_output;
mod pass;
mod reader;
mod record;
mod recording;
mod records;
mod requests;
mod source;
mod stats;
mod survey;
mod text;
mod trace;
mod volumes;
mod workload;
mod writer;

pub use convert::Conversion;
pub use fingerprint::Fingerprint;
pub use footprint::Footprint;
pub use format::{check_format, format_of_path, formats, writable_formats};
pub use instants::Instants;
pub use options::ReadOptions;
pub use packed_output::PackedOutput;
pub use pass::ReadCounts;
pub use record::{Latency, Record, Shape};
pub use requests::{Ids, LazyBatch, Requests, requests_read};
pub use source::Source;
pub use stats::{Distribution, Latencies, MeasuredLatencies, SEQUENTIAL_WINDOW, Stats, VolumeStats};
pub use survey::{Survey, Volume};
pub use trace::{Trace, TraceInfo};
pub use workload::builtin_workloads;
pub use writer::TraceWriter;
