use pfcsim_core::{Op, Time};

/// One request as a drive served it. The five parts add up exactly to the time that it took.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Service {
    pub drive: u32,
    pub op: Op,
    pub sector: u64,
    pub sectors: u32,
    /// A read that began in the drive's own cache.
    pub cache_hit: bool,
    pub started: Time,
    /// The controller's time; for an SSD or an object store, the latency.
    pub overhead: Time,
    /// Behind other work inside the drive: other commands, a background flush, or an SSD's busy parts.
    pub wait: Time,
    pub seek: Time,
    pub rotation: Time,
    /// Media and bus, with any track switches and lost revolutions on the way.
    pub transfer: Time,
}

impl Service {
    #[inline]
    pub fn duration(&self) -> Time {
        self.overhead + self.wait + self.seek + self.rotation + self.transfer
    }

    #[inline]
    pub fn finished(&self) -> Time {
        self.started + self.duration()
    }
}

/// What a device reports of one request, in nanoseconds. What the parts leave of `total` is transfer.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Timing {
    pub total: u64,
    pub overhead: u64,
    pub wait: u64,
    pub seek: u64,
    pub rotation: u64,
    pub cache_hit: bool,
}
