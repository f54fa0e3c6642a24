//! The options of one fio job, over the global ones.

use pfcsim_core::{Error, Result};
use serde_json::Value;

use crate::Span;

/// Engines that wait for each request, whatever `iodepth` says.
const SYNCHRONOUS: &[&str] = &["sync", "psync", "vsync", "pvsync", "pvsync2", "splice", "sg"];
/// Engines that go round the page cache with no `direct=1`.
const UNCACHED: &[&str] = &["spdk", "spdk_bdev", "io_uring_cmd", "sg", "libiscsi", "xnvme"];
const NO_DEVICE: &[&str] = &["null", "mmap", "cpuio", "net", "filecreate", "filestat", "filedelete"];
/// With any of these, the rate is not the device's.
const PACING: &[&str] =
    &["rate", "rate_iops", "thinktime", "latency_target", "fsync", "fdatasync", "read_iolog", "verify"];

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Options<'a> {
    pub job: &'a Value,
    pub global: &'a Value,
}

impl<'a> Options<'a> {
    pub fn get(self, key: &str) -> Option<&'a str> {
        self.job[key].as_str().or(self.global[key].as_str()).map(str::trim)
    }

    fn is_on(self, key: &str) -> bool {
        self.get(key).is_some_and(|value| value != "0")
    }

    pub fn count(self, key: &str) -> Result<u64> {
        let Some(text) = self.get(key) else { return Ok(1) };
        let count = self.amount(text).filter(|count| (1..=1 << 20).contains(count));
        count.ok_or_else(|| Error::data(format_args!("`{key}` is `{text}`, which is no count")))
    }

    fn engine(self) -> &'a str {
        self.get("ioengine").unwrap_or("psync")
    }

    /// Refuses a job that did not measure the device.
    pub fn check(self) -> Result<()> {
        let engine = self.engine();
        let direct = self.is_on("direct") || self.get("buffered") == Some("0") || UNCACHED.contains(&engine);
        let cause = if NO_DEVICE.contains(&engine) {
            format!("`ioengine={engine}` does no direct I/O to a device; use libaio or io_uring")
        } else if !direct || self.is_on("buffered") {
            "its I/O was buffered, so it measured the page cache; run it again with `direct=1`".to_owned()
        } else if let Some(key) = PACING.iter().find(|key| self.is_on(key)) {
            format!("`{key}` set its pace, and not the device alone; run it again without")
        } else if self.get("rw").is_some_and(|rw| rw.contains("trim")) {
            "it trims, which no model does".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::data(cause))
    }

    /// Of one process.
    pub fn depth(self) -> Result<u64> {
        if SYNCHRONOUS.contains(&self.engine()) { Ok(1) } else { self.count("iodepth") }
    }

    pub fn is_sequential(self) -> bool {
        !self.get("rw").or(self.get("readwrite")).is_some_and(|rw| rw.starts_with("rand"))
    }

    /// `None` if there are several sizes.
    pub fn request_bytes(self) -> Option<u64> {
        let ranged = self.get("bsrange").or(self.get("bssplit")).is_some();
        self.amount(self.get("bs").or(self.get("blocksize")).unwrap_or("4k")).filter(|_| !ranged)
    }

    pub fn span(self, processes: u64) -> Result<Span> {
        let Some(text) = self.get("size").or(self.get("filesize")) else { return Ok(Span::Share(1.0)) };
        // With no name given, each process makes a file of its own.
        let files = if self.get("filename").is_some() { 1 } else { processes };
        let span = match text.strip_suffix('%').map(str::parse::<f64>) {
            Some(Ok(percent)) if percent > 0.0 && percent <= 100.0 => Some(Span::Share(percent / 100.0)),
            Some(_) => None,
            None => self.amount(text).and_then(|bytes| bytes.checked_mul(files)).map(Span::Bytes),
        };
        span.ok_or_else(|| Error::data(format_args!("`size` is `{text}`, which is no size")))
    }

    /// In fio, `4k` and `4kB` are 4,096 and `4KiB` is 4,000, unless `kb_base=1000` turns that round.
    fn amount(self, text: &str) -> Option<u64> {
        let text = text.to_lowercase();
        let (digits, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
        let unit = unit.strip_suffix('b').unwrap_or(unit);
        let (prefix, marked) = unit.strip_suffix('i').map_or((unit, false), |prefix| (prefix, true));
        let power = ["", "k", "m", "g", "t", "p"].iter().position(|known| *known == prefix)?;
        let base: u64 = if marked == (self.get("kb_base") == Some("1000")) { 1024 } else { 1000 };
        digits.parse::<u64>().ok()?.checked_mul(base.pow(power as u32))
    }
}
