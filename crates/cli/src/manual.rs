//! `pfcsim completions` and `pfcsim man`, both made from the argument definitions.

use std::path::PathBuf;

use clap::CommandFactory;
use pfcsim_core::{Error, Result};

use crate::{Cli, output};

#[derive(clap::Args)]
pub struct CompletionsArgs {
    /// The shell to complete for
    shell: clap_complete::Shell,
}

#[derive(clap::Args)]
pub struct ManArgs {
    /// Write pfcsim.1 and a page for each command into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn completions(args: &CompletionsArgs) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "pfcsim", &mut script);
    output::print(String::from_utf8_lossy(&script).trim_end())
}

pub fn man(args: &ManArgs) -> Result<()> {
    if let Some(folder) = &args.out {
        let written =
            std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(Cli::command(), folder));
        return written.map_err(|cause| Error::io(folder, cause));
    }
    let mut page = Vec::new();
    clap_mangen::Man::new(Cli::command())
        .render(&mut page)
        .map_err(|cause| Error::io("the man page", cause))?;
    output::print(String::from_utf8_lossy(&page).trim_end())
}
