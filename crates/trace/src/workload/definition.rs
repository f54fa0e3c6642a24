//! A workload file, as users write it.

use pfcsim_core::{Error, Result, has_byte_unit, parse_bytes, text};
use serde::{Deserialize, Deserializer, de};

const VERSION: u32 = 1;
pub(super) const MAX_STREAMS: u64 = 100_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Definition {
    #[serde(default, rename = "version")]
    _version: u32,
    #[serde(default)]
    pub summary: String,
    pub requests: u64,
    /// Poisson arrivals a second.
    pub rate: Option<f64>,
    /// The mean of exponential think times.
    pub think_ms: Option<f64>,
    #[serde(default)]
    pub interleave: Interleave,
    pub stream: Vec<Stream>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Interleave {
    #[default]
    Random,
    RoundRobin,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Stream {
    pub pattern: Pattern,
    /// Of the region that each copy reads.
    pub size: Amount,
    pub request_size: Option<Amount>,
    /// Independent copies.
    pub count: Option<u32>,
    /// Of each copy.
    pub weight: Option<f64>,
    /// The share of requests that are writes.
    #[serde(default)]
    pub writes: f64,
    pub volume: Option<u32>,
    /// What each copy adds to the volume's number.
    pub volume_step: Option<u32>,
    pub start: Option<Amount>,
    pub process: Option<u32>,
    pub stride: Option<Amount>,
    /// The mean of Poisson run lengths, in requests.
    pub run: Option<f64>,
    pub files: Option<u32>,
    pub exponent: Option<f64>,
    pub a: Option<f64>,
    pub b: Option<f64>,
    /// The space over which the region's pieces are strewn.
    pub scatter: Option<Amount>,
}

/// The order in which a stream visits the pieces of its region.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Pattern {
    Sequential,
    Looping,
    Strided,
    Backward,
    Shuffled,
    Uniform,
    Zipf,
}

/// Bytes, written as a number of 4 KiB blocks or as text with a unit.
#[derive(Clone, Copy)]
pub(super) struct Amount(pub u64);

impl Amount {
    pub const BLOCK: u64 = 4096;
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = match toml::Value::deserialize(deserializer)? {
            toml::Value::Integer(blocks) => u64::try_from(blocks).ok().map(|n| n.saturating_mul(Self::BLOCK)),
            toml::Value::String(text) if has_byte_unit(&text) => parse_bytes(&text).ok(),
            _ => None,
        };
        bytes
            .map(Self)
            .ok_or_else(|| de::Error::custom("give a number of 4 KiB blocks, or bytes as in \"64MiB\""))
    }
}

impl Definition {
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        /// Read first, since a newer file may have keys that this version does not know.
        #[derive(Deserialize)]
        struct Versioned {
            version: Option<u32>,
        }
        if let Some(version) = text::parse_toml::<Versioned>(name, text)?.version.filter(|&n| n != VERSION) {
            let cause =
                format_args!("this workload has version {version}, and this pfcsim reads version {VERSION}");
            return Err(Error::data(cause).at(name));
        }
        let definition: Self = text::parse_toml(name, text)?;
        definition.check().map_err(|cause| Error::data(cause).at(name))?;
        Ok(definition)
    }

    fn check(&self) -> Result<(), &'static str> {
        let streams: u64 = self.stream.iter().map(|stream| u64::from(stream.count.unwrap_or(1))).sum();
        let weighted = self.stream.iter().any(|stream| stream.weight.is_some());
        require(self.requests > 0, "`requests` must be at least 1")?;
        require(
            self.rate.is_none_or(|rate| (1e-6..=1e9).contains(&rate)),
            "`rate` must be from 1e-6 to 1e9",
        )?;
        require(
            self.think_ms.is_none_or(|ms| (0.0..=1e9).contains(&ms)),
            "`think_ms` must be from 0 to 1e9",
        )?;
        require(
            self.rate.is_none() || self.think_ms.is_none(),
            "give `rate` (timed) or `think_ms` (closed), not both",
        )?;
        require((1..=MAX_STREAMS).contains(&streams), "there must be from 1 to 100,000 streams")?;
        require(
            !weighted || self.interleave == Interleave::Random,
            "streams that take turns have no `weight`",
        )
    }
}

impl Stream {
    pub fn request_bytes(&self) -> u64 {
        self.request_size.map_or(Amount::BLOCK, |size| size.0)
    }

    pub fn volume_of(&self, copy: u32) -> u32 {
        self.volume.unwrap_or(0).saturating_add(copy.saturating_mul(self.volume_step.unwrap_or(0)))
    }

    pub fn last_volume(&self) -> u32 {
        self.volume_of(self.count.unwrap_or(1).saturating_sub(1))
    }

    /// Refuses values out of range, and keys that would have no effect.
    pub fn check(&self) -> Result<(), &'static str> {
        let is_share = |share: Option<f64>| share.is_none_or(|share| 0.0 < share && share < 1.0);
        let (size, request) = (self.size.0, self.request_bytes());
        require((1..=1 << 30).contains(&request), "`request_size` must be from 1 byte to 1 GiB")?;
        require(size >= request, "`size` must be at least `request_size`")?;
        require(self.count != Some(0), "`count` must be at least 1")?;
        require(
            self.weight.is_none_or(|w| 0.0 < w && w <= 1e12),
            "`weight` must be above 0, and at most 1e12",
        )?;
        require((0.0..=1.0).contains(&self.writes), "`writes` must be from 0 to 1")?;
        require(self.last_volume() < 1 << 20, "volumes must be below 2^20")?;
        require(self.run.is_none_or(|run| (1.0..=1e9).contains(&run)), "`run` must be from 1 to 1e9")?;
        require(
            self.exponent.is_none_or(|s| (0.0..=100.0).contains(&s)),
            "`exponent` must be from 0 to 100",
        )?;
        require(is_share(self.a) && is_share(self.b), "`a` and `b` must be between 0 and 1")?;
        require(
            self.stride.is_none_or(|stride| stride.0 >= request),
            "`stride` must be at least `request_size`",
        )?;
        require(self.scatter.is_none_or(|space| space.0 >= size), "`scatter` must be at least `size`")?;
        require(self.pattern != Pattern::Strided || self.stride.is_some(), "`strided` needs a `stride`")?;
        let cuts = [self.stride.or(self.scatter).is_some(), self.run.is_some(), self.files.is_some()];
        require(
            cuts.into_iter().filter(|&cut| cut).count() <= 1,
            "`run` and `files` go neither together nor with `stride` or `scatter`",
        )?;
        if let Some(files) = self.files {
            let fits = (1..=size / Amount::BLOCK).contains(&files.into());
            require(fits, "`files` must be from 1 to the number of blocks in `size`")?;
            let is_placed = self.volume.or(self.volume_step).is_some() || self.start.is_some();
            require(!is_placed, "`files` have no `volume`, `volume_step` or `start`")?;
        }
        match (self.pattern, self.exponent, self.a, self.b) {
            (Pattern::Zipf, Some(_), None, None) | (Pattern::Zipf, None, Some(_), Some(_)) => Ok(()),
            (Pattern::Zipf, ..) => Err("`zipf` needs either `exponent`, or `a` and `b`"),
            (_, None, None, None) => Ok(()),
            _ => Err("`exponent`, `a` and `b` belong to the pattern `zipf`"),
        }
    }
}

pub(super) fn require(condition: bool, fault: &'static str) -> Result<(), &'static str> {
    if condition { Ok(()) } else { Err(fault) }
}
