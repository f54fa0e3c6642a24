//! The write buffer, which drains to the flash page by page at the sustained rate.

use rustc_hash::FxHashMap;

use super::model::SsdModel;

#[derive(Default)]
pub(super) struct Buffer {
    empty_at: u64,
    /// Taken and not yet programmed. Only whole pages are.
    sectors: u64,
    next_program_at: u64,
    /// Pages go round the channels, wherever their addresses lie, as in a log.
    programs: u64,
    programmed_at: FxHashMap<u64, u64>,
}

impl Buffer {
    pub fn new(model: &SsdModel) -> Self {
        Self { empty_at: if model.starts_full { model.buffer } else { 0 }, ..Self::default() }
    }

    /// Takes a write that has crossed the link by `now`, and tells when there is room for all of it.
    #[inline]
    pub fn take(&mut self, model: &SsdModel, now: u64, sectors: u64) -> u64 {
        if model.program > 0 {
            self.catch_up(model, now);
            self.next_program_at = self.next_program_at.max(now);
            self.sectors += sectors;
        }
        self.empty_at = self.empty_at.max(now) + (sectors as f64 * model.drain_per_sector + 0.5) as u64;
        self.empty_at.saturating_sub(model.buffer)
    }

    /// When a read that comes `now` can have `channel`. It goes before the programs that have not begun.
    #[inline]
    pub fn readable_at(&mut self, model: &SsdModel, now: u64, channel: u64) -> u64 {
        self.catch_up(model, now);
        self.programmed_at.get(&channel).map_or(now, |&time| time.max(now))
    }

    #[inline]
    fn catch_up(&mut self, model: &SsdModel, now: u64) {
        while self.sectors >= model.page_sectors && self.next_program_at <= now {
            self.programmed_at.insert(self.programs % model.channels, self.next_program_at + model.program);
            self.programs += 1;
            self.sectors -= model.page_sectors;
            self.next_program_at += (model.page_sectors as f64 * model.drain_per_sector + 0.5) as u64;
        }
    }
}
