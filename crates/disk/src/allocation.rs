//! Where each file or volume starts on its device.

use pfcsim_core::{Block, Component, Error, Extent, Param, ParamKind, Params, Result, Size, Spec};
use xxhash_rust::xxh3::xxh3_64_with_seed;

const GAP: &[Param] =
    &[Param::new("gap", ParamKind::Text, "0", "unused space after each, in blocks or bytes")];

static ORDERS: [Component; 2] = [
    Component {
        name: "first-use",
        summary: "Files and volumes follow one another as the trace first uses them, or as it numbers them",
        source: "",
        params: GAP,
    },
    Component {
        name: "shuffled",
        summary: "Files and volumes follow one another in a random order, which the seed decides",
        source: "",
        params: GAP,
    },
];

/// Every layout's description.
pub fn layouts() -> impl Iterator<Item = &'static Component> {
    ORDERS.iter()
}

/// How files follow one another. By default, by number and with no space between them.
#[derive(Clone, Copy, Debug, Default)]
pub struct FileOrder {
    /// The seed, if they are shuffled.
    pub shuffle: Option<u64>,
    pub gap_blocks: u64,
}

impl FileOrder {
    /// Checks a layout's name and parameters. Also returns them with their defaults.
    pub fn resolve(spec: &Spec, block_bytes: u64, seed: u64) -> Result<(Self, Params)> {
        let (order, params) = Component::select("layout", spec, &ORDERS, |order| order)?;
        let gap_blocks = match params.text("gap") {
            "0" => 0,
            gap => match gap.parse().map_err(|error: Error| error.at("`gap`"))? {
                Size::Blocks(blocks) => blocks,
                Size::Bytes(bytes) => bytes.div_ceil(block_bytes),
                _ => return Err(Error::usage(format_args!("`gap` must be blocks or bytes, not `{gap}`"))),
            },
        };
        Ok((Self { shuffle: (order.name == "shuffled").then_some(seed), gap_blocks }, params))
    }
}

/// The i-th file lies on device i modulo the number of devices.
#[derive(Clone, Debug)]
pub struct Allocation {
    numbers: Vec<u32>,
    /// Of each of `numbers`, wrapped.
    starts: Vec<u64>,
    /// For each device, where its files end, wrapped. Files that were not listed start there.
    ends: Vec<u64>,
    /// In blocks, of one device.
    capacity: u64,
    /// Whether some device has more than its capacity.
    pub wraps: bool,
}

impl Allocation {
    /// Leaves room past its end for any extent.
    const ADDRESSES: u64 = Block::PER_VOLUME / 2;

    /// `files` holds each one's number and length in blocks, sorted by number.
    pub(crate) fn new(files: &[(u32, u64)], order: FileOrder, devices: usize, capacity: u64) -> Self {
        let mut indices: Vec<usize> = (0..files.len()).collect();
        if let Some(seed) = order.shuffle {
            indices.sort_by_cached_key(|&index| xxh3_64_with_seed(&files[index].0.to_le_bytes(), seed));
        }
        let (mut used, mut starts, mut wraps) = (vec![0_u128; devices], vec![0; files.len()], false);
        let wrapped = |blocks: u128| (blocks % u128::from(capacity)) as u64;
        for index in indices {
            let used = &mut used[index % devices];
            starts[index] = wrapped(*used);
            *used += u128::from(files[index].1);
            wraps |= *used > capacity.into();
            *used += u128::from(order.gap_blocks);
        }
        let numbers = files.iter().map(|&(number, _)| number).collect();
        Self { numbers, starts, ends: used.into_iter().map(wrapped).collect(), capacity, wraps }
    }

    /// For a cache that knows devices and no files. Each device is a volume, in which nothing wraps.
    pub fn of_addresses(files: &[(u32, u64)], order: FileOrder, devices: usize) -> Result<Self> {
        let allocation = Self::new(files, order, devices.min(files.len()).max(1), Self::ADDRESSES);
        match allocation.wraps {
            true => {
                Err(Error::usage("the volumes and their gaps pass the limit of 2^39 blocks on one device"))
            }
            false => Ok(allocation),
        }
    }

    /// The number and length of each device.
    pub fn devices(&self) -> Vec<(u32, u64)> {
        (0..).zip(self.ends.iter().copied()).collect()
    }

    pub(crate) fn files(&self) -> usize {
        self.numbers.len()
    }

    /// The device and the address of `block`.
    #[inline]
    pub(crate) fn locate(&self, block: Block) -> (usize, u64) {
        let volume = block.volume();
        let found = match self.numbers.get(volume as usize) {
            Some(&number) if number == volume => Ok(volume as usize),
            _ => self.numbers.binary_search(&volume),
        };
        let (Ok(index) | Err(index)) = found;
        let device = if self.ends.len() == 1 { 0 } else { index % self.ends.len() };
        let address = block.offset() + if found.is_ok() { self.starts[index] } else { self.ends[device] };
        (device, if address < self.capacity { address } else { address % self.capacity })
    }

    /// The same blocks under their device's addresses.
    #[inline]
    pub fn on_device(&self, extent: Extent) -> Extent {
        let (device, address) = self.locate(extent.start());
        Extent::new(Block::new(device as u32, address), extent.len())
    }
}
