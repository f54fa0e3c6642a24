//! What drives a store through a read: a prefetcher beside a policy, or an algorithm that is both.

use pfcsim_core::{Extent, Op, Request, Result};

use super::blocks::Store;
use crate::containers::Slot;
use crate::interface::{Context, Gauge, Policy, Prefetcher, Prefetches, Read, State, Touch};

pub(crate) trait Manager<P: Policy<Slot>> {
    /// Calls [`Store::read`] once for each block of `extent`, in order, and prefetches as it likes.
    fn read(&mut self, store: &mut Store<P>, extent: Extent, context: Context);

    /// Whether it does nothing but read the demanded blocks.
    fn is_passive(&self) -> bool {
        false
    }

    /// Follows a write of `extent`. Writes never trigger prefetching.
    fn written(&mut self, _extent: Extent, _open_file: u32) {}

    /// Follows the arrival of a fetch.
    fn arrived(&mut self, _store: &mut Store<P>) {}

    /// How many records it keeps about blocks, files or streams, beside the policy's.
    fn history_entries(&self) -> u64 {
        0
    }

    fn gauges(&self) -> Vec<Gauge> {
        Vec::new()
    }

    fn status(&self) -> Result<()> {
        Ok(())
    }

    /// Returns how many blocks there was room for.
    #[inline]
    fn write(&mut self, store: &mut Store<P>, extent: Extent, open_file: u32, dirty: bool) -> u32 {
        store.current.start = extent.start();
        if dirty {
            store.ungroup();
        }
        let rest = store.by_runs(extent, |grouped, extent| grouped.write(extent));
        let refused =
            rest.len() - rest.blocks().take_while(|&block| store.write(block, dirty)).count() as u32;
        let taken = extent.len() - refused;
        if taken > 0 {
            self.written(extent.split_at(taken).0, open_file);
        }
        taken
    }

    /// Serves one request of the untimed mode.
    #[inline]
    fn replay(&mut self, store: &mut Store<P>, request: &Request) {
        let extent = request.extent();
        store.current.now = request.time;
        match request.op {
            _ if extent.is_empty() => {}
            Op::Read => {
                store.volume_ends.learn(extent.volume(), request.volume_blocks);
                (store.current.demanded, store.current.start) = (extent, extent.start());
                self.read(store, extent, request.into());
            }
            Op::Write => _ = self.write(store, extent, request.open_file, false),
        }
    }
}

/// Any policy with any prefetcher, or none: the prefetcher runs after the request's last block.
pub(crate) struct Paired {
    prefetcher: Option<Box<dyn Prefetcher>>,
    touches: Vec<Touch>,
    ahead: Prefetches,
}

impl Paired {
    pub fn new(prefetcher: Option<Box<dyn Prefetcher>>) -> Self {
        Self { prefetcher, touches: Vec::new(), ahead: Prefetches::default() }
    }
}

impl<P: Policy<Slot>> Manager<P> for Paired {
    #[inline]
    fn read(&mut self, store: &mut Store<P>, extent: Extent, context: Context) {
        self.touches.clear();
        let rest = store.read_by_runs(extent, &mut self.touches);
        let Some(prefetcher) = &mut self.prefetcher else {
            for block in rest.blocks() {
                store.read(block);
            }
            return;
        };
        if store.prefetch_only {
            self.touches.extend(extent.blocks().map(|block| store.read_once(block)));
        } else {
            self.touches.extend(rest.blocks().map(|block| store.read(block)));
        }
        store.start_second_passes();
        let read = Read {
            extent,
            touches: &self.touches,
            residents: &store.residents,
            volume_blocks: store.volume_ends.of(extent.volume()),
            now: store.current.now,
            context,
        };
        prefetcher.on_read(&read, &mut self.ahead);
        store.prefetched.set(State::SECOND_PASS, std::mem::take(&mut self.ahead.second_pass));
        if store.prefetch_only {
            store.prefetch_nearest_last(self.ahead.extents.drain(..));
        } else {
            self.ahead.extents.drain(..).for_each(|extent| store.prefetch(extent));
        }
        store.prefetched = State::PREFETCH;
        store.start_second_passes();
        let is_timed = store.is_timed();
        for extent in self.ahead.apart.drain(..).filter(|_| is_timed) {
            store.fetches.send_apart(extent);
        }
        for block in self.ahead.marks.drain(..) {
            store.mark(block);
        }
    }

    #[inline]
    fn is_passive(&self) -> bool {
        self.prefetcher.is_none()
    }

    fn written(&mut self, extent: Extent, open_file: u32) {
        if let Some(prefetcher) = &mut self.prefetcher {
            prefetcher.on_file_write(extent, open_file);
        }
    }

    fn history_entries(&self) -> u64 {
        self.prefetcher.as_ref().map_or(0, |prefetcher| prefetcher.history_entries())
    }

    fn gauges(&self) -> Vec<Gauge> {
        self.prefetcher.iter().flat_map(|prefetcher| prefetcher.gauges()).collect()
    }

    fn status(&self) -> Result<()> {
        self.prefetcher.iter().try_for_each(|prefetcher| prefetcher.status())
    }
}
