//! The vocabulary that every other crate shares: blocks, requests, simulated time, sizes,
//! component specs and errors. Also how small files are read, and how every file is written.

mod batch;
mod block;
mod busy;
mod component;
mod error;
mod keyed;
mod length;
mod load;
mod memory_hints;
pub mod number;
pub mod output;
mod registry;
mod request;
mod service_times;
mod size;
mod spec;
pub mod text;
mod time;
mod wrap;

pub use batch::Batch;
pub use block::{Block, Extent};
pub use busy::BusyTime;
pub use component::{Component, Param, ParamKind, Params};
pub use error::{Error, ErrorKind, Result};
pub use keyed::Keyed;
pub use length::Unit;
pub use load::Load;
pub use memory_hints::{lengthen, preload, prepare_growth};
pub use registry::{Entry, ParamCheck, intern};
pub use request::{ByteRange, Op, Request};
pub use service_times::ServiceTimes;
pub use size::{Size, has_byte_unit, parse_bytes};
pub use spec::Spec;
pub use time::Time;
pub use wrap::wrap;
