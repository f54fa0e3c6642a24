use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Compression {
    pub fn detect(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', b'1' | 0x17, ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // The second is a skippable frame, with which pzstd starts.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn of_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()? {
            "gz" => Some(Self::Gzip),
            "bz2" => Some(Self::Bzip2),
            "xz" => Some(Self::Xz),
            "zst" => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn encoder(compression: Option<Self>, file: File) -> io::Result<Box<dyn Encoder>> {
        Ok(match compression {
            None => Box::new(file),
            Some(Self::Gzip) => Box::new(flate2::write::GzEncoder::new(file, flate2::Compression::default())),
            Some(Self::Bzip2) => Box::new(bzip2::write::BzEncoder::new(file, bzip2::Compression::default())),
            Some(Self::Xz) => Box::new(liblzma::write::XzEncoder::new(file, 6)),
            Some(Self::Zstd) => {
                let mut encoder = zstd::Encoder::new(file, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                Box::new(encoder)
            }
        })
    }

    /// Decodes all the streams that follow one another in `stored`.
    pub fn decoder(self, stored: Box<dyn Read + Send>) -> io::Result<Box<dyn Read + Send>> {
        let stored = io::BufReader::with_capacity(32 << 10, stored);
        let (name, plain): (_, Box<dyn Read + Send>) = match self {
            Self::Gzip => ("gzip", Box::new(flate2::bufread::MultiGzDecoder::new(stored))),
            Self::Bzip2 => ("bzip2", Box::new(bzip2::bufread::MultiBzDecoder::new(stored))),
            Self::Xz => ("xz", Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(stored))),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(stored)?;
                // Large public traces are packed with `--long=31`.
                decoder.window_log_max(if usize::BITS < 64 { 30 } else { 31 })?;
                ("zstd", Box::new(decoder))
            }
        };
        Ok(Box::new(Decoder { name, plain }))
    }
}

/// Words the failures of all the libraries alike.
struct Decoder {
    name: &'static str,
    plain: Box<dyn Read + Send>,
}

impl Read for Decoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.plain.read(buffer).map_err(|cause| {
            let fault = match cause.kind() {
                _ if cause.raw_os_error().is_some() => return cause,
                _ if cause.get_ref().is_some_and(|inner| inner.is::<pfcsim_core::Error>()) => return cause,
                io::ErrorKind::ResourceBusy => return cause,
                io::ErrorKind::UnexpectedEof => "is cut short".to_owned(),
                _ => format!("is damaged or cut short ({cause})"),
            };
            io::Error::new(io::ErrorKind::InvalidData, format!("the {} data {fault}", self.name))
        })
    }
}

/// A writer that must be told of the end, so that a failure there is not lost.
pub(crate) trait Encoder: Write {
    fn end(&mut self) -> io::Result<()>;
}

impl Encoder for File {
    fn end(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Encoder for flate2::write::GzEncoder<File> {
    fn end(&mut self) -> io::Result<()> {
        self.try_finish()
    }
}

impl Encoder for bzip2::write::BzEncoder<File> {
    fn end(&mut self) -> io::Result<()> {
        self.try_finish()
    }
}

impl Encoder for liblzma::write::XzEncoder<File> {
    fn end(&mut self) -> io::Result<()> {
        self.try_finish()
    }
}

impl Encoder for zstd::Encoder<'_, File> {
    fn end(&mut self) -> io::Result<()> {
        self.do_finish()
    }
}
