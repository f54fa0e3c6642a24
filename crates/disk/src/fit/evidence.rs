//! Which measurements bear on what.

use pfcsim_core::Op;

use crate::{Measurement, Span, StorageConfig};

/// From this size on, a request's time tells about bandwidth.
const LARGE_BYTES: u64 = 32 << 10;
/// No hard drive positions faster than this, in seconds, and no SSD is as slow.
const LEAST_POSITIONING: f64 = 1.5e-3;
/// A slow hard drive's transfer rate, in bytes a second.
const SLOW_MEDIA: f64 = 100e6;

pub(super) struct Evidence<'a> {
    /// By size and then depth.
    pub points: Vec<&'a Measurement>,
    pub config: &'a StorageConfig,
    /// The array's capacity over one drive's.
    pub data_drives: f64,
}

pub(super) fn is_large(point: &Measurement) -> bool {
    point.job.bytes >= LARGE_BYTES
}

/// Small sequential requests measure the host's merging more than the drive.
pub(super) fn is_usable(point: &Measurement) -> bool {
    !point.job.sequential || is_large(point)
}

pub(super) fn bytes_per_s(point: &Measurement) -> f64 {
    point.iops * point.job.bytes as f64
}

pub(super) fn most(points: &[&Measurement], value: impl Fn(&Measurement) -> f64) -> f64 {
    points.iter().map(|point| value(point)).fold(0.0, f64::max)
}

impl<'a> Evidence<'a> {
    pub fn select(&self, wanted: impl Fn(&Measurement) -> bool) -> Vec<&'a Measurement> {
        self.points.iter().copied().filter(|point| wanted(point)).collect()
    }

    pub fn mixed(&self) -> Vec<&'a Measurement> {
        self.select(|point| point.job.read_share > 0.0 && point.job.read_share < 1.0)
    }

    /// The jobs that do only `op`; failing those, the mixed ones.
    pub fn of(&self, op: Op) -> Vec<&'a Measurement> {
        let pure = self.select(|point| point.job.read_share == f64::from(op == Op::Read));
        if pure.is_empty() { self.mixed() } else { pure }
    }

    /// The random ones of those, and of these only the small ones if there are any.
    pub fn random(&self, op: Op) -> Vec<&'a Measurement> {
        let mut points = self.of(op);
        points.retain(|point| !point.job.sequential);
        if !points.iter().all(|point| is_large(point)) {
            points.retain(|point| !is_large(point));
        }
        points.sort_by_key(|point| point.job.depth);
        points
    }

    /// How many seconds one drive took for each request, if it served one at a time.
    pub fn time_per_request(&self, point: &Measurement) -> f64 {
        point.job.depth.min(self.config.drives.into()) as f64 / point.iops
    }

    /// Whether random requests wait for an arm; `None` if there are none. Reads tell best, as no cache hides them.
    pub fn is_mechanical(&self) -> Option<bool> {
        let point = *self.random(Op::Read).first().or(self.random(Op::Write).first())?;
        // A throttled volume has a hard drive's rate, but at depth 1 most of its requests are quick.
        let median = point.percentiles_ms[1].map_or(f64::INFINITY, |ms| ms / 1e3);
        let time = self.time_per_request(point).min(median);
        Some(time - point.job.bytes as f64 / SLOW_MEDIA > LEAST_POSITIONING)
    }

    /// The most bytes of one drive that a job's `size` covers.
    pub fn bytes_covered(&self) -> f64 {
        most(&self.points, |point| match point.job.span {
            Span::Bytes(bytes) => bytes as f64 / self.data_drives,
            Span::Share(_) => 0.0,
        })
    }
}
