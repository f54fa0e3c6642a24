use pfcsim_core::{Op, Time};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::hdd::Hdd;
use crate::model::Kind;
use crate::object::ObjectStore;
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
    Object(ObjectStore),
}

impl Drive {
    /// An idle drive with an empty cache. `number` goes into each [`Service`].
    pub fn new(model: &DriveModel, number: u32) -> Self {
        // No two drives of an array, and nothing else with the scenario's seed, draw the same numbers.
        let seed = xxh3_64_with_seed(&number.to_le_bytes(), model.seed());
        let device = match model.kind() {
            Kind::Fixed(time) => Device::Fixed(*time),
            Kind::Hdd(model) => Device::Hdd(Hdd::new(model.clone())),
            Kind::Ssd(model) => Device::Ssd(Ssd::new(*model, seed)),
            Kind::Object(model) => Device::Object(ObjectStore::new(*model, seed)),
        };
        Self { number, device }
    }

    /// A hard drive as it is at `now`, with that time on its own clock.
    pub(crate) fn hdd_at(&mut self, now: Time) -> Option<(&Hdd, u64)> {
        let Device::Hdd(hdd) = &mut self.device else { return None };
        let clock = now.ns().min(END_OF_TIME_NS);
        hdd.catch_up(clock);
        Some((hdd, clock))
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
            Device::Object(store) => store.serve(op, sectors),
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
