//! What happens during a window of requests, in the Chrome trace format that Perfetto opens. Events
//! are written as they end, so memory does not grow with the window.

mod writer;

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use pfcsim_core::output::{FileKind, Guard, Output};
use pfcsim_core::{Error, Result};
use pfcsim_sim::{Progress, RunResult, Simulation, SpanWindow, Variant, run_all};
use serde_json::json;

use self::writer::{Row, Writer};

const HEAD: &str = "{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n";
const EVENT_LOG: FileKind = FileKind { name: "event log", starts: |head| head.starts_with(HEAD) };

/// The events of one run, or of the rows of a comparison.
pub struct EventLog {
    path: PathBuf,
    window: SpanWindow,
    /// Once anything has been recorded.
    output: Option<Output>,
    /// The process ids in use, in the order in which they are to be shown.
    processes: Vec<usize>,
}

impl EventLog {
    pub fn claim(path: &Path, window: SpanWindow, guard: &mut Guard) -> Result<Self> {
        guard.claim(path, Some(EVENT_LOG))?;
        Ok(Self { path: path.to_owned(), window, output: None, processes: Vec::new() })
    }

    pub fn window(&self) -> SpanWindow {
        self.window
    }

    /// Whether the runs ended before the window.
    pub fn is_empty(&self) -> bool {
        self.processes.is_empty()
    }

    /// Runs the simulation, and records its window.
    pub fn record(&mut self, simulation: &Simulation, progress: Progress<'_>) -> Result<RunResult> {
        let output = Output::create(&self.path)?;
        let row = Row { name: "", index: 0, rows: 1 };
        let (result, processes) = self.watch(simulation, Writer::new(output.file(), HEAD, row), progress)?;
        (self.output, self.processes) = (Some(output), processes);
        Ok(result)
    }

    /// Runs the rows on all cores, each into a file of its own, so that their events come in a fixed order.
    pub fn record_rows(
        &mut self,
        variants: &[Variant],
        simulations: &[Simulation],
        progress: Progress<'_>,
    ) -> Result<Vec<RunResult>> {
        let output = Output::create(&self.path)?;
        let record = |&(index, variant): &(usize, &Variant), progress: Progress<'_>| {
            let (file, row) =
                (output.scratch_file()?, Row { name: &variant.label, index, rows: variants.len() });
            let (result, processes) =
                self.watch(&simulations[index], Writer::new(&file, "", row), progress)?;
            Ok((result, file, processes))
        };
        let rows = run_all(&variants.iter().enumerate().collect::<Vec<_>>(), record, progress)?;
        let (results, files, processes): (Vec<_>, Vec<File>, Vec<_>) = rows.into_iter().collect();
        self.processes = processes.concat();
        if !self.is_empty() {
            let append = |mut file: File| {
                file.rewind().and_then(|()| io::copy(&mut file, &mut output.file())).map(drop)
            };
            let joined = output
                .file()
                .write_all(HEAD.as_bytes())
                .and_then(|()| files.into_iter().try_for_each(append));
            joined.map_err(|cause| output.error(cause))?;
        }
        self.output = Some(output);
        Ok(results)
    }

    /// Ends the log and puts it in its place.
    pub fn finish(self) -> Result<()> {
        let Some(output) = self.output else { return Ok(()) };
        let place = |(index, pid): (usize, &usize)| {
            json!({"ph": "M", "pid": pid, "name": "process_sort_index", "args": {"sort_index": index}})
                .to_string()
        };
        let places: Vec<String> = (1..).zip(&self.processes).map(place).collect();
        let tail = format!("{}\n]}}\n", places.join(",\n"));
        output.file().write_all(tail.as_bytes()).map_err(|cause| output.error(cause))?;
        output.finish()
    }

    /// A write that fails stops the simulation.
    fn watch(
        &self,
        simulation: &Simulation,
        writer: Writer<'_>,
        progress: Progress<'_>,
    ) -> Result<(RunResult, Vec<usize>)> {
        let writer = RefCell::new(Ok(writer));
        let mut write = |span| {
            let mut writer = writer.borrow_mut();
            if let Ok(Err(cause)) = writer.as_mut().map(|writer| writer.write(&span)) {
                *writer = Err(cause);
            }
        };
        let mut go_on = |done| if writer.borrow().is_ok() { progress(done) } else { ControlFlow::Break(()) };
        let result = simulation.run_with_spans(self.window, &mut write, &mut go_on);
        let processes =
            writer.into_inner().and_then(Writer::finish).map_err(|cause| Error::io(&self.path, cause))?;
        Ok((result?, processes))
    }
}
