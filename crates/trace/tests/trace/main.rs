//! Tests of the crate through its public interface.

mod archives;
mod binary_formats;
mod blktrace;
mod block_events;
mod clock;
mod containers;
mod convert;
mod csv;
mod damage;
mod field;
mod file_sizes;
mod filters;
mod guesses;
mod harness;
mod later_passes;
mod layouts;
mod open_files;
mod parquet;
mod pipes;
mod purdue_writer;
mod reference;
mod saved_files;
mod stats;
mod strace;
mod text_formats;
mod workloads;
