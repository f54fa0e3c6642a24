//! Replays requests with known service times against a drive model, and measures how far the two part.

mod distance;
mod file;

use std::path::Path;

use pfcsim_core::{Op, Result, Spec, Time, text};
use serde::Serialize;

use self::distance::{demerit, mean, rms_difference, sorted};
use self::file::Recording;
pub use self::file::Reference;
use crate::{Drive, DriveModel};

/// The result of [`replay`]. It serialises to the JSON of `pfcsim disk replay`.
#[derive(Clone, Debug, Serialize)]
pub struct Replay {
    pub schema: u32,
    pub requests: usize,
    pub mean_ms: f64,
    /// Of the file's service times, whether a real drive or DiskSim gave them.
    pub measured_mean_ms: f64,
    /// The root mean square of the horizontal gap between the two distributions of service time,
    /// in bins about 1% wide, as DiskSim reports it.
    pub demerit_ms: f64,
    pub per_request_rms_ms: f64,
    /// The demerit taken from the sorted samples, without bins.
    pub unbinned_demerit_ms: f64,
    pub reads: usize,
    pub writes: usize,
    pub reference: Reference,
    /// The model with every effective parameter.
    pub disk: String,
    pub percentiles: Vec<Percentile>,
    /// The settings, as `key=value`, that were taken from the model's `[measured_with]` table.
    #[serde(skip)]
    pub measurement_settings: Vec<String>,
    /// The model's service time for each request, in the file's order.
    #[serde(skip)]
    pub service_ms: Vec<f64>,
}

/// The service time that `percent` of the requests do not exceed.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Percentile {
    pub percent: usize,
    pub ms: f64,
    pub measured_ms: f64,
}

/// Replays a DiskSim validation trace, or a CSV file of DiskSim's results, one request at a time.
///
/// For a validation trace the model starts from the settings that its drive was measured with.
pub fn replay(path: &Path, disk: &Spec) -> Result<Replay> {
    let everyday = DriveModel::resolve(disk)?;
    let recording = Recording::parse(&path.display().to_string(), &text::read(path)?, everyday.sectors())?;
    let model = match recording.reference {
        Reference::Measured => DriveModel::resolve_as_measured(disk)?,
        Reference::Disksim => everyday.clone(),
    };
    let (spec, everyday) = (model.spec(), everyday.spec());
    let changed = spec.params.iter().filter(|setting| !everyday.params.contains(setting));

    let mut drive = Drive::new(&model, 0);
    let mut now = Time::ZERO;
    let (mut simulated, mut measured) = (Vec::new(), Vec::new());
    for request in &recording.requests {
        let service = drive.serve(now + request.pause_before, request.op, request.sector, request.sectors);
        now = service.finished();
        simulated.push(service.duration().ms());
        measured.push(request.service_ms);
    }

    let (sorted_simulated, sorted_measured) = (sorted(&simulated), sorted(&measured));
    let requests = simulated.len();
    let percentile = |percent: usize| {
        let rank = (requests * percent).div_ceil(100) - 1;
        Percentile { percent, ms: sorted_simulated[rank], measured_ms: sorted_measured[rank] }
    };
    let reads = recording.requests.iter().filter(|request| request.op == Op::Read).count();
    Ok(Replay {
        schema: 1,
        requests,
        mean_ms: mean(&simulated),
        measured_mean_ms: mean(&measured),
        demerit_ms: demerit(&sorted_simulated, &sorted_measured),
        unbinned_demerit_ms: rms_difference(&sorted_simulated, &sorted_measured),
        per_request_rms_ms: rms_difference(&simulated, &measured),
        reads,
        writes: requests - reads,
        reference: recording.reference,
        disk: spec.to_string(),
        percentiles: [5, 25, 50, 75, 95, 99].map(percentile).into(),
        measurement_settings: changed.map(|(key, value)| format!("{key}={value}")).collect(),
        service_ms: simulated,
    })
}
