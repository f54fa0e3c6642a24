//! The three parts of a read's time that an explanation tells apart.

use crate::Breakdown;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Network,
    Queueing,
    /// At a drive, or at the device that a cache lies on.
    Service,
}

impl Part {
    pub const ALL: [Self; 3] = [Self::Network, Self::Queueing, Self::Service];

    pub fn name(self) -> &'static str {
        match self {
            Self::Network => "network",
            Self::Queueing => "queueing",
            Self::Service => "drive service",
        }
    }

    pub fn ms(self, time: &Breakdown) -> f64 {
        match self {
            Self::Network => time.network,
            Self::Queueing => time.queue,
            Self::Service => stages(time).iter().map(|(_, ms)| ms).sum(),
        }
    }
}

/// What [`Part::Service`] consists of.
pub(super) fn stages(time: &Breakdown) -> [(&'static str, f64); 3] {
    [
        ("per-request overhead", time.overhead),
        ("seek and rotation", time.seek + time.rotation),
        ("transfer", time.transfer),
    ]
}
