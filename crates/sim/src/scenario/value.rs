//! Parsers for the kinds of value that scenario keys take.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use pfcsim_core::{Error, Result, Time};

pub(crate) fn choice<T: Copy>(choices: &[(&str, T)]) -> impl Fn(&str) -> Result<T> {
    move |text| match choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim())) {
        Some(&(_, value)) => Ok(value),
        None => Err(Error::unknown("value", text, choices.iter().map(|&(name, _)| name))),
    }
}

/// The name under which [`choice`] takes `value`.
pub(crate) fn name_of<T: PartialEq>(choices: &[(&'static str, T)], value: T) -> &'static str {
    choices.iter().find(|(_, candidate)| *candidate == value).expect("every value has a name").0
}

pub(crate) fn switch(text: &str) -> Result<bool> {
    choice(&[("true", true), ("false", false)])(text)
}

pub(crate) fn whole(range: RangeInclusive<u64>) -> impl Fn(&str) -> Result<u64> {
    move |text| within(&range, "a whole number", text)
}

pub(crate) fn real(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64> {
    move |text| within(&range, "a number", text)
}

fn within<T: FromStr + PartialOrd + Display>(range: &RangeInclusive<T>, what: &str, text: &str) -> Result<T> {
    let (min, max) = (range.start(), range.end());
    let number = text.parse().ok().filter(|number| range.contains(number));
    number.ok_or_else(|| Error::usage(format_args!("must be {what} from {min} to {max}, not `{text}`")))
}

/// Seconds, or a number with a unit.
pub(crate) fn duration(text: &str) -> Result<Time> {
    let units = [("ms", 1.0), ("min", 6e4), ("s", 1e3), ("h", 3.6e6), ("", 1e3)];
    let ms = units
        .into_iter()
        .find_map(|(unit, ms)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * ms));
    ms.filter(|ms| (0.0..=Time::MAX.ms()).contains(ms)).map(Time::from_ms).ok_or_else(|| {
        Error::usage(format_args!("`{text}` is not a time, such as 90 (seconds), 250ms, 5min or 2h"))
    })
}
