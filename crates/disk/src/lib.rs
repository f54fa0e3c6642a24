//! Everything below the last cache: volume layout, I/O schedulers and drives.
//!
//! [`Storage`] is a plain state machine. Its owner submits I/O, lets it dispatch, and wakes it at the
//! times that it asks for.
//!
//! ```
//! use pfcsim_core::{Extent, Op, Spec, Time};
//! use pfcsim_disk::{DriveModel, Io, Placement, Storage, StorageConfig, resolve_scheduler};
//!
//! let config = StorageConfig {
//!     model: DriveModel::resolve(&"fixed:ms=10".parse()?)?,
//!     scheduler: resolve_scheduler(&Spec::named("deadline"))?,
//!     drives: 1,
//!     placement: Placement::PerVolume,
//!     order: Default::default(),
//!     block_bytes: 4096,
//! };
//! let mut storage = Storage::new(&config, &[(0, 1000)])?;
//! let (mut wakeups, mut done) = (Vec::new(), Vec::new());
//! storage.submit(Time::ZERO, Io::new(Op::Read, Extent::between(0, 8, 12), 7));
//! storage.dispatch(Time::ZERO, &mut wakeups);
//! let (time, wakeup) = wakeups[0];
//! storage.wake(time, wakeup, &mut done);
//! assert_eq!((time, done[0].token), (Time::from_ms(10.0), 7));
//! # Ok::<(), pfcsim_core::Error>(())
//! ```

mod allocation;
mod bench;
mod commands;
mod drive;
mod drives;
mod fio;
mod fit;
mod hdd;
mod layout;
mod model;
mod object;
mod parity;
mod pieces;
mod queue;
mod raid;
mod replay;
mod scheduler;
mod service;
mod source;
mod spread;
mod ssd;
mod stats;
mod storage;
mod units;

pub use allocation::{Allocation, FileOrder, layouts};
pub use bench::{Bench, Job, Responses, Span, bench};
pub use drive::Drive;
pub use drives::{Completion, Wakeup};
pub use fio::{FioReport, Measurement, read_fio};
pub use fit::{Comparison, Figures, Fit, FitSettings, FittedValue, MODEL_FILE, fit};
pub use layout::Placement;
pub use model::{DriveModel, drive_model_names, drive_models};
pub use raid::Raid;
pub use replay::{Percentile, Reference, Replay, replay};
pub use scheduler::{resolve_scheduler, schedulers};
pub use service::Service;
pub use stats::StorageStats;
pub use storage::{Io, Storage, StorageConfig};

/// The unit of every address on a drive.
pub const SECTOR_BYTES: u64 = 512;
