//! The predictive prefetcher of OpenZFS: dmu_zfetch.c with the 2024 change for reordered reads.
//! Each file has a few forward streams, and each stream keeps its prefetch a growing distance ahead.
//!
//! Only data is prefetched, and a cache block stands for a record. docs/prefetchers.md lists our choices.

use std::ops::Range;

use hashlink::LinkedHashMap;
use pfcsim_core::Unit;
use rustc_hash::FxBuildHasher;

use crate::{
    Block, Component, Extent, Named, Outcome, Param, ParamKind, Params, Prefetcher, Prefetches, Read, Result,
    Setup,
};

/// A stream that has been idle for more whole seconds than these may be reused, and is deleted.
const MIN_SEC_REAP: i64 = 1;
const MAX_SEC_REAP: i64 = 2;
/// Without a clock, a stream is reused at most once in so many reads. A prime favours none of those that take turns.
const READS_PER_REUSE: u64 = 17;
const MAX_RANGES: usize = 9;
const MAX_FILES: usize = 65_536;
const KIB: ParamKind = ParamKind::Int(0, 4 << 20);

pub struct Zfetch {
    tunables: Tunables,
    /// The file read longest ago comes first, and in a file the newest stream.
    files: LinkedHashMap<u32, Vec<Stream>, FxBuildHasher>,
    reads: u64,
    next_reuse: u64,
    /// Blocks that have missed or used a prefetch: about as many as have entered the cache.
    turnover: u64,
}

/// Distances are in bytes.
struct Tunables {
    max_streams: u64,
    min_distance: u64,
    max_distance: u64,
    /// In blocks.
    max_reorder: u64,
    hole_shift: u64,
    block_bytes: u64,
    cache_bytes: u64,
}

#[derive(Default)]
struct Stream {
    /// The block that it expects next.
    blkid: u64,
    /// What has been read beyond `blkid`, in ascending order and with holes between.
    ranges: Vec<Range<u64>>,
    pf_dist: u64,
    /// Predicted, and not yet asked for.
    pf: Range<u64>,
    /// Whether any of its reads has had to wait.
    missed: bool,
    /// Whether its latest read overtook the prefetch.
    more: bool,
    /// When it was last read, in seconds and in reads.
    atime: i64,
    last_read: u64,
    /// The turnover at its last step.
    turnover: u64,
}

/// How a read relates to a stream.
enum Match {
    Hit,
    Future,
    Past,
}

impl Prefetcher for Zfetch {
    fn on_read(&mut self, read: &Read<'_>, ahead: &mut Prefetches) {
        let (tunables, extent) = (&self.tunables, read.extent());
        let entered = read.touches().iter().filter(|touch| touch.first_use || touch.outcome == Outcome::Miss);
        self.turnover += entered.count() as u64;
        let blocks = extent.start().offset()..extent.end_offset();
        let maxblkid = read.volume_blocks().unwrap_or(Block::PER_VOLUME).saturating_sub(1);
        if maxblkid < 2 {
            return;
        }
        self.reads += 1;
        let now = read.now().seconds() as i64;
        if self.files.to_back(&extent.volume()).is_none() && self.files.len() == MAX_FILES {
            self.files.pop_front();
        }
        let streams = self.files.entry(extent.volume()).or_insert_with(Vec::new);

        let Some((index, found)) = tunables.find_stream(streams, &blocks, now) else {
            if blocks.end >= maxblkid {
                return;
            }
            if !tunables.make_room(streams, maxblkid, now) {
                // Without a clock no stream would ever become idle.
                if read.now().ns() > 0 || self.reads < self.next_reuse {
                    return;
                }
                self.next_reuse = self.reads + READS_PER_REUSE;
                let oldest = streams.iter().map(|stream| stream.last_read).min();
                streams.retain(|stream| Some(stream.last_read) != oldest);
            }
            // Until its first hit it counts as idle.
            let (atime, last_read, turnover) = (now - MIN_SEC_REAP, self.reads, self.turnover);
            streams.insert(0, Stream { blkid: blocks.end, atime, last_read, turnover, ..Stream::default() });
            return;
        };
        let stream = &mut streams[index];
        (stream.atime, stream.last_read) = (now, self.reads);
        let nblks = match found {
            Match::Hit => stream.hit(blocks.end),
            Match::Future => stream.future(blocks, tunables.hole_shift),
            Match::Past => 0,
        };
        if nblks > 0 && stream.blkid >= maxblkid {
            streams.remove(index);
            return;
        }
        if nblks > 0 {
            stream.predict(nblks, self.turnover, tunables);
            stream.run(read, ahead);
        }
        stream.more |= read.touches().iter().any(|touch| touch.first_use && touch.outcome == Outcome::Late);
    }

    fn history_entries(&self) -> u64 {
        self.files.values().map(|streams| streams.len() as u64).sum()
    }
}

impl Tunables {
    /// A stream that `blocks` continue exactly, or else the newest that they are close to.
    fn find_stream(&self, streams: &[Stream], blocks: &Range<u64>, now: i64) -> Option<(usize, Match)> {
        // An unaligned read starts in the block where the one before it ended.
        let is_continued = |stream: &Stream| (blocks.start..=blocks.start + 1).contains(&stream.blkid);
        let near = |stream: &Stream| {
            if blocks.start > stream.blkid {
                (blocks.end <= stream.blkid + self.max_reorder).then_some(Match::Future)
            } else if blocks.end >= stream.blkid {
                Some(Match::Hit)
            } else {
                let is_live = stream.atime >= now - MAX_SEC_REAP;
                (is_live && blocks.end + self.max_reorder > stream.blkid).then_some(Match::Past)
            }
        };
        let exact = streams.iter().position(is_continued).map(|index| (index, Match::Hit));
        exact.or_else(|| streams.iter().enumerate().find_map(|(index, stream)| Some((index, near(stream)?))))
    }

    /// Reaps idle streams, and tells whether the file may have one more.
    fn make_room(&self, streams: &mut Vec<Stream>, maxblkid: u64, now: i64) -> bool {
        streams.retain(|stream| stream.atime >= now - MAX_SEC_REAP);
        let side_by_side = maxblkid.saturating_mul(self.block_bytes) / self.max_distance.max(1);
        if (streams.len() as u64) < side_by_side.clamp(1, self.max_streams) {
            return true;
        }
        let idle = streams.iter().enumerate().rev().filter(|(_, stream)| stream.atime < now - MIN_SEC_REAP);
        let reused = idle.min_by_key(|(_, stream)| stream.atime);
        reused.map(|(index, _)| index).map(|index| streams.remove(index)).is_some()
    }
}

impl Stream {
    /// Moves on to `end`, and over the ranges that this reaches. Returns by how many blocks.
    fn hit(&mut self, end: u64) -> u64 {
        let reached = self.ranges.partition_point(|range| range.start <= end);
        let end = self.ranges.drain(..reached).fold(end, |end, range| end.max(range.end));
        end - std::mem::replace(&mut self.blkid, end)
    }

    /// Notes a read that came early, and moves on as far as the holes are few. Returns by how many blocks.
    fn future(&mut self, blocks: Range<u64>, hole_shift: u64) -> u64 {
        let first = self.ranges.partition_point(|range| range.end < blocks.start);
        let past_last = self.ranges.partition_point(|range| range.start <= blocks.end);
        let joined = self
            .ranges
            .drain(first..past_last)
            .fold(blocks, |joined, range| joined.start.min(range.start)..joined.end.max(range.end));
        self.ranges.insert(first, joined);
        self.ranges.truncate(MAX_RANGES);
        if first == MAX_RANGES {
            return 0;
        }

        let (mut filled, mut end) = (0, self.blkid);
        for range in &self.ranges {
            filled += range.end - range.start;
            let span = range.end - self.blkid;
            if span - filled <= span >> hole_shift {
                end = range.end;
            }
        }
        self.hit(end)
    }

    /// Sets the distance after a step of `nblks`, and predicts up to it.
    fn predict(&mut self, nblks: u64, turnover: u64, tunables: &Tunables) {
        let nbytes = nblks.saturating_mul(tunables.block_bytes);
        let more = std::mem::take(&mut self.more);
        let wanted = match self.pf_dist {
            distance if distance < nbytes => nbytes,
            distance if distance < tunables.min_distance => 2 * distance,
            distance if more => distance + distance / 8,
            distance => distance,
        };
        // ZFS stops doubling while a sixteenth of its cache is in flight, which we cannot see. The streams
        // share that much instead, each by its part of the turnover.
        let between = (turnover - std::mem::replace(&mut self.turnover, turnover)).max(nblks);
        let share = (tunables.cache_bytes / 16 / between).saturating_mul(nblks);
        let fitting = share.max(nbytes.min(tunables.cache_bytes / 2)).max(tunables.block_bytes);
        self.pf_dist = wanted.min(tunables.max_distance).min(fitting);
        let end = self.blkid + self.pf_dist / tunables.block_bytes;
        self.pf = self.pf.start.max(self.blkid)..self.pf.end.max(end);
    }

    /// A stream that finds everything cached asks for nothing.
    fn run(&mut self, read: &Read<'_>, ahead: &mut Prefetches) {
        self.missed |= read.touches().iter().any(|touch| touch.outcome != Outcome::Hit);
        if self.missed && !self.pf.is_empty() {
            ahead.fetch(Extent::between(read.extent().volume(), self.pf.start, self.pf.end));
            self.pf.start = self.pf.end;
        }
    }
}

impl Named for Zfetch {
    const COMPONENT: Component = Component {
        name: "zfetch",
        summary: "Several forward streams per file, which tolerate reordered reads and holes",
        source: "OpenZFS, dmu_zfetch.c (2024)",
        params: &[
            Param::new("max_streams", ParamKind::Int(1, 1024), "8", "streams per file or volume"),
            Param::new("min_distance_kb", KIB, "4096", "the prefetch distance doubles until it reaches this")
                .counting(Unit::Bytes(1024)),
            Param::new("max_distance_kb", KIB, "65536", "late prefetches make it grow up to this")
                .counting(Unit::Bytes(1024)),
            Param::new("max_reorder_kb", KIB, "16384", "a read this close to a stream belongs to it")
                .counting(Unit::Bytes(1024)),
            Param::new(
                "hole_shift",
                ParamKind::Int(0, 16),
                "2",
                "a stream moves over holes that make up 1 / 2^this of the way",
            ),
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        let bytes = |name| params.int(name) * 1024;
        let tunables = Tunables {
            max_streams: params.int("max_streams"),
            min_distance: bytes("min_distance_kb"),
            max_distance: bytes("max_distance_kb"),
            max_reorder: (bytes("max_reorder_kb") / setup.block_bytes + 1).min(u16::MAX.into()),
            hole_shift: params.int("hole_shift"),
            block_bytes: setup.block_bytes,
            cache_bytes: setup.capacity.saturating_mul(setup.block_bytes),
        };
        Ok(Self { tunables, files: LinkedHashMap::default(), reads: 0, next_reuse: 0, turnover: 0 })
    }
}
