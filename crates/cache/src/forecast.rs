//! Loading ahead what the next few requests will touch.
//!
//! One access to a large cache is a chain of dependent loads from main memory. Requests are therefore
//! taken in steps, and while one step is served, each link of that chain is being loaded for a later
//! one. Results never depend on this: a wrong guess costs only time.

use pfcsim_core::{Block, Request};

use crate::{BlockTable, Slot};

/// Requests per step. Serving them takes about as long as a load from main memory.
const STEP: usize = 16;
/// A smaller table stays near the processor anyway.
const FEWEST_ENTRIES: usize = 4096;

/// What a table will probably say about the first blocks of one step's requests.
#[derive(Clone, Copy, Default)]
pub(crate) struct Forecast {
    /// Slot 0 where there is none, so that using these takes no branches.
    pub slots: [Slot; STEP],
    absent: [Block; STEP],
    absent_len: usize,
}

impl Forecast {
    /// Starts loading the entries of `blocks`, whose place in the index should be loaded already.
    #[inline(always)]
    pub fn of<V>(table: &BlockTable<V>, blocks: impl Iterator<Item = Block>) -> Self {
        let mut forecast = Self::default();
        for (slot, block) in forecast.slots.iter_mut().zip(blocks) {
            let (guess, found) = table.guess(block);
            *slot = std::hint::select_unpredictable(found, guess, Slot::default());
            table.warm_entry(*slot);
            forecast.absent[forecast.absent_len % STEP] = block;
            forecast.absent_len += usize::from(!found);
        }
        forecast
    }

    #[inline]
    pub fn absent(&self) -> &[Block] {
        &self.absent[..self.absent_len]
    }
}

/// Something that looks the blocks of requests up in a table.
pub(crate) trait Anticipating {
    type Value;

    fn table(&self) -> &BlockTable<Self::Value>;

    /// Starts loading what else the step after next will touch.
    fn anticipate(&mut self, _forecast: &Forecast) {}

    /// Serves requests, each with a guess at the slot of its first block.
    fn serve(&mut self, requests: &[Request], guesses: &[Slot]);

    /// Serves `requests` in steps.
    #[inline]
    fn serve_all(&mut self, requests: &[Request]) {
        let step = |index: usize| requests.chunks(STEP).nth(index).unwrap_or_default();
        let is_large = self.table().len() >= FEWEST_ENTRIES;
        let mut guesses = [[Slot::default(); STEP]; 4];
        for index in 0..requests.len().div_ceil(STEP) + 4 {
            if is_large {
                step(index).iter().for_each(|request| self.table().warm_home(request.start));
                if let near @ [_, ..] = step(index.wrapping_sub(2)) {
                    let forecast = Forecast::of(self.table(), near.iter().map(|request| request.start));
                    guesses[(index - 2) % 4] = forecast.slots;
                    self.anticipate(&forecast);
                }
            }
            self.serve(step(index.wrapping_sub(4)), &guesses[index % 4]);
        }
    }
}

/// Follows the misses of a cache into a table of ghosts, one step behind.
#[derive(Default)]
pub(crate) struct GhostForecast(Forecast);

impl GhostForecast {
    /// Starts on the misses of `forecast`, and returns what `ghosts` has on those of the step before.
    #[inline]
    pub fn advance<V>(&mut self, ghosts: &BlockTable<V>, forecast: &Forecast) -> Forecast {
        let own = Forecast::of(ghosts, self.0.absent().iter().copied());
        forecast.absent().iter().for_each(|&block| ghosts.warm_home(block));
        self.0 = *forecast;
        own
    }
}
