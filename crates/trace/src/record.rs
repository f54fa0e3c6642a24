use pfcsim_core::{Op, Time};

pub(crate) const SECTOR: u64 = 512;
pub(crate) const MICROSECOND: u64 = 1_000;
pub(crate) const MILLISECOND: u64 = 1_000_000;
pub(crate) const SECOND: u64 = 1_000_000_000;

/// One request as its trace has it: in bytes, and on the trace's own clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    pub time: Time,
    /// The pause after the previous request's completion.
    pub think: Time,
    /// In bytes; in a trace of [ids](Shape::ids), the id.
    pub offset: u64,
    /// The file's length at that moment; 0 if unknown.
    pub file_bytes: u64,
    pub bytes: u32,
    pub volume: u32,
    pub process: u32,
    /// As in [`pfcsim_core::Request::open_file`].
    pub open_file: u32,
    pub op: Op,
    pub latency: Latency,
}

// Readers are bound by the bytes that they move, so a new field must fit in the padding.
const _: () = assert!(size_of::<Record>() == 56);

/// How long a request took when it was traced, if the trace tells. Exact to the nanosecond up to two years.
// Its code, in the seven bytes that a record had to spare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Latency([u8; 7]);

impl Latency {
    pub const UNKNOWN: Self = Self([0; 7]);

    #[inline]
    pub fn of(time: Time) -> Self {
        let [bytes @ .., _] = (time.ns().min((1 << 56) - 2) + 1).to_le_bytes();
        Self(bytes)
    }

    #[inline]
    pub fn get(self) -> Option<Time> {
        self.code().checked_sub(1).map(Time::from_ns)
    }

    /// Nanoseconds plus one; 0 if unknown.
    #[inline]
    pub(crate) fn code(self) -> u64 {
        let mut bytes = [0; 8];
        bytes[..7].copy_from_slice(&self.0);
        u64::from_le_bytes(bytes)
    }
}

impl Record {
    /// A record at time zero. A size too large to hold is kept too large, so that it is refused.
    #[inline]
    pub fn new(op: Op, volume: u32, offset: u64, bytes: u64) -> Self {
        let bytes = u32::try_from(bytes).unwrap_or(u32::MAX);
        Self {
            time: Time::ZERO,
            think: Time::ZERO,
            offset,
            file_bytes: 0,
            bytes,
            volume,
            process: 0,
            open_file: 0,
            op,
            latency: Latency::UNKNOWN,
        }
    }

    /// A read of the one block `id`, for a trace of [ids](Shape::ids).
    #[inline]
    pub fn of_id(id: u64) -> Self {
        Self::new(Op::Read, 0, id, 0)
    }

    /// The same record at `time`.
    #[inline]
    #[must_use]
    pub fn at(self, time: Time) -> Self {
        Self { time, ..self }
    }

    /// The same record with a measured latency, for a trace of [latencies](Shape::latencies).
    #[inline]
    #[must_use]
    pub fn taking(self, latency: Time) -> Self {
        Self { latency: Latency::of(latency), ..self }
    }

    #[inline]
    pub(crate) fn end(&self) -> u64 {
        self.offset.saturating_add(self.bytes.into())
    }
}

/// Sectors in bytes. Saturates, so that the check on addresses refuses what overflows.
#[inline]
pub(crate) fn sectors(count: u64) -> u64 {
    count.saturating_mul(SECTOR)
}

/// Which fields of its [`Record`]s a trace fills.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Each record is one block, and its `offset` is that block's id: any 64-bit number.
    pub ids: bool,
    pub times: bool,
    pub think_times: bool,
    pub volumes: bool,
    /// The volumes are files.
    pub files: bool,
    pub processes: bool,
    /// Some or all records have a measured latency.
    pub latencies: bool,
}

impl Shape {
    /// Offsets and sizes alone.
    pub const BYTES: Self = Self {
        ids: false,
        times: false,
        think_times: false,
        volumes: false,
        files: false,
        processes: false,
        latencies: false,
    };
    /// Block ids alone.
    pub const IDS: Self = Self { ids: true, ..Self::BYTES };
    /// Timed requests to volumes.
    pub const DEVICES: Self = Self { times: true, volumes: true, ..Self::BYTES };
    /// The requests of processes to files, with think times.
    pub const CALLS: Self =
        Self { think_times: true, volumes: true, files: true, processes: true, ..Self::BYTES };

    /// Clears the fields that a trace of this shape does not have.
    pub(crate) fn strip(self, record: Record) -> Record {
        Record {
            time: if self.times { record.time } else { Time::ZERO },
            think: if self.think_times { record.think } else { Time::ZERO },
            volume: if self.volumes && !self.ids { record.volume } else { 0 },
            process: if self.processes { record.process } else { 0 },
            open_file: if self.files { record.open_file } else { 0 },
            latency: if self.latencies { record.latency } else { Latency::UNKNOWN },
            ..record
        }
    }
}

/// Of Windows' clock.
pub(crate) const TICK: u64 = 100;

pub(crate) const TIME_UNITS: &[&str] = &["s", "ms", "us", "100ns", "ns"];
const TIME_UNITS_NS: [u64; 5] = [SECOND, MILLISECOND, MICROSECOND, TICK, 1];

/// One of [`TIME_UNITS`], in nanoseconds.
pub(crate) fn time_unit(name: &str) -> Option<u64> {
    TIME_UNITS.iter().position(|&unit| unit == name).map(|index| TIME_UNITS_NS[index])
}

/// The reverse of [`time_unit`].
pub(crate) fn time_unit_name(ns: u64) -> &'static str {
    TIME_UNITS[TIME_UNITS_NS.iter().position(|&unit| unit == ns).expect("one of the units")]
}
