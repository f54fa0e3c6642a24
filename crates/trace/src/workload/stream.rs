//! One stream: a region cut into pieces, and an order in which to read them, each from front to back.

use pfcsim_core::Op;
use rand::Rng;
use rand_distr::{Distribution, Exp1, Poisson, Zipf};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rustc_hash::FxHashMap;

use super::definition::{self, Amount, Pattern, require};
use super::shuffle::Shuffle;
use crate::Record;

const MAX_VOLUME_BYTES: u64 = 1 << 51;
/// Runs and files are kept in tables.
const MAX_TABLE_ENTRIES: u64 = 1 << 22;

/// Where one copy of a stream lies.
pub(super) struct StreamPlan {
    /// Of its definition.
    pub index: usize,
    /// Its volume, or its first file.
    volume: u32,
    start: u64,
}

/// Gives each stream the space after the previous one of its volume, and numbers files after the volumes.
pub(super) struct Placement {
    placed: usize,
    volume_ends: FxHashMap<u32, u64>,
    next_file: u32,
    table_entries: u64,
}

impl Placement {
    pub fn new(streams: &[definition::Stream]) -> Self {
        let volumes =
            streams.iter().filter(|stream| stream.files.is_none()).map(definition::Stream::last_volume);
        let next_file = volumes.max().map_or(0, |last| last.saturating_add(1));
        Self { placed: 0, volume_ends: FxHashMap::default(), next_file, table_entries: 0 }
    }

    pub fn place(&mut self, stream: &definition::Stream) -> Result<Vec<StreamPlan>, &'static str> {
        stream.check()?;
        let index = self.placed;
        self.placed += 1;

        let runs = stream.run.map_or(0, |run| ((stream.size.0 / stream.request_bytes()) as f64 / run) as u64);
        let mut plans = Vec::new();
        let mut next_start = 0;
        for copy in 0..stream.count.unwrap_or(1) {
            let volume = stream.volume_of(copy);
            let end = self.volume_ends.entry(volume).or_insert(0);
            let follows_copy = copy > 0 && volume == stream.volume_of(copy - 1);
            let start = if follows_copy { next_start } else { stream.start.map_or(*end, |start| start.0) };
            next_start = start.saturating_add(stream.scatter.unwrap_or(stream.size).0);
            require(next_start <= MAX_VOLUME_BYTES, "the region ends past the limit of 2 PiB")?;
            self.table_entries += runs + u64::from(stream.files.unwrap_or(0));
            require(self.table_entries <= MAX_TABLE_ENTRIES, "more runs and files than the limit of 2^22")?;
            if let Some(files) = stream.files {
                plans.push(StreamPlan { index, volume: self.next_file, start: 0 });
                self.next_file = self.next_file.saturating_add(files);
            } else {
                plans.push(StreamPlan { index, volume, start });
                *end = next_start.max(*end);
            }
        }
        Ok(plans)
    }
}

enum Pieces {
    /// One request each, `stride` apart.
    Slots { stride: u64, scatter: Option<Shuffle> },
    /// Where each run starts, and where the last ends.
    Runs(Vec<u64>),
    /// The size of each.
    Files(Vec<u64>),
}

enum Order {
    Forward,
    Backward,
    Shuffled(Shuffle),
    Uniform,
    Zipf(Zipf<f64>),
    /// The first share `x` of the pieces gets the share `x^(1 / power)` of the visits.
    SelfSimilar {
        power: f64,
    },
}

pub(super) struct Stream {
    random: Random,
    pieces: Pieces,
    piece_count: u64,
    order: Order,
    visits: u64,
    first_volume: u32,
    start: u64,
    request_bytes: u64,
    writes: f64,
    /// The next request but for its size and direction, and the end of its piece.
    next: Record,
    piece_end: u64,
}

impl Stream {
    pub fn new(stream: &definition::Stream, plan: &StreamPlan, mut random: Random) -> Self {
        let (size, request_bytes) = (stream.size.0, stream.request_bytes());
        let (piece_count, pieces) = if let Some(files) = stream.files {
            (files.into(), Pieces::Files(file_sizes(size, files, &mut random)))
        } else if let Some(run) = stream.run {
            let borders = run_borders(size, request_bytes, run, &mut random);
            (borders.len() as u64 - 1, Pieces::Runs(borders))
        } else {
            let stride = stream.stride.map_or(request_bytes, |stride| stride.0);
            let slots_in = |space: u64| (space - request_bytes) / stride + 1;
            let scatter = stream.scatter.map(|space| Shuffle::new(slots_in(space.0), &mut random));
            (slots_in(size), Pieces::Slots { stride, scatter })
        };
        let order = match (stream.pattern, stream.a.zip(stream.b)) {
            (Pattern::Sequential | Pattern::Looping | Pattern::Strided, _) => Order::Forward,
            (Pattern::Backward, _) => Order::Backward,
            (Pattern::Shuffled, _) => Order::Shuffled(Shuffle::new(piece_count, &mut random)),
            (Pattern::Uniform, _) => Order::Uniform,
            (Pattern::Zipf, Some((a, b))) => Order::SelfSimilar { power: b.ln() / a.ln() },
            (Pattern::Zipf, None) => {
                let zipf = Zipf::new(piece_count as f64, stream.exponent.unwrap_or_default());
                Order::Zipf(zipf.expect("the definition was checked"))
            }
        };
        let next =
            Record { process: stream.process.unwrap_or(0), ..Record::new(Op::Read, plan.volume, 0, 0) };
        Self {
            random,
            pieces,
            piece_count,
            order,
            visits: 0,
            first_volume: plan.volume,
            start: plan.start,
            request_bytes,
            writes: stream.writes,
            next,
            piece_end: 0,
        }
    }

    pub fn next_record(&mut self) -> Record {
        if self.next.offset == self.piece_end {
            let piece = self.choose_piece();
            self.enter(piece);
        }
        let bytes = self.request_bytes.min(self.piece_end - self.next.offset);
        let op = if self.writes > 0.0 && self.random.random_bool(self.writes) { Op::Write } else { Op::Read };
        let record = Record { op, bytes: bytes as u32, ..self.next };
        self.next.offset += bytes;
        record
    }

    fn choose_piece(&mut self) -> u64 {
        let count = self.piece_count;
        if self.visits == count {
            self.visits = 0;
            if let Order::Shuffled(shuffle) = &mut self.order {
                *shuffle = Shuffle::new(count, &mut self.random);
            }
        }
        let visit = self.visits;
        self.visits += 1;
        let piece = match &self.order {
            Order::Forward => visit,
            Order::Backward => count - 1 - visit,
            Order::Shuffled(shuffle) => shuffle.get(visit),
            Order::Uniform => self.random.random_range(0..count),
            Order::Zipf(zipf) => (zipf.sample(&mut self.random) as u64).saturating_sub(1),
            Order::SelfSimilar { power } => (self.random.random::<f64>().powf(*power) * count as f64) as u64,
        };
        piece.min(count - 1)
    }

    fn enter(&mut self, piece: u64) {
        let (start, end) = match &self.pieces {
            Pieces::Slots { stride, scatter } => {
                let start = stride * scatter.as_ref().map_or(piece, |scatter| scatter.get(piece));
                (start, start + self.request_bytes)
            }
            Pieces::Runs(borders) => (borders[piece as usize], borders[piece as usize + 1]),
            Pieces::Files(sizes) => {
                self.next.volume = self.first_volume + piece as u32;
                self.next.file_bytes = sizes[piece as usize];
                (0, self.next.file_bytes)
            }
        };
        (self.next.offset, self.piece_end) = (self.start + start, self.start + end);
    }
}

/// Cuts `size` bytes into runs of a Poisson number of requests. A draw of none is no run.
fn run_borders(size: u64, request_bytes: u64, mean: f64, random: &mut Random) -> Vec<u64> {
    let lengths = Poisson::new(mean).expect("the definition was checked");
    let (mut borders, mut end) = (vec![0], 0);
    while end < size {
        let requests = lengths.sample(random) as u64;
        if requests > 0 {
            end = size.min(end + requests * request_bytes);
            borders.push(end);
        }
    }
    borders
}

/// Shares `size` among files: one block each, and the other blocks in exponentially distributed parts.
fn file_sizes(size: u64, files: u32, random: &mut Random) -> Vec<u64> {
    let parts: Vec<f64> = Exp1.sample_iter(random).take(files as usize).collect();
    let total: f64 = parts.iter().sum();
    let spare_blocks = size / Amount::BLOCK - u64::from(files);
    let (mut sum, mut given) = (0.0, 0);
    let file_size = |part: f64| {
        sum += part;
        let before = std::mem::replace(&mut given, (sum / total * spare_blocks as f64) as u64);
        (1 + given - before) * Amount::BLOCK
    };
    parts.into_iter().map(file_size).collect()
}
