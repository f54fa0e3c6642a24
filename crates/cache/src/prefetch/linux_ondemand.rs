//! Linux's on-demand readahead, as in kernels 4 to 6. It runs on a miss and on a marked page.
//!
//! The kernel goes through a request page by page, while a prefetcher here sees it afterwards.
//! `Pass` replays the request, so each rule sees the cache as the kernel would have.

use std::ops::Range;

use pfcsim_core::{Block, Component, Extent, Param, ParamKind, Params, Result};

use super::history::History;
use super::{MAX_DEGREE, Prefetcher, Prefetches, Read};
use crate::design::Named;
use crate::{Outcome, Setup};

pub(crate) struct OnDemand {
    max: u64,
    files: History<File>,
}

#[derive(Clone, Copy, Default)]
struct File {
    window: Window,
    /// The last page of the previous read.
    previous: Option<u64>,
}

/// The mark sits `async_size` pages before the end.
#[derive(Clone, Copy, Default)]
struct Window {
    start: u64,
    size: u64,
    async_size: u64,
}

impl Window {
    fn end(self) -> u64 {
        self.start + self.size
    }

    fn mark(self) -> u64 {
        self.end() - self.async_size
    }
}

impl Named for OnDemand {
    const COMPONENT: Component = Component {
        name: "linux-ondemand",
        summary: "Today's Linux readahead: a growing per-file window, moved on by a marked page",
        source: "Linux 4 to 6, mm/readahead.c",
        params: &[Param::new("max", ParamKind::Int(1, MAX_DEGREE), "32", "the largest window, in blocks")],
    };

    fn new(params: &Params, _: &Setup) -> Result<Self> {
        Ok(Self { max: params.int("max"), files: History::per_file() })
    }
}

impl Prefetcher for OnDemand {
    fn on_read(&mut self, read: &Read<'_>, ahead: &mut Prefetches) {
        let extent = read.extent();
        let file = self.files.of_file(extent.volume());
        let mut pass = Pass { read, max: self.max, x: 0, submitted: 0..0, mark: None };
        for (block, touch) in extent.blocks().zip(read.touches()) {
            pass.x = block.offset();
            let missed = !pass.has(pass.x);
            let marked = touch.marked || pass.mark == Some(pass.x);
            if !missed && (!marked || read.is_congested()) {
                continue;
            }
            match pass.next_window(file, missed) {
                Some(window) => {
                    file.window = pass.past_its_own_mark(window);
                    pass.submit(file.window, ahead);
                }
                None if missed => pass.submitted = pass.x..extent.end_offset(),
                None => {}
            }
        }
        file.previous = Some(extent.last().offset());
    }

    fn history_entries(&self) -> u64 {
        self.files.len()
    }
}

/// One request, on its page `x`.
struct Pass<'a> {
    read: &'a Read<'a>,
    max: u64,
    x: u64,
    /// The pages asked for during this request, and the latest mark that falls inside it.
    submitted: Range<u64>,
    mark: Option<u64>,
}

impl Pass<'_> {
    /// `None` leaves the file's state alone and reads nothing ahead.
    fn next_window(&self, file: &File, missed: bool) -> Option<Window> {
        let (x, max, old) = (self.x, self.max, file.window);
        let left = self.read.extent().end_offset() - x;
        let asynchronous = |start, size| Window { start, size, async_size: size };
        if x == 0 {
            Some(self.opened(left))
        } else if x == old.mark() || x == old.end() {
            Some(asynchronous(old.end(), self.grown(old.size)))
        } else if !missed {
            // Another stream in this file has taken the state over.
            let hole = (x + 1..=x + max).find(|&page| !self.has(page))?;
            Some(asynchronous(hole, self.grown(hole - x + left)))
        } else if left > max || file.previous.is_some_and(|previous| x.wrapping_sub(previous) <= 1) {
            Some(self.opened(left))
        } else {
            // Cached pages just before `x` are the trail of a stream.
            let trail = (0..x).rev().take(max as usize).take_while(|&page| self.has(page)).count() as u64;
            let credit = if trail == x { 2 * trail } else { trail };
            (trail > left).then(|| Window { start: x, size: (credit + left).min(max), async_size: 1 })
        }
    }

    fn opened(&self, left: u64) -> Window {
        let size = match left.next_power_of_two() {
            pages if pages <= self.max / 32 => 4 * pages,
            pages if pages <= self.max / 4 => 2 * pages,
            _ => self.max,
        };
        Window { start: self.x, size, async_size: if size > left { size - left } else { size } }
    }

    fn grown(&self, size: u64) -> u64 {
        (size * if size < self.max / 16 { 4 } else { 2 }).min(self.max)
    }

    /// A window whose mark is on the page being read takes the next window with it.
    fn past_its_own_mark(&self, window: Window) -> Window {
        let extra = self.grown(window.size);
        if window.start != self.x || window.async_size != window.size {
            window
        } else if window.size + extra <= self.max {
            Window { size: window.size + extra, async_size: extra, ..window }
        } else {
            Window { size: self.max, async_size: self.max / 2, ..window }
        }
    }

    fn submit(&mut self, window: Window, ahead: &mut Prefetches) {
        let (volume, after) = (self.read.extent().volume(), self.read.extent().end_offset());
        let mark = window.mark();
        if window.async_size > 0 && !self.has(mark) {
            if mark < after {
                self.mark = Some(mark);
            } else if mark < Block::PER_VOLUME {
                ahead.mark(Block::new(volume, mark));
            }
        }
        ahead.fetch(Extent::between(volume, window.start.max(after), window.end()));
        let Range { start, end } = self.submitted;
        let joins = (start..=end).contains(&window.start);
        self.submitted = if joins { start..end.max(window.end()) } else { window.start..window.end() };
    }

    /// Whether the kernel would have `page` by now.
    fn has(&self, page: u64) -> bool {
        let extent = self.read.extent();
        let index = page.checked_sub(extent.start().offset());
        self.submitted.contains(&page)
            || match index.and_then(|index| self.read.touches().get(index as usize)) {
                Some(touch) => page < self.x || touch.outcome != Outcome::Miss,
                None => page < Block::PER_VOLUME && self.read.is_cached(Block::new(extent.volume(), page)),
            }
    }
}
