use std::io::{self, BufRead, BufReader, Read};

/// How text is stored. Code pages pass as UTF-8: they differ only in names, which stay distinct.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
}

impl Encoding {
    /// `None` for binary data.
    pub fn detect(head: &[u8]) -> Option<Self> {
        let head = &head[..head.len().min(512)];
        let is_control = |unit: u16| matches!(unit, 0..=8 | 14..=25 | 28..=31);
        if head.iter().filter(|&&byte| is_control(byte.into())).count() * 50 <= head.len() {
            return Some(Self::Utf8);
        }
        [false, true].into_iter().find_map(|big_endian| {
            let units = || head.as_chunks().0.iter().map(|&pair| code_unit(pair, big_endian));
            let mostly_ascii = units().filter(|&unit| unit < 128 || unit == 0xfeff).count() * 4 >= head.len();
            (mostly_ascii && !units().any(is_control)).then_some(Self::Utf16 { big_endian })
        })
    }

    /// Gives UTF-8 with `\n` at the ends of lines.
    pub fn decoder(self, mut text: Box<dyn Read + Send>) -> Box<dyn Read + Send> {
        if let Self::Utf16 { big_endian } = self {
            text =
                Box::new(Utf16 { stored: BufReader::new(text), big_endian, decoded: io::Cursor::default() });
        }
        Box::new(LineEnds { text, after_return: false })
    }
}

fn code_unit(pair: [u8; 2], big_endian: bool) -> u16 {
    if big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) }
}

struct Utf16 {
    stored: BufReader<Box<dyn Read + Send>>,
    big_endian: bool,
    decoded: io::Cursor<Vec<u8>>,
}

impl Utf16 {
    fn next_unit(&mut self) -> io::Result<Option<u16>> {
        if self.stored.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut pair = [0; 2];
        self.stored.read_exact(&mut pair).map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => {
                io::Error::new(io::ErrorKind::InvalidData, "the UTF-16 text is cut short")
            }
            _ => cause,
        })?;
        Ok(Some(code_unit(pair, self.big_endian)))
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let mut units = Vec::with_capacity(4097);
        // A surrogate pair is never split between two calls.
        while (units.len() < 4096 || (units.len() == 4096 && (0xd800..0xdc00).contains(&units[4095])))
            && let Some(unit) = self.next_unit()?
        {
            units.push(unit);
        }
        self.decoded = io::Cursor::new(String::from_utf16_lossy(&units).into_bytes());
        Ok(())
    }
}

impl Read for Utf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.fill_buf()?.is_empty() {
            self.decode_more()?;
        }
        self.decoded.read(buffer)
    }
}

/// Turns CRLF and a lone CR into LF.
struct LineEnds {
    text: Box<dyn Read + Send>,
    after_return: bool,
}

impl Read for LineEnds {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.text.read(buffer)?;
            if count == 0 || !self.after_return && memchr::memchr(b'\r', &buffer[..count]).is_none() {
                return Ok(count);
            }
            let mut kept = 0;
            for index in 0..count {
                let byte = buffer[index];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!(self.after_return && byte == b'\n'));
                self.after_return = byte == b'\r';
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}
