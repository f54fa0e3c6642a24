//! The fixed facts of a mechanical drive. All times are nanoseconds.

use pfcsim_core::ParamKind::{Choice, Flag, Int, Real};
use pfcsim_core::{Op, Param, Params, Result, Unit};
use serde::Deserialize;
use toml::Spanned;

use super::geometry::{Geometry, GeometryTable};
use super::mechanics::{Mechanics, MechanicsTable};
use crate::SECTOR_BYTES;
use crate::source::{REQUIRED, Source};

pub(crate) const PARAMS: &[Param] = &[
    Param::new("rpm", Real(60.0, 1e6), REQUIRED, "revolutions a minute"),
    Param::new("bus_mb_per_s", Real(0.001, f64::INFINITY), REQUIRED, "speed of the link to the host"),
    Param::new("segments", Int(1, 1024), REQUIRED, "parts of the drive's cache, each one range of sectors"),
    Param::new("segment_sectors", Int(1, 1 << 24), REQUIRED, "size of a segment")
        .counting(Unit::Bytes(SECTOR_BYTES)),
    Param::new("read_cache", Flag, "true", "serve reads from the cache; without it, no read-ahead either"),
    Param::new(
        "read_ahead",
        Choice(&["off", "track", "segment"]),
        "track",
        "read on to the end of the track, or until the segment is full",
    ),
    Param::new("join_read_ahead", Flag, "true", "a read of the very sector being read ahead is a hit"),
    Param::new("write_back", Flag, "true", "a write is done once it is in the cache"),
    Param::new("join_writes", Flag, "true", "consecutive cached writes reach the media in one pass"),
    Param::new(
        "write_ranges",
        Int(1, 1024),
        "1",
        "separate ranges of cached writes, within one segment's size",
    ),
    Param::new("queue_depth", Int(1, 256), "1", "commands that the drive holds and reorders"),
    Param::new("planned", Int(0, 255), "1", "commands whose turn is fixed, after the one in service"),
    Param::new(
        "ageing",
        Real(0.0, 1e3),
        "0.02",
        "positioning time forgiven a command, as a share of its wait",
    ),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ControllerTable {
    read_hit_ms: OverheadTable,
    read_miss_ms: OverheadTable,
    write_back_ms: OverheadTable,
    write_through_ms: OverheadTable,
    #[serde(default)]
    read_ahead_evicts_request: bool,
    #[serde(default)]
    keeps_passing_sectors: bool,
    #[serde(default)]
    zero_latency_reads: bool,
    #[serde(default)]
    zero_latency_writes: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct OverheadTable {
    after_read: Spanned<f64>,
    after_write: Spanned<f64>,
}

/// The controller's time for a command, which depends on the command before.
#[derive(Clone, Copy, Debug)]
pub(super) struct Overhead([u64; 2]);

impl Overhead {
    fn new(source: Source, key: &str, table: &OverheadTable) -> Result<Self> {
        Ok(Self([source.nanoseconds(key, &table.after_read)?, source.nanoseconds(key, &table.after_write)?]))
    }

    #[inline]
    pub fn after(self, previous: Op) -> u64 {
        self.0[previous as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ReadAhead {
    Off,
    Track,
    Segment,
}

#[derive(Debug)]
pub(crate) struct HddModel {
    pub(super) geometry: Geometry,
    pub(super) mechanics: Mechanics,
    pub(super) bus_per_sector: u64,
    pub(super) read_hit: Overhead,
    pub(super) read_miss: Overhead,
    pub(super) write: Overhead,
    pub(super) segments: usize,
    pub(super) segment_sectors: u64,
    pub(super) read_cache: bool,
    pub(super) read_ahead: ReadAhead,
    pub(super) join_read_ahead: bool,
    pub(super) read_ahead_evicts_request: bool,
    pub(super) keeps_passing_sectors: bool,
    pub(super) zero_latency_reads: bool,
    pub(super) zero_latency_writes: bool,
    pub(super) write_back: bool,
    pub(super) join_writes: bool,
    pub(super) write_ranges: usize,
    pub queue_depth: usize,
    pub planned: usize,
    pub ageing: f64,
}

impl HddModel {
    pub fn new(
        source: Source,
        params: &Params,
        controller: &ControllerTable,
        mechanics: &MechanicsTable,
        geometry: &GeometryTable,
    ) -> Result<Self> {
        let (read_cache, write_back) = (params.flag("read_cache"), params.flag("write_back"));
        let back = Overhead::new(source, "write_back_ms", &controller.write_back_ms)?;
        let through = Overhead::new(source, "write_through_ms", &controller.write_through_ms)?;
        Ok(Self {
            geometry: Geometry::new(source, geometry, (60e9 / params.real("rpm")).round() as u64)?,
            mechanics: Mechanics::new(source, mechanics)?,
            bus_per_sector: (SECTOR_BYTES as f64 * 1e3 / params.real("bus_mb_per_s")).round() as u64,
            read_hit: Overhead::new(source, "read_hit_ms", &controller.read_hit_ms)?,
            read_miss: Overhead::new(source, "read_miss_ms", &controller.read_miss_ms)?,
            write: if write_back { back } else { through },
            segments: params.int("segments") as usize,
            segment_sectors: params.int("segment_sectors"),
            read_cache,
            read_ahead: match params.text("read_ahead") {
                "track" if read_cache => ReadAhead::Track,
                "segment" if read_cache => ReadAhead::Segment,
                _ => ReadAhead::Off,
            },
            join_read_ahead: params.flag("join_read_ahead"),
            read_ahead_evicts_request: controller.read_ahead_evicts_request,
            keeps_passing_sectors: controller.keeps_passing_sectors,
            zero_latency_reads: controller.zero_latency_reads,
            zero_latency_writes: controller.zero_latency_writes,
            write_back,
            join_writes: params.flag("join_writes"),
            write_ranges: params.int("write_ranges") as usize,
            queue_depth: params.int("queue_depth") as usize,
            planned: params.int("planned") as usize,
            ageing: params.real("ageing"),
        })
    }

    pub fn sectors(&self) -> u64 {
        self.geometry.sectors
    }

    /// How many writes of this size the cache can hold.
    pub fn cached_writes(&self, sectors: u64, sequential: bool) -> u64 {
        (self.segment_sectors / sectors).min(if sequential { u64::MAX } else { self.write_ranges as u64 })
    }

    /// The rate of a long read at the start of the drive, with its track switches.
    pub fn media_mb_per_s(&self) -> f64 {
        let first = self.geometry.track(0);
        let next = self.geometry.track(first.end.min(self.sectors() - 1));
        let time = self.geometry.revolution + next.angle(next.first);
        (first.end * SECTOR_BYTES) as f64 * 1e3 / time as f64
    }
}
