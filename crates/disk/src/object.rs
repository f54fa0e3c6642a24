//! A remote store. Its requests are independent of one another. All times are nanoseconds.

use pfcsim_core::ParamKind::{Int, Real};
use pfcsim_core::{Component, Op, Param, Params, Time};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::SECTOR_BYTES;
use crate::service::Timing;
use crate::spread::{Latency, SPREAD};

pub(crate) const COMPONENT: Component = Component {
    name: "object",
    summary: "A remote store that serves many requests at once, each whole, and has no end; not validated",
    source: "",
    params: &[
        Param::new("latency_ms", Real(0.0, 1e6), "30", "mean time to a request's first byte"),
        Param::new("concurrency", Int(1, 65_536), "64", "requests in service at once"),
        Param::new("mb_per_s", Real(0.001, f64::INFINITY), "90", "bandwidth of each request"),
        Param::new("write_latency_ms", Real(0.0, 1e6), Param::AUTO, "for writes, if it is not latency_ms"),
        Param::new("spread", SPREAD, "1", "the 99th percentile of the latency over its mean"),
    ],
};

/// The most that Amazon S3 takes in one upload.
pub(crate) const MAX_REQUEST_BYTES: u64 = 5 << 30;

#[derive(Clone, Copy, Debug)]
pub(crate) struct ObjectModel {
    pub concurrency: usize,
    /// Indexed by `Op as usize`.
    latency: [Latency; 2],
    per_sector: f64,
}

impl ObjectModel {
    pub fn new(params: &Params) -> Self {
        let read_ms = params.real("latency_ms");
        let means = [read_ms, params.auto_real("write_latency_ms").unwrap_or(read_ms)];
        Self {
            concurrency: params.int("concurrency") as usize,
            latency: means.map(|ms| Latency::new(Time::from_ms(ms).ns(), params.real("spread"))),
            per_sector: SECTOR_BYTES as f64 * 1e3 / params.real("mb_per_s"),
        }
    }
}

pub(crate) struct ObjectStore {
    model: ObjectModel,
    random: Xoshiro256PlusPlus,
}

impl ObjectStore {
    pub fn new(model: ObjectModel, seed: u64) -> Self {
        Self { model, random: Xoshiro256PlusPlus::seed_from_u64(seed) }
    }

    pub fn serve(&mut self, op: Op, sectors: u32) -> Timing {
        let overhead = self.model.latency[op as usize].draw(&mut self.random);
        let transfer = (f64::from(sectors) * self.model.per_sector + 0.5) as u64;
        Timing { total: overhead + transfer, overhead, ..Timing::default() }
    }
}
