//! From stored bytes to plain ones: files and pipes, compression, text encodings and buffering.

mod buffer;
mod compression;
mod encoding;
mod sample;
mod spool;
mod store;

use std::io::Read;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use pfcsim_core::{Error, Result};

pub(crate) use self::buffer::Input;
pub(crate) use self::compression::Compression;
use self::encoding::Encoding;
pub(crate) use self::sample::Sample;
use self::spool::Spooler;
pub(crate) use self::store::Store;

/// Whether another pass will follow this one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reuse {
    Likely,
    Unlikely,
}

/// Stored bytes, and how to decode them.
pub(crate) struct Content {
    name: String,
    store: Store,
    compression: Option<Compression>,
    /// `None` for binary data.
    encoding: Option<Encoding>,
    /// A copy that an earlier pass left.
    decompressed: Arc<OnceLock<Store>>,
}

impl Content {
    /// The plain bytes from the start. Text comes as UTF-8 with `\n` at the ends of lines.
    pub fn input(&self) -> Result<Input> {
        self.input_for(Reuse::Unlikely)
    }

    pub fn input_for(&self, reuse: Reuse) -> Result<Input> {
        // Smaller files decompress at once, and larger ones would outgrow the copy.
        const WORTH_A_COPY: Range<u64> = 256 << 10..Spooler::MAX_BYTES / 2;
        let decompressed = self.decompressed.get();
        let (mut bytes, gauge) = decompressed.unwrap_or(&self.store).reader();
        if let Some(compression) = self.compression.filter(|_| decompressed.is_none()) {
            bytes = compression.decoder(bytes).map_err(|cause| Error::io(&self.name, cause))?;
            if reuse == Reuse::Likely && WORTH_A_COPY.contains(&gauge.len) && Spooler::may_start() {
                bytes = Box::new(Spooler::new(bytes, self.decompressed.clone()));
            }
        }
        if let Some(encoding) = self.encoding {
            bytes = encoding.decoder(bytes);
        }
        Ok(Input::new(&self.name, bytes, gauge))
    }

    /// All of a small text file.
    pub fn whole_text(&self) -> Result<String> {
        const MAX_BYTES: usize = 16 << 20;
        match self.input()?.fill(MAX_BYTES + 1)? {
            text if text.len() <= MAX_BYTES => pfcsim_core::text::decode(&self.name, text),
            _ => Err(Error::data("larger than the limit of 16 MiB for this kind of file").at(&self.name)),
        }
    }

    /// Visits the bytes as they are stored.
    pub fn for_each_stored_chunk(&self, mut visit: impl FnMut(&[u8])) -> Result<()> {
        let (mut stored, _) = self.store.reader();
        let mut chunk = vec![0; 1 << 16];
        while let count @ 1.. = stored.read(&mut chunk).map_err(|cause| Error::io(&self.name, cause))? {
            visit(&chunk[..count]);
        }
        Ok(())
    }
}
