//! What a reader must know about a run.

use pfcsim_core::Op;

use super::metrics::Metrics;
use super::overload::{Met, Resource, Verdict};
use super::stack::Stack;
use crate::RunResult;

/// Less prefetching is a remedy from this share of unused prefetch in the bottleneck's blocks.
const WASTED_SHARE: f64 = 0.1;
/// More striped drives are a remedy if the mean one is at least this busy beside the busiest.
const BALANCED: f64 = 0.75;
/// Room for more writes is no remedy where what takes them is this busy throughout.
const SATURATED: f64 = 0.9;

const OLD_HARDWARE: &str = "The default system is the PFC paper's, with one drive of 1998; for today's hardware try \
                            --system local-nvme, nfs or san";

pub(super) fn backlog_notice(verdict: &Verdict, result: &RunResult, striped: bool) -> String {
    let part = match verdict.bottleneck {
        Resource::Drives => "the disk".to_owned(),
        Resource::Link(0) => "the network".to_owned(),
        Resource::Link(tier) => format!("the network before L{}", tier + 2),
        Resource::Medium(level) => format!("the medium of L{level}"),
    };
    let kind = if verdict.op == Op::Read { "reads" } else { "writes" };
    let Met { requests: all, in_backlog: requests, longest, .. } = verdict.met;
    let (longest, percent) = (longest.ms(), verdict.met.share() * 100.0);
    let met = format!(
        "{requests} of {all} {kind} waited in a backlog, for up to {longest:.1} ms, which makes {percent:.0}% of the \
         {kind}' time"
    );
    if !verdict.overloaded {
        return format!("{part} fell behind at times: {met}");
    }
    let mut remedies = remedies(verdict, result, striped);
    let last = remedies.pop().unwrap_or_default();
    let notice = format!("overload: {part} is the bottleneck: {met}; use {} or {last}", remedies.join(", "));
    let is_default_drive =
        result.scenario["disk"].as_str().is_some_and(|disk| disk.starts_with("cheetah9lp:"));
    match is_default_drive && result.disk.drive_utilization.len() == 1 && !result.trace.synthetic {
        true => format!("{notice}. {OLD_HARDWARE}"),
        false => notice,
    }
}

/// It is the notice of overload unless the run `is_explained` by one, as it is not if it stopped in its warm-up.
pub(super) fn stop_notice(metrics: &Metrics, is_explained: bool) -> String {
    let (issued, all) = metrics.extent();
    format!(
        "{}the replay stopped after {issued} of {all} requests, with {} under way, so the figures are of those \
         alone; a larger --max-backlog goes on",
        if is_explained { "" } else { "overload: " },
        metrics.max_backlog
    )
}

/// Two or more.
fn remedies(verdict: &Verdict, result: &RunResult, striped: bool) -> Vec<String> {
    let mut remedies = if result.scenario.contains_key("rate") {
        vec!["--depth in place of --rate".to_owned(), "a lower --rate".to_owned()]
    } else if verdict.simultaneous {
        vec!["--replay closed".to_owned()]
    } else {
        vec!["--replay closed".to_owned(), "a lower --speed".to_owned()]
    };
    let room = verdict.for_room_at.map(|tier| (tier + 2, result.levels[tier as usize + 1].size_blocks));
    let (levels_above, blocks, utilization) = match verdict.bottleneck {
        Resource::Drives => {
            let (disk, drives) = (&result.disk, result.disk.drive_utilization.len() as u64);
            let busiest = disk.drive_utilization.iter().copied().fold(0.0, f64::max);
            // A level has no more write-backs under way than it has blocks.
            if room.is_none_or(|(_, blocks)| blocks > drives) {
                if !striped {
                    remedies.push("more --drives with --placement striped".to_owned());
                } else if disk.utilization >= BALANCED * busiest {
                    remedies.push("more --drives".to_owned());
                }
            }
            remedies.push("a faster --disk".to_owned());
            (&result.levels[..], disk.blocks, disk.utilization)
        }
        Resource::Link(tier) => {
            let option = if tier == 0 { "--network".to_owned() } else { verdict.bottleneck.key() };
            remedies.push(format!("a faster {option}"));
            let (above, below) = result.levels.split_at(tier as usize + 1);
            let link = below[0].network.clone().unwrap_or_default();
            (above, link.blocks, link.utilization)
        }
        Resource::Medium(level) => {
            remedies.push(format!("a faster {}", verdict.bottleneck.key()));
            let (above, own) = (&result.levels[..level as usize], &result.levels[level as usize - 1]);
            (above, own.accesses + own.prefetched, 1.0)
        }
    };
    if let Some((level, _)) = room.filter(|_| utilization < SATURATED) {
        let option = if level == 2 { "--l2-size".to_owned() } else { format!("l{level}.size") };
        remedies.push(format!("a larger {option}, since the writers wait for room"));
    }
    let unused: u64 = levels_above.iter().map(|level| level.unused_prefetch).sum();
    if unused > 0 && unused as f64 >= WASTED_SHARE * blocks as f64 {
        remedies.push("less prefetching".to_owned());
    }
    remedies
}

pub(super) fn caveats(result: &RunResult, stack: &Stack<'_>) -> Vec<String> {
    let mut notices = Vec::new();
    if stack.storage.wraps() {
        notices.push(
            "the volumes do not fit on the drives, so disk addresses wrap around (caches are not affected); \
             --max-offset, --drives or a larger --disk avoid it"
                .to_owned(),
        );
    }
    if stack.metrics.empty_requests > 0 {
        notices.push(format!(
            "{} requests of no bytes touch no block and are not timed",
            stack.metrics.empty_requests
        ));
    }
    if result.response_ms.count == 0 {
        notices.push("there are no reads, so `response_ms` is empty; see `write_response_ms`".to_owned());
    }
    notices
}
