//! Systems: scenario files that name a whole stack, and that any other setting overrides.

use std::borrow::Cow;
use std::path::Path;

use pfcsim_core::{Error, Result, Spec};

use super::{Group, Scenario, TomlFile, edit, file};
use crate::systems::BUILT_IN;

fn load(name: &str) -> Result<Scenario> {
    let mut system = match BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
        Some((name, text)) => {
            let (file, mut system) = (
                TomlFile { name: &format!("the system {name}"), text, folder: Path::new("") },
                Scenario::new(),
            );
            file.apply_table(&mut system, "", &file.parse()?).map(|()| system)?
        }
        None if Spec::named(name).is_path() => file::load(Path::new(name))?,
        None => return Err(Error::unknown("system", name, BUILT_IN.map(|(name, _)| name))),
    };
    system.require(super::Mode::Timed)?;
    system.settings.retain(|key, _| key != "version" && key != "mode");
    let is_foreign = |key: &str, group| {
        matches!(group, Group::File | Group::Reading) && key != "block_size" || key == "system"
    };
    match system.settings.iter().find(|(key, setting)| is_foreign(key, setting.group)) {
        Some((_, setting)) => {
            Err(Error::usage("a system names no trace and no other system").at(&setting.place))
        }
        None => Ok(system),
    }
}

impl Scenario {
    /// With its `system` replaced by that one's settings, which take the place of any earlier system's.
    pub(crate) fn with_system(&self) -> Result<Cow<'_, Self>> {
        let Some(mut system) = self.optional("system", load)? else { return Ok(Cow::Borrowed(self)) };
        let mut own = self.clone();
        own.settings.retain(|key, setting| key != "system" && !setting.from_system);
        system.settings.values_mut().for_each(|setting| setting.from_system = true);
        system.saved = own.saved.take();
        edit::overlay(&mut system, own);
        Ok(Cow::Owned(system))
    }
}
