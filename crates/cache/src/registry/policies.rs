use std::sync::{Arc, LazyLock};

use pfcsim_core::{Component, Entry, Error, Params, Result, Spec};

use crate::containers::Slot;
use crate::interface::{GRACE, Member, Named, Policy, Prefetcher, Setup};
use crate::policy::by_block::ByBlock;
use crate::policy::grace::Graced;
use crate::policy::{
    arc, clock, fifo, hybrid, lecar, lfu, lirs, lrfu, lru, lru_k, mq, opt, rooms, s3fifo, sieve, streams,
    two_q, w_tinylfu, w2r,
};
use crate::store::{Level, Managed, Paired};

static BUILT_IN: LazyLock<Vec<PolicyEntry>> = LazyLock::new(|| {
    vec![
        by_slot::<lru::Lru>(),
        by_slot::<fifo::Fifo>(),
        by_slot::<clock::Clock>(),
        by_slot::<Graced<lfu::Lfu>>(),
        by_slot::<opt::Opt>(),
        by_slot::<Graced<lrfu::Lrfu>>(),
        by_slot::<Graced<lru_k::LruK>>(),
        by_slot::<Graced<lirs::Lirs>>(),
        by_slot::<Graced<two_q::TwoQ>>(),
        by_slot::<Graced<arc::AdaptiveReplacement>>(),
        by_slot::<Graced<mq::MultiQueue>>(),
        by_slot::<Graced<s3fifo::S3Fifo>>(),
        by_slot::<Graced<sieve::Sieve>>(),
        by_slot::<hybrid::Hybrid>(),
        entry(streams::STREAM_LRU, streams::ByStream::stream_lru),
        entry(streams::SPLIT_LRU, streams::ByStream::split_lru),
        entry(w2r::W2R, w2r::w2r),
        entry(w2r::SA_W2R, w2r::sa_w2r),
        entry(w2r::FPB, w2r::fpb),
        by_block::<w_tinylfu::WTinyLfu>(),
        by_block::<lecar::LeCaR>(),
    ]
});

pub type PolicyEntry = Entry<MakePolicy>;
type MakeLevel = dyn Fn(&Params, &Setup, Option<Box<dyn Prefetcher>>) -> Result<Level> + Send + Sync;
type MakeMember = dyn Fn(&Params, &Setup) -> Result<Box<dyn Member>> + Send + Sync;

#[derive(Clone)]
pub struct MakePolicy {
    /// Its inner loop is compiled for this policy.
    pub(super) level: Arc<MakeLevel>,
    member: Arc<MakeMember>,
}

/// Of a policy that is keyed by block.
pub fn policy_entry<P: Policy + 'static>(
    component: Component,
    make: impl Fn(&Params, &Setup) -> Result<P> + Send + Sync + 'static,
) -> PolicyEntry {
    boxed_entry(
        component,
        Arc::new(move |params, setup| Ok(ByBlock::new(params, Box::new(make(params, setup)?)))),
    )
}

type MakeByBlock = dyn Fn(&Params, &Setup) -> Result<ByBlock> + Send + Sync;

/// Apart from [`policy_entry`], so that the store is not compiled again for each such policy.
fn boxed_entry(component: Component, make: Arc<MakeByBlock>) -> PolicyEntry {
    if component.params.iter().any(|param| (param.name, param.summary) == (GRACE.name, GRACE.summary)) {
        entry(component, move |params, setup| Ok(Graced::around(make(params, setup)?, params, setup)))
    } else {
        entry(component, move |params, setup| make(params, setup))
    }
}

fn by_block<P: Named + Policy>() -> PolicyEntry {
    policy_entry(P::COMPONENT, P::new)
}

fn by_slot<P: Named + Policy<Slot>>() -> PolicyEntry {
    entry(P::COMPONENT, P::new)
}

fn entry<P: Policy<Slot> + 'static>(
    component: Component,
    make: impl Fn(&Params, &Setup) -> Result<P> + Clone + Send + Sync + 'static,
) -> PolicyEntry {
    let alone = make.clone();
    let make = MakePolicy {
        level: Arc::new(move |params, setup, prefetcher| {
            Ok(Box::new(Managed::of(Paired::new(prefetcher), make(params, setup)?, setup)))
        }),
        member: Arc::new(move |params, setup| Ok(Box::new(alone(params, setup)?))),
    };
    Entry::new(component, make)
}

/// Looks a policy up and fills in its defaults, and those of its members.
pub(super) fn select(spec: &Spec, plugins: &[PolicyEntry], block_bytes: u64) -> Result<(MakePolicy, Params)> {
    let mut full = look_up(spec, plugins, block_bytes)?.1.spec().clone();
    let is_built_in = plugins.iter().all(|plugin| plugin.component.name != full.name);
    for (key, value) in full.params.iter_mut().filter(|_| is_built_in) {
        let members: Vec<&str> = match key.as_str() {
            key if key == hybrid::MEMBERS.name => value.split('+').collect(),
            key if key == rooms::WEIGHING.name => vec![value],
            _ => continue,
        };
        let spelled_out =
            members.into_iter().map(|text| spell_out(text, plugins, block_bytes)).collect::<Result<Vec<_>>>();
        *value = spelled_out.map_err(|error| error.at(&full.name))?.join("+");
    }
    look_up(&full, plugins, block_bytes)
}

fn look_up(spec: &Spec, plugins: &[PolicyEntry], block_bytes: u64) -> Result<(MakePolicy, Params)> {
    Entry::select("policy", spec, &BUILT_IN, plugins, block_bytes)
}

/// A [`member`] with all its parameters.
fn spell_out(text: &str, plugins: &[PolicyEntry], block_bytes: u64) -> Result<String> {
    if text.trim().is_empty() {
        return Err(Error::usage("a member is missing; write policies joined by +, as in lru+arc"));
    }
    let (_, params) = look_up(&text.replace('/', ":").parse()?, plugins, block_bytes)?;
    // The members of a member would be taken for those of the outer policy.
    let has_members = params.spec().get(hybrid::MEMBERS.name).is_some();
    Ok(if has_members { text.to_owned() } else { params.to_string().replace(':', "/") })
}

/// Builds a policy that a parameter of another names. Its own parameters follow slashes, as in
/// `lru-k/k=3`, because colons would give them to the outer policy.
pub(super) fn member(text: &str, setup: &Setup, plugins: &[PolicyEntry]) -> Result<Box<dyn Member>> {
    let (make, params) = select(&text.replace('/', ":").parse()?, plugins, setup.block_bytes)?;
    let name = params.spec().name.as_str();
    if [w2r::W2R.name, w2r::SA_W2R.name, w2r::FPB.name].contains(&name) {
        return Err(Error::usage(format_args!(
            "`{name}` divides the whole cache in two, so it cannot be a part of another policy"
        )));
    }
    (make.member)(&params, setup)
}

pub(super) fn needs_next_uses(spec: &Spec) -> bool {
    includes(spec, opt::Opt::COMPONENT)
}

pub(super) fn is_random(spec: &Spec) -> bool {
    let random = [hybrid::Hybrid::COMPONENT, w_tinylfu::WTinyLfu::COMPONENT, lecar::LeCaR::COMPONENT];
    random.into_iter().any(|policy| includes(spec, policy))
}

/// Whether `spec` is `policy` or has it as a [`member`].
fn includes(spec: &Spec, policy: Component) -> bool {
    let members = spec.params.iter().flat_map(|(_, value)| value.split(['+', '/', '=']));
    members.chain([spec.name.as_str()]).any(|name| name.trim().eq_ignore_ascii_case(policy.name))
}

/// Every built-in replacement policy.
pub fn policies() -> impl Iterator<Item = &'static Component> {
    BUILT_IN.iter().map(|entry| &entry.component)
}
