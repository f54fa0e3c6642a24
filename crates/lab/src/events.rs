//! What happened during a window of requests, in the Chrome trace format that Perfetto opens.

use pfcsim_core::{Extent, Op, Time};
use pfcsim_sim::{Span, SpanKind};
use serde_json::{Value, json};

/// A part of the stack, shown as a process. They sort from the application down.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Client(u32),
    Level { level: u32, server: bool },
    Drive(u32),
}

/// The trace of one or more runs, each with a name that may be empty.
pub fn chrome_trace(runs: &[(&str, &[Span])]) -> String {
    let (mut events, mut pid, mut lanes_before) = (Vec::new(), 0, 0);
    for (run, spans) in runs {
        let mut spans: Vec<(Part, &Span)> = spans.iter().map(|span| (part(&span.kind), span)).collect();
        spans.sort_by_key(|&(part, span)| (part, span.start));
        for spans in spans.chunk_by(|a, b| a.0 == b.0) {
            pid += 1;
            let name = match spans[0].0 {
                Part::Client(client) => format!("client {client}"),
                Part::Level { level, server: false } => format!("network to L{level}"),
                Part::Level { level, server: true } => format!("L{level}"),
                Part::Drive(drive) => format!("drive {drive}"),
            };
            let name = if run.is_empty() { name } else { format!("{run}: {name}") };
            events.push(json!({"ph": "M", "pid": pid, "name": "process_name", "args": {"name": name}}));
            events.push(
                json!({"ph": "M", "pid": pid, "name": "process_sort_index", "args": {"sort_index": pid}}),
            );
            // Slices of one thread must nest, so those that overlap get lanes of their own.
            let mut lanes: Vec<Time> = Vec::new();
            for (_, span) in spans {
                let lane = lanes.iter().position(|&free| free <= span.start).unwrap_or(lanes.len());
                let tid = lanes_before + lane + 1;
                if lane == lanes.len() {
                    lanes.push(span.end);
                    events.push(json!({"ph": "M", "pid": pid, "tid": tid, "name": "thread_name", "args": {"name": "lane"}}));
                }
                lanes[lane] = span.end;
                events.extend(slices(span).into_iter().map(|(name, start, end, args)| {
                    let (ts, dur) = (start.ns() as f64 / 1e3, (end.ns() - start.ns()) as f64 / 1e3);
                    json!({"ph": "X", "pid": pid, "tid": tid, "name": name, "ts": ts, "dur": dur, "args": args})
                }));
            }
            lanes_before += lanes.len();
        }
    }
    let lines: Vec<String> = events.iter().map(Value::to_string).collect();
    format!("{{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n{}\n]}}\n", lines.join(",\n"))
}

fn part(kind: &SpanKind) -> Part {
    match *kind {
        SpanKind::Request { client, .. } => Part::Client(client),
        SpanKind::Send { level, .. } | SpanKind::Reply { level, .. } | SpanKind::Demote { level, .. } => {
            Part::Level { level, server: false }
        }
        SpanKind::Serve { level, .. } => Part::Level { level, server: true },
        SpanKind::Disk(service) => Part::Drive(service.drive),
    }
}

/// The span itself, and within a drive's its phases.
fn slices(span: &Span) -> Vec<(String, Time, Time, Value)> {
    let verb = |op| if op == Op::Read { "read" } else { "write" };
    let blocks = |client: u32, extent: Extent| json!({"client": client, "volume": extent.volume(), "block": extent.start().offset(), "blocks": extent.len()});
    let (name, args) = match span.kind {
        SpanKind::Request { client, op, extent } => (verb(op).to_owned(), blocks(client, extent)),
        SpanKind::Send { client, op, extent, .. } => (format!("send {}", verb(op)), blocks(client, extent)),
        SpanKind::Reply { client, op, extent, .. } => {
            (format!("reply to {}", verb(op)), blocks(client, extent))
        }
        SpanKind::Demote { client, extent, .. } => ("demote".to_owned(), blocks(client, extent)),
        SpanKind::Serve { client, op, extent, bypass, readmore, .. } => {
            let mut args = blocks(client, extent);
            (args["bypass"], args["readmore"]) = (bypass.into(), readmore.into());
            (format!("serve {}", verb(op)), args)
        }
        SpanKind::Disk(service) => (
            format!("disk {}", verb(service.op)),
            json!({"sector": service.sector, "sectors": service.sectors, "cache_hit": service.cache_hit}),
        ),
    };
    let mut slices = vec![(name, span.start, span.end, args)];
    if let SpanKind::Disk(service) = span.kind {
        let phases = [
            ("controller", service.overhead),
            ("wait", service.wait),
            ("seek", service.seek),
            ("rotation", service.rotation),
            ("transfer", service.transfer),
        ];
        let mut start = span.start;
        for (name, duration) in phases.into_iter().filter(|phase| phase.1.ns() > 0) {
            slices.push((name.to_owned(), start, start + duration, json!({})));
            start += duration;
        }
    }
    slices
}
