use pfcsim_core::{Block, Error, Result};
use rustc_hash::FxHashMap;

use crate::text::number;

/// Gives each volume or file a number that fits in a [`Block`].
///
/// A volume that its trace calls by a small number keeps that number, so that one trace has the same
/// blocks in every format. The others are numbered from 2^23, in order of appearance.
#[derive(Clone, Default)]
pub(crate) struct Volumes {
    names: Vec<Box<[u8]>>,
    numbers: FxHashMap<Box<[u8]>, u32>,
    /// Spares spelling out a pair of numbers for every record.
    by_numbers: FxHashMap<(Option<u64>, u64), u32>,
}

impl Volumes {
    const FIRST_NAMED: u32 = Block::VOLUMES / 2;

    pub fn is_named(number: u32) -> bool {
        number >= Self::FIRST_NAMED
    }

    /// The volume that the trace calls `number`.
    #[inline]
    pub fn numbered(&mut self, number: u64) -> Result<u32> {
        if number < Self::FIRST_NAMED.into() { Ok(number as u32) } else { self.renumbered(None, number) }
    }

    /// The Linux device with these numbers, named `major:minor`.
    pub fn device(&mut self, major: u64, minor: u64) -> Result<u32> {
        self.renumbered(Some(major), minor)
    }

    /// As [`device`](Self::device), for one that has come before.
    pub fn known_device(&self, major: u64, minor: u64) -> Option<u32> {
        self.by_numbers.get(&(Some(major), minor)).copied()
    }

    #[inline(never)]
    fn renumbered(&mut self, major: Option<u64>, minor: u64) -> Result<u32> {
        if let Some(&number) = self.by_numbers.get(&(major, minor)) {
            return Ok(number);
        }
        let name = major.map_or_else(|| minor.to_string(), |major| format!("{major}:{minor}"));
        let number = self.named(name.as_bytes())?;
        self.by_numbers.insert((major, minor), number);
        Ok(number)
    }

    /// The volume that the trace calls by a name or a number.
    pub fn called(&mut self, field: &[u8]) -> Result<u32> {
        match number::integer(field).filter(|_| field.iter().all(u8::is_ascii_digit)) {
            Some(number) => self.numbered(number),
            None => self.named(field),
        }
    }

    /// The volume that the trace calls `name`.
    pub fn named(&mut self, name: &[u8]) -> Result<u32> {
        if let Some(&number) = self.numbers.get(name) {
            return Ok(number);
        }
        let number = self.next_number();
        if number >= Block::VOLUMES {
            return Err(Error::data("more volumes or files than the limit of 2^23"));
        }
        self.names.push(name.into());
        self.numbers.insert(name.into(), number);
        Ok(number)
    }

    /// The volume that `other` has under `number`.
    pub fn same_as(&mut self, number: u32, other: &Self) -> Result<u32> {
        match other.names_through(number).last() {
            Some(name) => self.named(name),
            None => Ok(number),
        }
    }

    #[inline]
    fn next_number(&self) -> u32 {
        Self::FIRST_NAMED + self.names.len() as u32
    }

    /// Refuses a number that was not given out.
    #[inline]
    pub fn check(&self, number: u32) -> Result<()> {
        if number < self.next_number() { Ok(()) } else { Err(Error::data("a volume has no name")) }
    }

    /// Those of the named volumes up to `number`, by number.
    pub fn names_through(&self, number: u32) -> &[Box<[u8]>] {
        &self.names[..(number + 1).saturating_sub(Self::FIRST_NAMED) as usize]
    }

    /// What the trace calls the volume `number`.
    pub fn name(&self, number: u32) -> String {
        let name = number.checked_sub(Self::FIRST_NAMED).and_then(|index| self.names.get(index as usize));
        name.map_or_else(|| number.to_string(), |name| String::from_utf8_lossy(name).into_owned())
    }
}
