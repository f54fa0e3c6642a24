//! `pfcsim disk`.

mod array;
mod bench;
mod fit;
mod replay;

use pfcsim_core::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Drive a model as fio would, with no cache or network
    Bench(bench::Args),
    /// Make a model of your own drive from fio's JSON
    Fit(fit::Args),
    /// Replay a DiskSim validation trace, or a CSV file of DiskSim's results, against a drive model
    Replay(replay::Args),
}

pub fn run(command: &Command) -> Result<()> {
    match command {
        Command::Bench(args) => bench::run(args),
        Command::Fit(args) => fit::run(args),
        Command::Replay(args) => replay::run(args),
    }
}
