//! Drive models: the built-in ones and users' files, with their overrides.

mod file;

use std::path::Path;
use std::sync::{Arc, LazyLock};

use pfcsim_core::{Component, Error, Param, ParamKind, Params, Result, Spec, Time, text};

pub(crate) use self::file::Kind;
use self::file::ModelFile;
use crate::object::{self, ObjectModel};
use crate::source::Source;

const BUILT_IN: &[(&str, &str)] = &[
    ("cheetah9lp", include_str!("../../models/cheetah9lp.toml")),
    ("atlas10k", include_str!("../../models/atlas10k.toml")),
    ("cheetah15k5", include_str!("../../models/cheetah15k5.toml")),
    ("hdd7200", include_str!("../../models/hdd7200.toml")),
    ("nvme", include_str!("../../models/nvme.toml")),
    ("pm883", include_str!("../../models/pm883.toml")),
    ("s4610", include_str!("../../models/s4610.toml")),
    ("f1", include_str!("../../models/f1.toml")),
];

const FIXED: Component = Component {
    name: "fixed",
    summary: "The same time for every request, one at a time, and no end",
    source: "",
    params: &[Param::new("ms", ParamKind::Real(0.0, 1e6), "10", "time for one request")],
};

type Build = fn(&Params) -> Kind;

const WITHOUT_FILE: &[(Component, Build)] = &[
    (object::COMPONENT, |params| Kind::Object(ObjectModel::new(params))),
    (FIXED, |params| Kind::Fixed(Time::from_ms(params.real("ms")))),
];

/// A kind of drive with all its settings. Cheap to clone.
#[derive(Clone, Debug)]
pub struct DriveModel(Arc<Resolved>);

#[derive(Clone, Debug)]
struct Resolved {
    spec: Spec,
    text: String,
    validated: bool,
    kind: Kind,
    seed: u64,
}

impl DriveModel {
    /// A built-in name or a TOML file's path, each with `:key=value` overrides.
    pub fn resolve(spec: &Spec) -> Result<Self> {
        Self::load(spec, false)
    }

    /// As [`resolve`](Self::resolve), but starting from the settings that the real drive had when it was
    /// measured: the file's `[measured_with]` table.
    pub fn resolve_as_measured(spec: &Spec) -> Result<Self> {
        Self::load(spec, true)
    }

    fn load(spec: &Spec, as_measured: bool) -> Result<Self> {
        if let Some((component, build)) =
            WITHOUT_FILE.iter().find(|(component, _)| component.name.eq_ignore_ascii_case(&spec.name))
        {
            let params = component.resolve(spec)?;
            let (spec, kind) = (params.spec().clone(), build(&params));
            return Ok(Self(Arc::new(Resolved {
                spec,
                text: String::new(),
                validated: false,
                kind,
                seed: 0,
            })));
        }
        let (name, text) = match BUILT_IN.iter().find(|(name, _)| name.eq_ignore_ascii_case(&spec.name)) {
            Some(&(name, text)) => (name, text.to_owned()),
            None if spec.is_path() => (spec.name.as_str(), text::read(Path::new(&spec.name))?),
            None => return Err(Error::unknown("drive model", &spec.name, drive_model_names())),
        };
        Self::parse(name, text, spec, as_measured)
    }

    /// The model in `text`, under the overrides of `spec`.
    pub(crate) fn parse(name: &str, text: String, spec: &Spec, as_measured: bool) -> Result<Self> {
        let source = Source { name, text: &text };
        let file = ModelFile::parse(source)?;
        let params = file.params(source, spec, as_measured)?;
        let kind = file.build(source, &params)?;
        let spec = Spec { name: name.to_owned(), params: params.spec().params.clone() };
        Ok(Self(Arc::new(Resolved { spec, text, validated: file.validated, kind, seed: 0 })))
    }

    /// The same model, whose latencies are drawn with `seed`.
    pub fn with_seed(mut self, seed: u64) -> Self {
        Arc::make_mut(&mut self.0).seed = seed;
        self
    }

    /// Whether the seed changes any latency.
    pub fn is_random(&self) -> bool {
        let varies = |(key, value): &(String, String)| key.ends_with("spread") && value != "1";
        self.0.spec.params.iter().any(varies)
    }

    pub(crate) fn seed(&self) -> u64 {
        self.0.seed
    }

    /// The same model, as after long writing: an SSD's write buffer starts full.
    pub(crate) fn with_full_buffer(mut self) -> Self {
        if let Kind::Ssd(model) = &mut Arc::make_mut(&mut self.0).kind {
            model.starts_full = true;
        }
        self
    }

    /// The name or path with every parameter's effective value. Resolves to the same model again.
    pub fn spec(&self) -> Spec {
        self.0.spec.clone()
    }

    /// The model's file; empty for `fixed` and `object`.
    pub fn source_text(&self) -> &str {
        &self.0.text
    }

    /// Whether the model's file says that it was checked against a real drive.
    pub fn is_validated(&self) -> bool {
        self.0.validated
    }

    /// The capacity; `None` for `fixed` and `object`, which have no end.
    pub fn sectors(&self) -> Option<u64> {
        match self.kind() {
            Kind::Fixed(_) | Kind::Object(_) => None,
            Kind::Hdd(model) => Some(model.sectors()),
            Kind::Ssd(model) => Some(model.sectors),
        }
    }

    /// How many requests one drive serves at once. A hard drive may hold more, and serves one.
    pub fn queue_depth(&self) -> usize {
        match self.kind() {
            Kind::Ssd(model) => model.queue_depth,
            Kind::Object(model) => model.concurrency,
            Kind::Fixed(_) | Kind::Hdd(_) => 1,
        }
    }

    /// How many requests one drive takes from its scheduler.
    pub(crate) fn held_requests(&self) -> usize {
        match self.kind() {
            Kind::Hdd(model) => model.queue_depth,
            _ => self.queue_depth(),
        }
    }

    pub(crate) fn kind(&self) -> &Kind {
        &self.0.kind
    }
}

/// The names of the built-in models. Unlike [`drive_models`], this parses nothing.
pub fn drive_model_names() -> impl Iterator<Item = &'static str> {
    BUILT_IN.iter().map(|&(name, _)| name).chain(WITHOUT_FILE.iter().map(|(component, _)| component.name))
}

/// The built-in models, each with its own values as its parameters' defaults.
pub fn drive_models() -> impl Iterator<Item = &'static Component> {
    static MODELS: LazyLock<Vec<Component>> = LazyLock::new(|| {
        let described =
            BUILT_IN.iter().map(|&(name, text)| describe(name, text).expect("a valid built-in model"));
        described.chain(WITHOUT_FILE.iter().map(|&(component, _)| component)).collect()
    });
    MODELS.iter()
}

/// Leaks its strings, once for the life of the process.
fn describe(name: &'static str, text: &str) -> Result<Component> {
    let source = Source { name, text };
    let file = ModelFile::parse(source)?;
    let values: Params = file.params(source, &Spec::named(name), false)?;
    let with_value = |param: &Param| param.with_default(values.text(param.name).to_owned().leak());
    let params = file.declared_params().iter().map(with_value).collect::<Vec<_>>().leak();
    Ok(Component { name, summary: file.summary.leak(), source: file.source.leak(), params })
}
