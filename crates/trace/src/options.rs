use pfcsim_core::{Error, Result, Spec, Time};

use crate::Shape;

/// How to read a trace, and which of its requests to keep.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadOptions {
    /// Detected from the content if absent.
    pub format: Option<Spec>,
    pub block_bytes: u64,
    /// Stops after this many requests have passed the filters, skipped writes included.
    pub limit: Option<u64>,
    /// Gives what passes the filters and the limit this many times over.
    pub repeat: u64,
    /// Varies a generated workload.
    pub seed: u64,
    /// Counts a bad record and goes on.
    pub skip_bad: bool,
    /// Takes a pause next to the first or last few requests for real, however long it is.
    pub keep_pauses: bool,
    /// Counts writes and drops them.
    pub skip_writes: bool,
    /// Takes each write for a read.
    pub writes_as_reads: bool,
    /// Keeps these volumes or files, named as the trace names them; all if empty.
    pub volumes: Vec<String>,
    /// Keeps requests issued this long after the trace's first, or later.
    pub from: Option<Time>,
    /// Keeps requests issued less than this long after the trace's first.
    pub until: Option<Time>,
    /// Keeps requests that start at this byte of their volume, or later.
    pub min_offset: Option<u64>,
    /// Keeps requests that lie wholly within this many bytes of their volume's start.
    pub max_offset: Option<u64>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            format: None,
            block_bytes: 4096,
            limit: None,
            repeat: 1,
            seed: 0,
            skip_bad: false,
            keep_pauses: false,
            skip_writes: false,
            writes_as_reads: false,
            volumes: Vec::new(),
            from: None,
            until: None,
            min_offset: None,
            max_offset: None,
        }
    }
}

impl ReadOptions {
    /// Refuses what no trace could satisfy.
    pub(crate) fn check(&self) -> Result<()> {
        let fault = if !(1..=1 << 30).contains(&self.block_bytes) {
            "the block size must be from 1 byte to 1 GiB"
        } else if self.limit == Some(0) {
            "--limit must be at least 1"
        } else if self.repeat == 0 {
            "--repeat must be at least 1"
        } else if self.until.is_some_and(|until| until <= self.from.unwrap_or_default()) {
            "the time range is empty: --until must be later than --from"
        } else if self.max_offset.is_some_and(|max| max <= self.min_offset.unwrap_or_default()) {
            "the offset range is empty: --max-offset must be above --min-offset"
        } else {
            return Ok(());
        };
        Err(Error::usage(fault))
    }

    /// Refuses a filter on something that the trace does not record.
    pub(crate) fn check_against(&self, shape: Shape) -> Result<()> {
        if !shape.times && (self.from.is_some() || self.until.is_some()) {
            return Err(Error::usage("--from and --until need times, and this trace has none; use --limit"));
        }
        if !shape.times && self.keep_pauses {
            return Err(Error::usage("--keep-pauses needs times, and this trace has none"));
        }
        if !shape.volumes && !self.volumes.is_empty() {
            return Err(Error::usage("--volume needs volumes, and this trace has none"));
        }
        Ok(())
    }

    /// Without any choice among the requests, or change to them.
    pub(crate) fn unfiltered(&self) -> Self {
        let Self { block_bytes, seed, skip_bad, keep_pauses, .. } = *self;
        Self { block_bytes, seed, skip_bad, keep_pauses, ..Self::default() }
    }

    /// Whether reading may stop before the trace's end.
    pub(crate) fn ends_early(&self) -> bool {
        self.limit.is_some() || self.until.is_some()
    }

    pub(crate) fn has_filters(&self) -> bool {
        !self.volumes.is_empty()
            || self.from.or(self.until).is_some()
            || self.min_offset.or(self.max_offset).is_some()
    }
}
