//! `pfcsim disk replay`.

use std::path::PathBuf;

use pfcsim_core::output::Guard;
use pfcsim_core::{Result, Spec};
use pfcsim_disk::{Reference, Replay};

use super::array::guard_model;
use crate::output::{self, count, ms, table};

#[derive(clap::Args)]
pub struct Args {
    /// The requests with their known service times
    file: PathBuf,
    /// The drive: a name or a TOML file, with any :key=value overrides
    #[arg(long, value_name = "MODEL", default_value = "cheetah9lp")]
    disk: String,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(Args { file, disk, json }: &Args) -> Result<()> {
    let (model, mut guard): (Spec, _) = (disk.parse()?, Guard::default());
    guard.add_input(file);
    guard_model(&model, &mut guard);
    guard.claim_standard_output()?;
    let replay = pfcsim_disk::replay(file, &model)?;
    if !replay.measurement_settings.is_empty() {
        let settings = replay.measurement_settings.join(", ");
        output::notice(format_args!("the model is set as its drive was when measured: {settings}"));
    }
    if *json { output::print_json(&replay) } else { output::print(describe(&replay)) }
}

fn describe(replay: &Replay) -> String {
    let reference = match replay.reference {
        Reference::Measured => "real drive",
        Reference::Disksim => "DiskSim",
    };
    let mean = vec!["mean".to_owned(), ms(replay.mean_ms), ms(replay.measured_mean_ms)];
    let percentiles =
        replay.percentiles.iter().map(|at| vec![format!("p{}", at.percent), ms(at.ms), ms(at.measured_ms)]);
    format!(
        "{} requests ({} reads, {} writes)\n\n{}\n\nDemerit {} ms; per-request error (rms) {} ms",
        count(replay.requests as u64),
        count(replay.reads as u64),
        count(replay.writes as u64),
        table(&["service time, ms", "model", reference], std::iter::once(mean).chain(percentiles), 1),
        ms(replay.demerit_ms),
        ms(replay.per_request_rms_ms),
    )
}
