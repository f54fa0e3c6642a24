//! The settings of all that lies below the last cache.

use std::path::Path;

use pfcsim_core::{Error, Result, Size, Spec, parse_bytes};
use pfcsim_disk::{DriveModel, FileOrder, Placement, StorageConfig, resolve_scheduler};
use serde_json::{Value, json};

use crate::Scenario;
use crate::scenario::value;
use crate::traces::absolute;

const STRIPED: &[(&str, bool)] = &[("striped", true), ("per-volume", false)];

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
    pub const ARRAY_KEYS: &[&str] = &["scheduler", "drives", "placement", "stripe"];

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
        let config = StorageConfig {
            model: scenario.value("disk", |text| DriveModel::resolve(&text.parse()?))?,
            scheduler: scenario.value("scheduler", |text| resolve_scheduler(&text.parse()?))?,
            drives,
            placement: if striped && drives > 1 {
                Placement::Striped { stripe_blocks }
            } else {
                Placement::PerVolume
            },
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
        if let Placement::Striped { stripe_blocks } = config.placement {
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
