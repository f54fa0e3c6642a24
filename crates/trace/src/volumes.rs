use pfcsim_core::{Block, Error, Result};
use rustc_hash::FxHashMap;

/// Gives each volume or file a number that fits in a [`Block`].
///
/// A volume that its trace calls by a small number keeps that number, so that one trace has the same
/// blocks in every format. The others are numbered in order of appearance.
pub(crate) struct Volumes {
    first_named: u32,
    names: Vec<String>,
    numbers: FxHashMap<Box<[u8]>, u32>,
}

impl Volumes {
    const KEPT_NUMBERS: u32 = Block::VOLUMES / 2;

    pub fn new() -> Self {
        Self { first_named: Self::KEPT_NUMBERS, names: Vec::new(), numbers: FxHashMap::default() }
    }

    /// The volume that the trace calls `number`.
    #[inline]
    pub fn numbered(&mut self, number: u64) -> Result<u32> {
        if number < self.first_named.into() { Ok(number as u32) } else { self.renumbered(number) }
    }

    #[inline(never)]
    fn renumbered(&mut self, number: u64) -> Result<u32> {
        self.named(number.to_string().as_bytes())
    }

    /// The volume that the trace calls `name`.
    pub fn named(&mut self, name: &[u8]) -> Result<u32> {
        if let Some(&number) = self.numbers.get(name) {
            return Ok(number);
        }
        let number = self.first_named + self.names.len() as u32;
        if number >= Block::VOLUMES {
            return Err(Error::data("more volumes or files than the limit of 2^23"));
        }
        self.names.push(String::from_utf8_lossy(name).into_owned());
        self.numbers.insert(name.into(), number);
        Ok(number)
    }

    /// What the trace calls the volume `number`.
    pub fn name(&self, number: u32) -> String {
        let name = number.checked_sub(self.first_named).and_then(|index| self.names.get(index as usize));
        name.cloned().unwrap_or_else(|| number.to_string())
    }
}
