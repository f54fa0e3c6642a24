//! A simulator of multi-level storage. An application's trace goes through a client cache (L1), a
//! network, a coordinator, a server cache (L2), an I/O scheduler and a drive, with prefetching at
//! each level.
//!
//! A [`Scenario`] takes the keys of a scenario file and the values of the command line, and gives the
//! command line's numbers:
//!
//! ```
//! let mut scenario = pfcsim::Scenario::new();
//! scenario.set("trace", "synthetic:mixed")?.set("limit", 5000)?.set("prefetch", "linux")?;
//! let plain = scenario.run()?;
//! let coordinated = scenario.set("coordinator", "pfc")?.run()?;
//! println!("{:.3} ms, and with PFC {:.3} ms", plain.response_ms.mean, coordinated.response_ms.mean);
//! # Ok::<(), pfcsim::Error>(())
//! ```
//!
//! [`Scenario::find`] searches for the size, load or parameter that answers a [`Question`].
//!
//! To try an idea, implement [`Policy`], [`Prefetcher`] or [`Coordinator`] and give it a name with
//! [`Scenario::register_policy`] or its like. With [`Named`] it takes parameters, and as a [`Plugin`] it
//! also goes into [`sweep`] and [`command_line`]. [`check`] tests it.
//!
//! What this crate exports keeps working in later releases: settings grow by new keys, results by
//! new fields, and traits by methods with defaults. The `pfcsim-*` crates behind it are internal.

#![deny(missing_docs)]

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::Path;
use std::process::ExitCode;

pub use pfcsim_cache::{
    Access, Eviction, GRACE, Named, Origin, Outcome, Policy, Prefetcher, Prefetches, Read, Residency,
    Residents, Setup, Touch,
};
pub use pfcsim_core::{
    Block, Component, Error, ErrorKind, Extent, Load, Op, Param, ParamKind, Params, Result, Time,
};
pub use pfcsim_pfc::{
    Completion, Coordinator, Evictions, IdlePlan, Plan, Reply, RequestAbove, Server, ServerRead, ServerWrite,
    Shadow, Site, WritePlan,
};
pub use pfcsim_sim::{
    Breakdown, CacheResult, Change, ClientResult, Comparison, CoordinatorResult, CurvePoint, DiskResult,
    Finding, Latency, LevelResult, MediumResult, MissCurve, NetworkResult, Plugin, Question, RunResult,
    SampleResult, Scenario, Stretch, StretchInterval, Throughput, Timeline, TraceFile, TraceSummary, Trial,
    VariantResult, Varied, VolumeResult,
};

/// Tries a policy, prefetcher or coordinator, such as `mine:degree=8`, against the laws that pfcsim's own obey,
/// and returns them. An error names the first that it breaks, and the settings that show it. `scenario` gives
/// its plug-ins and nothing else.
pub fn check(scenario: &Scenario, component: &str) -> Result<Vec<&'static str>> {
    pfcsim_lab::check(pfcsim_sim::edit::plugins(scenario), component, &mut |_| ControlFlow::Continue(()))
}

/// Runs one `pfcsim` command, whose settings may also name `plugins`. `args` begin with the program's name.
/// It prints, and may take over the handling of Ctrl-C, so it is meant to be all of a program's `main`.
pub fn command_line(args: impl IntoIterator<Item = impl Into<OsString>>, plugins: &[Plugin]) -> ExitCode {
    pfcsim_cli::main(args.into_iter().map(Into::into), plugins).into()
}

/// Runs the cases of an experiment that the folder `out` lacks and writes its report, as `pfcsim sweep` does.
/// Returns how many cases ran. If any fails, the others are stored and the error names the first.
pub fn sweep(experiment: impl AsRef<Path>, out: impl AsRef<Path>, plugins: &[Plugin]) -> Result<usize> {
    let (mut experiment, mut ran) = (pfcsim_lab::Experiment::load(experiment)?, 0);
    experiment.plugins = plugins.to_vec();
    let results = pfcsim_lab::sweep(&experiment, out.as_ref(), Default::default(), &mut |status| {
        ran = status.cases - status.reused;
        ControlFlow::Continue(())
    })?;
    match results.failed().first() {
        Some(case) => Err(Error::data(case.error.as_deref().unwrap_or_default()).at(&case.name)),
        None => Ok(ran),
    }
}
