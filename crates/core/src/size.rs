use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// A cache size as users write it: `4096`, `64MiB`, `1G`, `5%` or `0.05x`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    Blocks(u64),
    Bytes(u64),
    /// A percentage of the trace's footprint.
    Percent(f64),
    /// A multiple of the level above.
    Times(f64),
}

impl Size {
    /// Far above any memory, and low enough that multiples of a size cannot overflow.
    pub const MAX_BLOCKS: u64 = 1 << 40;

    /// The size in blocks. A relative size is rounded to the nearest block, and is at least one.
    pub fn blocks(self, block_bytes: u64, footprint: u64, above: Option<u64>) -> Result<u64> {
        let relative = |blocks: f64| (blocks.round() as u64).max(1);
        let blocks = match self {
            Self::Blocks(blocks) => blocks,
            Self::Bytes(bytes) if bytes < block_bytes => {
                return Err(Error::usage(format_args!(
                    "{self} is less than one block of {block_bytes} bytes"
                )));
            }
            Self::Bytes(bytes) => bytes / block_bytes,
            Self::Percent(percent) => relative(footprint as f64 * percent / 100.0),
            Self::Times(factor) => match above {
                Some(above) => relative(above as f64 * factor),
                None => {
                    return Err(Error::usage(format_args!(
                        "`{self}` is a multiple of the level above, and there is none; \
                         give blocks (4096), bytes (64MiB) or a share of the footprint (5%)"
                    )));
                }
            },
        };
        if blocks > Self::MAX_BLOCKS {
            return Err(Error::usage(format_args!("{self} is more than the limit of 2^40 blocks")));
        }
        Ok(blocks)
    }
}

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let positive = |number: &str| number.trim().parse().ok().filter(|n: &f64| n.is_finite() && *n > 0.0);
        let size = if let Some(number) = text.strip_suffix('%') {
            positive(number).map(Self::Percent)
        } else if let Some(number) = text.strip_suffix(['x', 'X']) {
            positive(number).map(Self::Times)
        } else if has_byte_unit(text) {
            parse_bytes(text).ok().filter(|&bytes| bytes > 0).map(Self::Bytes)
        } else {
            text.parse().ok().filter(|&blocks| blocks > 0).map(Self::Blocks)
        };
        size.ok_or_else(|| {
            Error::usage(format_args!(
                "`{text}` is not a size above zero; give blocks (4096), bytes (64MiB), \
                 a share of the footprint (5%) or a multiple of the level above (2x)"
            ))
        })
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Blocks(blocks) => write!(f, "{blocks}"),
            Self::Bytes(bytes) => {
                let units = [("TiB", 40), ("GiB", 30), ("MiB", 20), ("KiB", 10)];
                let exact =
                    units.into_iter().find(|&(_, shift)| bytes > 0 && bytes.trailing_zeros() >= shift);
                let (unit, shift) = exact.unwrap_or(("B", 0));
                write!(f, "{}{unit}", bytes >> shift)
            }
            Self::Percent(percent) => write!(f, "{percent}%"),
            Self::Times(factor) => write!(f, "{factor}x"),
        }
    }
}

/// Whether `text` ends as a number of bytes with a unit does: `64M`, `64Mi`, `64MiB` or `64MB`.
pub fn has_byte_unit(text: &str) -> bool {
    let lower = text.trim().to_lowercase();
    lower.ends_with('b') || lower.strip_suffix('i').unwrap_or(&lower).ends_with(['k', 'm', 'g', 't', 'p'])
}

/// A count of bytes: `4096`, `4KiB` or `4k` (powers of 1,024, as in fio and Linux), or `10GB` (powers of 1,000).
pub fn parse_bytes(text: &str) -> Result<u64> {
    let text = text.trim();
    let bytes = if has_byte_unit(text) {
        let binary = if text.ends_with(['b', 'B', 'i', 'I']) { "" } else { "i" };
        let size = format!("{text}{binary}").parse::<bytesize::ByteSize>();
        size.ok().map(|size| size.as_u64()).filter(|&bytes| bytes < u64::MAX)
    } else {
        text.parse().ok()
    };
    bytes.ok_or_else(|| {
        Error::usage(format_args!("`{text}` is not a number of bytes, such as 4096, 128k, 4KiB or 10GB"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_gives_its_blocks_and_prints_as_written() {
        for (text, blocks) in [("4096", 4096), ("64MiB", 16_384), ("5%", 500), ("0.05x", 10), ("0.0001%", 1)]
        {
            let size: Size = text.parse().unwrap();
            assert_eq!(size.blocks(4096, 10_000, Some(200)), Ok(blocks), "{text}");
            assert_eq!(size.to_string(), text);
        }
    }

    #[test]
    fn a_bare_prefix_is_a_power_of_1024() {
        let cases = [("128k", 131_072), ("64 M", 67_108_864), ("1.5G", 1_610_612_736), ("2Ti", 2 << 40)];
        for (text, bytes) in cases.into_iter().chain([("1GB", 1_000_000_000), ("1kb", 1000)]) {
            assert_eq!((parse_bytes(text), text.parse()), (Ok(bytes), Ok(Size::Bytes(bytes))), "{text}");
        }
    }

    #[test]
    fn doubtful_sizes_are_refused() {
        for text in [
            "",
            "0",
            "-1",
            "1.5",
            "k",
            "4kk",
            "0G",
            "-1G",
            "99999999P",
            "0%",
            "nan%",
            "infx",
            "-4KiB",
            "12 parsecs",
        ] {
            assert!(text.parse::<Size>().is_err(), "{text}");
        }
        assert!(Size::Times(2.0).blocks(4096, 1, None).is_err());
        assert!(Size::Bytes(100).blocks(4096, 1, None).is_err());
    }
}
