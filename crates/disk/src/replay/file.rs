//! The two kinds of file that give requests with their service times.

use pfcsim_core::{Error, Op, Result, Time};
use serde::Serialize;

const CSV_COLUMNS: [&str; 5] = ["op", "lba", "sectors", "think_ms", "disksim_service_ms"];
const MAX_SECTORS: u64 = 1 << 21;
/// About eleven days.
const MAX_MS: f64 = 1e9;

/// Where a file's service times come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Reference {
    /// A real drive: a validation trace in DiskSim's format.
    Measured,
    /// A run of DiskSim: a CSV file.
    Disksim,
}

pub(super) struct Recording {
    pub reference: Reference,
    pub requests: Vec<Recorded>,
}

pub(super) struct Recorded {
    pub op: Op,
    pub sector: u64,
    pub sectors: u32,
    /// From the completion of the request before.
    pub pause_before: Time,
    pub service_ms: f64,
}

impl Recording {
    pub fn parse(name: &str, text: &str, drive_sectors: Option<u64>) -> Result<Self> {
        let numbered = text.lines().map(str::trim).zip(1_usize..);
        let mut lines = numbered.filter(|(line, _)| !line.is_empty() && !line.starts_with('#')).peekable();
        let reference = match lines.next_if(|(line, _)| line.contains(',')) {
            None => Reference::Measured,
            Some((line, _)) if csv_fields(&line.to_lowercase()) == CSV_COLUMNS => Reference::Disksim,
            Some((_, number)) => {
                let header = CSV_COLUMNS.join(",");
                return Err(Error::data(format_args!(
                    "{name}:{number}: a CSV file must start with `{header}`"
                )));
            }
        };
        let (mut requests, mut pause) = (Vec::new(), Time::ZERO);
        for (line, number) in lines {
            let request = match reference {
                Reference::Measured => measured_line(line, &mut pause),
                Reference::Disksim => csv_line(line),
            };
            let request = request.and_then(|request| request.on_drive(drive_sectors));
            requests.push(request.map_err(|error| error.at(format_args!("{name}:{number}")))?);
        }
        if requests.is_empty() {
            return Err(Error::data("holds no requests").at(name));
        }
        Ok(Self { reference, requests })
    }
}

/// A line gives the pause after its request, so `pause` carries it to the next.
fn measured_line(line: &str, pause: &mut Time) -> Result<Recorded> {
    let fields: Vec<&str> = line.split_whitespace().collect();
    let [op, _label, sector, sectors, service_us, pause_us] = fields[..] else {
        return Err(Error::data(format_args!(
            "expected 6 fields (R or W, label, sector, length, service time, pause), found {}",
            fields.len()
        )));
    };
    let before = std::mem::replace(pause, Time::from_ms(milliseconds("pause", pause_us, 1e3)?));
    Recorded::new(op, sector, sectors, before, milliseconds("service time", service_us, 1e3)?)
}

fn csv_line(line: &str) -> Result<Recorded> {
    let fields = csv_fields(line);
    let [op, sector, sectors, think_ms, service_ms] = fields[..] else {
        return Err(Error::data(format_args!("expected 5 fields, found {}", fields.len())));
    };
    let before = Time::from_ms(milliseconds("pause", think_ms, 1.0)?);
    Recorded::new(op, sector, sectors, before, milliseconds("service time", service_ms, 1.0)?)
}

/// No field holds a comma, so quotes can only be decoration.
fn csv_fields(line: &str) -> Vec<&str> {
    line.split(',').map(|field| field.trim().trim_matches('"')).collect()
}

fn milliseconds(what: &str, field: &str, per_ms: f64) -> Result<f64> {
    let ms = field.parse().ok().map(|time: f64| time / per_ms).filter(|ms| (0.0..=MAX_MS).contains(ms));
    ms.ok_or_else(|| bad_field(what, field, &format!("a number from 0 to {}", MAX_MS * per_ms)))
}

fn bad_field(what: &str, field: &str, expected: &str) -> Error {
    Error::data(format_args!("the {what} must be {expected}, not `{:.40}`", field.escape_debug().to_string()))
}

impl Recorded {
    fn new(op: &str, sector: &str, sectors: &str, pause_before: Time, service_ms: f64) -> Result<Self> {
        let whole = |what, field: &str, min: u64, max: u64| {
            let number = field.parse().ok().filter(|number| (min..=max).contains(number));
            number.ok_or_else(|| bad_field(what, field, &format!("a whole number from {min} to {max}")))
        };
        Ok(Self {
            op: match op {
                "R" | "r" => Op::Read,
                "W" | "w" => Op::Write,
                _ => return Err(bad_field("operation", op, "R or W")),
            },
            sector: whole("sector", sector, 0, 1 << 62)?,
            sectors: whole("length", sectors, 1, MAX_SECTORS)? as u32,
            pause_before,
            service_ms,
        })
    }

    fn on_drive(self, drive_sectors: Option<u64>) -> Result<Self> {
        match drive_sectors {
            Some(size) if self.sector + u64::from(self.sectors) > size => Err(Error::data(format_args!(
                "the request at sector {} passes the end of this drive, which has {size} sectors; \
                 is the file from another drive?",
                self.sector
            ))),
            _ => Ok(self),
        }
    }
}
