//! A spatial sample of a trace, after Waldspurger et al. (2015, 2017).
//!
//! Each volume is cut into regions, and of every `one_in` neighbouring regions the seed chooses one. The
//! chosen ones are moved together, so a long sequential run is still one.

use pfcsim_core::{Batch, Block, Error, Extent, Request, Result, Size};
use serde_json::{Value, json};

use super::SampleResult;
use crate::Scenario;

/// Long enough that a prefetcher spends little of it on finding a stream.
const PREFETCH_REGION: u64 = 1024;
/// With less, chance decides too much.
const FEWEST_REGIONS: u64 = 20;
const FEWEST_BLOCKS: u64 = 5000;
const SMALLEST_CACHE: u64 = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sampling {
    one_in: u64,
    region_blocks: u64,
    seed: u64,
}

impl Sampling {
    pub fn of(scenario: &Scenario, prefetches: bool, block_bytes: u64, seed: u64) -> Result<Option<Self>> {
        let one_in = scenario.optional("sample", |text| {
            let share = match text.strip_suffix('%') {
                Some(percent) => percent.trim().parse().map(|percent: f64| percent / 100.0),
                None => text.parse(),
            };
            match share {
                Ok(share) if (1e-6..=0.5).contains(&share) || share == 1.0 => {
                    Ok((1.0 / share).round() as u64)
                }
                _ => Err(Error::usage(format_args!(
                    "must be a share from 0.0001% to 50%, or 100%, not `{text}`"
                ))),
            }
        })?;
        let region = scenario.optional("sample_region", |text| match text.parse()? {
            _ if one_in.is_none() => Err(Error::usage("applies only with `sample`")),
            size @ (Size::Blocks(_) | Size::Bytes(_)) => size.blocks(block_bytes, 0, None),
            _ => Err(Error::usage("must be blocks or bytes")),
        })?;
        let region_blocks = region.unwrap_or(if prefetches { PREFETCH_REGION } else { 1 });
        Ok(one_in.filter(|&one_in| one_in > 1).map(|one_in| Self { one_in, region_blocks, seed }))
    }

    /// What `batch` has in the chosen regions, at its place among those.
    pub fn select<'a>(&self, batch: impl Batch, sampled: &'a mut Vec<Request>) -> &'a [Request] {
        sampled.clear();
        for request in batch.requests() {
            let (extent, volume) = (request.extent(), request.start.volume());
            let start = self.chosen_before(volume, extent.start().offset());
            let end = self.chosen_before(volume, extent.end_offset());
            if start == end {
                continue;
            }
            let volume_blocks = match request.volume_blocks {
                Block::PER_VOLUME => Block::PER_VOLUME,
                blocks => self.chosen_before(volume, blocks),
            };
            let extent = Extent::between(volume, start, end);
            sampled.push(Request { start: extent.start(), blocks: extent.len(), volume_blocks, ..request });
        }
        sampled
    }

    /// How many blocks of `volume` before `offset` are in the sample.
    #[inline]
    fn chosen_before(&self, volume: u32, offset: u64) -> u64 {
        let stride = self.one_in * self.region_blocks;
        let (stretch, within) = (offset / stride, offset % stride);
        let hash = mix(mix(self.seed) ^ Block::new(volume, 0).id() ^ stretch);
        let chosen = ((u128::from(hash) * u128::from(self.one_in)) >> u64::BITS) as u64;
        stretch * self.region_blocks
            + within.saturating_sub(chosen * self.region_blocks).min(self.region_blocks)
    }

    /// The cache that stands for one of `blocks`.
    pub fn shrink(&self, blocks: u64) -> u64 {
        ((blocks + self.one_in / 2) / self.one_in).max(1)
    }

    /// What a count of the sample's blocks stands for.
    pub fn enlarge(&self, blocks: u64) -> u64 {
        blocks.saturating_mul(self.one_in)
    }

    /// The sample of single blocks that corrects this one, if this one is of longer regions.
    pub fn of_blocks(&self) -> Option<Self> {
        (self.region_blocks > 1).then_some(Self { region_blocks: 1, ..*self })
    }

    pub fn settings(&self) -> [(&'static str, Value); 2] {
        [
            ("sample", json!(format!("{}%", 100.0 / self.one_in as f64))),
            ("sample_region", json!(self.region_blocks)),
        ]
    }

    pub fn result(&self, accesses: u64, footprint_blocks: u64) -> SampleResult {
        SampleResult { one_in: self.one_in, region_blocks: self.region_blocks, accesses, footprint_blocks }
    }

    /// That the figures are estimates, and whether they are poor ones. `size` is that of the whole cache.
    pub fn notices(&self, footprint: u64, size: Option<u64>) -> Vec<String> {
        let unit = match self.region_blocks {
            1 => "blocks".to_owned(),
            blocks => format!("regions of {blocks} blocks"),
        };
        let mut notices =
            vec![format!("the figures are estimates, from a sample of 1 in {} {unit}", self.one_in)];
        let fewest = FEWEST_BLOCKS.max(FEWEST_REGIONS * self.region_blocks);
        if footprint < fewest {
            notices.push(format!(
                "the sample is too small to trust: it has {footprint} distinct blocks, and needs about {fewest}"
            ));
        }
        if let Some(size) =
            size.filter(|&size| self.shrink(size) < SMALLEST_CACHE.max(2 * self.region_blocks))
        {
            let scaled = self.shrink(size);
            notices.push(format!(
                "the sample is too small for a cache of {size} blocks, which shrinks to {scaled}"
            ));
        }
        notices
    }
}

/// The finaliser of MurmurHash3. Saved runs repeat their sample, so it must never change.
#[inline]
fn mix(value: u64) -> u64 {
    let value = (value ^ value >> 33).wrapping_mul(0xff51_afd7_ed55_8ccd);
    let value = (value ^ value >> 33).wrapping_mul(0xc4ce_b9fe_1a85_ec53);
    value ^ value >> 33
}
