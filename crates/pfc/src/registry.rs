use std::sync::{Arc, LazyLock};

use pfcsim_cache::{Named, Setup};
use pfcsim_core::{Component, Entry, Params, Result, Spec};

use crate::attached::Attached;
use crate::interface::{Coordinator, Site};
use crate::{adaptive, after_reply, demote, du, none, oracle, pfc, promote};

static BUILT_IN: LazyLock<Vec<CoordinatorEntry>> = LazyLock::new(|| {
    vec![
        named::<none::Uncoordinated>(),
        named::<du::Du>(),
        named::<pfc::Pfc>(),
        named::<demote::Demote>(),
        named::<promote::Promote>(),
        named::<adaptive::Adaptive>(),
        named::<after_reply::AfterReply>(),
        named::<oracle::Oracle>(),
    ]
});

pub type CoordinatorEntry = Entry<Make>;
type Make = Arc<dyn Fn(&Params, &Setup) -> Result<Box<dyn Coordinator>> + Send + Sync>;

pub fn coordinator_entry<C: Coordinator + 'static>(
    component: Component,
    make: impl Fn(&Params, &Setup) -> Result<C> + Send + Sync + 'static,
) -> CoordinatorEntry {
    Entry::new(component, Arc::new(move |params, setup| Ok(Box::new(make(params, setup)?))))
}

fn named<C: Named + Coordinator>() -> CoordinatorEntry {
    coordinator_entry(C::COMPONENT, C::new)
}

/// Every built-in coordinator.
pub fn coordinators() -> impl Iterator<Item = &'static Component> {
    BUILT_IN.iter().map(|entry| &entry.component)
}

/// A coordinator with every parameter checked.
#[derive(Clone)]
pub struct CoordinatorDesign(Make, Params);

impl CoordinatorDesign {
    pub fn resolve(spec: &Spec, plugins: &[CoordinatorEntry], block_bytes: u64) -> Result<Self> {
        Entry::select("coordinator", spec, &BUILT_IN, plugins, block_bytes)
            .map(|(make, params)| Self(make, params))
    }

    /// With every effective parameter.
    pub fn spec(&self) -> &Spec {
        self.1.spec()
    }

    /// The parameters that it was given and that no longer do anything.
    pub fn retired_params(&self) -> impl Iterator<Item = &'static str> {
        let params = coordinators().filter(|own| own.name == self.spec().name).flat_map(|own| own.params);
        params
            .filter(|param| param.is_retired && self.spec().get(param.name).is_some())
            .map(|param| param.name)
    }

    /// Whether it is built in and draws from [`Setup::seed`].
    pub fn is_random(&self) -> bool {
        self.spec().name == promote::Promote::COMPONENT.name
    }

    pub fn attach(&self, site: Site) -> Result<Attached> {
        Ok(Attached::new(self.spec().name.clone(), self.0(&self.1, &site.setup)?, site))
    }
}

/// One row of a comparison.
pub struct Row {
    pub name: String,
    pub label: String,
    pub coordinator: Spec,
    pub l2_prefetches: bool,
}

/// The baseline first. `chosen` gives its parameters to the rows of its kind, or adds a row if there is none.
pub fn standard_rows(chosen: &Spec) -> Vec<Row> {
    let spec = |name: &str| if chosen.name == name { chosen.clone() } else { Spec::named(name) };
    let only = |action, other| spec("pfc").with(action, true).with(other, false);
    let row = |name: &str, label: &str, coordinator| Row {
        name: name.to_owned(),
        label: label.to_owned(),
        coordinator,
        l2_prefetches: true,
    };
    let mut rows = vec![
        row("none", "no coordinator", spec("none")),
        Row { l2_prefetches: false, ..row("l2-prefetch-off", "L2 prefetch off", spec("none")) },
        row("du", "DU", spec("du")),
        row("pfc", "PFC", spec("pfc")),
        row("bypass-only", "bypass only", only("bypass", "readmore")),
        row("readmore-only", "readmore only", only("readmore", "bypass")),
        row("adaptive", "adaptive", spec("adaptive")),
    ];
    if rows.iter().all(|row| row.coordinator.name != chosen.name) {
        rows.push(row(&chosen.name, &chosen.name, chosen.clone()));
    }
    rows
}
