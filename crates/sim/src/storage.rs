//! The settings of all that lies below the last cache.

use std::path::Path;

use pfcsim_core::{Error, Result, Size, Spec, parse_bytes};
use pfcsim_disk::{DriveModel, FileOrder, Placement, Raid, StorageConfig, resolve_scheduler};
use serde_json::{Value, json};

use crate::Scenario;
use crate::scenario::value;
use crate::traces::absolute;

const STRIPED: &[(&str, bool)] = &[("striped", true), ("per-volume", false)];

const RAID: &[(&str, Option<Raid>)] = &[
    ("none", None),
    ("0", None),
    ("1", Some(Raid::Mirror)),
    ("5", Some(Raid::Five)),
    ("6", Some(Raid::Six)),
    ("10", Some(Raid::Ten)),
];

/// The drives of a scenario, checked.
pub struct StorageSettings {
    pub config: StorageConfig,
    /// As asked for; one drive has no placement.
    pub(crate) striped: bool,
    /// With every parameter.
    layout: Spec,
}

impl StorageSettings {
    /// The keys that describe an array of drives, beside `disk`.
    pub const ARRAY_KEYS: &[&str] = &["scheduler", "drives", "raid", "placement", "stripe"];

    pub fn new(scenario: &Scenario) -> Result<Self> {
        let block_bytes = scenario.value("block_size", parse_bytes)?;
        let seed = scenario.value("seed", value::whole(0..=u64::MAX))?;
        if !block_bytes.is_power_of_two() || !(512..=1 << 30).contains(&block_bytes) {
            let cause =
                format_args!("must be a power of two from 512 bytes to 1GiB, not {block_bytes} bytes");
            return Err(Error::usage(cause).at(scenario.place("block_size")));
        }
        let drives = scenario.value("drives", value::whole(1..=65_536))? as u32;
        let stripe_blocks = scenario.value("stripe", |text| match parse_bytes(text)? {
            bytes if bytes > 0 && bytes % block_bytes == 0 => Ok(bytes / block_bytes),
            _ if !scenario.has("stripe") => Ok(1),
            _ => Err(Error::usage(format_args!("must be a multiple of the block size, {block_bytes} bytes"))),
        })?;

        let (order, layout) =
            scenario.value("layout", |text| FileOrder::resolve(&text.parse()?, block_bytes, seed))?;
        let striped = scenario.value("placement", value::choice(STRIPED))?;
        let placement = scenario.value("raid", |text| match value::choice(RAID)(text)? {
            None if striped && drives > 1 => Ok(Placement::Striped { stripe_blocks }),
            None => Ok(Placement::PerVolume),
            Some(_) if !striped => {
                Err(Error::usage("an array holds every volume, so it cannot be placed `per-volume`"))
            }
            Some(raid) => match raid.refuses(drives) {
                Some(need) => {
                    Err(Error::usage(format_args!("RAID {text} needs {need} `drives`, not {drives}")))
                }
                None => Ok(Placement::Redundant { raid, stripe_blocks }),
            },
        })?;
        let config = StorageConfig {
            model: scenario.value("disk", |text| DriveModel::resolve(&text.parse()?))?.with_seed(seed),
            scheduler: scenario.value("scheduler", |text| resolve_scheduler(&text.parse()?))?,
            drives,
            placement,
            order,
            block_bytes,
        };
        Ok(Self { config, striped, layout: layout.spec().clone() })
    }

    /// The keys that were given and can have no effect, each with the reason.
    pub fn idle_settings(&self, scenario: &Scenario) -> Vec<(String, &'static str)> {
        let (keys, reason): (&[&str], _) = match self.config {
            StorageConfig { drives: 1, .. } => (&["placement", "stripe"], "there is one drive"),
            StorageConfig { placement: Placement::PerVolume, .. } => {
                (&["stripe"], "the placement is per-volume")
            }
            StorageConfig { placement: Placement::Redundant { raid: Raid::Mirror, .. }, .. } => {
                (&["stripe"], "a mirror has no stripes")
            }
            _ => (&[], ""),
        };
        keys.iter().filter(|key| scenario.has(key)).map(|&key| (key.to_owned(), reason)).collect()
    }

    /// The effective settings, under their scenario keys.
    pub fn effective(&self) -> Vec<(&'static str, Value)> {
        let config = &self.config;
        let mut settings = vec![
            ("disk", model(config.model.spec())),
            ("scheduler", json!(config.scheduler.to_string())),
            ("layout", json!(self.layout.to_string())),
            ("drives", json!(config.drives)),
        ];
        if config.drives > 1 {
            settings.push(("placement", json!(value::name_of(STRIPED, self.striped))));
        }
        let (raid, stripe_blocks) = match config.placement {
            Placement::Striped { stripe_blocks } => (None, Some(stripe_blocks)),
            Placement::Redundant { raid, stripe_blocks } => (Some(raid), Some(stripe_blocks)),
            Placement::PerVolume => (None, None),
        };
        if raid.is_some() {
            settings.push(("raid", json!(value::name_of(RAID, raid))));
        }
        if let Some(stripe_blocks) = stripe_blocks.filter(|_| raid != Some(Raid::Mirror)) {
            settings.push(("stripe", json!(Size::Bytes(stripe_blocks * config.block_bytes).to_string())));
        }
        settings
    }
}

/// A model's spec, with an absolute path if it is a file.
pub(crate) fn model(mut spec: Spec) -> Value {
    if spec.is_path() {
        spec.name = absolute(Path::new(&spec.name));
    }
    json!(spec.to_string())
}
