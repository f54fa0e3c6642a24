//! The output of `strace -f -ttt -T -y`. Each of those flags may be missing, at the cost of what it records.

mod calls;
mod processes;
mod stamps;
mod syntax;

use pfcsim_core::{Component, Params, Result, Time};

use self::calls::{Files, Kind};
use self::processes::{Processes, Unfinished, is_fork};
use self::stamps::Stamps;
use self::syntax::{Call, Event, Line};
use super::{Fit, Format, Plan};
use crate::input::Sample;
use crate::reader::Context;
use crate::text::{self, BLANK, Fields, LineParser};
use crate::{Record, Shape};

pub(super) const FORMAT: Format = Format {
    about: Component {
        name: "strace",
        summary: "the output of strace -f -ttt -T -y: files, offsets and think times",
        source: "strace",
        params: &[],
    },
    fit: |sample| Fit::Good.when(first_calls(sample).next().is_some()),
    plan,
    output: None,
};

fn first_calls(sample: &Sample) -> impl Iterator<Item = Line<'_>> {
    let lines = text::content_lines(sample).take(20).filter_map(|line| Line::parse(line.trim_ascii()).ok());
    lines.filter(|line| matches!(line.event, Event::Call { rest, .. } if Call::parse(rest).is_ok()))
}

fn plan(sample: &Sample, params: &Params) -> Result<Plan> {
    let timed = first_calls(sample).any(|line| line.stamp.is_some());
    let units = if timed { "files by path, bytes, think times" } else { "files by path, bytes, no times" };
    let doubt =
        (!timed).then_some("the calls have no times, so think times are 0; strace -ttt -T records them");
    Ok(Plan::text(sample, params, units, Shape { times: timed, ..Shape::CALLS }, Strace::default())?
        .notice(doubt))
}

#[derive(Clone, Default)]
struct Strace {
    processes: Processes,
    files: Files,
    /// The start of a line that strace broke with a message of its own.
    interrupted: Vec<u8>,
    /// The table of `-C`, which closes the output.
    in_summary: bool,
    stamps: Stamps,
    /// The start of the latest request, and the latest end of any.
    last_request: Option<(Time, Time)>,
    second: Option<Record>,
}

impl LineParser for Strace {
    const DELIMITER: u8 = BLANK;

    fn parse(&mut self, fields: &mut Fields, context: &mut Context) -> Result<Option<Record>> {
        self.second = None;
        let mut text = fields.rest();
        let mut joined = std::mem::take(&mut self.interrupted);
        if !joined.is_empty() {
            joined.extend(text);
            text = &joined;
        }
        if text.ends_with(b" attached")
            && let Some(message) = memchr::memmem::rfind(text, b"strace: Process ")
        {
            self.interrupted = text[..message].to_vec();
            return Ok(None);
        }
        self.in_summary |= text.starts_with(b"% time");
        match Line::parse(text) {
            Ok(line) => self.follow(line, context),
            Err(_) if self.in_summary => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn take_second(&mut self) -> Option<Record> {
        self.second.take()
    }

    fn notices(&self) -> Vec<String> {
        self.files.notices()
    }
}

impl Strace {
    fn follow(&mut self, line: Line, context: &mut Context) -> Result<Option<Record>> {
        line.stamp.inspect(|&stamp| self.stamps.follow(stamp));
        if matches!(line.event, Event::Remark) {
            return Ok(None);
        }
        let pid = self.processes.identify(line.pid, matches!(line.event, Event::Resumed { .. }));
        match line.event {
            Event::Call { name, rest } => {
                return self.finish_call(pid, name, rest, self.stamps.now(), context);
            }
            Event::Unfinished { name, rest } => {
                let call = Unfinished {
                    name: name.to_vec(),
                    text: rest.to_vec(),
                    start: self.stamps.now(),
                    has_child: false,
                };
                self.processes.get(pid).unfinished = Some(call);
            }
            Event::Resumed { name, rest } => {
                // Its start is missing if strace attached during the call.
                if let Some(call) = self.processes.get(pid).unfinished.take().filter(|call| call.name == name)
                {
                    return self.finish_call(pid, name, &[&call.text, rest].concat(), call.start, context);
                }
            }
            Event::Exit => self.processes.exit(pid),
            Event::Remark => {}
        }
        Ok(None)
    }

    fn finish_call(
        &mut self,
        pid: u32,
        name: &[u8],
        text: &[u8],
        start: Time,
        context: &mut Context,
    ) -> Result<Option<Record>> {
        let kind = Kind::of(name);
        if kind.is_none() && !is_fork(name) {
            return Ok(None);
        }
        let call = Call::parse(text)?;
        let Some(result) = call.result else { return Ok(None) };
        let Some(kind) = kind else {
            if let Ok(child @ 1..) = result.number.try_into() {
                self.processes.fork(pid, child, text);
            }
            return Ok(None);
        };
        let requests =
            self.files.apply(kind, &call, result, &mut self.processes.get(pid).table(), context)?;
        let mut timed = requests.into_iter().flatten().map(|request| {
            // Calls are taken in the order in which they end, so overlapping ones are not out of order.
            // A clock that steps back is another matter, which the pass must see to repair it.
            let last_request = self.last_request.filter(|&(last_start, _)| last_start <= self.stamps.now());
            let (last_start, last_end) = last_request.unwrap_or((start, start));
            let time = start.max(last_start);
            self.last_request = Some((time, last_end.max(start + call.duration)));
            Record { time, think: start - last_end, process: pid, ..request }
        });
        let (first, second) = (timed.next(), timed.next());
        self.second = second;
        Ok(first)
    }
}
