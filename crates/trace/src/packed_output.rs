use std::io::{self, BufWriter, Write};
use std::path::Path;

use pfcsim_core::output::Output;
use pfcsim_core::{Error, Result};

use crate::input::{Compression, Encoder};

/// A file that appears whole or not at all. It is compressed if its name ends in `.gz`, `.bz2`, `.xz` or `.zst`.
pub struct PackedOutput {
    encoder: BufWriter<Box<dyn Encoder>>,
    output: Output,
}

impl PackedOutput {
    pub fn create(path: &Path) -> Result<Self> {
        let output = Output::create(path)?;
        let encoder =
            output.file().try_clone().and_then(|file| Compression::encoder(Compression::of_path(path), file));
        let encoder = encoder.map_err(|cause| output.error(cause))?;
        Ok(Self { encoder: BufWriter::with_capacity(1 << 16, encoder), output })
    }

    /// A failure to write it.
    pub fn error(&self, cause: io::Error) -> Error {
        self.output.error(cause)
    }

    pub fn finish(self) -> Result<()> {
        let encoder = self.encoder.into_inner().map_err(io::IntoInnerError::into_error);
        encoder.and_then(|mut encoder| encoder.end()).map_err(|cause| self.output.error(cause))?;
        self.output.finish()
    }
}

impl Write for PackedOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.encoder.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.encoder.flush()
    }
}
