//! Parameters that are lengths, and so may also be written in bytes.

use crate::size::{has_byte_unit, parse_bytes};
use crate::{Error, Result};

/// What a length's plain number counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// The scenario's blocks.
    Blocks,
    /// As many blocks as the parameter of this name gives.
    Groups(&'static str),
    /// So many bytes, whatever the size of a block.
    Bytes(u64),
}

/// How many units of `unit_bytes` are in `text`; `None` unless it is written in bytes.
pub(crate) fn count(text: &str, unit_bytes: u64) -> Option<f64> {
    let bytes = parse_bytes(text).ok().filter(|_| has_byte_unit(text))?;
    Some(bytes as f64 / unit_bytes as f64)
}

/// As [`count`], for a parameter `name` that takes whole units, each called a `noun`.
pub(crate) fn whole_count(name: &str, text: &str, unit_bytes: u64, noun: &str) -> Result<Option<f64>> {
    match count(text, unit_bytes) {
        Some(count) if count.fract() != 0.0 => Err(Error::usage(format_args!(
            "`{name}` must be a whole number of {noun}s of {unit_bytes} bytes, and `{text}` is {}",
            (count * 1e6).round() / 1e6
        ))),
        count => Ok(count),
    }
}
