//! Linux read-ahead with a group and a window per file, or per volume where there are no files.
//!
//! `paper` follows the PFC paper's wording. It leaves open when a new group is added; our choice is
//! when a read reaches the current group, since one per read would outrun the reader at once.
//! `accusim` is the variant in the simulator of Butt, Gniady and Hu (2005), which keeps the state
//! for each open file.

use pfcsim_core::{Component, Error, Extent, Param, ParamKind, Params, Result};

use super::DEGREE;
use crate::containers::History;
use crate::interface::{Named, Outcome, Prefetcher, Prefetches, Read, Setup};

pub(crate) struct Linux {
    accusim: bool,
    limits: Limits,
    files: History<Window>,
}

#[derive(Clone, Copy)]
struct Limits {
    min: u64,
    max: u64,
}

/// The window is the latest group of prefetched blocks and the one before. Both stop at `end`.
#[derive(Clone, Copy, Default)]
struct Window {
    end: u64,
    group: u64,
    window: u64,
    /// The size of the next group (`accusim` only).
    next: u64,
}

impl Named for Linux {
    const COMPONENT: Component = Component {
        name: "linux",
        summary: "Doubles a per-file read-ahead group while reads stay inside its window",
        source: "Zhang, Lee, Ma and Zhou (2008); Butt, Gniady and Hu (2005)",
        params: &[
            Param::new("min", DEGREE, "3", "blocks read ahead of a random read").in_blocks(),
            Param::new("max", DEGREE, "32", "the largest group, in blocks").in_blocks(),
            Param::new(
                "variant",
                ParamKind::Choice(&["paper", "accusim"]),
                "paper",
                "as the PFC paper words it, or as AccuSim does it",
            ),
        ],
    };

    fn new(params: &Params, _: &Setup) -> Result<Self> {
        let limits = Limits { min: params.int("min"), max: params.int("max") };
        if limits.min > limits.max {
            return Err(Error::usage(format_args!("linux: `min` must be from 1 to `max` ({})", limits.max)));
        }
        Ok(Self { accusim: params.text("variant") == "accusim", limits, files: History::per_file() })
    }
}

impl Prefetcher for Linux {
    fn on_read(&mut self, read: &Read<'_>, ahead: &mut Prefetches) {
        let volume = read.extent().volume();
        if self.accusim {
            self.files.of_file(volume, read.open_file()).follow_accusim(read, self.limits, ahead);
        } else {
            self.files.of_file(volume, 0).follow_paper(read.extent(), self.limits, ahead);
        }
    }

    fn on_file_write(&mut self, extent: Extent, open_file: u32) {
        if self.accusim {
            self.files.forget_file(extent.volume(), open_file);
        }
    }

    fn history_entries(&self) -> u64 {
        self.files.len()
    }
}

impl Window {
    fn follow_paper(&mut self, read: Extent, limits: Limits, ahead: &mut Prefetches) {
        let (first, after) = (read.start().offset(), read.end_offset());
        let in_window = first < self.end && after > self.end - self.window;
        if !in_window {
            *self = Self { end: after + limits.min, group: limits.min, window: limits.min, next: 0 };
        } else if after > self.end - self.group {
            let group = (2 * self.group).min(limits.max);
            let end = self.end.max(after) + group;
            *self = Self { end, group, window: end - (self.end - self.group), next: 0 };
        } else {
            return;
        }
        ahead.fetch(Extent::between(read.volume(), self.end - self.group, self.end));
    }

    fn follow_accusim(&mut self, read: &Read<'_>, limits: Limits, ahead: &mut Prefetches) {
        let extent = read.extent();
        let first = extent.start().offset();
        let sequential = self.reaches_back_to(first, self.window) && first <= self.end;
        if !sequential {
            *self = Self::default();
        }
        let floor = if sequential { limits.min } else { 0 };
        self.next = self.next.max(u64::from(extent.len()) + 1).max(floor).min(limits.max);

        let mut x = first;
        while x < extent.end_offset() {
            let ready = read.touches()[(x - first) as usize].outcome == Outcome::Hit;
            let in_window = self.reaches_back_to(x, self.window) && x < self.end;
            let in_group = self.end >= 1 && self.reaches_back_to(x, self.group) && x <= self.end;
            let (from, count) = if !ready && (self.group == 0 || !in_window) {
                (self.window, self.group) = (0, 1);
                (x + 1, self.next)
            } else if ready && sequential && in_group {
                (self.window, self.group) = (self.group, 0);
                (self.end, self.next + 1)
            } else {
                x = x.max(self.end) + 1;
                continue;
            };
            self.group += count;
            self.window += self.group;
            self.end = from + count;
            self.next = (2 * self.next).min(limits.max);
            ahead.fetch(Extent::between(extent.volume(), from.max(extent.end_offset()), self.end));
            x = self.end;
        }
    }

    fn reaches_back_to(&self, offset: u64, length: u64) -> bool {
        offset + length >= self.end
    }
}
