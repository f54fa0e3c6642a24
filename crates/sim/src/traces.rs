//! The traces of a scenario: how they are read, and opening each only once.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pfcsim_core::{ByteRange, Error, ErrorKind, Request, Result, Size, Spec, Time, parse_bytes};
use pfcsim_trace::{Fingerprint, ReadCounts, ReadOptions, Source, Trace};
use serde_json::{Map, Value, json};

use crate::scenario::{SavedRun, value};
use crate::{Scenario, TraceFile, TraceSummary, edit};

#[derive(Default)]
struct Opening {
    streamed: OnceLock<Result<Trace>>,
    /// Still streamed, if it did not fit.
    kept: OnceLock<Result<Trace>>,
}

/// Open traces, shared by the simulations that read them alike.
pub struct TraceCache {
    /// How many more bytes of decoded requests may be kept.
    budget: AtomicU64,
    open: Mutex<Vec<(Source, ReadOptions, Arc<Opening>)>>,
}

impl TraceCache {
    /// How much memory a process usually spends on decoded traces.
    pub const USUAL_BYTES: u64 = 512 << 20;

    /// Each simulation reads its traces again, in constant memory.
    pub fn streaming() -> Self {
        Self { budget: AtomicU64::new(0), open: Mutex::default() }
    }

    /// From now on, traces are kept decoded as long as they fit in `bytes`. The rest are streamed.
    pub fn keep_decoded(&self, bytes: u64) {
        self.budget.store(bytes, Relaxed);
    }

    pub fn open(&self, source: &Source, options: &ReadOptions) -> Result<Trace> {
        let opening = {
            let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
            let known = open.iter().position(|(other, alike, _)| other == source && alike == options);
            let index = known.unwrap_or_else(|| {
                open.push((source.clone(), options.clone(), Arc::default()));
                open.len() - 1
            });
            open[index].2.clone()
        };
        let trace = opening.streamed.get_or_init(|| Trace::open(source, options)).clone()?;
        if self.budget.load(Relaxed) == 0 && opening.kept.get().is_none() {
            return Ok(trace);
        }
        opening.kept.get_or_init(|| if self.reserve(&trace)? { trace.load() } else { Ok(trace) }).clone()
    }

    fn reserve(&self, trace: &Trace) -> Result<bool> {
        let bytes =
            trace.survey()?.counts.delivered().saturating_mul(size_of::<(Request, ByteRange)>() as u64);
        Ok(self.budget.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(bytes)).is_ok())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Writes {
    Through,
    Back,
    Skip,
    Read,
}

const WRITES: &[(&str, Writes)] =
    &[("through", Writes::Through), ("back", Writes::Back), ("skip", Writes::Skip), ("read", Writes::Read)];

/// The checked settings that say which traces to read and how.
#[derive(Clone, Debug)]
pub struct TraceSettings {
    pub sources: Vec<Source>,
    /// One for each source.
    pub(crate) formats: Vec<Option<Spec>>,
    format_place: String,
    /// Without the format.
    pub options: ReadOptions,
    pub(crate) writes: Writes,
    saved: Option<Arc<SavedRun>>,
}

impl TraceSettings {
    pub fn new(scenario: &Scenario) -> Result<Self> {
        let mut sources = Source::distinct_traces(scenario.list("trace", |name| Ok(scenario.source(name)))?);
        let mut formats = per_trace(scenario, "format", sources.len(), |text| {
            let spec = text.parse()?;
            pfcsim_trace::check_format(&spec).map(|_| spec)
        })?;
        if scenario.value("concat", value::switch)? && sources.len() > 1 {
            sources = vec![Source::Joined(sources.into_iter().zip(formats).collect())];
            formats = vec![None];
        }
        let writes = scenario.value("writes", value::choice(WRITES))?;
        let options = ReadOptions {
            format: None,
            block_bytes: scenario.value("block_size", parse_bytes)?,
            limit: scenario.optional("limit", value::whole(1..=u64::MAX))?,
            repeat: scenario.value("repeat", value::whole(1..=1 << 32))?,
            seed: scenario.value("seed", value::whole(0..=u64::MAX))?,
            skip_bad: scenario.value("skip_bad", value::switch)?,
            keep_pauses: scenario.value("keep_pauses", value::switch)?,
            skip_writes: writes == Writes::Skip,
            writes_as_reads: writes == Writes::Read,
            volumes: scenario.list("volume", |name| Ok(name.to_owned()))?,
            from: scenario.optional("from", value::duration)?,
            until: scenario.optional("until", value::duration)?,
            min_offset: scenario.optional("min_offset", parse_bytes)?,
            max_offset: scenario.optional("max_offset", parse_bytes)?,
        };
        let (format_place, saved) = (scenario.place("format").to_owned(), scenario.saved.clone());
        Ok(Self { sources, formats, format_place, options, writes, saved })
    }

    pub fn open(&self, cache: &TraceCache) -> Result<Vec<Trace>> {
        let open = |(source, format): (&Source, &Option<Spec>)| {
            let opened = cache.open(source, &ReadOptions { format: format.clone(), ..self.options.clone() });
            opened.map_err(|error| match format {
                Some(format) if is_format_fault(&error, source, format) => error.at(&self.format_place),
                _ => error,
            })
        };
        self.sources.iter().zip(&self.formats).map(open).collect()
    }

    /// Notices about the seed, if nothing in the caches or below `is_random`, and about `sizes` in bytes.
    pub(crate) fn doubts(
        &self,
        scenario: &Scenario,
        traces: &[Trace],
        sizes: impl IntoIterator<Item = Size>,
        is_random: bool,
    ) -> Result<Vec<String>> {
        let mut notices = Vec::new();
        let may_draw = is_random || edit::plugins_in_use(scenario).next().is_some();
        if self.options.seed != 0 && !may_draw && !traces.iter().any(Trace::is_generated) {
            notices.push(
                "`seed` has no effect: the trace is stored, and nothing in this scenario is random"
                    .to_owned(),
            );
        }
        let has_bytes = sizes.into_iter().any(|size| matches!(size, Size::Bytes(_)));
        for trace in traces.iter().filter(|_| has_bytes) {
            if trace.has_object_sizes()? {
                let (name, block) = (&trace.info().name, Size::Bytes(self.options.block_bytes));
                notices.push(format!(
                    "{name}: its object sizes are dropped, so a size in bytes counts one block of {block} an object"
                ));
            }
        }
        notices.dedup();
        Ok(notices)
    }

    /// The effective settings, under their scenario keys.
    pub(crate) fn effective(&self, traces: &[Trace]) -> Map<String, Value> {
        let options = &self.options;
        let bytes = |bytes| json!(Size::Bytes(bytes).to_string());
        let seconds = |time: Time| json!(time.seconds());
        // Absolute, so that the scenario loads again from any folder.
        let located = |source: &Source| match source {
            Source::Path(path) => absolute(path),
            _ => source.to_string(),
        };
        let names: Vec<String> = self.sources.iter().flat_map(Source::parts).map(located).collect();
        let formats = traces.iter().flat_map(Trace::formats).map(Spec::to_string);
        let entries = [
            ("trace", Some(if let [name] = &names[..] { json!(name) } else { json!(names) })),
            ("format", Some(one_or_each(formats))),
            ("writes", Some(json!(value::name_of(WRITES, self.writes)))),
            ("block_size", Some(bytes(options.block_bytes))),
            ("seed", Some(json!(options.seed))),
            ("skip_bad", Some(json!(options.skip_bad))),
            ("keep_pauses", Some(json!(options.keep_pauses))),
            ("limit", options.limit.map(Value::from)),
            ("concat", (names.len() > self.sources.len()).then(|| json!(true))),
            ("repeat", (options.repeat > 1).then(|| json!(options.repeat))),
            ("volume", (!options.volumes.is_empty()).then(|| json!(options.volumes))),
            ("from", options.from.map(seconds)),
            ("until", options.until.map(seconds)),
            ("min_offset", options.min_offset.map(bytes)),
            ("max_offset", options.max_offset.map(bytes)),
        ];
        entries.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect()
    }
}

/// Whether `format` alone gives `error`. Some parameters, such as a column's name, are checked only
/// against the trace.
fn is_format_fault(error: &Error, source: &Source, format: &Spec) -> bool {
    let opens_again = *source != Source::Stdin && source.files().iter().all(|file| file.is_file());
    let alone = ReadOptions { format: Some(format.clone()), ..ReadOptions::default() };
    error.kind() == ErrorKind::Usage
        && opens_again
        && Trace::open(source, &alone).is_err_and(|again| again == *error)
}

pub(crate) fn absolute(path: &std::path::Path) -> String {
    std::path::absolute(path).as_deref().unwrap_or(path).display().to_string()
}

/// The value of `key` for each of `traces`: one given for all, or one given for each.
pub(crate) fn per_trace<T: Clone>(
    scenario: &Scenario,
    key: &str,
    traces: usize,
    parse: impl Fn(&str) -> Result<T>,
) -> Result<Vec<Option<T>>> {
    let mut values = scenario.list(key, parse)?;
    match values.len() {
        0 | 1 => Ok(vec![values.pop(); traces]),
        len if len == traces => Ok(values.into_iter().map(Some).collect()),
        len => {
            Err(Error::usage(format_args!("{len} values for {traces} trace(s); give one, or one for each"))
                .at(scenario.place(key)))
        }
    }
}

/// The inverse of [`per_trace`].
pub(crate) fn one_or_each(values: impl Iterator<Item = String>) -> Value {
    let values: Vec<String> = values.collect();
    if values.iter().all(|value| *value == values[0]) { json!(values[0]) } else { json!(values) }
}

/// Sums what the passes over some traces met, and adds what their readers want the user to know to `notices`.
pub(crate) fn summarize<'a>(
    settings: &TraceSettings,
    passes: impl IntoIterator<Item = (&'a Trace, &'a ReadCounts, Fingerprint)>,
    footprint_blocks: u64,
    notices: &mut Vec<String>,
) -> TraceSummary {
    let mut summary = TraceSummary { footprint_blocks, ..TraceSummary::default() };
    for (trace, counts, fingerprint) in passes {
        let info = trace.info();
        summary.requests += counts.requests;
        summary.reads += counts.reads;
        summary.writes += counts.writes;
        summary.skipped_writes += counts.skipped_writes;
        summary.filtered += counts.filtered;
        summary.bad_records += counts.bad_records;
        summary.times_stepped_back += counts.times_stepped_back;
        summary.synthetic |= info.synthetic;
        summary.files.push(TraceFile {
            name: info.name.clone(),
            format: info.format.name.clone(),
            units: info.units.clone(),
            synthetic: info.synthetic,
            fingerprint: fingerprint.to_string(),
        });
        for notice in info.notices.iter().chain(&counts.notices) {
            let notice =
                if notice.contains(&info.name) { notice.clone() } else { format!("{}: {notice}", info.name) };
            if !notices.contains(&notice) {
                notices.push(notice);
            }
        }
    }
    notices.extend(settings.saved.iter().flat_map(|saved| saved.changes(settings, &summary)));
    summary
}
