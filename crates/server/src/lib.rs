//! A server: L2, or any level below it.

use std::collections::VecDeque;

use pfcsim_cache::{Effects, Level};
use pfcsim_core::{Block, Extent, Time};
use rustc_hash::FxHashSet;

/// What a server does with a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WriteMode {
    /// Caches it and passes it on; done when the level below says so.
    Through,
    /// Done once the cache has room for it; the blocks go below on eviction or at the end.
    Back,
}

/// The writes that had to wait for room, and their total wait.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stalls {
    pub writes: u64,
    pub total_ns: u128,
}

/// A write that waits for room.
struct Writer {
    ticket: u32,
    since: Time,
    /// The blocks not yet taken.
    rest: Extent,
}

pub struct Server {
    /// Reads, fetches and demotions go straight to it. Writes go through [`write`](Self::write).
    pub cache: Level,
    pub writes: WriteMode,
    /// In order of arrival.
    writers: VecDeque<Writer>,
    /// Those of their blocks that were not dirty when they came.
    needing_room: FxHashSet<Block>,
    pub stalls: Stalls,
}

impl Server {
    pub fn new(cache: Level, writes: WriteMode) -> Self {
        Self {
            cache,
            writes,
            writers: VecDeque::new(),
            needing_room: FxHashSet::default(),
            stalls: Stalls::default(),
        }
    }

    /// Takes a write from above. In write-through the caller must pass it on before answering. In
    /// write-back the answer is due when `ticket` appears in [`Effects::served`].
    pub fn write(&mut self, now: Time, ticket: u32, extent: Extent, effects: &mut Effects) {
        if self.writes == WriteMode::Through {
            return self.cache.write(now, extent, 0, effects);
        }
        let taken = if self.writers.is_empty() { self.cache.write_dirty(now, extent, effects) } else { 0 };
        let rest = extent.split_at(taken).1;
        if rest.is_empty() {
            return effects.served.push(ticket);
        }
        let residents = self.cache.residents();
        self.needing_room.extend(rest.blocks().filter(|&block| !residents.is_dirty(block)));
        self.writers.push_back(Writer { ticket, since: now, rest });
        self.make_room(effects);
    }

    /// The level below has taken `blocks` that were written back. Waiting writers get their room.
    pub fn written_back(&mut self, now: Time, blocks: u32, effects: &mut Effects) {
        self.cache.written_back(blocks);
        while let Some(writer) = self.writers.front_mut() {
            let (taken, rest) = writer.rest.split_at(self.cache.write_dirty(now, writer.rest, effects));
            taken.blocks().for_each(|block| _ = self.needing_room.remove(&block));
            writer.rest = rest;
            if !writer.rest.is_empty() {
                return self.make_room(effects);
            }
            self.stalls.writes += 1;
            self.stalls.total_ns += u128::from((now - writer.since).ns());
            effects.served.push(writer.ticket);
            self.writers.pop_front();
        }
    }

    /// Evicts now what the waiting writers would evict, so that the write-backs overlap.
    fn make_room(&mut self, effects: &mut Effects) {
        // The first one needs room even if its blocks were dirty when it came.
        self.cache.evict_for_writers(self.needing_room.len().max(1) as u64, effects);
    }
}
