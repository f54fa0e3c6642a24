use pfcsim_core::{Op, Time};

use crate::hdd::Hdd;
use crate::model::Kind;
use crate::service::Timing;
use crate::ssd::Ssd;
use crate::{DriveModel, Service};

/// Devices count in plain integers. Their clocks stop here, after 292 years, so that no sum overflows.
const END_OF_TIME_NS: u64 = 1 << 63;

/// One drive, with no queue before it.
pub struct Drive {
    number: u32,
    device: Device,
}

enum Device {
    Fixed(Time),
    Hdd(Hdd),
    Ssd(Ssd),
}

impl Drive {
    /// An idle drive with an empty cache. `number` goes into each [`Service`].
    pub fn new(model: &DriveModel, number: u32) -> Self {
        let device = match model.kind() {
            Kind::Fixed(time) => Device::Fixed(*time),
            Kind::Hdd(model) => Device::Hdd(Hdd::new(model.clone())),
            Kind::Ssd(model) => Device::Ssd(Ssd::new(*model)),
        };
        Self { number, device }
    }

    /// Starts a request and tells how it will go. The request must hold at least one sector and lie on
    /// the drive, and fewer than [`DriveModel::queue_depth`] others may still be in service.
    #[inline]
    pub fn serve(&mut self, now: Time, op: Op, sector: u64, sectors: u32) -> Service {
        let clock = now.ns().min(END_OF_TIME_NS);
        let range = sector..sector + u64::from(sectors);
        let timing = match &mut self.device {
            Device::Fixed(time) => Timing { total: time.ns(), ..Timing::default() },
            Device::Hdd(hdd) => hdd.serve(clock, op, range),
            Device::Ssd(ssd) => ssd.serve(clock, op, range),
        };
        let Timing { total, overhead, wait, seek, rotation, cache_hit } = timing;
        Service {
            drive: self.number,
            op,
            sector,
            sectors,
            cache_hit,
            started: now,
            overhead: Time::from_ns(overhead),
            wait: Time::from_ns(wait),
            seek: Time::from_ns(seek),
            rotation: Time::from_ns(rotation),
            transfer: Time::from_ns(total - overhead - wait - seek - rotation),
        }
    }
}
