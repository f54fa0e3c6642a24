//! The TOML form of a drive model.

use std::collections::BTreeMap;
use std::sync::Arc;

use pfcsim_core::{Component, Error, Param, Params, Result, Spec, Time};
use serde::Deserialize;
use toml::{Spanned, Value};

use crate::hdd::{self, ControllerTable, GeometryTable, HddModel, MechanicsTable};
use crate::object::ObjectModel;
use crate::source::{REQUIRED, Source};
use crate::ssd::{self, SsdModel};

const VERSION: u64 = 1;

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Fixed(Time),
    Hdd(Arc<HddModel>),
    Ssd(SsdModel),
    Object(ObjectModel),
}

type Settings = BTreeMap<String, Spanned<Value>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ModelFile {
    version: Option<Spanned<u64>>,
    kind: Spanned<KindName>,
    #[serde(default)]
    pub summary: String,
    #[serde(default)]
    pub source: String,
    #[serde(default)]
    pub validated: bool,
    parameters: Spanned<Settings>,
    #[serde(default)]
    measured_with: Settings,
    controller: Option<ControllerTable>,
    mechanics: Option<MechanicsTable>,
    geometry: Option<GeometryTable>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum KindName {
    Hdd,
    Ssd,
}

/// All that can be understood of a file from a later release.
#[derive(Deserialize)]
struct VersionOnly {
    version: Option<Spanned<u64>>,
}

impl ModelFile {
    pub fn parse(source: Source) -> Result<Self> {
        let parsed = toml::from_str::<Self>(source.text);
        let version = match &parsed {
            Ok(file) => file.version.clone(),
            Err(_) => toml::from_str::<VersionOnly>(source.text).ok().and_then(|file| file.version),
        };
        if let Some(version) = version.filter(|version| *version.get_ref() != VERSION) {
            let cause = format!("`version` is {version}, and this release reads version {VERSION} only");
            return Err(source.fault(&version, cause));
        }
        parsed.map_err(|error| source.toml_error(&error))
    }

    pub fn declared_params(&self) -> &'static [Param] {
        match self.kind.get_ref() {
            KindName::Hdd => hdd::PARAMS,
            KindName::Ssd => ssd::PARAMS,
        }
    }

    /// The file's parameters, then those it was measured with if asked, then the user's.
    pub fn params(&self, source: Source, overrides: &Spec, as_measured: bool) -> Result<Params> {
        let declared = self.declared_params();
        let mut values = self.checked(source, self.parameters.get_ref())?;
        let unset =
            |param: &&Param| param.default == REQUIRED && values.iter().all(|(key, _)| key != param.name);
        if let Some(param) = declared.iter().find(unset) {
            return Err(source.fault(&self.parameters, format_args!("[parameters] lacks `{}`", param.name)));
        }
        let measured = self.checked(source, &self.measured_with)?;
        values.extend(measured.into_iter().filter(|_| as_measured));
        values.extend(overrides.params.iter().cloned());
        let spec = values.iter().fold(Spec::named(source.name), |spec, (key, value)| spec.with(key, value));
        Component { name: "drive model", summary: "", source: "", params: declared }.resolve(&spec)
    }

    fn checked(&self, source: Source, settings: &Settings) -> Result<Vec<(String, String)>> {
        let declared = self.declared_params();
        let check = |key: &str, value: &Value| {
            let Some(param) = declared.iter().find(|param| param.name == key) else {
                return Err(Error::unknown("parameter", key, declared.iter().map(|param| param.name)));
            };
            param.check(&value.as_str().map_or_else(|| value.to_string(), str::to_owned))
        };
        let entry = |(key, value): (&String, &Spanned<Value>)| match check(key, value.get_ref()) {
            Ok(text) => Ok((key.clone(), text)),
            Err(cause) => Err(source.fault(value, cause)),
        };
        settings.iter().map(entry).collect()
    }

    pub fn build(&self, source: Source, params: &Params) -> Result<Kind> {
        let cause = match (self.kind.get_ref(), &self.controller, &self.mechanics, &self.geometry) {
            (KindName::Hdd, Some(controller), Some(mechanics), Some(geometry)) => {
                let model = HddModel::new(source, params, controller, mechanics, geometry)?;
                return Ok(Kind::Hdd(Arc::new(model)));
            }
            (KindName::Ssd, None, None, None) => return Ok(Kind::Ssd(SsdModel::new(params))),
            (KindName::Hdd, None, ..) => "an hdd needs a [controller] table",
            (KindName::Hdd, _, None, _) => "an hdd needs a [mechanics] table",
            (KindName::Hdd, ..) => "an hdd needs a [geometry] table",
            (KindName::Ssd, ..) => "an ssd has no [controller], [mechanics] or [geometry] table",
        };
        Err(source.fault(&self.kind, cause))
    }
}
