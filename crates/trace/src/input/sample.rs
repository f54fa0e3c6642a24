use pfcsim_core::{Error, Result};

use super::{Compression, Content, Encoding, Input, Store};

const SAMPLE_BYTES: usize = 32 << 10;

/// The start of a trace, from which its format and units are told.
pub(crate) struct Sample {
    /// Plain bytes; of text, whole lines.
    pub bytes: Vec<u8>,
    pub is_text: bool,
}

impl Sample {
    /// Finds out how `store` is compressed and encoded, and decodes its start.
    pub fn take(name: &str, store: Store) -> Result<(Content, Self)> {
        let mut content = Content { name: name.to_owned(), store, compression: None, encoding: None };
        content.compression = Compression::detect(content.input()?.fill(8)?);
        let mut input = content.input()?;
        let head = input.fill(SAMPLE_BYTES)?;
        if head.is_empty() {
            return Err(Error::data("the trace is empty").at(name));
        }
        if let Some(wrapping) = unsupported_wrapping(head) {
            return Err(Error::data(format_args!("this is {wrapping}; unpack the trace first")).at(name));
        }
        content.encoding = Encoding::detect(head);
        let is_text = content.encoding.is_some();
        if is_text && (content.encoding != Some(Encoding::Utf8) || head.contains(&b'\r')) {
            input = content.input()?;
        }
        let mut bytes = input.fill(SAMPLE_BYTES)?;
        if bytes.len() >= SAMPLE_BYTES {
            bytes = &bytes[..SAMPLE_BYTES];
            if is_text && let Some(last_newline) = memchr::memrchr(b'\n', bytes) {
                bytes = &bytes[..=last_newline];
            }
        }
        if is_text && let Some(what) = failed_download(bytes) {
            return Err(Error::data(format_args!("this is {what}, not a trace; download it again")).at(name));
        }
        let sample = Self { bytes: bytes.to_vec(), is_text };
        Ok((content, sample))
    }

    /// The sample as a trace of its own, to try a reader on.
    pub fn input(&self) -> Input {
        let (bytes, gauge) = Store::Memory(self.bytes.as_slice().into()).reader();
        Input::new("", bytes, gauge)
    }
}

fn unsupported_wrapping(head: &[u8]) -> Option<&'static str> {
    match head {
        [b'P', b'K', 3, 4, ..] => Some("a zip archive or a spreadsheet"),
        [b'7', b'z', 0xbc, 0xaf, ..] => Some("a 7z archive"),
        [0x04, 0x22, 0x4d, 0x18, ..] => Some("compressed with lz4"),
        _ if head.get(257..262) == Some(b"ustar") && head[156..257].ends_with(&[0]) => Some("a tar archive"),
        _ => Compression::detect(head).map(|_| "compressed twice"),
    }
}

/// What servers send in place of a file.
fn failed_download(text: &[u8]) -> Option<&'static str> {
    const TAGS: &[&str] =
        &["!doctype", "!--", "?xml", "html", "head", "body", "title", "meta", "script", "h1", "div", "error"];
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text).trim_ascii_start();
    let opens_with = |tag: &&str| match text.split_at_checked(1 + tag.len()) {
        Some(([b'<', name @ ..], [next, ..])) => {
            name.eq_ignore_ascii_case(tag.as_bytes()) && !next.is_ascii_alphanumeric()
        }
        _ => false,
    };
    if TAGS.iter().any(opens_with) || text.starts_with(b"HTTP/1.") || text.starts_with(b"HTTP/2 ") {
        return Some("a web page");
    }
    text.starts_with(b"version https://git-lfs").then_some("a Git LFS pointer")
}
