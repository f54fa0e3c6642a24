use std::sync::Arc;

use pfcsim_core::{Component, Params, Result, Spec};

use crate::{Adaptive, Backend, Coordinator};

static REGISTRY: &[Entry] = &[
    entry::<crate::none::Uncoordinated>(),
    entry::<crate::du::Du>(),
    entry::<crate::pfc::Pfc>(),
    entry::<crate::demote::Demote>(),
    Entry {
        component: crate::adaptive::COMPONENT,
        takes_demotions: false,
        build: |params, site, backend| {
            Ok(Installed::Adaptive(Box::new(Adaptive::new(params, site, backend))))
        },
    },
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

/// A coordinator at work.
pub enum Installed {
    /// It answers each read with a plan, and hears of nothing else.
    Planner(Box<dyn Coordinator>),
    /// It also follows the server's writes, replies and disk.
    Adaptive(Box<Adaptive>),
}

impl Installed {
    pub fn counters(&self) -> Vec<(&'static str, u64)> {
        match self {
            Self::Planner(planner) => planner.counters(),
            Self::Adaptive(adaptive) => adaptive.counters(),
        }
    }

    pub fn gauges(&self) -> Vec<(&'static str, f64)> {
        match self {
            Self::Planner(planner) => planner.gauges(),
            Self::Adaptive(adaptive) => adaptive.gauges(),
        }
    }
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
    build: fn(&Params, Site, Backend) -> Result<Installed>,
}

const fn entry<C: Builtin>() -> Entry {
    Entry {
        component: C::COMPONENT,
        takes_demotions: C::TAKES_DEMOTIONS,
        build: |params, site, _| Ok(Installed::Planner(Box::new(C::new(params, site)?))),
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

    pub fn install(&self, site: Site, backend: Backend) -> Result<Installed> {
        match &self.0 {
            Origin::Builtin(entry, params) => (entry.build)(params, site, backend),
            Origin::External(factory, _) => Ok(Installed::Planner(factory(site.capacity))),
        }
    }
}
