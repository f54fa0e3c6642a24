//! What travels between the levels.

use pfcsim_cache::FetchId;
use pfcsim_core::{Block, Extent, Op, Time};
use pfcsim_disk::Io;

use super::latency::Path;
use super::write_order::Entry;

/// What a level asks of the one below, and whom to tell when it is done.
#[derive(Clone, Copy)]
pub(super) enum Command {
    /// With [`Fetch::apart`](pfcsim_cache::Fetch::apart).
    Fetch(FetchId, bool),
    /// For a client, the application's ticket; for a server, the message that it is passing on.
    Write(u32),
    WriteBack,
    Demote,
}

impl Command {
    pub fn op(self) -> Op {
        if matches!(self, Self::Fetch(..)) { Op::Read } else { Op::Write }
    }
}

/// A command that has gone to a server or to the drives.
#[derive(Clone, Copy)]
pub(super) struct Sent {
    pub command: Command,
    /// The client on whose behalf it was sent.
    pub client: u32,
    pub extent: Extent,
    pub at: Time,
    /// Its place among the writes to its receiver, until that has it.
    pub order: Option<Entry>,
    /// Whether its sender had ended its warm-up.
    pub is_measured: bool,
}

impl Sent {
    /// As the drives take it.
    #[inline]
    pub fn io(&self, token: usize) -> Io {
        let (Self { command, client, extent, .. }, token) = (*self, token as u64);
        Io { op: command.op(), extent, token, client, apart: matches!(command, Command::Fetch(_, true)) }
    }
}

/// A command on its way to a server, at it, or on its way back.
#[derive(Clone, Copy)]
pub(super) struct Message {
    pub sent: Sent,
    /// The first of its blocks as the sender calls it, which may know files where the receiver does not.
    pub start_above: Block,
    /// The receiving tier: 0 for L2.
    pub tier: u32,
    pub volume_blocks: u64,
    pub arrived: Time,
    pub bypass: u32,
    pub readmore: u32,
    pub evict_delivered: bool,
    pub evict_above: bool,
    pub path: Path,
}

impl Message {
    /// Which of the caches above its tier has sent it.
    #[inline]
    pub fn sender(&self) -> u32 {
        if self.tier == 0 { self.sent.client } else { 0 }
    }
}
