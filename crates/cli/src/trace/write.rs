//! `pfcsim trace convert` and `pfcsim trace generate`.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use pfcsim_core::{Error, Result, Spec};
use pfcsim_trace::{Conversion, Trace, format_of_path, writable_formats};
use serde_json::json;

use super::Reading;
use crate::output::{self, count};
use crate::{progress, signals};

const STANDARD_OUTPUT: &str = "standard output";

#[derive(clap::Args)]
#[group(id = "write")]
pub struct Args {
    /// The file to write, compressed if it ends in .gz, .bz2, .xz or .zst [default: standard output]
    output: Option<PathBuf>,
    /// The same as OUTPUT
    #[arg(short, long, value_name = "FILE", conflicts_with = "output")]
    out: Option<PathBuf>,
    #[arg(long, value_name = "FORMAT", help = format_help())]
    to: Option<String>,
    /// Print what was written as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

fn format_help() -> String {
    format!(
        "The format to write; by default the one that OUTPUT's extension names. One of {}",
        format_names()
    )
}

fn format_names() -> String {
    writable_formats().map(|format| format.name).collect::<Vec<_>>().join(", ")
}

impl Args {
    /// `None` for standard output.
    fn path(&self) -> Option<&Path> {
        self.output.as_deref().or(self.out.as_deref()).filter(|&path| path != "-")
    }

    /// Checks the call before anything is read.
    fn format(&self, source: &str) -> Result<Spec> {
        match self.path() {
            None if self.json => {
                return Err(Error::usage("--json needs standard output, so name a file to write"));
            }
            None => {}
            Some(path) => {
                signals::clean_up_on_stop();
                self.reading.guard(source)?.claim(path, None)?;
            }
        }
        if let Some(to) = &self.to {
            return to.parse();
        }
        self.path().and_then(format_of_path).ok_or_else(|| {
            Error::usage(format_args!("say which format to write with --to: one of {}", format_names()))
        })
    }
}

pub fn convert(source: &str, args: &Args) -> Result<()> {
    let format = args.format(source)?;
    write(&args.reading.open(source)?, &format, args)
}

pub fn generate(source: &str, args: &Args) -> Result<()> {
    let format = args.format(source)?;
    let trace = args.reading.open(source)?;
    if !super::is_workload(&trace) {
        return Err(Error::usage(format_args!(
            "{source} is a trace, not a workload; use `pfcsim trace convert`"
        )));
    }
    write(&trace, &format, args)
}

fn write(trace: &Trace, format: &Spec, args: &Args) -> Result<()> {
    let conversion = match args.path() {
        Some(path) => Some(progress::show(|_| trace.save(format, path))?),
        None => write_to_standard_output(trace, format)?,
    };
    let Some(Conversion { counts, losses }) = conversion else { return Ok(()) };
    super::note_reading(trace, &counts);
    losses.iter().for_each(|loss| output::notice(format_args!("in {}, {loss}", format.name)));
    let Some(path) = args.path().map(Path::display) else { return Ok(()) };
    if args.json {
        let own = json!({"output": path.to_string(), "output_format": format.to_string(), "losses": losses});
        return output::print_json(&super::as_json(trace, &counts, own));
    }
    let kind = if trace.info().synthetic { "synthetic requests" } else { "requests" };
    output::say(format_args!("wrote {} {kind} to {path} as {format}", count(counts.delivered())));
    Ok(())
}

/// `None` if the reader has gone, as `head` does.
fn write_to_standard_output(trace: &Trace, format: &Spec) -> Result<Option<Conversion>> {
    if io::stdout().is_terminal() {
        return Err(Error::usage("name a file to write, or send standard output to a file or a pipe"));
    }
    let mut out = Watched { out: io::stdout().lock(), reader_gone: false };
    match trace.write(format, &mut out, STANDARD_OUTPUT) {
        Err(_) if out.reader_gone => Ok(None),
        outcome => outcome.map(Some),
    }
}

struct Watched<W> {
    out: W,
    reader_gone: bool,
}

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out
            .write(bytes)
            .inspect_err(|cause| self.reader_gone = cause.kind() == io::ErrorKind::BrokenPipe)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush().inspect_err(|cause| self.reader_gone = cause.kind() == io::ErrorKind::BrokenPipe)
    }
}
