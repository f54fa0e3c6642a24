//! What fio measured, beside what the fitted model gives.

use pfcsim_core::{Result, Size};
use serde::Serialize;

use super::evidence::is_usable;
use crate::bench::{REQUESTS, measure};
use crate::{Measurement, StorageConfig};

/// Up to this many jobs, each is simulated just as `disk bench` would.
const FULL_POINTS: u64 = 14;

#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    /// The file and the job's name.
    pub job: String,
    pub rw: String,
    pub bs: u64,
    /// Over all the job's processes.
    pub iodepth: u64,
    /// Whether jobs of its kind take part in the fit.
    pub fitted: bool,
    pub measured: Figures,
    pub simulated: Figures,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Figures {
    pub iops: f64,
    /// Of the reads, if there are any. fio may have recorded none.
    pub p99_ms: Option<f64>,
}

impl Comparison {
    pub(super) fn of_all(config: &StorageConfig, measurements: &[Measurement]) -> Result<Vec<Self>> {
        let requests = REQUESTS * FULL_POINTS / FULL_POINTS.max(measurements.len() as u64);
        let compare = |point: &Measurement| {
            let mut sample = measure(config, &point.job, requests).map_err(|error| error.at(&point.place))?;
            Ok(Self {
                job: point.place.clone(),
                rw: point.job.pattern(),
                bs: point.job.bytes,
                iodepth: point.job.depth,
                fitted: is_usable(point),
                measured: Figures { iops: point.iops, p99_ms: point.percentiles_ms[3] },
                simulated: Figures { iops: sample.iops, p99_ms: Some(sample.quantile_ms(0.99)) },
            })
        };
        let mut points = measurements.iter().map(compare).collect::<Result<Vec<_>>>()?;
        points.sort_by_key(|point| (point.rw.clone(), point.bs, point.iodepth));
        Ok(points)
    }

    /// Such as `randread 4KiB`.
    pub fn workload(&self) -> String {
        format!("{} {}", self.rw, Size::Bytes(self.bs))
    }

    /// As a share of the measured figure.
    pub fn iops_error(&self) -> f64 {
        self.simulated.iops / self.measured.iops - 1.0
    }

    pub fn p99_error(&self) -> Option<f64> {
        Some(self.simulated.p99_ms? / self.measured.p99_ms? - 1.0)
    }

    pub const HEADER: [&str; 8] = ["job", "depth", "IOPS", "model", "error", "p99, ms", "model", "error"];

    /// The cells under [`HEADER`](Self::HEADER).
    pub fn row(&self) -> Vec<String> {
        let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".to_owned());
        let ms = |figures: Figures| or_dash(figures.p99_ms.map(|ms| format!("{ms:.3}")));
        let percent = |share: f64| format!("{:+.1}%", share * 100.0);
        vec![
            self.workload() + if self.fitted { "" } else { " (not fitted)" },
            self.iodepth.to_string(),
            format!("{:.0}", self.measured.iops),
            format!("{:.0}", self.simulated.iops),
            percent(self.iops_error()),
            ms(self.measured),
            ms(self.simulated),
            or_dash(self.p99_error().map(percent)),
        ]
    }
}
