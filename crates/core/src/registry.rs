//! Finding a component by its name, among those that are built in and those that a program adds.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use crate::component::{Component, Params};
use crate::{Error, Result, Spec};

/// Accepts or refuses the parameters of a component that does not declare them.
pub type ParamCheck = Arc<dyn Fn(&Spec) -> Result<()> + Send + Sync>;

/// A component, and `M`, which makes one.
#[derive(Clone)]
pub struct Entry<M> {
    pub component: Component,
    pub check: Option<ParamCheck>,
    pub make: M,
}

impl<M: Clone> Entry<M> {
    pub fn new(component: Component, make: M) -> Self {
        Self { component, check: None, make }
    }

    /// Finds the `what` that `spec` names, and checks its parameters. A plug-in hides a built-in
    /// component of its name, unless it takes no parameters and `spec` has some.
    pub fn select(
        what: &str,
        spec: &Spec,
        built_in: &[Self],
        plugins: &[Self],
        block_bytes: u64,
    ) -> Result<(M, Params)> {
        let plugin = plugins.iter().find(|entry| entry.component.name == spec.name);
        let fits = |entry: &&Self| {
            spec.params.is_empty() || entry.check.is_some() || !entry.component.params.is_empty()
        };
        let own = built_in.iter().find(|entry| entry.component.name.eq_ignore_ascii_case(&spec.name));
        let found = plugin.filter(fits).or(own).or(plugin);
        let names = built_in.iter().chain(plugins).map(|entry| entry.component.name);
        let entry = found.ok_or_else(|| Error::unknown(what, &spec.name, names))?;
        let spec = &entry.component.without_bytes(spec, block_bytes).map_err(|error| error.at(&spec.name))?;
        let params = match &entry.check {
            Some(check) => {
                check(spec).map(|()| Params(spec.clone())).map_err(|error| error.at(&spec.name))?
            }
            None => entry.component.resolve(spec)?,
        };
        Ok((entry.make.clone(), params))
    }
}

/// `name` for good, as components and counters need theirs. Each different one is kept once.
pub fn intern(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = names.get(name).copied().unwrap_or_else(|| name.to_owned().leak());
    names.insert(kept);
    kept
}
