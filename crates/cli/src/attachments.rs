//! The files that `run` and `compare` can write besides their result: a report and a trace of events.

use std::path::{Path, PathBuf};

use pfcsim_core::{Error, ErrorKind, Result};
use pfcsim_lab::Page;
use pfcsim_sim::{Scenario, Span, SpanWindow, edit};

const TIMELINE_POINTS: u64 = 200;

#[derive(clap::Args)]
pub struct Attachments {
    /// Also write a report as one HTML file, and its charts as SVG in a folder beside it
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write a window of requests, messages and disk operations as a Chrome trace, for Perfetto
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// The window's first request, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0, requires = "events")]
    events_from: u64,
    /// How many requests the window has
    #[arg(long, value_name = "N", default_value_t = 1000, requires = "events")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    events_count: u64,
}

impl Attachments {
    /// Checks the paths before anything runs, and asks the scenario for what the report shows.
    pub fn prepare(&self, scenario: &mut Scenario, json: bool) -> Result<()> {
        for path in self.html.iter().chain(&self.events) {
            check_target(path, scenario)?;
        }
        if self.html.is_some() && self.html == self.events {
            return Err(Error::usage("--html and --events name the same file"));
        }
        let has_timeline = edit::get(scenario, "timeline").is_some_and(|points| points != ["0"]);
        if self.html.is_some() && !has_timeline {
            scenario.set("timeline", TIMELINE_POINTS)?;
        } else if has_timeline && self.html.is_none() && !json {
            crate::output::notice("the timeline shows only with --json or --html");
        }
        Ok(())
    }

    pub fn window(&self) -> Option<SpanWindow> {
        self.events.as_ref().map(|_| SpanWindow { first: self.events_from, count: self.events_count })
    }

    pub fn write(&self, page: impl FnOnce() -> Result<Page>, runs: &[(&str, &[Span])]) -> Result<()> {
        if let Some(path) = &self.html {
            page()?.save(path)?;
        }
        let Some(path) = &self.events else { return Ok(()) };
        if runs.iter().all(|(_, spans)| spans.is_empty()) {
            return Err(Error::usage(format_args!(
                "--events-from: the run ends before request {}",
                self.events_from
            )));
        }
        std::fs::write(path, pfcsim_lab::chrome_trace(runs)).map_err(|cause| Error::io(path, cause))
    }
}

/// Refuses a path that cannot be written, or that is one of the scenario's own files.
pub fn check_target(path: &Path, scenario: &Scenario) -> Result<()> {
    let mut values = edit::entries(scenario).flat_map(|(_, values)| values);
    let is_input = path.canonicalize().is_ok_and(|target| {
        values.any(|value| Path::new(value).canonicalize().is_ok_and(|input| input == target))
    });
    let error = if path.is_dir() {
        Error::new(ErrorKind::Io, "this is a folder; name a file")
    } else if path.parent().is_some_and(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        Error::new(ErrorKind::Io, "its folder does not exist")
    } else if is_input {
        Error::usage("the simulation reads this file, so it is not overwritten")
    } else {
        return Ok(());
    };
    Err(error.at(path.display()))
}
