//! What the server has learned of whatever lies below it: a disk, several, or another server.

use pfcsim_core::Time;

use super::costs::CostModel;
use super::pauses::Pauses;

pub(super) struct Disk {
    pub model: CostModel,
    pub pauses: Pauses,
    /// How many requests can be in service at once.
    pub parallelism: usize,
}

impl Disk {
    pub fn new(parallelism: usize) -> Self {
        Self { model: CostModel::default(), pauses: Pauses::default(), parallelism }
    }

    /// For how long a prefetch of so many ms that starts `now` is expected to hold up readers.
    #[inline]
    pub fn delay_from(&self, now: Time, outstanding: usize) -> impl Fn(f32) -> f32 + use<> {
        let (outlook, contention) = (self.pauses.outlook(now), self.contention(outstanding));
        move |ms| contention * outlook.overrun(ms)
    }

    /// The same for one that starts once the current read is answered. It takes `alone` ms if no
    /// other request comes between, and else `crowded`.
    pub fn delay_by(&self, alone: f32, crowded: f32, outstanding: usize) -> f32 {
        let crowding = if outstanding < self.parallelism { self.pauses.crowding } else { 1.0 };
        let overrun = self.pauses.after(0.0).overrun(alone);
        self.contention(outstanding) * (crowding * crowded + (1.0 - crowding) * overrun)
    }

    /// The chance that one more request in service stands in another's way.
    #[inline]
    pub fn contention(&self, outstanding: usize) -> f32 {
        ((outstanding + 1) as f32 / self.parallelism as f32).min(1.0)
    }
}
