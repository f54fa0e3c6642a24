//! The flags for an array of drives, as `run` has them.

use pfcsim_core::output::Guard;
use pfcsim_core::{Result, Spec};
use pfcsim_disk::{SECTOR_BYTES, StorageConfig};
use pfcsim_sim::{Group, KEYS, Key, StorageSettings, edit};

use crate::output;
use crate::settings::{Scope, Settings};

struct Array;

impl Scope for Array {
    const GROUPS: &[Group] = &[];
    const TAKES_FILE: bool = false;

    /// All but the scheduler, which has another default here.
    fn keys() -> impl Iterator<Item = &'static Key> {
        KEYS.iter().filter(|key| StorageSettings::ARRAY_KEYS.contains(&key.name) && key.name != "scheduler")
    }
}

#[derive(clap::Args)]
pub struct ArrayArgs {
    /// The I/O scheduler of each drive
    #[arg(long, value_name = "NAME", default_value = "none", help_heading = "Simulation")]
    scheduler: String,
    /// The seed of the addresses and latencies
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Simulation")]
    seed: u64,
    #[command(flatten)]
    settings: Settings<Array>,
}

impl ArrayArgs {
    /// Of drives of the model `disk`. A block is a sector, so that a request may have any size.
    pub fn config(&self, disk: &str) -> Result<StorageConfig> {
        let mut scenario = self.settings.scenario(&[], &[])?;
        edit::set_at(&mut scenario, "disk", vec![disk.to_owned()], "--disk")?;
        edit::set_at(&mut scenario, "scheduler", vec![self.scheduler.clone()], "--scheduler")?;
        scenario.set("seed", self.seed)?.set("block_size", SECTOR_BYTES)?;
        let storage = StorageSettings::new(&scenario)?;
        for (key, reason) in storage.idle_settings(&scenario) {
            output::notice(format_args!("`{key}` has no effect: {reason}"));
        }
        Ok(storage.config)
    }
}

/// Keeps outputs off the model, if it is a file.
pub fn guard_model(model: &Spec, guard: &mut Guard) {
    if model.is_path() {
        guard.add_input(model.name.as_ref());
    }
}
