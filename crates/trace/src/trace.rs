use std::fmt;
use std::sync::{Arc, OnceLock};

use pfcsim_core::{Error, Op, Result, Spec};
use xxhash_rust::xxh3::Xxh3;

use crate::clock::{self, Ends};
use crate::container::{self, Unpacked};
use crate::format::{self, Open, Traits};
use crate::input::STDIN_NAME;
use crate::input::{Content, Sample, Store};
use crate::joined::{Joined, Part};
use crate::pass::{Pass, Preview};
use crate::reader::{Context, MemoryReader, Prefix, Reader};
use crate::records::{Findings, Purpose, Records};
use crate::requests::{Decoded, Stream};
use crate::survey::Surveyor;
use crate::workload::{self, Workload};
use crate::{ReadOptions, Record, Requests, Shape, Source, Survey};

/// How many records beyond a limit are read from a pipe, which may never end, to learn about those before it.
const PIPE_LOOKAHEAD: usize = 8192;

/// What is known about a trace as soon as it is open.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TraceInfo {
    pub name: String,
    /// The format with every effective parameter. Given as an option, it reads the trace the same way.
    pub format: Spec,
    /// The units that were taken, as a short phrase.
    pub units: String,
    /// Generated, not recorded.
    pub synthetic: bool,
    /// Each request is one block, named by its id.
    pub has_ids: bool,
    pub has_times: bool,
    /// The format stamps requests in whole seconds.
    pub whole_seconds: bool,
    pub has_think_times: bool,
    pub has_volumes: bool,
    /// The volumes are files.
    pub has_files: bool,
    pub has_processes: bool,
    pub timed_by_default: bool,
    /// Doubts about the format or its units. A pass has [notices of its own](crate::ReadCounts::notices).
    pub notices: Vec<String>,
}

/// An open trace, which can be read any number of times, also at once. Clones share everything.
#[derive(Clone)]
pub struct Trace {
    shared: Arc<Shared>,
    loaded: Option<Arc<Decoded>>,
}

struct Shared {
    info: TraceInfo,
    shape: Shape,
    options: ReadOptions,
    /// Those of the options that its passes apply; a repeated trace has applied the others before.
    selection: ReadOptions,
    origin: Origin,
    traits: Traits,
    preview: OnceLock<Result<Preview>>,
    findings: Arc<Findings>,
    survey: OnceLock<Result<Arc<Survey>>>,
    digest: OnceLock<Result<String>>,
}

enum Origin {
    Stored {
        content: Content,
        open: Open,
    },
    Generated(Arc<Workload>),
    Memory(Arc<[Record]>),
    /// The traces one after another, and all that so many times.
    Joined(Vec<Trace>, u64),
}

impl Trace {
    /// Detects compression, encoding and format. What is read of a pipe is copied to a temporary file.
    pub fn open(source: &Source, options: &ReadOptions) -> Result<Self> {
        options.check()?;
        if let Some(spec) = &options.format {
            format::check_format(spec)?;
        }
        if options.repeat > 1 {
            let once = ReadOptions { repeat: 1, skip_writes: false, ..options.clone() };
            return Self::repeated(Self::open(source, &once)?, options);
        }
        let name = if *source == Source::Stdin { STDIN_NAME.to_owned() } else { source.to_string() };
        let unpack = |store| container::open(&name, store, options.ends_early());
        let shared = match source {
            Source::Path(path) => {
                Shared::stored(container::open_path(&name, path, options.ends_early())?, name, options)
            }
            Source::Stdin => {
                Shared::stored(unpack(Store::pipe(&name, Box::new(std::io::stdin()))?)?, name, options)
            }
            Source::Bytes { content, .. } => {
                Shared::stored(unpack(Store::Memory(content.clone()))?, name, options)
            }
            Source::Builtin(builtin) => Shared::generated(name, workload::builtin(builtin)?, options),
            Source::Memory { records, shape, .. } => {
                let origin = Origin::Memory(records.clone());
                Shared::formatless(name, format::MEMORY, "records in memory", *shape, origin, options)
            }
            Source::Joined(parts) => {
                let open = |(part, format): &(Source, Option<Spec>)| {
                    Self::open(part, &ReadOptions { format: format.clone(), ..options.unfiltered() })
                };
                Shared::joined(name, parts.iter().map(open).collect::<Result<_>>()?, 1, options)
            }
        }?;
        options.check_against(shared.shape).map_err(|error| error.at(&shared.info.name))?;
        Ok(Self { shared: Arc::new(shared), loaded: None })
    }

    fn repeated(once: Self, options: &ReadOptions) -> Result<Self> {
        let mut shared = Shared::joined(once.info().name.clone(), vec![once], options.repeat, options)?;
        shared.selection = ReadOptions { skip_writes: options.skip_writes, ..options.unfiltered() };
        Ok(Self { shared: Arc::new(shared), loaded: None })
    }

    /// That of each file which it joins, or its one.
    pub fn formats(&self) -> Vec<&Spec> {
        match &self.shared.origin {
            Origin::Joined(parts, _) => parts.iter().flat_map(Self::formats).collect(),
            _ => vec![&self.info().format],
        }
    }

    /// Whether any of it is made as it is read, from the seed.
    pub fn is_generated(&self) -> bool {
        self.formats().iter().any(|format| format.name == format::SYNTHETIC)
    }

    /// Whether it is a trace of ids whose first objects have sizes. Each is still one block.
    pub fn has_object_sizes(&self) -> Result<bool> {
        Ok(self.shape().ids
            && self.records(Purpose::Replay)?.next_batch()?.iter().any(|record| record.bytes > 0))
    }

    pub fn info(&self) -> &TraceInfo {
        &self.shared.info
    }

    /// The options that the trace was opened with.
    pub fn options(&self) -> &ReadOptions {
        &self.shared.options
    }

    /// Starts a pass.
    pub fn requests(&self) -> Result<Requests> {
        match &self.loaded {
            Some(requests) => Ok(Requests::loaded(requests.clone(), self.survey()?)),
            None => Ok(Requests::streamed(self.stream(Purpose::Replay)?)),
        }
    }

    /// Says that the next pass is the last, which spares a pipe its copy. Files may show their sizes late,
    /// so a trace of them is still copied.
    pub fn expect_last_pass(&self) {
        if let Origin::Stored { content, .. } = &self.shared.origin
            && !self.shape().files
        {
            self.shared.preview.get_or_init(|| self.preview());
            content.expect_last_reader();
        }
    }

    /// Takes one pass the first time, and keeps its records for later passes if they are not too many.
    pub fn survey(&self) -> Result<Arc<Survey>> {
        self.shared.survey.get_or_init(|| self.survey_with(Purpose::Survey, |_| {})).clone()
    }

    /// The survey, if it has been taken.
    pub fn known_survey(&self) -> Option<&Survey> {
        self.shared.survey.get()?.as_deref().ok()
    }

    /// The same trace, decoded once into memory that its clones share: 64 bytes a request.
    pub fn load(&self) -> Result<Self> {
        if self.loaded.is_some() {
            return Ok(self.clone());
        }
        let mut all = Decoded::default();
        let survey = self.survey_with(Purpose::Replay, |stream| {
            let (requests, ranges) = stream.with_byte_ranges();
            all.requests.extend_from_slice(requests);
            all.ranges.extend_from_slice(ranges);
        })?;
        all.requests.shrink_to_fit();
        all.ranges.shrink_to_fit();
        self.shared.survey.get_or_init(|| Ok(survey));
        Ok(Self { shared: self.shared.clone(), loaded: Some(Arc::new(all)) })
    }

    /// A hash of the source's content, in hex. The options are no part of it, unless they end the reading of
    /// a pipe: then it is that of the records which they keep.
    pub fn digest(&self) -> Result<String> {
        let of_kept_records = || {
            let (mut records, mut hash) = (self.records(Purpose::Replay)?, Xxh3::new());
            while let batch @ [_, ..] = records.next_batch()? {
                hash_records(batch, &mut hash);
            }
            Ok(format!("{:032x}", hash.digest128()))
        };
        let digest =
            || if self.leaves_a_pipe() { of_kept_records() } else { self.shared.origin.digest(self.shape()) };
        self.shared.digest.get_or_init(digest).clone()
    }

    pub fn is_pipe(&self) -> bool {
        matches!(&self.shared.origin, Origin::Stored { content, .. } if content.is_pipe())
    }

    fn leaves_a_pipe(&self) -> bool {
        self.options().ends_early() && self.is_pipe()
    }

    pub(crate) fn shape(&self) -> Shape {
        self.shared.shape
    }

    pub(crate) fn records(&self, purpose: Purpose) -> Result<Records> {
        let trace = self.clone();
        Records::new(Box::new(move || trace.pass()), self.shared.findings.clone(), purpose)
    }

    pub(crate) fn pass(&self) -> Result<Pass> {
        let preview = self.shared.preview.get_or_init(|| self.preview()).clone()?;
        Ok(Pass::new(&self.info().name, self.reader()?, self.shape(), &self.shared.selection, preview))
    }

    fn preview(&self) -> Result<Preview> {
        let Shared { info, shape, options, traits, .. } = &*self.shared;
        let lookahead = if self.leaves_a_pipe() { PIPE_LOOKAHEAD } else { usize::MAX };
        let mut preview = Preview { ends: Ends::Keep, lookahead };
        if shape.times && !(traits.times_are_repaired || info.synthetic || options.keep_pauses) {
            let mut context = Context::new(options.block_bytes, *shape);
            context.lookahead = lookahead;
            let mut reader = Prefix { reader: self.reader()?, records: lookahead };
            let start = clock::sound_start(&mut reader, *shape, &mut context);
            preview.ends = Ends::Repair { start };
        }
        Ok(preview)
    }

    fn reader(&self) -> Result<Box<dyn Reader>> {
        let Shared { info, shape, options, origin, .. } = &*self.shared;
        let name = info.name.clone();
        Ok(match origin {
            Origin::Stored { content, open } => open(content.input()?)?,
            Origin::Generated(workload) => Box::new(workload.generator(name, options.seed)),
            Origin::Memory(records) => {
                Box::new(MemoryReader { name, records: records.clone(), shape: *shape, next: 0 })
            }
            Origin::Joined(parts, times) => {
                let part = |part: &Self| {
                    let (name, part) = (part.info().name.clone(), part.clone());
                    Part { name, records: Box::new(move |purpose| part.records(purpose)) }
                };
                Box::new(Joined::new(parts.iter().map(part).collect(), *times, *shape))
            }
        })
    }

    fn stream(&self, purpose: Purpose) -> Result<Stream> {
        Ok(Stream::new(self.records(purpose)?, self.shape(), self.options().block_bytes))
    }

    fn survey_with(&self, purpose: Purpose, mut visit: impl FnMut(&mut Stream)) -> Result<Arc<Survey>> {
        let mut stream = self.stream(purpose)?;
        let mut surveyor = Surveyor::default();
        while let batch @ [_, ..] = stream.next_batch()? {
            surveyor.add(batch);
            visit(&mut stream);
        }
        Ok(Arc::new(surveyor.finish(&stream.records)))
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trace").field("info", self.info()).finish_non_exhaustive()
    }
}

impl Shared {
    fn stored(unpacked: Unpacked, name: String, options: &ReadOptions) -> Result<Self> {
        let Unpacked { store, is_parquet, notices } = unpacked;
        let (content, sample) = Sample::take(&name, store)?;
        if workload::is_definition(&name, &sample, options.format.as_ref()) {
            return Self::generated(name, &content.whole_text()?, options);
        }
        let plan = if is_parquet { format::parquet::plan } else { format::plan };
        let plan = plan(&sample, options.format.as_ref()).map_err(|error| error.at(&name))?;
        let origin = Origin::Stored { content, open: plan.open };
        let mut shared = Self::new(name, plan.spec, plan.units, plan.shape, origin, options);
        shared.info.notices = [notices, plan.notices].concat();
        shared.info.synthetic = plan.synthetic;
        shared.info.whole_seconds = plan.traits.whole_seconds;
        shared.traits = plan.traits;
        Ok(shared)
    }

    fn joined(name: String, parts: Vec<Trace>, times: u64, options: &ReadOptions) -> Result<Self> {
        let Some(first) = parts.first().cloned() else {
            return Err(Error::usage("there are no files to join"));
        };
        let shape = Shape { latencies: parts.iter().any(|part| part.shape().latencies), ..first.shape() };
        if let Some(other) =
            parts.iter().find(|part| Shape { latencies: shape.latencies, ..part.shape() } != shape)
        {
            let [first, other] =
                [&first, other].map(|part| format!("{} ({})", part.info().name, part.info().format.name));
            return Err(Error::usage(format_args!(
                "{first} and {other} do not record the same things, so they cannot be one trace"
            )));
        }
        let TraceInfo { format, units, .. } = first.info().clone();
        let mut shared = Self::new(name, format, units, shape, Origin::Joined(parts.clone(), times), options);
        shared.traits = Traits { times_are_repaired: true, ..first.shared.traits };
        let info = &mut shared.info;
        info.synthetic = parts.iter().any(|part| part.info().synthetic);
        info.whole_seconds = parts.iter().all(|part| part.info().whole_seconds);
        for part in parts.iter().map(Trace::info) {
            if (&part.format.name, &part.units) != (&info.format.name, &info.units) {
                let notice = format!(
                    "{} was read as {} ({}), unlike the first file",
                    part.name, part.format.name, part.units
                );
                info.notices.push(notice);
            }
            let known = info.notices.clone();
            info.notices.extend(part.notices.iter().filter(|notice| !known.contains(notice)).cloned());
        }
        Ok(shared)
    }

    fn generated(name: String, definition: &str, options: &ReadOptions) -> Result<Self> {
        let workload = Workload::parse(&name, definition)?;
        let (shape, units) = (workload.shape(), format!("generated with seed {}", options.seed));
        Self::formatless(
            name,
            format::SYNTHETIC,
            &units,
            shape,
            Origin::Generated(Arc::new(workload)),
            options,
        )
    }

    /// A source that is no file of records, and so takes no `format` option but its own `kind`.
    fn formatless(
        name: String,
        kind: &str,
        units: &str,
        shape: Shape,
        origin: Origin,
        options: &ReadOptions,
    ) -> Result<Self> {
        if let Some(spec) = options.format.as_ref().filter(|spec| spec.name != kind) {
            return Err(
                Error::usage(format_args!("--format {spec} does not apply to a {kind} trace")).at(name)
            );
        }
        Ok(Self::new(name, Spec::named(kind), units.to_owned(), shape, origin, options))
    }

    fn new(
        name: String,
        format: Spec,
        units: String,
        shape: Shape,
        origin: Origin,
        options: &ReadOptions,
    ) -> Self {
        let info = TraceInfo {
            name,
            format,
            units,
            synthetic: matches!(origin, Origin::Generated(_)),
            has_ids: shape.ids,
            has_times: shape.times,
            whole_seconds: false,
            has_think_times: shape.think_times,
            has_volumes: shape.volumes,
            has_files: shape.files,
            has_processes: shape.processes,
            // Object traces come from no one drive, and a program waits for each of its calls.
            timed_by_default: shape.times && !shape.ids && !shape.think_times,
            notices: Vec::new(),
        };
        Self {
            info,
            shape,
            options: options.clone(),
            selection: options.clone(),
            origin,
            traits: Traits::default(),
            preview: OnceLock::new(),
            findings: Arc::default(),
            survey: OnceLock::new(),
            digest: OnceLock::new(),
        }
    }
}

impl Origin {
    fn digest(&self, shape: Shape) -> Result<String> {
        let mut hash = Xxh3::new();
        match self {
            Self::Stored { content, .. } => content.for_each_stored_chunk(|chunk| hash.update(chunk))?,
            Self::Generated(workload) => hash.update(workload.definition().as_bytes()),
            Self::Memory(records) => {
                // Stored results hold this digest, so its text stays. Latencies change no result.
                let Shape { ids, times, think_times, volumes, files, processes, .. } = shape;
                let fields = format!(
                    "Shape {{ ids: {ids}, times: {times}, think_times: {think_times}, volumes: {volumes}, \
                     files: {files}, processes: {processes} }}"
                );
                hash.update(fields.as_bytes());
                hash_records(records, &mut hash);
            }
            Self::Joined(parts, _) => {
                parts
                    .iter()
                    .try_for_each(|part| part.digest().map(|digest| hash.update(digest.as_bytes())))?;
            }
        }
        Ok(format!("{:032x}", hash.digest128()))
    }
}

fn hash_records(records: &[Record], hash: &mut Xxh3) {
    for record in records {
        let Record { time, think, offset, file_bytes, bytes, volume, process, open_file, op, .. } = *record;
        let narrow = [bytes, volume, process, (op == Op::Write).into()].map(u64::from);
        for fields in [[time.ns(), think.ns(), offset, file_bytes], narrow] {
            hash.update(fields.map(u64::to_le_bytes).as_flattened());
        }
        hash.update(&open_file.to_le_bytes());
    }
}
