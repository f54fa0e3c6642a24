//! Telling which misses are of blocks that were never accessed before, as cheaply as the cases allow.

use pfcsim_cache::Miss;
use pfcsim_core::Request;
use pfcsim_trace::Footprint;

pub(super) enum FirstTouches {
    /// Nothing is prefetched, so every first touch misses, and their number is known.
    Known(u64),
    /// Nothing is prefetched, so the misses of any one cache include every first touch.
    AmongMisses(Footprint),
    /// A first touch can hit, so each reference of the current requests is marked.
    Marked { seen: Footprint, earlier_references: u64, is_first: Vec<bool> },
}

impl FirstTouches {
    pub fn new(prefetches: bool, footprint: Option<u64>) -> Self {
        match (prefetches, footprint) {
            (true, _) => Self::Marked { seen: Footprint::new(), earlier_references: 0, is_first: Vec::new() },
            (false, Some(footprint)) => Self::Known(footprint),
            (false, None) => Self::AmongMisses(Footprint::new()),
        }
    }

    /// Precedes the replay of `requests`.
    pub fn begin(&mut self, requests: &[Request]) {
        if let Self::Marked { seen, earlier_references, is_first } = self {
            *earlier_references += is_first.drain(..).len() as u64;
            requests.iter().for_each(|request| seen.preload(request.start));
            for request in requests {
                is_first.extend(request.extent().blocks().map(|block| seen.insert_block(block)));
            }
        }
    }

    /// Takes misses of the cache numbered `case`, and adds the first touches among them to `count`.
    pub fn note(&mut self, case: usize, misses: &[Miss], count: &mut u64) {
        match self {
            Self::AmongMisses(seen) if case == 0 => {
                misses.iter().for_each(|miss| seen.preload(miss.block));
                for miss in misses {
                    seen.insert_block(miss.block);
                }
            }
            Self::Marked { earlier_references, is_first, .. } => {
                let firsts =
                    misses.iter().filter(|miss| is_first[(miss.sequence - *earlier_references) as usize]);
                *count += firsts.count() as u64;
            }
            _ => {}
        }
    }

    /// At the end, the first touches that missed in a cache whose count is `noted`, and which has counted
    /// since the footprint was `earlier`.
    pub fn missed(&self, noted: u64, earlier: u64) -> u64 {
        if let Self::Marked { .. } = self { noted } else { self.footprint() - earlier }
    }

    pub fn footprint(&self) -> u64 {
        match self {
            Self::Known(footprint) => *footprint,
            Self::AmongMisses(seen) | Self::Marked { seen, .. } => seen.len(),
        }
    }
}
