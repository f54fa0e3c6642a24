//! The I/O under way at an array with parity, where a write may first have to read.

use pfcsim_core::Time;
use slab::Slab;

use crate::drives::{Completion, Drives, Part};
use crate::raid::Update;

/// Some parts of an I/O that are at the drives, and the writes that wait for them.
struct Step {
    io: usize,
    client: u32,
    then: Vec<Part>,
}

#[derive(Default)]
pub(crate) struct Updates {
    /// Each one's token, and how many of its steps are under way.
    ios: Slab<(u64, usize)>,
    steps: Slab<Step>,
}

impl Updates {
    /// Starts an I/O that is done when all `updates` are. A read is an update that writes nothing.
    pub fn submit(
        &mut self,
        now: Time,
        drives: &mut Drives,
        updates: Vec<Update>,
        token: u64,
        client: u32,
        apart: bool,
    ) {
        let io = self.ios.insert((token, updates.len()));
        for Update { reads, writes } in updates {
            let (first, then) = if reads.is_empty() { (writes, reads) } else { (reads, writes) };
            let step = self.steps.insert(Step { io, client, then });
            drives.submit(now, in_pieces(first, drives.max_request_blocks), step as u64, client, apart);
        }
    }

    /// Takes a completion from the drives, and returns that of its I/O if it was the last.
    pub fn finish(&mut self, now: Time, drives: &mut Drives, done: Completion) -> Option<Completion> {
        let step = &mut self.steps[done.token as usize];
        if !step.then.is_empty() {
            let writes = in_pieces(std::mem::take(&mut step.then), drives.max_request_blocks);
            drives.submit(now, writes, done.token, step.client, false);
            return None;
        }
        let io = self.steps.remove(done.token as usize).io;
        self.ios[io].1 -= 1;
        (self.ios[io].1 == 0).then(|| Completion { token: self.ios.remove(io).0, ..done })
    }
}

fn in_pieces(parts: Vec<Part>, most: u32) -> impl Iterator<Item = Part> {
    parts.into_iter().flat_map(move |part| {
        let piece = move |done: u32| Part {
            block: part.block + u64::from(done),
            blocks: most.min(part.blocks - done),
            ..part
        };
        (0..part.blocks).step_by(most as usize).map(piece)
    })
}
