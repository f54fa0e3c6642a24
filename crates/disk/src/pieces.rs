//! Which submitted I/O each drive request serves. Splitting gives an I/O several pieces, and merging gives
//! a request several.

use slab::Slab;

const NONE: u32 = u32::MAX;

/// The pieces of one request, linked in the order of their sectors.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chain {
    first: u32,
    last: u32,
}

struct Piece {
    token: u64,
    client: u32,
    next: u32,
    is_counted: bool,
    split: Option<Split>,
}

/// An I/O of more than one piece.
#[derive(Clone, Copy)]
pub(crate) struct Split(u32);

#[derive(Default)]
pub(crate) struct Pieces {
    pieces: Slab<Piece>,
    /// For each split I/O, how many of its pieces are not done.
    unfinished: Slab<u32>,
    /// Whether the statistics leave out the pieces that are added.
    pub leaves_out: bool,
}

impl Pieces {
    pub fn new_split(&mut self) -> Split {
        Split(self.unfinished.insert(0) as u32)
    }

    #[inline]
    pub fn add(&mut self, token: u64, client: u32, split: Option<Split>) -> Chain {
        if let Some(Split(key)) = split {
            self.unfinished[key as usize] += 1;
        }
        let piece = Piece { token, client, next: NONE, is_counted: !self.leaves_out, split };
        let key = self.pieces.insert(piece) as u32;
        Chain { first: key, last: key }
    }

    pub fn join(&mut self, front: Chain, back: Chain) -> Chain {
        self.pieces[front.last as usize].next = back.first;
        Chain { first: front.first, last: back.last }
    }

    /// Calls `each` with every piece's client, and with its token if it was the last of its I/O.
    /// Returns how many of the pieces are counted.
    #[inline]
    pub fn finish(&mut self, chain: Chain, mut each: impl FnMut(u32, Option<u64>)) -> u64 {
        let (mut key, mut counted) = (chain.first, 0);
        while key != NONE {
            let piece = self.pieces.remove(key as usize);
            let last = piece.split.is_none_or(|Split(split)| {
                self.unfinished[split as usize] -= 1;
                self.unfinished[split as usize] == 0 && self.unfinished.try_remove(split as usize).is_some()
            });
            each(piece.client, last.then_some(piece.token));
            counted += u64::from(piece.is_counted);
            key = piece.next;
        }
        counted
    }
}
