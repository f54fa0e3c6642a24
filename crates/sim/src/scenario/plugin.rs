//! Policies, prefetchers and coordinators from outside pfcsim.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use pfcsim_cache::{Named, Policy, Prefetcher, Setup, policy_entry, prefetcher_entry};
use pfcsim_core::{Component, Entry, ParamCheck, Params, Result, intern};
use pfcsim_pfc::{Coordinator, coordinator_entry};

/// A policy, prefetcher or coordinator of your own, which settings name as they do those that are built in.
#[derive(Clone)]
pub struct Plugin {
    key: &'static str,
    version: Option<String>,
    /// What makes it has the type that the registry of its kind takes.
    entry: Entry<Arc<dyn Any + Send + Sync>>,
}

impl Plugin {
    /// The policy `P`, under the name and with the parameters that it declares.
    pub fn policy<P: Named + Policy>() -> Self {
        Self::of_policy(P::COMPONENT, P::new)
    }

    /// The prefetcher `P`, likewise.
    pub fn prefetcher<P: Named + Prefetcher>() -> Self {
        Self::of_prefetcher(P::COMPONENT, P::new)
    }

    /// The coordinator `C`, likewise.
    pub fn coordinator<C: Named + Coordinator>() -> Self {
        Self::of_coordinator(C::COMPONENT, C::new)
    }

    /// A sweep runs the cases that use it again when `version` changes, and for no other change to it. The
    /// text of its source will do. Without a version, any change to the program counts.
    #[must_use]
    pub fn with_version(self, version: impl fmt::Display) -> Self {
        Self { version: Some(version.to_string()), ..self }
    }

    /// What settings call it.
    pub fn name(&self) -> &str {
        self.entry.component.name
    }

    /// The scenario key that takes it: `policy`, `prefetch` or `coordinator`.
    pub fn key(&self) -> &'static str {
        self.key
    }

    fn new(key: &'static str, entry: Entry<impl Any + Send + Sync>) -> Self {
        Self { key, version: None, entry: Entry::new(entry.component, Arc::new(entry.make)) }
    }
}

// The hidden methods are for pfcsim's own crates, and no part of the public library.
impl Plugin {
    #[doc(hidden)]
    pub fn component(&self) -> Component {
        self.entry.component
    }

    #[doc(hidden)]
    pub fn version(&self) -> Option<&str> {
        self.version.as_deref()
    }

    /// It takes any parameters that `check` accepts, as they are written.
    #[doc(hidden)]
    #[must_use]
    pub fn with_check(mut self, check: ParamCheck) -> Self {
        self.entry.check = Some(check);
        self
    }

    #[doc(hidden)]
    pub fn of_policy<P: Policy + 'static>(
        component: Component,
        make: impl Fn(&Params, &Setup) -> Result<P> + Send + Sync + 'static,
    ) -> Self {
        Self::new("policy", policy_entry(component, make))
    }

    #[doc(hidden)]
    pub fn of_prefetcher<P: Prefetcher + 'static>(
        component: Component,
        make: impl Fn(&Params, &Setup) -> Result<P> + Send + Sync + 'static,
    ) -> Self {
        Self::new("prefetch", prefetcher_entry(component, make))
    }

    #[doc(hidden)]
    pub fn of_coordinator<C: Coordinator + 'static>(
        component: Component,
        make: impl Fn(&Params, &Setup) -> Result<C> + Send + Sync + 'static,
    ) -> Self {
        Self::new("coordinator", coordinator_entry(component, make))
    }
}

impl fmt::Debug for Plugin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Plugin({} = {})", self.key(), self.name())
    }
}

/// A component with nothing but a name.
pub(super) fn bare(name: &str) -> Component {
    Component { name: intern(name), summary: "", source: "", params: &[] }
}

/// The plug-ins of one kind, as its registry takes them.
pub(super) fn entries<M: Any + Clone>(plugins: &[Plugin]) -> Vec<Entry<M>> {
    let of_kind = |Plugin { entry: Entry { component, check, make }, .. }: &Plugin| {
        Some(Entry { component: *component, check: check.clone(), make: make.downcast_ref::<M>()?.clone() })
    };
    plugins.iter().filter_map(of_kind).collect()
}
