use std::sync::{Arc, LazyLock};

use pfcsim_core::{Component, Entry, Params, Result, Spec};

use crate::containers::Slot;
use crate::interface::{Named, Policy, Prefetcher, Setup};
use crate::prefetch::{
    amp, apacs, graph, leap, linux, linux_ondemand, mithril, obl, on_miss, ra, region, sarc, trigger, zfetch,
};
use crate::store::{Level, Managed, Manager};

static BUILT_IN: LazyLock<Vec<PrefetcherEntry>> = LazyLock::new(|| {
    vec![
        Entry::new(NONE, MakePrefetcher::Nothing),
        standalone::<ra::ReadAhead>(),
        standalone::<linux::Linux>(),
        managing::<sarc::Sarc, _>(),
        managing::<amp::Amp, _>(),
        standalone::<obl::OneBlockLookahead>(),
        standalone::<on_miss::OnMiss>(),
        standalone::<trigger::Trigger>(),
        standalone::<linux_ondemand::OnDemand>(),
        standalone::<region::Region>(),
        standalone::<graph::Graph>(),
        managing::<apacs::Apacs, _>(),
        standalone::<mithril::Mithril>(),
        standalone::<zfetch::Zfetch>(),
        standalone::<leap::Leap>(),
    ]
});

const NONE: Component =
    Component { name: "none", summary: "Fetches only what is asked for", source: "", params: &[] };

pub type PrefetcherEntry = Entry<MakePrefetcher>;
type MakeStandalone = dyn Fn(&Params, &Setup) -> Result<Box<dyn Prefetcher>> + Send + Sync;

#[derive(Clone)]
pub enum MakePrefetcher {
    Nothing,
    /// Works beside any policy.
    Standalone(Arc<MakeStandalone>),
    /// Brings its own cache management.
    Managing(fn(&Params, &Setup) -> Result<Level>),
}

pub fn prefetcher_entry<P: Prefetcher + 'static>(
    component: Component,
    make: impl Fn(&Params, &Setup) -> Result<P> + Send + Sync + 'static,
) -> PrefetcherEntry {
    Entry::new(
        component,
        MakePrefetcher::Standalone(Arc::new(move |params, setup| Ok(Box::new(make(params, setup)?)))),
    )
}

fn standalone<P: Named + Prefetcher>() -> PrefetcherEntry {
    prefetcher_entry(P::COMPONENT, P::new)
}

fn managing<M: Manager<P>, P: Policy<Slot>>() -> PrefetcherEntry
where
    Managed<M, P>: Named,
{
    let make = MakePrefetcher::Managing(|params, setup| Ok(Box::new(Managed::<M, P>::new(params, setup)?)));
    Entry::new(Managed::<M, P>::COMPONENT, make)
}

pub(super) fn select(
    spec: &Spec,
    plugins: &[PrefetcherEntry],
    block_bytes: u64,
) -> Result<(MakePrefetcher, Params)> {
    Entry::select("prefetcher", spec, &BUILT_IN, plugins, block_bytes)
}

/// Every built-in prefetcher.
pub fn prefetchers() -> impl Iterator<Item = &'static Component> {
    BUILT_IN.iter().map(|entry| &entry.component)
}
