//! Makes a hard drive's tables from a few figures: its size, its speed and its mean seek.

use std::fmt::Write;

use super::values::Values;
use crate::SECTOR_BYTES;
use crate::hdd::PARAMS;

const ZONES: u64 = 8;
const SURFACES: u64 = 4;
/// To the next track or surface.
const SWITCH_MS: f64 = 0.9;
/// What a full stroke adds to the shortest seek on a typical drive of 7,200 rpm.
pub(super) const STROKE_MS: f64 = 15.1;
/// The mean of [`seek_shape`] between two random places.
pub(super) const MEAN_SHAPE: f64 = 0.47;

/// From 0 to 1 over a stroke: the arm accelerates on short seeks, and coasts on long ones.
pub(super) fn seek_shape(share: f64) -> f64 {
    0.684 * share.sqrt() + 0.316 * share
}

pub(super) struct Platters {
    /// The `[controller]` table, which is not fitted.
    pub controller: String,
    /// The share of the cylinders that the measurements covered.
    pub covered: f64,
}

impl Platters {
    /// `covered` is a share of the capacity.
    pub fn new(controller: String, covered: f64) -> Self {
        // Tracks shrink evenly to half their length, so the outer cylinders hold more than their share.
        Self { controller, covered: (2.0 - 2.0 * (1.0 - 0.75 * covered).sqrt()).clamp(1e-6, 1.0) }
    }

    pub fn write(&self, values: &Values) -> String {
        let (revolution_ms, settle_ms) = (60e3 / values.number("rpm"), values.number("write_settle_ms"));
        let skew = ((SWITCH_MS + settle_ms + 0.02) / revolution_ms).min(0.9);
        let track_bytes = values.number("media_mb_per_s") * 1e3 * revolution_ms * (1.0 + skew);
        let outer = (track_bytes / SECTOR_BYTES as f64).clamp(16.0, 32_768.0) as u64;
        let tracks: Vec<u64> = (0..ZONES).map(|zone| outer - outer * zone / (2 * (ZONES - 1))).collect();
        let sectors = (values.number("capacity_gb") * 1e9) as u64 / SECTOR_BYTES;
        let width = sectors.div_ceil(SURFACES * tracks.iter().sum::<u64>()).clamp(2, (1 << 23) / ZONES);
        let sectors = sectors.min(width * SURFACES * tracks.iter().sum::<u64>());

        let note = |name: &str| format!("{name} = {} ({})", values[name].value, values[name].origin());
        let mut text = format!(
            "kind = \"hdd\"\n\n{}\n[controller] # assumed\n{}\n[mechanics]\nhead_switch_ms = {SWITCH_MS} # assumed\n\
             write_settle_ms = {settle_ms:?} # {}\n\
             # From {}, of which the share {} grows\n# with distance. That holds over the {:.1}% of the cylinders \
             that fio covered. Longer seeks are assumed.\nseek_ms = [\n{}]\n\n\
             # From {} and {} at the edge. The zones are assumed.\n\
             [geometry]\nsectors = {sectors}\nsurfaces = {SURFACES}\nzones = [\n",
            values.table(PARAMS),
            self.controller,
            values["write_settle_ms"].origin(),
            note("mean_seek_ms"),
            note("travel_share"),
            self.covered * 100.0,
            self.seeks(values, width * ZONES),
            note("capacity_gb"),
            note("media_mb_per_s"),
        );
        for (zone, slots) in (0..).zip(tracks) {
            let (first, last, skew) =
                (zone * width, (zone + 1) * width - 1, (slots as f64 * skew).ceil() as u64);
            let skew = skew.min(slots - 1);
            let _ = writeln!(
                text,
                "  {{ cylinders = [{first}, {last}], sectors_per_track = {slots}, head_skew = {skew}, cylinder_skew = {skew} }},"
            );
        }
        text + "]\n"
    }

    fn seeks(&self, values: &Values, cylinders: u64) -> String {
        let (mean, travel) = (values.number("mean_seek_ms"), values.number("travel_share"));
        let stroke = STROKE_MS * 7200.0 / values.number("rpm");
        let time = |share: f64| {
            let beyond = stroke * (seek_shape(share) - seek_shape(self.covered)).max(0.0);
            mean * (1.0 - travel + travel * seek_shape((share / self.covered).min(1.0)) / MEAN_SHAPE) + beyond
        };
        let within = [0.001, 0.01, 0.04, 0.1, 0.2, 0.4, 0.7, 1.0].map(|part| part * self.covered);
        let beyond = [0.03, 0.1, 0.3, 0.6, 1.0].map(|part| self.covered + part * (1.0 - self.covered));
        // A stream steps to the next track sooner than any random seek settles.
        let (mut text, mut last) = (format!("  [1, {:.3}],\n", time(0.0).min(SWITCH_MS)), 1);
        for share in within.into_iter().chain(beyond) {
            let distance = (share * cylinders as f64) as u64;
            if distance > last {
                let _ = writeln!(text, "  [{distance}, {:.3}],", time(share).min(1000.0));
                last = distance;
            }
        }
        text
    }
}
