use std::path::{Path, PathBuf};

use pfcsim_core::{Op, Result, Spec};

use crate::convert::{Encoder, Provenance};
use crate::volumes::Volumes;
use crate::{PackedOutput, Record, Shape, format_of_path};

/// Writes a trace one record at a time, in the format that the file's extension names, or else `native`.
pub struct TraceWriter {
    path: PathBuf,
    shape: Shape,
    encoder: Encoder,
    output: PackedOutput,
    volumes: Volumes,
    writes: u64,
}

impl TraceWriter {
    pub fn create(path: &Path, shape: Shape, synthetic: bool, block_bytes: u64) -> Result<Self> {
        let format = format_of_path(path).unwrap_or_else(|| Spec::named("native"));
        let from = Provenance { shape, synthetic, whole_seconds: false, block_bytes };
        let (encoder, output) =
            (Encoder::new(&format, from, &path.display().to_string())?, PackedOutput::create(path)?);
        Ok(Self { path: path.to_owned(), shape, encoder, output, volumes: Volumes::default(), writes: 0 })
    }

    /// `record` is of the volume that is called `volume`, whatever its own number.
    pub fn write(&mut self, volume: &str, record: Record) -> Result<()> {
        let mut record =
            self.shape.strip(Record { volume: self.volumes.called(volume.as_bytes())?, ..record });
        record.file_bytes *= u64::from(self.shape.files);
        self.writes += u64::from(record.op == Op::Write);
        self.encoder.add(&[record], &self.volumes, &mut self.output)
    }

    /// Puts the file in its place, and tells what its format could not keep.
    pub fn finish(mut self) -> Result<Vec<String>> {
        let losses = self.encoder.finish(self.writes, &mut self.output)?;
        self.output.finish()?;
        Ok(losses.into_iter().map(|loss| format!("in {}, {loss}", self.path.display())).collect())
    }
}
