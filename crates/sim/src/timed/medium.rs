//! The device that a cache lies on. Hits read it, fills write it, and an answer waits for its own I/O there.

use pfcsim_cache::{Fetch, Level};
use pfcsim_core::{Block, Extent, Op, Result, Spec, Time};
use pfcsim_disk::{Completion, DriveModel, Io, Placement, Storage, StorageConfig, Wakeup, resolve_scheduler};
use rustc_hash::FxHashMap;
use slab::Slab;

use super::latency::Path;
use super::overload::{Resource, drive_service};

/// Volumes start this many blocks apart, times their number. It is odd and large, so they do not line up.
const VOLUME_STRIDE: u64 = 0x9e37_79b9;

/// A read or write of the cache that has I/O on the device.
#[derive(Default)]
struct Waiter {
    ios: u32,
    /// Once all else that it needs is done: what it met on the way.
    answer: Option<Path>,
}

pub(super) struct Medium {
    pub storage: Storage,
    resource: Resource,
    /// When each I/O was submitted, and the ticket that waits for it.
    ios: Slab<(Time, Option<u32>)>,
    waiters: FxHashMap<u32, Waiter>,
    /// The blocks of the current read that were there when it came, and the cache's hits until then.
    found: Vec<Block>,
    earlier_hits: u64,
    completions: Vec<Completion>,
}

impl Medium {
    /// For the cache of `level`, counted from 1.
    pub fn new(model: &DriveModel, level: usize, block_bytes: u64, seed: u64) -> Result<Self> {
        let config = StorageConfig {
            model: model.clone().with_seed(seed),
            scheduler: resolve_scheduler(&Spec::named("noop"))?,
            drives: 1,
            placement: Placement::PerVolume,
            order: Default::default(),
            block_bytes,
        };
        let (ios, waiters, found, earlier_hits, completions) = Default::default();
        let resource = Resource::Medium(level as u32);
        Ok(Self {
            storage: Storage::new(&config, &[])?,
            resource,
            ios,
            waiters,
            found,
            earlier_hits,
            completions,
        })
    }

    /// Precedes the cache's read of `extent`.
    pub fn look(&mut self, cache: &Level, extent: Extent) {
        self.found.extend(extent.blocks().filter(|&block| cache.residents().has_arrived(block)));
        self.earlier_hits = cache.counters().hits;
    }

    /// Follows that read. A block that it evicted before it came to it is among its `fetches`, and was no hit.
    pub fn read_hits(&mut self, now: Time, cache: &Level, fetches: &[Fetch], ticket: u32) {
        let mut found = std::mem::take(&mut self.found);
        let mut lost = (found.len() as u64).saturating_sub(cache.counters().hits - self.earlier_hits);
        let hits = found.drain(..).filter(|&block| {
            let is_lost = lost > 0 && fetches.iter().any(|fetch| fetch.extent.contains(block));
            lost -= u64::from(is_lost);
            !is_lost
        });
        self.submit(now, Op::Read, hits, Some(ticket));
        self.found = found;
    }

    /// Writes the blocks of `extent` that the cache has just taken.
    pub fn fill(&mut self, now: Time, cache: &Level, extent: Extent, ticket: Option<u32>) {
        self.submit(
            now,
            Op::Write,
            extent.blocks().filter(|&block| cache.residents().has_place(block)),
            ticket,
        );
    }

    /// Makes one I/O of each run of `blocks`.
    pub fn submit(&mut self, now: Time, op: Op, blocks: impl Iterator<Item = Block>, ticket: Option<u32>) {
        let mut blocks = blocks.peekable();
        while let Some(first) = blocks.next() {
            let mut run = Extent::new(first, 1);
            while blocks.next_if(|&block| run.try_append(block)).is_some() {}
            let address =
                (u64::from(first.volume()) * VOLUME_STRIDE + first.offset()) % (Block::PER_VOLUME / 2);
            let token = self.ios.insert((now, ticket)) as u64;
            self.storage.submit(now, Io::new(op, Extent::new(Block::new(0, address), run.len()), token));
            ticket.into_iter().for_each(|ticket| self.waiters.entry(ticket).or_default().ios += 1);
        }
    }

    /// Whether the answer to `ticket` must wait. If so, [`wake`](Self::wake) gives it back later.
    pub fn holds(&mut self, ticket: u32, path: &Path) -> bool {
        self.waiters.get_mut(&ticket).map(|waiter| waiter.answer = Some(*path)).is_some()
    }

    /// Returns the answers that are due now, each with its path.
    pub fn wake(&mut self, now: Time, wakeup: Wakeup) -> Vec<(u32, Path)> {
        self.storage.wake(now, wakeup, &mut self.completions);
        let mut answers = Vec::new();
        for Completion { token, service } in self.completions.drain(..) {
            let (submitted, Some(ticket)) = self.ios.remove(token as usize) else { continue };
            let waiter = self.waiters.get_mut(&ticket).expect("an I/O has its waiter");
            waiter.ios -= 1;
            if waiter.ios == 0
                && let Some(Waiter { answer: Some(earlier), .. }) = self.waiters.remove(&ticket)
            {
                let mut path =
                    Path::through_disk(submitted, &service, || drive_service(self.storage.stats(), 0));
                path.worst_wait.resource = self.resource;
                path.worst_wait = path.worst_wait.or_worse(earlier.worst_wait);
                path.source = earlier.source;
                answers.push((ticket, path));
            }
        }
        answers
    }
}
