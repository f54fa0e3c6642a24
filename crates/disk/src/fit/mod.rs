//! Fits a drive model to fio's measurements, by simulating their jobs on it.

mod comparison;
mod evidence;
mod hdd;
mod platters;
mod search;
mod simplex;
mod ssd;
mod values;

use pfcsim_core::output::FileKind;
use pfcsim_core::{Error, Op, Result, Spec};
use serde::Serialize;

pub use self::comparison::{Comparison, Figures};
use self::evidence::{Evidence, is_large, is_usable, most};
pub use self::values::FittedValue;
use self::values::Values;
use crate::model::Kind;
use crate::{DriveModel, Measurement, Placement, SECTOR_BYTES, Storage, StorageConfig};

const FIRST_WORDS: &str = "# Fitted by `pfcsim disk fit`";
/// What a fit writes.
pub const MODEL_FILE: FileKind =
    FileKind { name: "fitted model", starts: |head| head.starts_with(FIRST_WORDS) };
/// No queue makes one arm this many times faster.
const MOST_GAIN_OF_AN_ARM: f64 = 4.0;
/// The error in IOPS above which a fit warns.
const POOR_FIT: f64 = 0.15;

pub struct FitSettings {
    /// The array that was measured. Its model is replaced, and its block is a sector.
    pub config: StorageConfig,
    /// Gives the kind, and what the measurements do not decide.
    pub like: Option<DriveModel>,
    /// Of one drive, in bytes. fio does not record it.
    pub capacity: Option<u64>,
}

/// The result of [`fit`]. It serialises to the JSON of `pfcsim disk fit`.
#[derive(Clone, Debug, Serialize)]
pub struct Fit {
    pub schema: u32,
    /// `hdd` or `ssd`.
    pub kind: &'static str,
    pub parameters: Vec<FittedValue>,
    pub points: Vec<Comparison>,
    /// Over the fitted points, as shares.
    pub mean_iops_error: f64,
    pub median_p99_error: Option<f64>,
    pub notices: Vec<String>,
    /// The model's file.
    #[serde(skip)]
    pub text: String,
}

pub fn fit(measurements: &[Measurement], settings: &FitSettings) -> Result<Fit> {
    let mut points: Vec<_> = measurements.iter().filter(|point| is_usable(point)).collect();
    if points.is_empty() {
        return Err(Error::data(
            "small sequential requests say little of a drive; add jobs with `rw=randread`",
        ));
    }
    points.sort_by_key(|point| (point.job.bytes, point.job.depth));
    let evidence = Evidence { points, config: &settings.config, data_drives: data_drives(&settings.config)? };
    let mut notices = gaps(&evidence);
    let like = match &settings.like {
        Some(like) => checked_likeness(&evidence, like)?,
        None => DriveModel::resolve(&Spec::named(generic_model(&evidence, &mut notices)?))?,
    };

    let mut values = Values::like(&like);
    let like_gb = (like.sectors().unwrap_or_default() * SECTOR_BYTES) as f64 / 1e9;
    let capacity_gb = capacity_gb(&evidence, settings.capacity, like_gb)?;
    values.set_text("capacity_gb", capacity_gb);
    let (kind, body) = if let Kind::Hdd(model) = like.kind() {
        // Denser platters have more tracks and longer ones, in like measure.
        let density =
            if settings.like.is_none() { (capacity_gb / like_gb).sqrt().clamp(0.3, 1.2) } else { 1.0 };
        values.set("media_mb_per_s", model.media_mb_per_s() * density);
        let platters = hdd::platters(&evidence, &like, &values);
        values = hdd::fit(&evidence, &platters, values, settings.like.is_none())?;
        ("hdd", platters.write(&values))
    } else {
        if settings.like.is_none() {
            ssd::assume(&evidence, &mut values);
        }
        values = ssd::fit(&evidence, values)?;
        ("ssd", ssd::write(&values))
    };

    let points = Comparison::of_all(&search::with_model(&settings.config, body.clone())?, measurements)?;
    let (mean_iops_error, median_p99_error) = errors(&points);
    if mean_iops_error > POOR_FIT {
        notices.push("the model fits poorly: check that all jobs ran on one idle device, and give the flags of any array".into());
    }
    let text = header(kind, &points) + &body;
    Ok(Fit {
        schema: 1,
        kind,
        parameters: values.0,
        points,
        mean_iops_error,
        median_p99_error,
        notices,
        text,
    })
}

impl Fit {
    /// One sentence on how near the model came.
    pub fn verdict(&self) -> String {
        let tail =
            self.median_p99_error.map(|error| format!(", and the median error in p99 {:.1}%", error * 100.0));
        let (iops, tail) = (self.mean_iops_error * 100.0, tail.unwrap_or_default());
        format!("On the jobs that it was fitted to, the model's mean error in IOPS is {iops:.1}%{tail}.")
    }
}

fn data_drives(config: &StorageConfig) -> Result<f64> {
    if config.placement == Placement::PerVolume {
        return Ok(config.drives.into());
    }
    let drive_bytes = config.model.sectors().unwrap_or(1) * SECTOR_BYTES;
    Ok((Storage::new(config, &[])?.capacity_blocks() as f64 * config.block_bytes as f64 / drive_bytes as f64)
        .round())
}

fn capacity_gb(evidence: &Evidence, given: Option<u64>, like_gb: f64) -> Result<f64> {
    let covered_gb = evidence.bytes_covered() / 1e9;
    match given.map(|bytes| bytes as f64 / 1e9) {
        Some(gb) if !(0.01..=1e6).contains(&gb) => {
            Err(Error::usage("`capacity` must be from 10MB to 1000TB"))
        }
        Some(gb) if gb < covered_gb => Err(Error::usage(format_args!(
            "`capacity` is less than the {covered_gb:.1} GB of each drive that fio covered"
        ))),
        Some(gb) => Ok(gb),
        None if covered_gb < like_gb => Ok(like_gb),
        None => Ok((covered_gb + 1.0).ceil()),
    }
}

fn checked_likeness(evidence: &Evidence, like: &DriveModel) -> Result<DriveModel> {
    let cause = match (like.kind(), evidence.is_mechanical()) {
        (Kind::Hdd(_), Some(false)) => "is a hard drive, and no arm is as quick as these measurements",
        (Kind::Hdd(_) | Kind::Ssd(_), _) => return Ok(like.clone()),
        _ => "is neither a hard drive nor an SSD",
    };
    Err(Error::usage(format_args!("`like`: {} {cause}", like.spec().name)))
}

/// The built-in model to start from.
fn generic_model(evidence: &Evidence, notices: &mut Vec<String>) -> Result<&'static str> {
    let cause = "only random jobs tell a hard drive from an SSD; add some, or give --like";
    if !evidence.is_mechanical().ok_or_else(|| Error::data(cause))? {
        return Ok("nvme");
    }
    let reads = evidence.random(Op::Read);
    let gain = reads.first().map_or(0.0, |shallow| {
        most(&reads, |point| point.iops) / f64::from(evidence.config.drives)
            * evidence.time_per_request(shallow)
    });
    if gain <= MOST_GAIN_OF_AN_ARM {
        return Ok("hdd7200");
    }
    notices.push(format!(
        "the device is as slow as a hard drive, but a queue makes it {gain:.0} times faster, so it is several. It is \
         fitted as an SSD's channels, which know no seeks; to fit a member of an array, give --drives and --raid"
    ));
    Ok("nvme")
}

/// What the jobs leave open.
fn gaps(evidence: &Evidence) -> Vec<String> {
    let mut gaps = Vec::new();
    for (op, name) in [(Op::Read, "reads"), (Op::Write, "writes")] {
        match &evidence.random(op)[..] {
            [] => gaps.push(format!("no job has random {name}, so their times are assumed")),
            [first, .., last] if first.job.depth <= 2 && last.job.depth >= 16 => {}
            _ => gaps.push(format!(
                "{name} need a job at depth 1 and one at 16 or more; other depths are a guess"
            )),
        }
    }
    if evidence.select(is_large).is_empty() {
        gaps.push("no job has requests of 32KiB or more, so bandwidth is assumed".to_owned());
    }
    gaps
}

fn errors(points: &[Comparison]) -> (f64, Option<f64>) {
    let fitted = || points.iter().filter(|point| point.fitted);
    let mean = fitted().map(|point| point.iops_error().abs()).sum::<f64>() / fitted().count() as f64;
    let mut tails: Vec<f64> = fitted().filter_map(|point| point.p99_error().map(f64::abs)).collect();
    tails.sort_by(f64::total_cmp);
    let median = tails.get(tails.len() / 2).map(|upper| (upper + tails[(tails.len() - 1) / 2]) / 2.0);
    (mean, median)
}

fn header(kind: &str, points: &[Comparison]) -> String {
    let line = |row: Vec<String>| {
        format!("# {:<26}{}\n", row[0], row[1..].iter().map(|cell| format!("{cell:>10}")).collect::<String>())
    };
    let rows =
        [Comparison::HEADER.map(str::to_owned).into()].into_iter().chain(points.iter().map(Comparison::row));
    format!(
        "{FIRST_WORDS} to the fio jobs below, and checked against no others. A value marked\n\
         # `measured` was decided by those jobs; one marked `assumed` was not.\n#\n{}\
         version = 1\nsummary = \"{} fitted to fio's measurements\"\nvalidated = false\n",
        rows.map(line).collect::<String>(),
        if kind == "hdd" { "A hard drive" } else { "An SSD" },
    )
}
