//! Experiment files.

use std::path::Path;

use pfcsim_core::{Error, Result, text};
use pfcsim_sim::{Scenario, TomlFile};
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;
use toml::de::{DeString, DeValue};

use super::screening::{MAX_COMBINATIONS, Screening};
use super::{Axis, Choice, Experiment, Setting, Swap};
use crate::keys::spelling;
use crate::manifest::ReportOptions;

type Item<'a> = Spanned<DeValue<'a>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Outline {
    #[serde(rename = "version")]
    _version: Option<IgnoredAny>,
    title: Option<String>,
    #[serde(default)]
    description: String,
    #[serde(rename = "base")]
    _base: Option<toml::Table>,
    #[serde(rename = "axes")]
    _axes: Option<toml::Table>,
    screening: Option<Screening>,
    #[serde(default)]
    report: ReportOptions,
}

pub(super) fn parse(name: &str, text: &str, folder: &Path) -> Result<Experiment> {
    // Paths are placed later, after overrides and variables.
    let reader = Reader { file: TomlFile { name, text, folder: Path::new("") }, folder };
    let top = reader.file.parse()?;
    if let Some(version) = top.get("version")
        && let number = reader.file.scalar("version", version)?
        && number != "1"
    {
        let cause = format_args!("this pfcsim reads experiments of version 1, not {number}");
        return Err(Error::usage(cause).at(reader.file.place(version)));
    }
    let outline: Outline = text::parse_toml(name, text).map_err(Error::usage)?;
    let stem = || Path::new(name).file_stem().unwrap_or_default().display().to_string();
    let mut experiment = Experiment {
        name: name.to_owned(),
        file: None,
        title: outline.title.unwrap_or_else(stem),
        description: outline.description.trim().to_owned(),
        base: Vec::new(),
        axes: Vec::new(),
        screening: Screening::default(),
        report: outline.report,
        changes: Vec::new(),
        plugins: Vec::new(),
    };
    if let Some(base) = top.get("base") {
        reader.settings("", base, &mut experiment.base)?;
    }
    if let Some(axes) = top.get("axes") {
        reader.axes("", axes, &mut experiment.axes)?;
    }
    if let Some(screening) = outline.screening {
        experiment.screening =
            checked(screening, &experiment).map_err(|error| error.at(format_args!("{name}: [screening]")))?;
    }
    experiment.check()?;
    check_swaps(&experiment)?;
    experiment
        .report
        .check(&experiment.outline())
        .map_err(|error| error.at(format_args!("{name}: [report]")))?;
    Ok(experiment)
}

fn checked(mut screening: Screening, experiment: &Experiment) -> Result<Screening> {
    let mut effects = 0;
    for name in &mut screening.axes {
        *name = spelling(name);
        let Some(axis) = experiment.axes.iter().find(|axis| axis.name == *name) else {
            return Err(Error::unknown("axis", name, experiment.axes.iter().map(|axis| axis.name.as_str())));
        };
        effects += axis.choices.len() - 1;
    }
    let paired = ["seed".to_owned()].into_iter().chain(experiment.report.compare.as_deref().map(spelling));
    let cause = if let Some(name) = paired.into_iter().find(|name| screening.axes.contains(name)) {
        format!("`{name}` cannot be screened, because every case needs all its values")
    } else if experiment.axes.iter().all(|axis| screening.axes.contains(&axis.name)) {
        "one axis must stay unscreened, so that its values can be compared".to_owned()
    } else if screening.axes.is_empty() {
        "`axes` names none".to_owned()
    } else if !(effects + 1..=MAX_COMBINATIONS).contains(&screening.combinations) {
        format!("`combinations` must be from {} to {MAX_COMBINATIONS} to tell these axes apart", effects + 1)
    } else {
        return Ok(screening);
    };
    Err(Error::usage(cause))
}

fn check_swaps(experiment: &Experiment) -> Result<()> {
    let choices = || experiment.axes.iter().flat_map(|axis| &axis.choices);
    let swaps = || choices().flat_map(|choice| &choice.swaps);
    let settings = experiment.base.iter().chain(choices().flat_map(|choice| &choice.settings));
    let values: Vec<(&str, &String)> = settings
        .flat_map(|setting| setting.values.iter().map(|value| (setting.key.as_str(), value)))
        .chain(swaps().map(|swap| ("", &swap.to)))
        .collect();
    let is_idle = |swap: &&Swap| {
        values.iter().all(|&(key, value)| std::ptr::eq(value, &swap.to) || swap.of(key, value).is_none())
    };
    swaps().find(is_idle).map_or(Ok(()), |swap| {
        Err(Error::usage(format_args!("no setting of the experiment names `{}`", swap.from)).at(&swap.place))
    })
}

struct Reader<'a> {
    file: TomlFile<'a>,
    folder: &'a Path,
}

impl Reader<'_> {
    /// Adds the setting `key`, or all those under it if `item` is a table.
    fn settings(&self, key: &str, item: &Item<'_>, settings: &mut Vec<Setting>) -> Result<()> {
        if let DeValue::Table(table) = item.get_ref()
            && (key.is_empty() || !table.is_empty())
        {
            return table
                .iter()
                .try_for_each(|(name, item)| self.settings(&join(key, name.get_ref()), item, settings));
        }
        let mut scenario = Scenario::new();
        self.file.apply(&mut scenario, key, item)?;
        for setting in Setting::all_of(&scenario, &self.file.place(item), self.folder) {
            if settings.iter().any(|other| other.key == setting.key) {
                return Err(Error::usage(format_args!("`{}` is set twice", setting.key)).at(setting.place));
            }
            settings.push(setting);
        }
        Ok(())
    }

    fn axes(&self, name: &str, item: &Item<'_>, axes: &mut Vec<Axis>) -> Result<()> {
        let place = self.file.place(item);
        match item.get_ref() {
            DeValue::Table(table) => {
                table.iter().try_for_each(|(key, item)| self.axes(&join(name, key.get_ref()), item, axes))
            }
            DeValue::Array(items) if !items.is_empty() => {
                let choices = items.iter().map(|item| self.choice(name, item)).collect::<Result<_>>()?;
                axes.push(Axis { name: spelling(name), choices, place });
                Ok(())
            }
            _ => {
                Err(Error::usage(format_args!("the axis `{name}` needs a list of one or more values"))
                    .at(place))
            }
        }
    }

    fn choice(&self, axis: &str, item: &Item<'_>) -> Result<Choice> {
        let mut settings = Vec::new();
        let DeValue::Table(table) = item.get_ref() else {
            self.settings(axis, item, &mut settings)?;
            return Ok(Choice::of(settings.remove(0)));
        };
        let Some(name) = table.get("name") else {
            let cause = format_args!("each table in the axis `{axis}` needs a `name`");
            return Err(Error::usage(cause).at(self.file.place(item)));
        };
        for (key, item) in table.iter().filter(|(key, _)| key.get_ref() != "name" && key.get_ref() != "swap")
        {
            self.settings(key.get_ref(), item, &mut settings)?;
        }
        let swaps = table.get("swap").map_or(Ok(Vec::new()), |swaps| self.swaps(swaps))?;
        Ok(Choice { name: Some(self.file.scalar("name", name)?), settings, swaps })
    }

    fn swaps(&self, item: &Item<'_>) -> Result<Vec<Swap>> {
        let DeValue::Table(table) = item.get_ref() else {
            let cause = "`swap` must be a table, such as { pfc = \"pfc:guard=twice\" }";
            return Err(Error::usage(cause).at(self.file.place(item)));
        };
        let swap = |(from, to): (&Spanned<DeString<'_>>, _)| {
            let (from, place) = (from.get_ref().to_string(), self.file.place(to));
            Ok(Swap { to: self.file.scalar(&from, to)?, from, place })
        };
        table.iter().map(swap).collect()
    }
}

fn join(prefix: &str, key: &str) -> String {
    if prefix.is_empty() { key.to_owned() } else { format!("{prefix}.{key}") }
}
