//! From the names that a user gives to a working level.

use std::sync::Arc;

use pfcsim_core::{Error, Params, Result, Spec};

use crate::policy::{self, PolicyEntry};
use crate::prefetch::{self, Kind};
use crate::{Future, Level, Prefetcher};

/// Makes one prefetcher from outside pfcsim for a cache of the given size in blocks.
pub type PrefetcherFactory = Arc<dyn Fn(u64) -> Box<dyn Prefetcher> + Send + Sync>;

/// The surroundings of one level.
#[derive(Clone, Debug)]
pub struct Setup {
    /// In blocks; at least 1.
    pub capacity: u64,
    pub block_bytes: u64,
    pub seed: u64,
    /// If not, a fetched block is there at once.
    pub timed: bool,
    /// Whether the trace's volumes are files.
    pub has_files: bool,
    /// Longer runs of absent blocks are fetched in pieces.
    pub max_fetch_blocks: u32,
    /// Whether evicted clean blocks are offered to the level below.
    pub demotes: bool,
    /// Whether the cache keeps only prefetched blocks, and drops each when it is hit.
    pub prefetch_only: bool,
    /// The references that the level will see, where its design [needs them](Design::needs_future).
    pub future: Option<Arc<Future>>,
}

impl Setup {
    pub fn untimed(capacity: u64) -> Self {
        Self {
            capacity,
            block_bytes: 4096,
            seed: 0,
            timed: false,
            has_files: false,
            max_fetch_blocks: u32::MAX,
            demotes: false,
            prefetch_only: false,
            future: None,
        }
    }
}

#[derive(Clone)]
enum Prefetch {
    Builtin(Kind, Params),
    External(PrefetcherFactory, Spec),
}

/// A prefetcher and a replacement policy that go together, with every parameter checked.
#[derive(Clone)]
pub struct Design {
    prefetch: Prefetch,
    policy: &'static PolicyEntry,
    policy_params: Params,
}

impl Design {
    pub fn resolve(prefetch: &Spec, policy: &Spec) -> Result<Self> {
        let (entry, params) = prefetch::select(prefetch)?;
        let design = Self::with(Prefetch::Builtin(entry.kind, params), policy)?;
        if matches!(entry.kind, Kind::Managing(_)) && design.policy.component.name != "lru" {
            return Err(Error::usage(format_args!(
                "the `{}` prefetcher brings its own cache management, so it cannot run with the \
                 `{}` policy; leave the policy at `lru` or choose another prefetcher",
                entry.component.name, design.policy.component.name
            )));
        }
        Ok(design)
    }

    /// With a prefetcher from outside pfcsim, reported under `name`.
    pub fn external(name: &str, factory: PrefetcherFactory, policy: &Spec) -> Result<Self> {
        Self::with(Prefetch::External(factory, Spec::named(name)), policy)
    }

    fn with(prefetch: Prefetch, policy: &Spec) -> Result<Self> {
        let (policy, policy_params) = policy::select(policy)?;
        Ok(Self { prefetch, policy, policy_params })
    }

    /// The prefetcher with every effective parameter.
    pub fn prefetch(&self) -> &Spec {
        match &self.prefetch {
            Prefetch::Builtin(_, params) => params.spec(),
            Prefetch::External(_, spec) => spec,
        }
    }

    /// The policy with every effective parameter.
    pub fn policy(&self) -> &Spec {
        self.policy_params.spec()
    }

    /// Whether it ever fetches a block that was not asked for.
    pub fn prefetches(&self) -> bool {
        !matches!(self.prefetch, Prefetch::Builtin(Kind::Nothing, _))
    }

    /// Whether [`build`](Self::build) needs [`Setup::future`], and so fails without it.
    pub fn needs_future(&self) -> bool {
        policy::needs_future(self.policy())
    }

    /// An empty level. Its memory follows use, not `setup.capacity`.
    pub fn build(&self, setup: &Setup) -> Result<Level> {
        let kind = if let Prefetch::Builtin(kind, _) = self.prefetch { Some(kind) } else { None };
        prefetch::check_prefetch_only(&self.prefetch().name, kind, setup)?;
        let prefetcher = match &self.prefetch {
            Prefetch::Builtin(Kind::Nothing, _) => None,
            Prefetch::Builtin(Kind::Standalone(build), params) => Some(build(params, setup)?),
            Prefetch::Builtin(Kind::Managing(build), params) => return build(params, setup),
            Prefetch::External(factory, _) => Some(factory(setup.capacity)),
        };
        (self.policy.level)(&self.policy_params, setup, prefetcher)
    }
}

/// A policy or prefetcher that a registry can name.
pub(crate) trait Named: Sized + 'static {
    const COMPONENT: pfcsim_core::Component;

    fn new(params: &Params, setup: &Setup) -> Result<Self>;
}
