//! From stored bytes to plain ones: files and pipes, compression, text encodings and buffering.

mod buffer;
mod chunks;
mod compression;
mod encoding;
mod pipe;
mod sample;
mod store;

use std::io::{self, Read, Seek};
use std::sync::Arc;

use pfcsim_core::{Error, Result};

pub(crate) use self::buffer::Input;
pub(crate) use self::chunks::Chunks;
pub(crate) use self::compression::{Compression, Encoder};
use self::encoding::Encoding;
pub(crate) use self::sample::Sample;
pub(crate) use self::store::{Derived, Gauge, Store};

/// What messages call standard input.
pub(crate) const STDIN_NAME: &str = "standard input";

pub(crate) type Stream = Box<dyn Read + Send>;

/// The error that a reader has wrapped, which has its own place, or else a failure to read `name`.
pub(crate) fn read_error(name: &str, cause: io::Error) -> Error {
    cause.downcast::<Error>().unwrap_or_else(|cause| match cause.kind() {
        io::ErrorKind::InvalidData => Error::data(cause).at(name),
        _ => Error::io(name, cause),
    })
}

/// Stored bytes, and how to decode them.
pub(crate) struct Content {
    name: String,
    store: Store,
    compression: Option<Compression>,
    /// `None` for binary data.
    encoding: Option<Encoding>,
}

impl Content {
    /// Finds out how `store` is compressed, and takes what is in it as it is.
    pub fn binary(name: &str, store: Store) -> Result<Self> {
        let mut content = Self { name: name.to_owned(), store, compression: None, encoding: None };
        content.compression = Compression::detect(content.input()?.fill(8)?);
        Ok(content)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn expect_last_reader(&self) {
        self.store.expect_last_reader();
    }

    pub fn is_pipe(&self) -> bool {
        self.store.is_pipe()
    }

    /// The decompressed bytes from `start` on.
    pub fn stream_from(&self, start: u64) -> Result<(Stream, Gauge)> {
        let Some(compression) = self.compression else { return self.store.reader_from(start) };
        let (stored, gauge) = self.store.reader_from(0)?;
        let failed = |cause| read_error(&self.name, cause);
        let mut plain = compression.decoder(stored).map_err(failed)?;
        io::copy(&mut plain.by_ref().take(start), &mut io::sink()).map_err(failed)?;
        Ok((plain, gauge))
    }

    /// The plain bytes, if any of them can be reached at once.
    pub fn seekable(&self) -> Option<impl Read + Seek + use<>> {
        (self.compression.is_none() && self.store.len().is_some()).then(|| self.store.seeker())
    }

    /// A store in which any of the plain bytes can be reached at once, and their count. It may be a copy.
    pub fn at_random(&self) -> Result<(Store, u64)> {
        if let Some(len) = self.store.len().filter(|_| self.compression.is_none()) {
            return Ok((self.store.clone(), len));
        }
        let failed = |cause| read_error(&self.name, cause);
        let mut file = tempfile::tempfile().map_err(failed)?;
        let len = io::copy(&mut self.stream_from(0)?.0, &mut file).map_err(failed)?;
        Ok((Store::Spooled { file: Arc::new(file.into()), len }, len))
    }

    /// The plain bytes from the start. Text comes as UTF-8 with `\n` at the ends of lines.
    pub fn input(&self) -> Result<Input> {
        let (mut bytes, gauge) = self.store.reader_from(0)?;
        if let Some(compression) = self.compression {
            bytes = compression.decoder(bytes).map_err(|cause| Error::io(&self.name, cause))?;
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
        let (mut stored, _) = self.store.reader_from(0)?;
        let mut chunk = vec![0; 1 << 16];
        while let count @ 1.. = stored.read(&mut chunk).map_err(|cause| read_error(&self.name, cause))? {
            visit(&chunk[..count]);
        }
        Ok(())
    }
}
