//! Keys such as `l1.prefetch.max`, which set one parameter of whatever component a level has.

use std::borrow::Cow;

use pfcsim_cache::Design;
use pfcsim_core::{Component, Error, Result, Spec};
use pfcsim_disk::{DriveModel, FileOrder, resolve_scheduler};
use pfcsim_pfc::CoordinatorDesign;

use super::keys::{self, field_of, level_field};
use super::{Mode, Plugin, Scenario, Setting, plugin};
use crate::catalog::catalog;
use crate::network::NetworkModel;

impl Scenario {
    /// With the settings of its system, and each parameter's key merged into its component's.
    pub(crate) fn resolved(&self) -> Result<Self> {
        Ok(self.with_system()?.with_parameters(Mode::Timed)?.into_owned())
    }

    /// With each parameter's key merged into its component's.
    pub(crate) fn with_parameters(&self, mode: Mode) -> Result<Cow<'_, Self>> {
        let mut parameters: Vec<&str> = self.keys().filter(|key| keys::parameter(key).is_some()).collect();
        if parameters.is_empty() {
            return Ok(Cow::Borrowed(self));
        }
        self.require(mode)?;
        // A level's own comes later, and so wins.
        parameters.sort_by_key(|key| level_field(key).is_some());
        let mut merged = self.clone();
        for key in &parameters {
            merged.merge(key, mode)?;
        }
        merged.settings.retain(|key, _| !parameters.contains(&key.as_str()));
        // A shared key that has been copied to every level would seem to have had no effect.
        for field in ["prefetch", "policy"] {
            let is_read = |scenario: &Self| scenario.holders(field, mode).iter().any(|key| key == field);
            if is_read(self) && !is_read(&merged) {
                merged.settings.remove(field);
            }
        }
        Ok(Cow::Owned(merged))
    }

    fn merge(&mut self, key: &str, mode: Mode) -> Result<()> {
        let (owner, name) = keys::parameter(key).expect("the key of a parameter");
        let given = self.settings[key].clone();
        let (mut is_taken, mut refusal) = (false, None);
        for holder in self.holders(owner, mode) {
            let (spec, layer) = self.component(&holder, mode)?;
            let changed = spec.clone().with(name, &given.values[0]);
            // A component from a later layer, such as a row of a comparison, keeps what it says itself.
            let is_later = layer > given.layer;
            match self.effective(&holder, &changed) {
                Ok(_) if is_later && spec.get(name).is_some() => is_taken = true,
                Ok(_) => {
                    let setting = Setting { values: vec![changed.to_string()], layer, ..given.clone() };
                    self.settings.insert(holder, setting);
                    is_taken = true;
                }
                Err(error) if self.effective(&holder, &spec)?.get(name).is_some() => {
                    return Err(error.at(&given.place));
                }
                Err(_) if is_later && self.components(owner).iter().any(|any| any.param(name).is_some()) => {}
                Err(error) => refusal = Some(error.at(&given.place)),
            }
        }
        if !is_taken {
            refusal.map_or(Ok(()), Err)?;
            self.notices.push(format!("`{key}` has no effect: the component has no such parameter"));
        }
        Ok(())
    }

    /// The keys of the components that a parameter of `owner` lies over.
    pub(crate) fn holders(&self, owner: &str, mode: Mode) -> Vec<String> {
        if mode == Mode::Cache || !matches!(owner, "prefetch" | "policy" | "network") {
            return vec![owner.to_owned()];
        }
        let deepest = self.keys().filter_map(level_field).fold(2, |deepest, (level, _)| deepest.max(level));
        let of_level = |level| Some(format!("l{level}.{owner}")).filter(|own| self.has(own));
        let mut holders: Vec<String> =
            (1..=deepest).map(|level| of_level(level).unwrap_or_else(|| owner.to_owned())).collect();
        holders.sort();
        holders.dedup();
        holders
    }

    /// The component that `key` has, or takes from the key for every level, and the layer that gave it.
    pub(crate) fn component(&self, key: &str, mode: Mode) -> Result<(Spec, u32)> {
        let field = field_of(key);
        let is_inherited = !self.has(key) && matches!(field, "prefetch" | "policy" | "network");
        let source = if is_inherited { field } else { key };
        let checked = |text: &str| {
            let spec = self.spec(text)?;
            self.effective(key, &spec).map(|_| spec)
        };
        let spec = self.optional(source, checked)?.unwrap_or_else(|| Spec::named(mode.default_prefetch()));
        Ok((spec, self.settings.get(source).map_or(0, |setting| setting.layer)))
    }

    /// `spec` as the component of `key`: checked, and with every parameter.
    pub(crate) fn effective(&self, key: &str, spec: &Spec) -> Result<Spec> {
        let (plugins, block_bytes) = (&self.plugins, self.block_bytes()?);
        let design = |policy: &Spec| Design::of_policy(policy, &plugin::entries(plugins), block_bytes);
        Ok(match field_of(key) {
            "prefetch" => {
                let plain = Design::of_policy(&Spec::named("lru"), &[], block_bytes)?;
                plain.with_prefetch(spec, &plugin::entries(plugins))?.prefetch().clone()
            }
            "policy" => design(spec)?.policy().clone(),
            "coordinator" => {
                CoordinatorDesign::resolve(spec, &plugin::entries(plugins), block_bytes)?.spec().clone()
            }
            "network" => NetworkModel::resolve(spec)?.spec,
            "scheduler" => resolve_scheduler(spec)?.to_string().parse()?,
            "layout" => FileOrder::resolve(spec, block_bytes, 0)?.1.spec().clone(),
            "medium" if spec.name == "ram" && spec.params.is_empty() => spec.clone(),
            "medium" if spec.name == "ram" => return Err(Error::usage("`ram` has no parameters")),
            _ => DriveModel::resolve(spec)?.spec(),
        })
    }

    /// All that `key` could name, the plug-ins first.
    pub(crate) fn components(&self, key: &str) -> Vec<Component> {
        let field = Some(field_of(key)).filter(|&field| field != "medium").unwrap_or("disk");
        let own = self.plugins.iter().filter(|plugin| plugin.key() == field).map(Plugin::component);
        let kind = catalog().into_iter().filter(|kind| kind.key == field);
        own.chain(kind.flat_map(|kind| (kind.components)()).copied()).collect()
    }
}
