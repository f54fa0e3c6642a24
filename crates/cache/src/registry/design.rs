use std::sync::Arc;

use pfcsim_core::{Error, Params, Result, Spec};

use super::policies::{self, MakePolicy, PolicyEntry};
use super::prefetchers::{self, MakePrefetcher, PrefetcherEntry};
use crate::interface::{Members, Setup};
use crate::numbered::NumberedCache;
use crate::store::Level;

/// A prefetcher and a replacement policy that go together, with every parameter checked.
#[derive(Clone)]
pub struct Design {
    prefetch: (MakePrefetcher, Params),
    policy: (MakePolicy, Params),
    members: Members,
    /// For the parameters that are written in bytes.
    block_bytes: u64,
}

impl Design {
    /// Of components that are built in, with the default size of a block.
    pub fn resolve(prefetch: &Spec, policy: &Spec) -> Result<Self> {
        Self::of_policy(policy, &[], Setup::untimed(1).block_bytes)?.with_prefetch(prefetch, &[])
    }

    /// Without a prefetcher.
    pub fn of_policy(policy: &Spec, plugins: &[PolicyEntry], block_bytes: u64) -> Result<Self> {
        let (policy, plugins) = (policies::select(policy, plugins, block_bytes)?, plugins.to_vec());
        let members = Members(Arc::new(move |text, setup| policies::member(text, setup, &plugins)));
        Ok(Self {
            prefetch: prefetchers::select(&Spec::named("none"), &[], block_bytes)?,
            policy,
            members,
            block_bytes,
        })
    }

    pub fn with_prefetch(self, prefetch: &Spec, plugins: &[PrefetcherEntry]) -> Result<Self> {
        let design = Self { prefetch: prefetchers::select(prefetch, plugins, self.block_bytes)?, ..self };
        if matches!(design.prefetch.0, MakePrefetcher::Managing(_)) && design.policy().name != "lru" {
            return Err(Error::usage(format_args!(
                "the `{}` prefetcher brings its own cache management, so it cannot run with the \
                 `{}` policy; leave the policy at `lru` or choose another prefetcher",
                design.prefetch().name,
                design.policy().name
            )));
        }
        Ok(design)
    }

    /// The prefetcher with every effective parameter.
    pub fn prefetch(&self) -> &Spec {
        self.prefetch.1.spec()
    }

    /// The policy with every effective parameter.
    pub fn policy(&self) -> &Spec {
        self.policy.1.spec()
    }

    /// Whether it ever fetches a block that was not asked for.
    pub fn prefetches(&self) -> bool {
        !matches!(self.prefetch.0, MakePrefetcher::Nothing)
    }

    /// Whether [`build`](Self::build) needs [`Setup::next_uses`], and so fails without it.
    pub fn needs_next_uses(&self) -> bool {
        policies::needs_next_uses(self.policy())
    }

    /// A faster cache with the same counts, if there is one. The policy must not be a plug-in.
    pub fn numbered(&self, setup: &Setup) -> Option<NumberedCache> {
        NumberedCache::new(&self.policy.1, setup).filter(|_| !self.prefetches())
    }

    /// Whether a built-in part of it draws from [`Setup::seed`].
    pub fn is_random(&self) -> bool {
        policies::is_random(self.policy())
    }

    /// An empty level. Its memory follows use, not `setup.capacity`.
    pub fn build(&self, setup: &Setup) -> Result<Level> {
        let setup = &Setup { members: Some(self.members.clone()), ..setup.clone() };
        self.check_prefetch_only(setup)?;
        let prefetcher = match &self.prefetch {
            (MakePrefetcher::Nothing, _) => None,
            (MakePrefetcher::Standalone(make), params) => Some(make(params, setup)?),
            (MakePrefetcher::Managing(make), params) => return make(params, setup),
        };
        (self.policy.0.level)(&self.policy.1, setup, prefetcher)
    }

    /// Refuses the surroundings in which a prefetch-only cache means nothing.
    fn check_prefetch_only(&self, setup: &Setup) -> Result<()> {
        let reason = match self.prefetch.0 {
            _ if !setup.prefetch_only => return Ok(()),
            MakePrefetcher::Nothing => "would always be empty without a prefetcher; choose one".to_owned(),
            MakePrefetcher::Managing(_) => format!(
                "cannot run `{}`, which brings its own cache management; choose another prefetcher",
                self.prefetch().name
            ),
            _ if setup.demotes => "keeps no block that has been read, so it has none to demote".to_owned(),
            _ => return Ok(()),
        };
        Err(Error::usage(format_args!("a prefetch-only cache {reason}")))
    }
}
