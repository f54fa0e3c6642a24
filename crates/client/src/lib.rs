//! The client: an application's requests meet L1, the first cache.

use pfcsim_cache::{Demand, Effects, Level};
use pfcsim_core::{ByteRange, Extent, Op, Request, Time};
use slab::Slab;

/// Names an application request until it completes.
pub type Ticket = u32;

/// What the caller knows a request by.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    /// Its place in the order of issue.
    pub number: u64,
    /// As the application addressed it, which L1 may not see.
    pub volume: u32,
    pub range: ByteRange,
}

/// An application request that has not completed.
#[derive(Clone, Copy, Debug)]
pub struct Pending {
    pub label: Label,
    pub issued: Time,
    pub op: Op,
    pub extent: Extent,
}

pub struct Client {
    pub cache: Level,
    pending: Slab<Pending>,
}

impl Client {
    pub fn new(cache: Level) -> Self {
        Self { cache, pending: Slab::new() }
    }

    /// Starts a read. Its ticket appears in [`Effects::served`] when its last block is in L1.
    #[inline]
    pub fn read(&mut self, now: Time, label: Label, request: &Request, effects: &mut Effects) -> Ticket {
        let ticket = self.file(now, label, request);
        let demand = Demand::new(ticket, request.extent(), request.volume_blocks);
        self.cache.read(now, &Demand { context: request.into(), ..demand }, effects);
        ticket
    }

    /// Starts a write. L1 keeps a clean copy; the caller sends the blocks on and awaits the answer.
    pub fn write(&mut self, now: Time, label: Label, request: &Request, effects: &mut Effects) -> Ticket {
        self.cache.write(now, request.extent(), request.open_file, effects);
        self.file(now, label, request)
    }

    /// Hands a finished request back to the application.
    #[inline]
    pub fn complete(&mut self, ticket: Ticket) -> Pending {
        self.pending.remove(ticket as usize)
    }

    #[inline]
    fn file(&mut self, now: Time, label: Label, request: &Request) -> Ticket {
        self.pending.insert(Pending { label, issued: now, op: request.op, extent: request.extent() })
            as Ticket
    }
}
