//! Several traces one after another, or one again and again, as the records of one.

use pfcsim_core::{Error, Result, Time};
use rustc_hash::FxHashMap;

use crate::reader::{Context, Fault, Reader, counted};
use crate::records::{Purpose, Records};
use crate::{ReadCounts, Record, Shape};

pub(crate) struct Part {
    pub name: String,
    /// Starts a pass.
    pub records: Box<dyn Fn(Purpose) -> Result<Records> + Send>,
}

/// The pass over one part.
struct Turn {
    records: Records,
    /// From its volumes to the whole trace's, which go by their names.
    volumes: FxHashMap<u32, u32>,
    /// The time of its first request, once that has come.
    start: Option<Time>,
    earlier_openings: u32,
}

pub(crate) struct Joined {
    parts: Vec<Part>,
    has_times: bool,
    /// How many passes there are to be, and how many have ended.
    turns: u64,
    ended: u64,
    turn: Option<Turn>,
    /// What is added to the times on a part's own clock.
    shift: Time,
    latest: Time,
    shortest_gap: Option<Time>,
    openings: u32,
    /// Files whose clock starts before that of the one before has ended.
    restarts: u64,
    counts: ReadCounts,
}

impl Joined {
    pub fn new(parts: Vec<Part>, times: u64, shape: Shape) -> Self {
        let (turns, has_times) = (parts.len() as u64 * times, shape.times);
        let (ended, turn, shift, latest, shortest_gap, openings, restarts, counts) = Default::default();
        Self { parts, has_times, turns, ended, turn, shift, latest, shortest_gap, openings, restarts, counts }
    }

    fn part(&self) -> &Part {
        &self.parts[(self.ended % self.parts.len() as u64) as usize]
    }

    fn begin_turn(&self, context: &Context) -> Result<Turn> {
        let purpose = match context.latency_window {
            0 if self.turns > self.parts.len() as u64 => Purpose::Survey,
            0 => Purpose::Replay,
            _ => Purpose::Copy,
        };
        let records = (self.part().records)(purpose)?;
        Ok(Turn { records, volumes: FxHashMap::default(), start: None, earlier_openings: self.openings })
    }

    /// A part keeps the pause that its clock shows. If that clock starts again, the part follows after the
    /// shortest gap so far, which keeps a coarse clock's tick.
    fn place(&mut self, own_start: Time) -> Time {
        let is_repeat = self.ended >= self.parts.len() as u64;
        if self.has_times && (is_repeat || own_start + self.shift < self.latest) {
            self.shift = self.latest + self.shortest_gap.unwrap_or_default() - own_start;
            self.restarts += u64::from(!is_repeat);
        }
        own_start + self.shift
    }

    fn end_turn(&mut self, counts: &ReadCounts) {
        self.counts.filtered += counts.filtered;
        self.counts.bad_records += counts.bad_records;
        self.counts.times_stepped_back += counts.times_stepped_back;
        if self.ended < self.parts.len() as u64 {
            let name = if self.parts.len() > 1 { format!("{}: ", self.part().name) } else { String::new() };
            self.counts.notices.extend(counts.notices.iter().map(|notice| format!("{name}{notice}")));
        }
        self.ended += 1;
    }

    fn copy(&mut self, turn: &mut Turn, out: &mut Vec<Record>, context: &mut Context) -> Result<()> {
        let is_first = turn.start.is_none() && self.ended == 0;
        let start = *turn.start.get_or_insert_with(|| self.place(turn.records.counts().start));
        if is_first {
            self.latest = start;
        }
        for &record in turn.records.batch() {
            let volume = match turn.volumes.get(&record.volume) {
                Some(&volume) => volume,
                None => {
                    let volume = context.volumes.same_as(record.volume, turn.records.volumes())?;
                    *turn.volumes.entry(record.volume).or_insert(volume)
                }
            };
            let time = start + record.time;
            if time > self.latest {
                self.shortest_gap = Some(self.shortest_gap.unwrap_or(Time::MAX).min(time - self.latest));
                self.latest = time;
            }
            let open_file = if record.open_file == 0 {
                0
            } else {
                record.open_file.saturating_add(turn.earlier_openings)
            };
            self.openings = self.openings.max(open_file);
            out.push(Record { time, volume, open_file, ..record });
        }
        if self.latest == Time::MAX {
            return Err(Error::data("together they would last for centuries").at(&self.part().name));
        }
        Ok(())
    }
}

impl Reader for Joined {
    fn read(&mut self, out: &mut Vec<Record>, context: &mut Context) -> Result<(), Fault> {
        while out.is_empty() && self.ended < self.turns {
            let mut turn = self.turn.take().map_or_else(|| self.begin_turn(context), Ok)?;
            if turn.records.next_batch()?.is_empty() {
                self.end_turn(turn.records.counts());
            } else {
                self.copy(&mut turn, out, context)?;
                self.turn = Some(turn);
            }
        }
        Ok(())
    }

    fn progress(&self) -> f64 {
        (self.ended as f64 + self.turn.as_ref().map_or(0.0, |turn| turn.records.progress()))
            / self.turns as f64
    }

    fn notices(&self) -> Vec<String> {
        let restarts =
            "files whose clock starts before the one before has ended, and which follow it at once";
        self.counts.notices.iter().cloned().chain(counted(restarts, self.restarts)).collect()
    }

    fn earlier_counts(&self) -> ReadCounts {
        self.counts.clone()
    }
}
