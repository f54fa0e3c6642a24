use pfcsim_core::{Error, Op, Result, Time};

use super::number;

/// The delimiter that stands for any run of spaces and tabs.
pub(crate) const BLANK: u8 = b' ';

/// A cursor over the fields of one line.
///
/// Each getter first looks for the plainest spelling right at the cursor, and otherwise cuts the field out,
/// trims and unquotes it. The slow ways take the cursor by value, so that the fast ones keep it in registers.
#[derive(Clone, Copy)]
pub(crate) struct Fields<'a> {
    /// Holds a newline at or after `at`.
    text: &'a [u8],
    at: usize,
    delimiter: u8,
}

impl<'a> Fields<'a> {
    #[inline(always)]
    pub(super) fn new(text: &'a [u8], at: usize, delimiter: u8) -> Self {
        Self { text, at, delimiter }
    }

    /// All the fields of `line`, without the empty ones at its end.
    pub fn split(line: &[u8], delimiter: u8) -> Vec<String> {
        let text = [line, b"\n"].concat();
        let mut fields = Fields::new(&text, 0, delimiter);
        let mut all = Vec::new();
        while !fields.is_at_end() {
            all.push(String::from_utf8_lossy(fields.next()).into_owned());
        }
        all.truncate(all.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1));
        all
    }

    #[inline(always)]
    pub fn is_at_end(&self) -> bool {
        self.text[self.at] == b'\n'
    }

    /// The place of this line's newline.
    #[inline(always)]
    pub(super) fn line_end(&self) -> usize {
        if self.is_at_end() { self.at } else { newline_after(self.text, self.at) }
    }

    /// What is left of the line.
    pub fn rest(&mut self) -> &'a [u8] {
        let start = self.at;
        self.at = self.line_end();
        self.text[start..self.at].trim_ascii()
    }

    /// Moves past a field that is `len` long, if one ends there.
    #[inline(always)]
    fn accept(&mut self, len: usize) -> bool {
        let after = self.text[self.at + len];
        if after == self.delimiter {
            self.at += len + 1;
        } else if after == b'\n' {
            self.at += len;
        } else {
            return false;
        }
        true
    }

    /// Passes the blanks that align columns.
    #[inline(always)]
    fn skip_spaces(&mut self) {
        while self.text[self.at] == b' ' {
            self.at += 1;
        }
    }

    /// The next field, trimmed and unquoted; empty at the end of the line.
    #[inline(always)]
    pub fn next(&mut self) -> &'a [u8] {
        let field;
        (field, self.at) = self.cut();
        field
    }

    /// Free text that may hold delimiters or be missing: all but the last `after` fields of the line.
    pub fn all_but(&mut self, after: usize) -> &'a [u8] {
        let (mut ahead, mut seen, mut filled) = (*self, 0, 0usize);
        while !ahead.is_at_end() {
            seen += 1;
            filled = if ahead.next().is_empty() { filled } else { seen };
        }
        // Only a blank can vanish with the text beside it.
        match filled.saturating_sub(after) {
            0 if self.delimiter == BLANK => &[],
            0 | 1 => self.next(),
            count => {
                let start = self.at;
                (0..count).for_each(|_| self.at = self.cut().1);
                trim(&self.text[start..self.at - 1])
            }
        }
    }

    /// The next field, and where the one after it starts.
    fn cut(self) -> (&'a [u8], usize) {
        let Self { text, mut at, delimiter } = self;
        let separates = |byte| byte == delimiter || (delimiter == BLANK && byte == b'\t');
        while matches!(text[at], b' ' | b'\t') && (delimiter == BLANK || text[at] != delimiter) {
            at += 1;
        }
        let start = at;
        let mut in_quotes = false;
        while text[at] != b'\n' && (in_quotes || !separates(text[at])) {
            in_quotes ^= text[at] == b'"' && text[start] == b'"';
            at += 1;
        }
        let field = match trim(&text[start..at]) {
            [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => trim(inner),
            field => field,
        };
        (field, at + usize::from(text[at] != b'\n'))
    }

    #[inline(never)]
    fn cut_and_parse<T>(
        self,
        what: &str,
        kind: &str,
        parse: impl Fn(&[u8]) -> Option<T>,
    ) -> Result<(T, usize)> {
        let (field, next) = self.cut();
        match parse(field) {
            Some(value) => Ok((value, next)),
            None if field.is_empty() => Err(Error::data(format_args!("the {what} is missing"))),
            None => Err(Error::data(format_args!("the {what} must be {kind}, not {}", quoted(field)))),
        }
    }

    /// The next field, which must be of the `kind` that `parse` takes.
    #[inline(always)]
    pub fn parsed<T>(&mut self, what: &str, kind: &str, parse: impl Fn(&[u8]) -> Option<T>) -> Result<T> {
        let value;
        (value, self.at) = self.cut_and_parse(what, kind, parse)?;
        Ok(value)
    }

    /// A field that must not be empty.
    pub fn word(&mut self, what: &str) -> Result<&'a [u8]> {
        match self.next() {
            [] => Err(Error::data(format_args!("the {what} is missing"))),
            word => Ok(word),
        }
    }

    #[inline(always)]
    pub fn integer(&mut self, what: &str) -> Result<u64> {
        self.skip_spaces();
        let (value, len) = number::digits(self.text, self.at);
        if len > 0 && self.accept(len) {
            return Ok(value);
        }
        self.parsed(what, "a whole number from 0 to 2^64 - 1, with all its digits", number::integer)
    }

    /// As [`integer`](Self::integer), for a field that often has one or two digits.
    #[inline(always)]
    pub fn small_integer(&mut self, what: &str) -> Result<u64> {
        let value = |digit: u8| u64::from(digit - b'0');
        let (number, len) = match self.text[self.at..].first_chunk() {
            Some(&[one @ b'0'..=b'9', after, _]) if after == self.delimiter => (value(one), 2),
            Some(&[ten @ b'0'..=b'9', one @ b'0'..=b'9', after]) if after == self.delimiter => {
                (value(ten) * 10 + value(one), 3)
            }
            _ => return self.integer(what),
        };
        self.at += len;
        Ok(number)
    }

    /// A whole or real number of units, each `unit_ns` long.
    #[inline(always)]
    pub fn time(&mut self, unit_ns: u64) -> Result<Time> {
        self.skip_spaces();
        let (whole, mut len) = number::digits(self.text, self.at);
        let mut ns = whole.checked_mul(unit_ns);
        if len > 0 && self.text[self.at + len] == b'.' {
            let (fraction, places) = number::digits(self.text, self.at + len + 1);
            ns = number::exact_product(whole, fraction, places, unit_ns);
            len += 1 + places;
        }
        if let Some(ns) = ns
            && len > 0
            && self.accept(len)
        {
            return Ok(Time::from_ns(ns));
        }
        let decimal_comma = self.delimiter != b',';
        let parse = move |field: &[u8]| number::scaled(field, unit_ns, decimal_comma).map(Time::from_ns);
        self.parsed("time", "a number from 0 to 584 years, with all its digits", parse)
    }

    /// A whole number of units, each `unit_ns` long.
    #[inline(always)]
    pub fn whole_time(&mut self, unit_ns: u64) -> Result<Time> {
        let ns = self.integer("time")?.checked_mul(unit_ns);
        ns.map(Time::from_ns).ok_or_else(|| Error::data("the time is past the limit of 584 years"))
    }

    #[inline(always)]
    pub fn process(&mut self) -> Result<u32> {
        self.integer("pid")?.try_into().map_err(|_| Error::data("the pid is past the limit of 2^32"))
    }

    #[inline(always)]
    pub fn op(&mut self) -> Result<Op> {
        let letter = self.text[self.at] | 0x20;
        if (letter == b'r') | (letter == b'w') && self.accept(1) {
            return Ok(if letter == b'r' { Op::Read } else { Op::Write });
        }
        self.parsed("operation", "R or W", operation)
    }

    /// Refuses further fields, which would mean another format. A comment may follow.
    #[inline(always)]
    pub fn finish(&mut self) -> Result<()> {
        if !self.is_at_end() {
            self.at = self.end_of_empty_fields()?;
        }
        Ok(())
    }

    #[inline(never)]
    fn end_of_empty_fields(mut self) -> Result<usize> {
        while !self.is_at_end() {
            match self.next() {
                [] => {}
                [b'#', ..] => break,
                extra => return Err(Error::data(format_args!("{} is one field too many", quoted(extra)))),
            }
        }
        Ok(self.at)
    }
}

pub(super) fn newline_after(text: &[u8], at: usize) -> usize {
    at + memchr::memchr(b'\n', &text[at..]).expect("every line ends in a newline")
}

/// Without blanks, no-break spaces included.
fn trim(mut field: &[u8]) -> &[u8] {
    loop {
        match field.trim_ascii() {
            [0xc2, 0xa0, rest @ ..] | [rest @ .., 0xc2, 0xa0] => field = rest,
            trimmed => return trimmed,
        }
    }
}

/// `R`, `W`, `read` or `write`, in either case.
pub(crate) fn operation(field: &[u8]) -> Option<Op> {
    let is = |word: &str| field.eq_ignore_ascii_case(word.as_bytes());
    (is("r") || is("read")).then_some(Op::Read).or((is("w") || is("write")).then_some(Op::Write))
}

/// A piece of a trace, fit for a message: short, and free of control characters.
pub(crate) fn quoted(text: &[u8]) -> String {
    const SHOWN: usize = 60;
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]).replace(char::is_control, " ");
    format!("`{shown}{}`", if text.len() > SHOWN { "..." } else { "" })
}
