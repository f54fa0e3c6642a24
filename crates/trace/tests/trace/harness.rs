//! Short ways to read a trace and to write down what it should give.

use pfcsim_core::{Op, Request, Result};
use pfcsim_trace::{ReadOptions, Source, Trace};

pub const SPC: &str = include_str!("../../workloads/samples/tiny.spc");

pub fn format(spec: &str) -> ReadOptions {
    ReadOptions { format: Some(spec.parse().unwrap()), ..ReadOptions::default() }
}

pub fn open_with(content: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Trace> {
    Trace::open(&Source::from_bytes("t", content), options)
}

pub fn open(content: impl AsRef<[u8]>) -> Trace {
    open_with(content, &ReadOptions::default()).unwrap()
}

pub fn open_as(content: impl AsRef<[u8]>, spec: &str) -> Trace {
    open_with(content, &format(spec)).unwrap()
}

pub fn try_requests(trace: &Trace) -> Result<Vec<Request>> {
    let (mut pass, mut all) = (trace.requests()?, Vec::new());
    while let batch @ [_, ..] = pass.next_batch()? {
        all.extend_from_slice(batch);
    }
    Ok(all)
}

pub fn requests(trace: &Trace) -> Vec<Request> {
    try_requests(trace).unwrap()
}

/// Each request as `R volume:block+count`, with the volume as the trace names it.
pub fn listing(trace: &Trace) -> Vec<String> {
    let survey = trace.survey().unwrap();
    let describe = |request: &Request| {
        let volume = survey.volumes.iter().find(|volume| volume.number == request.start.volume()).unwrap();
        let op = if request.op == Op::Read { 'R' } else { 'W' };
        format!("{op} {}:{}+{}", volume.name, request.start.offset(), request.blocks)
    };
    requests(trace).iter().map(describe).collect()
}

pub fn times_ns(trace: &Trace) -> Vec<u64> {
    requests(trace).iter().map(|request| request.time.ns()).collect()
}

pub fn think_us(trace: &Trace) -> Vec<u64> {
    requests(trace).iter().map(|request| request.think.ns() / 1000).collect()
}

/// The notices of opening and of a pass, a line each.
pub fn notices(trace: &Trace) -> String {
    [&trace.info().notices[..], &trace.survey().unwrap().counts.notices].concat().join("\n")
}

pub fn error_with(content: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    open_with(content, options).and_then(|trace| try_requests(&trace)).unwrap_err().to_string()
}

pub fn error(content: impl AsRef<[u8]>) -> String {
    error_with(content, &ReadOptions::default())
}

/// The trace in another format, and what was lost.
pub fn converted(trace: &Trace, spec: &str) -> (Vec<u8>, String) {
    let mut out = Vec::new();
    let conversion = trace.write(&spec.parse().unwrap(), &mut out, "out").unwrap();
    (out, conversion.losses.join("\n"))
}

#[track_caller]
pub fn assert_has(text: impl AsRef<str>, part: &str) {
    assert!(text.as_ref().contains(part), "`{part}` is not in: {}", text.as_ref());
}
