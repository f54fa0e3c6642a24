//! Linux's on-demand readahead, as in kernels 5.10, 6.1 and 6.12. It runs on a miss and on a marked page.
//!
//! The kernel goes through a request page by page, while a prefetcher here sees it afterwards.
//! `Pass` replays the request, so each rule sees the cache as the kernel would have.

use std::ops::Range;

use pfcsim_core::{Block, Component, Extent, Param, ParamKind, Params, Result};

use super::DEGREE;
use crate::containers::History;
use crate::interface::{Named, Outcome, Prefetcher, Prefetches, Read, Setup};

pub(crate) struct OnDemand {
    rules: Rules,
    files: History<OpenFile>,
    /// Scratch space for [`Pass`].
    submitted: Vec<Range<u64>>,
    marks: Vec<u64>,
}

#[derive(Clone, Copy)]
struct Rules {
    kernel: Kernel,
    max: u64,
    max_io: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kernel {
    V5_10,
    V6_1,
    V6_12,
}

#[derive(Clone, Copy, Default)]
struct OpenFile {
    window: Window,
    /// Where the previous read ended. A miss of this page or the next is sequential.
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
    /// One that is marked on its first page.
    fn asynchronous(start: u64, size: u64) -> Self {
        Self { start, size, async_size: size }
    }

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
        summary: "Today's Linux readahead: a growing window for each open file, moved on by a marked page",
        source: "Linux 5.10, 6.1 and 6.12",
        params: &[
            Param::new("max", DEGREE, "32", "the largest window, in blocks").in_blocks(),
            Param::new(
                "kernel",
                ParamKind::Choice(&["6.12", "6.1", "5.10"]),
                "6.12",
                "whose rules to follow",
            ),
            Param::new(
                "max_io",
                DEGREE,
                "320",
                "the device's largest I/O, in blocks; a large read may have a window up to it",
            )
            .in_blocks(),
        ],
    };

    fn new(params: &Params, _: &Setup) -> Result<Self> {
        let kernel = match params.text("kernel") {
            "5.10" => Kernel::V5_10,
            "6.1" => Kernel::V6_1,
            _ => Kernel::V6_12,
        };
        let rules = Rules { kernel, max: params.int("max"), max_io: params.int("max_io") };
        Ok(Self { rules, files: History::per_file(), submitted: Vec::new(), marks: Vec::new() })
    }
}

impl Prefetcher for OnDemand {
    fn on_read(&mut self, read: &Read<'_>, ahead: &mut Prefetches) {
        let (extent, rules) = (read.extent(), self.rules);
        let file = self.files.of_file(extent.volume(), read.open_file());
        let heeds_marks = rules.kernel != Kernel::V5_10 || !read.is_congested();
        self.submitted.clear();
        self.marks.clear();
        let mut pass = Pass { read, rules, x: 0, submitted: &mut self.submitted, marks: &mut self.marks };
        for (block, touch) in extent.blocks().zip(read.touches()) {
            pass.x = block.offset();
            if !pass.has(pass.x) {
                if rules.kernel == Kernel::V6_1 && block != extent.start() {
                    file.previous = Some(pass.x);
                }
                let window = pass.on_miss(file).map(|window| pass.past_its_own_mark(window));
                file.window = window.unwrap_or(file.window);
                let just_the_request = Window { start: pass.x, size: pass.left(), async_size: 0 };
                pass.submit(window.unwrap_or(just_the_request), ahead);
            }
            if (pass.take_mark() || touch.marked)
                && heeds_marks
                && let Some(window) = pass.on_mark(file.window)
            {
                file.window = pass.past_its_own_mark(window);
                pass.submit(file.window, ahead);
            }
        }
        // The later kernels remember the byte after the read.
        let ends_in_next_page = rules.kernel != Kernel::V5_10 && !read.ends_mid_block();
        file.previous = Some(extent.last().offset() + u64::from(ends_in_next_page));
    }

    fn history_entries(&self) -> u64 {
        self.files.len()
    }
}

/// One request, on its page `x`.
struct Pass<'a> {
    read: &'a Read<'a>,
    rules: Rules,
    x: u64,
    /// The pages from `x` on that this request has asked for, and those of its own that it has marked.
    submitted: &'a mut Vec<Range<u64>>,
    marks: &'a mut Vec<u64>,
}

impl Pass<'_> {
    /// `None` reads nothing ahead and leaves the file's state alone.
    fn on_miss(&self, file: &OpenFile) -> Option<Window> {
        let (x, left, max) = (self.x, self.left(), self.max());
        if x > 0 && self.rules.kernel != Kernel::V6_12 && self.is_expected(file.window) {
            return Some(self.moved_on(file.window));
        }
        if x == 0 || left > max || file.previous.is_some_and(|previous| x.wrapping_sub(previous) <= 1) {
            return Some(self.opened());
        }
        // Cached pages just before `x` are the trail of a stream.
        let trail = (0..x).rev().take(max as usize - 1).take_while(|&page| self.has(page)).count() as u64;
        let credit = if trail == x { 2 * trail } else { trail };
        (trail > left).then(|| Window { start: x, size: (credit + left).min(max), async_size: 1 })
    }

    fn on_mark(&self, window: Window) -> Option<Window> {
        let (x, max, is_latest) = (self.x, self.max(), self.rules.kernel == Kernel::V6_12);
        if x == 0 && !is_latest {
            return Some(self.opened());
        }
        if self.is_expected(window) {
            return Some(self.moved_on(window));
        }
        // Another stream on this open file has taken the state over.
        let hole = (x + 1..=x + max).find(|&page| !self.has(page)).or((!is_latest).then_some(x + max))?;
        Some(Window::asynchronous(hole, self.grown(hole - x + self.left())))
    }

    fn is_expected(&self, window: Window) -> bool {
        self.x == window.mark() || (self.x == window.end() && self.rules.kernel != Kernel::V6_12)
    }

    fn opened(&self) -> Window {
        let (left, max) = (self.left(), self.max());
        let size = match left.next_power_of_two() {
            pages if pages <= max / 32 => 4 * pages,
            pages if pages <= max / 4 => 2 * pages,
            _ => max,
        };
        Window { start: self.x, size, async_size: if size > left { size - left } else { size } }
    }

    fn moved_on(&self, window: Window) -> Window {
        let least = if self.rules.kernel == Kernel::V5_10 { 0 } else { window.size };
        Window::asynchronous(window.end(), self.grown(window.size).max(least))
    }

    fn grown(&self, size: u64) -> u64 {
        let max = self.max();
        (size * if size < max / 16 { 4 } else { 2 }).min(max)
    }

    /// A window whose mark is on the page being read takes the next window with it.
    fn past_its_own_mark(&self, window: Window) -> Window {
        let (extra, max) = (self.grown(window.size), self.max());
        if window.start != self.x || window.async_size != window.size {
            window
        } else if window.size + extra <= max {
            Window { size: window.size + extra, async_size: extra, ..window }
        } else {
            Window { size: max, async_size: max / 2, ..window }
        }
    }

    /// The pages of the request from `x` on.
    fn left(&self) -> u64 {
        self.read.extent().end_offset() - self.x
    }

    /// The largest window now: a large read may have one as large as an I/O.
    fn max(&self) -> u64 {
        self.rules.max.max(self.left().min(self.rules.max_io))
    }

    fn submit(&mut self, window: Window, ahead: &mut Prefetches) {
        let (volume, after) = (self.read.extent().volume(), self.read.extent().end_offset());
        // The end of the file cuts a window short, and the mark is counted back from there.
        let end = window.end().min(self.read.volume_blocks().unwrap_or(Block::PER_VOLUME).max(after));
        let mark = end.checked_sub(window.async_size).filter(|mark| (window.start..end).contains(mark));
        match mark.filter(|&mark| !self.has(mark)) {
            Some(mark) if mark < after => self.marks.push(mark),
            Some(mark) => ahead.mark(Block::new(volume, mark)),
            None => {}
        }
        ahead.fetch(Extent::between(volume, window.start.max(after), end));
        ahead.send_apart(Extent::between(volume, window.start, end));
        self.submitted.retain(|pages| pages.end > self.x);
        self.submitted.push(window.start..end);
    }

    /// Whether this request has marked `x`.
    fn take_mark(&mut self) -> bool {
        let index = self.marks.iter().position(|&mark| mark == self.x);
        index.map(|index| self.marks.swap_remove(index)).is_some()
    }

    /// Whether the kernel would have `page` by now.
    fn has(&self, page: u64) -> bool {
        let extent = self.read.extent();
        let index = page.checked_sub(extent.start().offset());
        self.submitted.iter().any(|pages| pages.contains(&page))
            || match index.and_then(|index| self.read.touches().get(index as usize)) {
                Some(touch) => page < self.x || touch.outcome != Outcome::Miss,
                None => page < Block::PER_VOLUME && self.read.is_cached(Block::new(extent.volume(), page)),
            }
    }
}
