//! The registry of formats, and their detection. A new format is one file and one line in [`FORMATS`], or,
//! if it is only a table, one entry in [`csv::LAYOUTS`].

mod alibaba;
mod arc;
mod blkparse;
pub(crate) mod blktrace;
mod block_layer;
mod blocks;
mod cloudphysics;
mod csv;
mod disksim;
mod evidence;
mod fio;
mod fiu;
mod ftrace;
mod lcs;
mod msr;
mod native;
mod oracle_general;
pub(crate) mod parquet;
mod purdue;
mod scsi;
mod spc;
mod strace;
mod tencent;
mod vscsi;

use pfcsim_core::{Component, Error, Param, Params, Result, Spec};

use self::csv::Layout;
use self::evidence::Definition;
use crate::Shape;
use crate::input::{Input, Sample};
use crate::output::Output;
use crate::reader::{Reader, counted};
use crate::text::{self, LineParser, TextReader, Trial};

const FORMATS: &[Format] = &[
    spc::FORMAT,
    purdue::FORMAT,
    arc::FORMAT,
    blocks::FORMAT,
    msr::FORMAT,
    alibaba::FORMAT,
    tencent::FORMAT,
    fiu::FORMAT,
    cloudphysics::FORMAT,
    vscsi::FORMAT,
    oracle_general::FORMAT,
    lcs::FORMAT,
    disksim::FORMAT,
    blktrace::FORMAT,
    blkparse::FORMAT,
    ftrace::FORMAT,
    fio::FORMAT,
    strace::FORMAT,
    csv::FORMAT,
    parquet::FORMAT,
    native::FORMAT,
];

/// What stands for the format of a generated workload, and of records in memory.
pub(crate) const SYNTHETIC: &str = "synthetic";
pub(crate) const MEMORY: &str = "memory";

struct Format {
    about: Component,
    fit: fn(&Sample) -> Fit,
    plan: fn(&Sample, &Params) -> Result<Plan>,
    output: Option<Output>,
}

/// What a name after `--format` stands for.
#[derive(Clone, Copy)]
enum Entry {
    Format(&'static Format),
    Layout(&'static Layout),
}

impl Entry {
    fn all() -> impl Iterator<Item = Self> {
        FORMATS.iter().map(Self::Format).chain(csv::LAYOUTS.iter().map(Self::Layout))
    }

    fn about(self) -> &'static Component {
        match self {
            Self::Format(format) => &format.about,
            Self::Layout(layout) => &layout.about,
        }
    }
}

/// How well a sample fits a format. The best fit wins, and a tie is put to the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    No,
    /// Some records parse, but most do not.
    Faint,
    /// Nothing speaks against it, but the format takes nearly anything.
    Possible,
    /// The records parse with another delimiter than the format's own.
    Restyled,
    Good,
    /// The file says what it is.
    Signed,
}

impl Fit {
    fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::No }
    }
}

/// Starts a reader at the beginning of a trace.
pub(crate) type Open = Box<dyn Fn(Input) -> Result<Box<dyn Reader>> + Send + Sync>;

/// What a format tells about its traces, beyond the fields that they fill.
#[derive(Clone, Copy, Default)]
pub(crate) struct Traits {
    /// Its clock counts whole seconds, which a trace that lies within one could not show.
    pub whole_seconds: bool,
    /// They were when it was written. A filter may since have left a long pause at either end.
    pub times_are_repaired: bool,
}

/// How one particular trace is read.
pub(crate) struct Plan {
    /// With nothing left on `auto`.
    pub spec: Spec,
    pub units: String,
    pub shape: Shape,
    pub traits: Traits,
    pub synthetic: bool,
    pub notices: Vec<String>,
    /// Notices that hold only if the format was detected, since naming it settles them.
    doubts: Vec<String>,
    pub open: Open,
}

impl Plan {
    fn new<R: Reader + 'static>(
        params: &Params,
        units: impl Into<String>,
        shape: Shape,
        open: impl Fn(Input) -> Result<R> + Send + Sync + 'static,
    ) -> Self {
        let open: Open = Box::new(move |input| Ok(Box::new(open(input)?)));
        Self {
            spec: params.spec().clone(),
            units: units.into(),
            shape,
            traits: Traits::default(),
            synthetic: false,
            notices: Vec::new(),
            doubts: Vec::new(),
            open,
        }
    }

    fn binary<R: Reader + 'static>(
        sample: &Sample,
        params: &Params,
        units: impl Into<String>,
        shape: Shape,
        open: impl Fn(Input) -> Result<R> + Send + Sync + 'static,
    ) -> Result<Self> {
        if sample.is_text {
            return Err(Error::data(format_args!(
                "this is text, and `{}` is a binary format",
                params.spec().name
            )));
        }
        Ok(Self::new(params, units, shape, open))
    }

    /// For a text format, with whichever delimiter suits the sample.
    fn text(
        sample: &Sample,
        params: &Params,
        units: impl Into<String>,
        shape: Shape,
        parser: impl LineParser,
    ) -> Result<Self> {
        require_text(sample, params)?;
        let delimiter = Trial::best(sample, &parser).delimiter;
        Ok(Self::new(params, units, shape, move |input| {
            Ok(TextReader::new(input, parser.clone(), delimiter))
        }))
    }

    /// For a text format whose units are fixed. Says so if the values speak against them.
    fn defined(
        sample: &Sample,
        params: &Params,
        units: &str,
        shape: Shape,
        parser: impl LineParser,
        definition: &Definition,
    ) -> Result<Self> {
        let doubt = definition.doubt(&params.spec().name, &Trial::best(sample, &parser).records);
        Ok(Self::text(sample, params, units, shape, parser)?.doubt(doubt))
    }

    /// Leaves out the parameters that are still on `auto`, where the format's usual value was taken.
    fn without_open_params(mut self) -> Self {
        self.spec.params.retain(|(_, value)| value != Param::AUTO);
        self
    }

    /// Records the value that was taken for a parameter.
    fn settle(mut self, name: &str, value: &str) -> Self {
        self.spec
            .params
            .iter_mut()
            .filter(|(key, _)| key == name)
            .for_each(|(_, old)| *old = value.to_owned());
        self
    }

    fn in_whole_seconds(mut self) -> Self {
        self.traits.whole_seconds = true;
        self
    }

    fn notice(mut self, notice: Option<impl Into<String>>) -> Self {
        self.notices.extend(notice.map(Into::into));
        self
    }

    fn doubt(mut self, doubt: Option<impl Into<String>>) -> Self {
        self.doubts.extend(doubt.map(Into::into));
        self
    }
}

fn require_text(sample: &Sample, params: &Params) -> Result<()> {
    match sample.is_text {
        true => Ok(()),
        false => Err(Error::data(format_args!(
            "this is binary data, and `{}` is a text format",
            params.spec().name
        ))),
    }
}

/// Every trace format.
pub fn formats() -> impl Iterator<Item = &'static Component> {
    Entry::all().map(Entry::about)
}

/// The formats that a trace can be written in.
pub fn writable_formats() -> impl Iterator<Item = &'static Component> {
    FORMATS.iter().filter(|format| format.output.is_some()).map(|format| &format.about)
}

pub(crate) fn output(spec: &Spec) -> Result<(Output, Params)> {
    let writable: Vec<_> =
        FORMATS.iter().filter_map(|format| Some((&format.about, format.output?))).collect();
    let ((_, output), params) = Component::select("output format", spec, &writable, |(about, _)| about)?;
    Ok((*output, params))
}

/// The writable format that an extension of `path` names.
pub fn format_of_path(path: &std::path::Path) -> Option<Spec> {
    let plain = |name: &str| name.replace('-', "").to_lowercase();
    let named = |extension: &str| writable_formats().find(|format| plain(format.name) == plain(extension));
    let format = path.file_name()?.to_string_lossy().split('.').skip(1).filter_map(named).last();
    format.map(|format| Spec::named(format.name))
}

/// A notice of things that are not requests, if there were any.
fn left_out(what: &str, count: u64) -> Option<String> {
    counted(format_args!("left out {what}"), count)
}

/// Checks a format's name and parameters, and fills in the defaults.
pub fn check_format(spec: &Spec) -> Result<Params> {
    match [SYNTHETIC, MEMORY].into_iter().find(|&name| name == spec.name) {
        Some(name) => Component { name, summary: "", source: "", params: &[] }.resolve(spec),
        None => Ok(select(spec)?.1),
    }
}

fn select(spec: &Spec) -> Result<(Entry, Params)> {
    let entries: Vec<Entry> = Entry::all().collect();
    let (&entry, params) = Component::select("format", spec, &entries, |entry| entry.about())?;
    Ok((entry, params))
}

/// Settles how to read the trace that starts with `sample`: as `spec`, or else as whatever it fits.
pub(crate) fn plan(sample: &Sample, spec: Option<&Spec>) -> Result<Plan> {
    if sample.is_text && sample.bytes.len() < 1024 && text::content_lines(sample).next().is_none() {
        return Err(Error::data("the trace is empty: it has only blank lines and comments"));
    }
    let (entry, params) = match spec {
        Some(spec) => select(spec)?,
        None => select(&Spec::named(detect(sample)?))?,
    };
    let mut plan = match entry {
        Entry::Format(format) => (format.plan)(sample, &params),
        Entry::Layout(layout) => layout.plan(sample, &params),
    }?;
    if spec.is_none() {
        plan.notices.append(&mut plan.doubts);
    }
    Ok(plan)
}

/// Whether more than a faint likeness speaks for some format.
pub(crate) fn fits_any(sample: &Sample) -> bool {
    FORMATS.iter().any(|format| (format.fit)(sample) > Fit::Faint)
}

fn detect(sample: &Sample) -> Result<&'static str> {
    let fits = FORMATS.iter().map(|format| ((format.fit)(sample), format.about.name));
    let fits: Vec<_> = fits.chain(csv::layout_fits(sample)).collect();
    let best = fits.iter().map(|&(fit, _)| fit).max().unwrap_or(Fit::No);
    let names: Vec<_> = fits.iter().filter(|&&(fit, _)| fit == best).map(|&(_, name)| name).collect();
    match names[..] {
        _ if best == Fit::No => {
            let content = match text::content_lines(sample).next() {
                Some(line) => format!("text that starts with {}", text::quoted(line)),
                None if sample.is_text => "text that starts with nothing but comments".to_owned(),
                None => "this binary data".to_owned(),
            };
            Err(Error::data(format_args!(
                "no known format fits {content}; name one with --format to see what is wrong ({}), \
                 or map the columns of a table, as in --format csv:offset=2:size=3",
                names.join(", ")
            )))
        }
        [name] => Ok(name),
        _ => Err(Error::data(format_args!("this could be {}; choose with --format", names.join(" or ")))),
    }
}
