use std::sync::Arc;

use pfcsim_core::{Component, Params, Result, Spec};

use crate::Coordinator;

static REGISTRY: &[Entry] = &[
    entry::<crate::none::Uncoordinated>(),
    entry::<crate::du::Du>(),
    entry::<crate::pfc::Pfc>(),
    entry::<crate::demote::Demote>(),
];

/// Makes one coordinator from outside pfcsim for a server cache of the given size in blocks.
pub type CoordinatorFactory = Arc<dyn Fn(u64) -> Box<dyn Coordinator> + Send + Sync>;

/// The server that a coordinator works for.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// The size of its cache, in blocks.
    pub capacity: u64,
    pub block_bytes: u64,
}

pub(crate) trait Builtin: Coordinator + Sized + 'static {
    const COMPONENT: Component;
    /// Whether the level above sends its evicted blocks down.
    const TAKES_DEMOTIONS: bool = false;

    fn new(params: &Params, site: Site) -> Result<Self>;
}

struct Entry {
    component: Component,
    takes_demotions: bool,
    build: fn(&Params, Site) -> Result<Box<dyn Coordinator>>,
}

const fn entry<C: Builtin>() -> Entry {
    Entry {
        component: C::COMPONENT,
        takes_demotions: C::TAKES_DEMOTIONS,
        build: |params, site| Ok(Box::new(C::new(params, site)?)),
    }
}

/// Every coordinator.
pub fn coordinators() -> impl Iterator<Item = &'static Component> {
    REGISTRY.iter().map(|entry| &entry.component)
}

/// A coordinator with every parameter checked.
#[derive(Clone)]
pub struct CoordinatorDesign(Origin);

#[derive(Clone)]
enum Origin {
    Builtin(&'static Entry, Params),
    External(CoordinatorFactory, Spec),
}

impl CoordinatorDesign {
    pub fn resolve(spec: &Spec) -> Result<Self> {
        let (entry, params) = Component::select("coordinator", spec, REGISTRY, |entry| &entry.component)?;
        Ok(Self(Origin::Builtin(entry, params)))
    }

    /// A coordinator from outside pfcsim, reported under `name`.
    pub fn external(name: &str, factory: CoordinatorFactory) -> Self {
        Self(Origin::External(factory, Spec::named(name)))
    }

    /// With every effective parameter.
    pub fn spec(&self) -> &Spec {
        match &self.0 {
            Origin::Builtin(_, params) => params.spec(),
            Origin::External(_, spec) => spec,
        }
    }

    pub fn takes_demotions(&self) -> bool {
        matches!(self.0, Origin::Builtin(entry, _) if entry.takes_demotions)
    }

    pub fn build(&self, site: Site) -> Result<Box<dyn Coordinator>> {
        match &self.0 {
            Origin::Builtin(entry, params) => (entry.build)(params, site),
            Origin::External(factory, _) => Ok(factory(site.capacity)),
        }
    }
}
