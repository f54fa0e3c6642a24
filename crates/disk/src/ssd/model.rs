//! The fixed facts of a flash drive. All times are nanoseconds.

use pfcsim_core::ParamKind::{Int, Real};
use pfcsim_core::{Param, ParamKind, Params, Time, Unit};

use crate::SECTOR_BYTES;
use crate::source::REQUIRED;
use crate::spread::{Latency, SPREAD};

const RATE: ParamKind = Real(0.001, f64::INFINITY);
const MAX_CHANNELS: u64 = 4096;

pub(crate) const PARAMS: &[Param] = &[
    Param::new("capacity_gb", Real(0.001, 1e9), REQUIRED, "capacity, in 10^9 bytes")
        .counting(Unit::Bytes(1_000_000_000)),
    Param::new("channels", Int(1, MAX_CHANNELS), Param::AUTO, "flash units that work in parallel"),
    Param::new("page_sectors", Int(1, 1 << 20), "32", "consecutive sectors on one channel")
        .counting(Unit::Bytes(SECTOR_BYTES)),
    Param::new("queue_depth", Int(1, 65_536), Param::AUTO, "requests in service at once"),
    Param::new("read_us", Real(0.0, 1e6), REQUIRED, "mean time for a channel to read a page"),
    Param::new("write_us", Real(0.0, 1e6), REQUIRED, "mean time for a channel to take a page"),
    Param::new("read_mb_per_s", RATE, REQUIRED, "bandwidth for reads"),
    Param::new("write_mb_per_s", RATE, REQUIRED, "bandwidth for writes"),
    Param::new("read_iops", Real(1.0, f64::INFINITY), "inf", "most reads a second"),
    Param::new("write_iops", Real(1.0, f64::INFINITY), "inf", "most writes a second"),
    Param::new("read_spread", SPREAD, "1", "the 99th percentile of read_us over its mean"),
    Param::new("write_spread", SPREAD, "1", "the 99th percentile of write_us over its mean"),
    Param::new("read_contention_us", Real(0.0, 1e6), "0", "delay of a read for each other request under way"),
    Param::new("write_contention_us", Real(0.0, 1e6), "0", "the same for a write"),
    Param::new("write_channels", Int(0, MAX_CHANNELS), "0", "channels for writes alone; with 0 they share"),
    Param::new("buffer_mb", Real(0.0, 1e7), "0", "writes that can wait for the sustained rate")
        .counting(Unit::Bytes(1_000_000)),
    Param::new("sustained_mb_per_s", RATE, "inf", "rate at which the write buffer drains"),
    Param::new("program_us", Real(0.0, 1e6), "0", "time for which a drained page keeps reads from a channel"),
];

#[derive(Clone, Copy, Debug)]
pub(crate) struct SsdModel {
    pub sectors: u64,
    pub queue_depth: usize,
    /// Whether the write buffer is full at time 0.
    pub starts_full: bool,
    pub(super) channels: u64,
    pub(super) write_channels: u64,
    pub(super) page_sectors: u64,
    pub(super) read: Speed,
    pub(super) write: Speed,
    pub(super) drain_per_sector: f64,
    /// How long a full buffer takes to drain.
    pub(super) buffer: u64,
    pub(super) program: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Speed {
    pub latency: Latency,
    pub per_sector: f64,
    /// From the start of this request to that of the next, at least.
    pub interval: u64,
    pub contention: u64,
}

impl SsdModel {
    pub fn new(params: &Params) -> Self {
        let nanoseconds = |name: &str| Time::from_ms(params.real(name) / 1e3).ns();
        let per_sector = |name: &str| SECTOR_BYTES as f64 * 1e3 / params.real(name);
        let speed = |op: &str| Speed {
            latency: Latency::new(nanoseconds(&format!("{op}_us")), params.real(&format!("{op}_spread"))),
            per_sector: per_sector(&format!("{op}_mb_per_s")),
            interval: (1e9 / params.real(&format!("{op}_iops"))).round() as u64,
            contention: nanoseconds(&format!("{op}_contention_us")),
        };
        let channels = params.auto_int("channels").unwrap_or_else(|| enough_channels(params));
        Self {
            sectors: (params.real("capacity_gb") * 1e9) as u64 / SECTOR_BYTES,
            queue_depth: params.auto_int("queue_depth").unwrap_or(channels.max(32)) as usize,
            starts_full: false,
            channels,
            write_channels: params.int("write_channels"),
            page_sectors: params.int("page_sectors"),
            read: speed("read"),
            write: speed("write"),
            drain_per_sector: per_sector("sustained_mb_per_s"),
            buffer: (params.real("buffer_mb") * 1e9 / params.real("sustained_mb_per_s")).min(1e18) as u64,
            program: nanoseconds("program_us"),
        }
    }
}

/// Four times what the stated rates keep busy, since random requests collide and must still reach them.
fn enough_channels(params: &Params) -> u64 {
    let page_bytes = (params.int("page_sectors") * SECTOR_BYTES) as f64;
    let busy = ["read", "write"].map(|op| {
        let value = |name: &str| params.real(&format!("{op}_{name}"));
        let rates = [value("iops"), value("mb_per_s") * 1e6 / page_bytes];
        rates.into_iter().filter(|rate| rate.is_finite()).fold(0.0, f64::max) * value("us") / 1e6
    });
    ((4.0 * busy[0].max(busy[1])).ceil() as u64).clamp(8, MAX_CHANNELS)
}
