//! What a search varies: a key, the values that it may take, and how they are shown.

use pfcsim_core::number::{bytes, count, plain};
use pfcsim_core::{Error, ParamKind, Result, Size, has_byte_unit, parse_bytes};

use super::ladder::{Ladder, Steps};
use crate::scenario::{level_field, parameter, spelling};
use crate::{Mode, Scenario};

/// Prefetched blocks that are never read take room too, so a cache may need more than the footprint.
const MOST_FOOTPRINTS: u64 = 4;
/// From the greatest size that is tried by default to the least.
const SIZE_SPAN: f64 = 65_536.0;
/// Requests a second that no single stack serves.
const MOST_RATE: f64 = 1e7;
/// A parameter is tried from its value divided by this to its value times this.
const PARAMETER_REACH: f64 = 64.0;
/// Beyond any read-ahead that systems use.
const LONGEST_BYTES: u64 = 16 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Of this level, counted from 1.
    Size(usize),
    Drives,
    /// `speed` or `rate`.
    Pace,
    Depth,
    Parameter,
}

/// What the traces come to, for default ranges.
pub(super) struct Workload {
    pub block_bytes: u64,
    pub footprint: u64,
    /// Requests a second as recorded; 0 without times.
    pub rate: f64,
}

/// All about an amount that is known before its range is.
struct Kind {
    role: Role,
    steps: Steps,
    unit_bytes: Option<u64>,
    /// `None` if only the user can tell.
    range: Option<(f64, f64)>,
    present: Option<f64>,
    is_linux_window: bool,
}

pub(super) struct Amount {
    pub key: String,
    pub role: Role,
    pub ladder: Ladder,
    /// For a size or length, the bytes in 1.
    pub unit_bytes: Option<u64>,
    /// The scenario's own value.
    pub present: Option<f64>,
    pub has_own_range: bool,
    block_bytes: u64,
    is_linux_window: bool,
}

impl Amount {
    /// From `KEY` or `KEY=LOW..HIGH`. With `from_zero`, a size's default range starts at no cache.
    pub fn parse(text: &str, scenario: &Scenario, workload: &Workload, from_zero: bool) -> Result<Self> {
        let (key, range) = text.split_once('=').map_or((text, None), |(key, range)| (key, Some(range)));
        let key = spelling(key)?;
        let placed = |error: Error| error.at(&key);
        let kind = Kind::of(&key, range, scenario, workload).map_err(placed)?;
        let (low, high) = match (range, kind.range) {
            (Some(range), _) => kind.parse_range(range, workload).map_err(placed)?,
            (None, Some((_, high))) if from_zero && matches!(kind.role, Role::Size(_)) => (0.0, high),
            (None, Some(range)) => range,
            (None, None) => return Err(placed(Error::usage(format_args!("give a range: {key}=LOW..HIGH")))),
        };
        Ok(Self {
            ladder: Ladder::new(kind.steps, low, high, kind.present.filter(|_| kind.role == Role::Parameter)),
            role: kind.role,
            unit_bytes: kind.unit_bytes,
            present: kind.present,
            has_own_range: range.is_some(),
            block_bytes: workload.block_bytes,
            is_linux_window: kind.is_linux_window,
            key,
        })
    }

    pub fn is_load(&self) -> bool {
        matches!(self.role, Role::Pace | Role::Depth)
    }

    /// As the key takes it.
    pub fn text(&self, step: usize) -> String {
        self.ladder.value(step).to_string()
    }

    /// In few words.
    pub fn brief(&self, step: usize) -> String {
        let value = self.ladder.value(step);
        self.unit_bytes.map_or_else(|| plain(value), |unit| bytes(value * unit as f64))
    }

    /// With its key, and in every unit that users know it by.
    pub fn full(&self, step: usize) -> String {
        let (value, mut units) = (self.ladder.value(step), Vec::new());
        if self.unit_bytes == Some(self.block_bytes) && value > 0.0 {
            units.push(format!("{} block{}", count(value as u64), if value == 1.0 { "" } else { "s" }));
        } else if self.unit_bytes.is_some_and(|unit| unit > 1) && value > 0.0 {
            units.push(plain(value));
        }
        if self.is_linux_window {
            units.push(format!("read_ahead_kb={}", value * self.block_bytes as f64 / 1024.0));
        }
        let units = if units.is_empty() { String::new() } else { format!(" ({})", units.join(", ")) };
        format!("{} = {}{units}", self.key, self.brief(step))
    }

    /// Its range, within a sentence.
    pub fn range(&self) -> String {
        format!("{} from {} to {}", self.key, self.brief(0), self.brief(self.ladder.last()))
    }
}

impl Kind {
    fn new(role: Role, steps: Steps, low: f64, high: f64) -> Self {
        Self {
            role,
            steps,
            unit_bytes: None,
            range: Some((low, high)),
            present: None,
            is_linux_window: false,
        }
    }

    fn of(key: &str, range: Option<&str>, scenario: &Scenario, workload: &Workload) -> Result<Self> {
        let block_bytes = workload.block_bytes;
        if let Some((owner, name)) = parameter(key) {
            return Self::of_parameter(owner, name, range, scenario, block_bytes);
        }
        let kind = match (key, level_field(key)) {
            (_, Some((level, "size"))) => {
                let high = (MOST_FOOTPRINTS * workload.footprint.max(1)).next_power_of_two() as f64;
                let sized = Self::new(Role::Size(level), Steps::Whole, (high / SIZE_SPAN).max(1.0), high);
                Self { unit_bytes: Some(block_bytes), ..sized }
            }
            ("stripe", _) => {
                let (low, high) = (block_bytes as f64, LONGEST_BYTES.max(2 * block_bytes) as f64);
                Self { unit_bytes: Some(1), ..Self::new(Role::Parameter, Steps::Whole, low, high) }
            }
            ("drives", _) => Self::new(Role::Drives, Steps::Whole, 1.0, 1024.0),
            ("depth", _) => Self::new(Role::Depth, Steps::Whole, 1.0, 1024.0),
            ("rate", _) => Self::new(Role::Pace, Steps::Decimal, 1.0, MOST_RATE),
            ("speed", _) => {
                let high = 10f64.powf((MOST_RATE / workload.rate).log10().ceil()).clamp(10.0, 1e9);
                Self::new(Role::Pace, Steps::Decimal, 0.001, high)
            }
            _ => {
                return Err(Error::usage(
                    "is no amount; vary a size such as l2.size, speed, rate, depth, drives, stripe, or a \
                     parameter such as l1.prefetch.max. `compare --variant` sets other values side by side",
                ));
            }
        };
        let present = scenario.optional(key, |text| Ok(kind.parse_value(text, workload).ok()))?.flatten();
        Ok(Self { present, ..kind })
    }

    fn of_parameter(
        owner: &str,
        name: &str,
        range: Option<&str>,
        scenario: &Scenario,
        block_bytes: u64,
    ) -> Result<Self> {
        if let Some((level, "prefetch" | "policy" | "medium")) = level_field(owner)
            && scenario.value(&format!("l{level}.size"), |text| Ok(text == "0"))?
        {
            return Err(Error::usage(format_args!("L{level} has no cache")));
        }
        let (components, mut refusals) = (scenario.components(owner), Vec::new());
        let holders = scenario.holders(owner, Mode::Timed);
        for holder in &holders {
            let (given, _) = scenario.component(holder, Mode::Timed)?;
            let spec = scenario.effective(holder, &given)?;
            let present = spec.get(name).and_then(|text| text.parse().ok()).filter(|n: &f64| n.is_finite());
            // A model from a file has the parameters of the built-in ones of its kind.
            let own = components
                .iter()
                .filter(|own| own.name == spec.name || spec.is_path() && spec.get(name).is_some());
            let Some((component, param)) = own.filter_map(|own| Some((own, own.param(name)?))).next() else {
                refusals.extend(scenario.effective(holder, &given.with(name, 1)).err());
                continue;
            };
            let unit_bytes = component.unit_bytes(param, &spec, block_bytes)?;
            let (steps, least, most) = match param.kind {
                ParamKind::Int(least, most) => (Steps::Whole, least as f64, most as f64),
                ParamKind::Real(least, most) => (Steps::Decimal, least, most),
                ParamKind::Text if unit_bytes.is_some() => (Steps::Whole, 1.0, f64::INFINITY),
                kind => {
                    let cause =
                        format_args!("is no amount but {kind}; `compare --variant` sets those side by side");
                    return Err(Error::usage(cause));
                }
            };
            let present_above_zero = present.filter(|&value| value > 0.0);
            let (low, high) = match (steps, unit_bytes, present_above_zero) {
                (Steps::Whole, Some(unit), _) => {
                    (least, ((LONGEST_BYTES / unit) as f64).max(4.0 * present.unwrap_or(1.0)))
                }
                (Steps::Whole, None, Some(value)) => {
                    ((value / PARAMETER_REACH).floor(), value * PARAMETER_REACH)
                }
                (Steps::Decimal, _, Some(value)) => (value / PARAMETER_REACH, value * PARAMETER_REACH),
                (_, _, None) => (least, most),
            };
            let range = Some((low.max(least), high.min(most))).filter(|(_, high)| high.is_finite());
            let is_linux_window = spec.name.starts_with("linux") && name == "max";
            return Ok(Self { role: Role::Parameter, steps, unit_bytes, range, present, is_linux_window });
        }
        if refusals.len() == holders.len() {
            return Err(refusals.remove(0));
        }
        // A plug-in that checks its parameters itself: the range tells whether they are whole.
        let is_whole =
            range.is_some_and(|range| range.split("..").all(|end| end.trim().parse::<u64>().is_ok()));
        let steps = if is_whole { Steps::Whole } else { Steps::Decimal };
        Ok(Self { range: None, ..Self::new(Role::Parameter, steps, 0.0, 0.0) })
    }

    fn parse_range(&self, text: &str, workload: &Workload) -> Result<(f64, f64)> {
        let Some((low, high)) = text.split_once("..") else {
            return Err(Error::usage(format_args!("`{text}` is not a range; write LOW..HIGH")));
        };
        let (low, high) = (self.parse_value(low, workload)?, self.parse_value(high, workload)?);
        if low >= high {
            return Err(Error::usage(format_args!("in `{text}`, the first value must be below the second")));
        }
        Ok((low, high))
    }

    fn parse_value(&self, text: &str, workload: &Workload) -> Result<f64> {
        let text = text.trim();
        let value = match (self.role, self.unit_bytes) {
            (Role::Size(_), _) if text != "0" => match text.parse()? {
                Size::Times(_) => {
                    return Err(Error::usage("a range takes blocks, bytes or shares, and no multiple"));
                }
                size => Some(size.blocks(workload.block_bytes, workload.footprint, None)? as f64),
            },
            (_, Some(unit)) if has_byte_unit(text) => Some(parse_bytes(text)? as f64 / unit as f64),
            _ => text.parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0),
        };
        let is_whole = self.steps == Steps::Whole;
        value.filter(|value| !is_whole || value.fract() == 0.0).ok_or_else(|| {
            let units = self.unit_bytes.map(|unit| format!(" of units of {unit} bytes")).unwrap_or_default();
            let whole = if is_whole { "whole " } else { "" };
            Error::usage(format_args!("`{text}` is not a {whole}number{units}, 0 or more"))
        })
    }
}
