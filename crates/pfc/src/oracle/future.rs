//! The requests that reached the server in the rehearsal, and how far the measured run has come through them.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::{Block, Extent, Op};

/// The next use of a block that is never read again, or is written first.
pub(super) const NEVER: usize = usize::MAX;
/// Timing can change what the level above asks for. A request is looked for among so many of its client's next.
const WINDOW: usize = 8;
/// The very same request may have come so many of the client's own requests later.
const SLACK: u64 = 32;

#[derive(Clone, Copy)]
pub(super) struct Request {
    pub op: Op,
    pub extent: Extent,
    pub client: u32,
    /// How many requests had reached the client itself.
    pub progress: u64,
}

#[derive(Default)]
pub(super) struct Future {
    pub requests: Vec<Request>,
    /// For each request, how many blocks came before it.
    starts: Vec<usize>,
    /// For each block of each request, the next request that has it.
    later: Vec<usize>,
    /// For each block, the first request that has it and is not past.
    next: FxHashMap<Block, usize>,
    is_past: Vec<bool>,
    /// By client.
    pending: Vec<VecDeque<usize>>,
}

impl Future {
    pub fn new(requests: Vec<Request>, clients: u32) -> Self {
        let (mut starts, mut blocks, mut pending) = (Vec::new(), 0, vec![VecDeque::new(); clients as usize]);
        for (index, request) in requests.iter().enumerate() {
            starts.push(blocks);
            blocks += request.extent.len() as usize;
            pending[request.client as usize].push_back(index);
        }
        let (mut later, mut next) = (vec![NEVER; blocks], FxHashMap::default());
        for (index, request) in requests.iter().enumerate().rev() {
            for (block, later) in request.extent.blocks().zip(&mut later[starts[index]..]) {
                *later = next.insert(block, index).unwrap_or(NEVER);
            }
        }
        Self { is_past: vec![false; requests.len()], requests, starts, later, next, pending }
    }

    /// The index of the request that reads it next.
    pub fn next_use(&self, block: Block) -> usize {
        let is_read = |&index: &usize| self.requests.get(index).is_some_and(|request| request.op == Op::Read);
        self.next.get(&block).copied().filter(is_read).unwrap_or(NEVER)
    }

    /// Each block that has one, with its next use.
    pub fn next_uses(&self) -> impl Iterator<Item = (usize, Block)> {
        self.next.keys().map(|&block| (self.next_use(block), block)).filter(|entry| entry.0 != NEVER)
    }

    /// How many blocks are asked for from one request up to another.
    pub fn distance(&self, from: usize, to: usize) -> usize {
        self.starts.get(to).map_or(NEVER, |end| end.saturating_sub(self.starts[from]))
    }

    /// The requests that are past now that `actual` has come: its like and those before that, and those that had
    /// come before the client's `earlier_progress`.
    pub fn take_past(&mut self, actual: Request, earlier_progress: u64) -> Vec<usize> {
        let pending = &mut self.pending[actual.client as usize];
        let overdue =
            pending.iter().take_while(|&&index| self.requests[index].progress < earlier_progress).count();
        // A chance likeness further on must not carry the oracle away from the client.
        let is_alike = |&index: &usize| {
            let Request { op, extent, progress, .. } = self.requests[index];
            let slack = if extent == actual.extent { SLACK } else { 0 };
            op == actual.op && extent.overlaps(actual.extent) && progress <= actual.progress + slack
        };
        let through_like =
            pending.iter().take(overdue + WINDOW).position(is_alike).map_or(0, |place| place + 1);
        pending.drain(..overdue.max(through_like)).collect()
    }

    pub fn pass(&mut self, index: usize) {
        self.is_past[index] = true;
        for block in self.requests[index].extent.blocks() {
            let next = self.next.get_mut(&block).expect("every block has an entry");
            while self.is_past.get(*next) == Some(&true) {
                let place = block.id() - self.requests[*next].extent.start().id();
                *next = self.later[self.starts[*next] + place as usize];
            }
        }
    }
}
