//! The settings of one cache level, checked and typed.

use pfcsim_cache::{Design, PrefetchIo};
use pfcsim_core::{Error, Result, Size, Spec};
use pfcsim_disk::DriveModel;
use serde_json::{Value, json};

use crate::scenario::{DesignPlaces, value};
use crate::storage::model;
use crate::{Mode, Scenario};

pub(super) const PREFETCH_IO: &[(&str, PrefetchIo)] =
    &[("joined", PrefetchIo::Joined), ("apart", PrefetchIo::Apart), ("blocking", PrefetchIo::Blocking)];
pub(super) const BLOCK_BY_BLOCK: &[(&str, bool)] = &[("request", false), ("block", true)];
pub(super) const KNOWS_FILES: &[(&str, bool)] = &[("file", true), ("block", false)];
/// What the default sizes give L2, for a level that has no cache above it to be a multiple of.
const SIZE_BELOW_NONE: Size = Size::Percent(10.0);

pub(super) struct LevelConfig {
    /// `None` if the level has no cache.
    pub size: Option<Size>,
    /// `None` for memory.
    pub medium: Option<DriveModel>,
    pub design: Design,
    pub places: DesignPlaces,
    pub prefetch_only: bool,
    pub prefetch_io: PrefetchIo,
    pub block_by_block: bool,
    pub knows_files: bool,
    /// The key that decided that.
    pub addressing_key: String,
}

/// The level's own key for `field` if that is set, else the key for every level.
pub(super) fn key_for(scenario: &Scenario, level: usize, field: &str) -> String {
    Some(format!("l{level}.{field}")).filter(|own| scenario.has(own)).unwrap_or_else(|| field.to_owned())
}

/// Whether `level` knows files, and the key that decides it.
fn addressing(scenario: &Scenario, level: usize) -> Result<(bool, String)> {
    let key = key_for(scenario, level, "addressing");
    let knows_files = scenario.value(&key, value::choice(KNOWS_FILES))?;
    match (level > 1).then(|| addressing(scenario, level - 1)).transpose()? {
        Some((false, _)) if knows_files && key != "addressing" => {
            let cause =
                format_args!("L{level} cannot know files, because the level above it knows only blocks");
            Err(Error::usage(cause).at(scenario.place(&key)))
        }
        Some(above @ (false, _)) => Ok(above),
        _ => Ok((knows_files, key)),
    }
}

fn size(scenario: &Scenario, level: usize) -> Result<Option<Size>> {
    let key = format!("l{level}.size");
    let is_zero =
        |text: &str| text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c == '%').parse() == Ok(0.0);
    let own = scenario.value(&key, |text| (!is_zero(text)).then(|| text.parse()).transpose())?;
    match own {
        Some(Size::Times(_)) if level > 1 && size(scenario, level - 1)?.is_none() => match scenario.has(&key)
        {
            true => Err(Error::usage(
                "a multiple of the level above, which has no cache; give blocks, bytes or a share",
            )
            .at(scenario.place(&key))),
            false => Ok(Some(SIZE_BELOW_NONE)),
        },
        _ => Ok(own),
    }
}

impl LevelConfig {
    pub fn new(scenario: &Scenario, level: usize) -> Result<Self> {
        let design = scenario.design(
            &key_for(scenario, level, "prefetch"),
            &key_for(scenario, level, "policy"),
            Mode::Timed.default_prefetch(),
        )?;
        let size = size(scenario, level)?;
        let design =
            if size.is_some() { design } else { Scenario::new().design("prefetch", "policy", "none")? };
        let medium = scenario.value(&format!("l{level}.medium"), |text| match text.parse()? {
            spec if spec == Spec::named("ram") => Ok(None),
            spec => DriveModel::resolve(&spec).map(Some),
        })?;
        let own = scenario.optional(&format!("l{level}.prefetch_only"), value::switch)?;
        let prefetch_only =
            own.unwrap_or(scenario.value("prefetch_only", value::switch)? && design.prefetches());
        let places = DesignPlaces::new(scenario, |field| key_for(scenario, level, field));
        let (knows_files, addressing_key) = addressing(scenario, level)?;
        Ok(Self {
            prefetch_io: scenario
                .value(&key_for(scenario, level, "prefetch_io"), value::choice(PREFETCH_IO))?,
            block_by_block: scenario
                .value(&key_for(scenario, level, "prefetch_per"), value::choice(BLOCK_BY_BLOCK))?,
            knows_files,
            addressing_key,
            size,
            medium: medium.filter(|_| size.is_some()),
            design,
            places,
            prefetch_only: prefetch_only && size.is_some(),
        })
    }

    pub fn effective(&self) -> Value {
        let (prefetch, policy) = (self.design.prefetch().to_string(), self.design.policy().to_string());
        let size = self.size.map_or("0".to_owned(), |size| size.to_string());
        json!({
            "size": size, "prefetch": prefetch, "policy": policy, "prefetch_only": self.prefetch_only,
            "medium": self.medium.as_ref().map_or(json!("ram"), |medium| model(medium.spec())),
            "prefetch_io": value::name_of(PREFETCH_IO, self.prefetch_io),
            "prefetch_per": value::name_of(BLOCK_BY_BLOCK, self.block_by_block),
            "addressing": value::name_of(KNOWS_FILES, self.knows_files),
        })
    }
}
