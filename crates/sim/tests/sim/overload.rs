//! Overload is judged by the queueing that requests met.

use pfcsim_sim::{RunResult, Simulation, TraceCache};
use pfcsim_trace::Record;

use crate::rig::{at, observe, other_notices, read, run, scenario, write};

/// Scattered one-block requests, `gap_ms` apart from `start_ms` on.
fn steady(
    request: fn(std::ops::RangeInclusive<u64>) -> Record,
    start_ms: f64,
    gap_ms: f64,
    count: u64,
) -> Vec<Record> {
    let block = |n: u64| 1000 * start_ms as u64 + 2 * n;
    (0..count).map(|n| at(start_ms + n as f64 * gap_ms, request(block(n)..=block(n)))).collect()
}

fn timed(trace: Vec<Record>, settings: &str) -> RunResult {
    run(trace, &format!("replay=timed scheduler=noop {settings}")).result
}

#[test]
fn a_growing_queue_is_overload_and_a_short_burst_is_not() {
    assert!(timed(steady(read, 0.0, 9.0, 1000), "").overloaded);
    for result in [
        timed(steady(read, 0.0, 11.0, 1000), ""),
        timed(steady(read, 0.0, 0.0, 30), ""),
        timed(steady(read, 0.0, 1.0, 1000), "replay=closed"),
    ] {
        assert_eq!(
            (result.overloaded, result.bottleneck.as_str(), other_notices(&result).len()),
            (false, "disk", 0)
        );
    }
}

#[test]
fn the_notice_comes_first_and_counts_the_backlog() {
    // Read n waits 5n ms, which is over 32 service times from n = 65: 89,100 ms of 99,500 + 201 × 16.03.
    let result =
        timed([steady(read, 0.0, 5.0, 200), steady(read, 100_000.0, 0.0, 1)].concat(), "stripe=4KiB");
    assert_eq!(
        result.notices[0],
        "overload: the disk is the bottleneck: 135 of 201 reads waited in a backlog, for up to 995.0 ms, which \
         makes 87% of the reads' time; use --replay closed, a lower --speed, more --drives or a faster --disk"
    );
}

#[test]
fn a_backlog_in_mid_trace_counts_by_its_share_of_the_time() {
    let around_a_burst = |calm: u64| {
        let before = steady(read, 0.0, 20.0, calm);
        let burst = calm as f64 * 20.0;
        timed([before, steady(read, burst, 5.0, 200), steady(read, burst + 5000.0, 20.0, calm)].concat(), "")
    };
    assert!(around_a_burst(2000).overloaded);
    // 89,100 ms are 5% of 99,500 + 100,200 × 16.03.
    let diluted = around_a_burst(50_000);
    assert!(!diluted.overloaded && diluted.notices[0].contains("makes 5% of"), "{:?}", diluted.notices);
}

#[test]
fn writes_are_judged_apart_from_reads_in_either_mode() {
    for settings in ["", "writes=back l2.size=10"] {
        let result =
            timed([steady(read, 0.0, 100.0, 50), steady(write, 5000.0, 5.0, 400)].concat(), settings);
        assert!(result.overloaded && result.notices[0].contains(" of 400 writes"), "{:?}", result.notices);
        assert_eq!((result.bottleneck.as_str(), result.response_ms.mean), ("disk", 16.03));
    }
}

#[test]
fn requests_under_way_without_a_queue_are_no_overload() {
    assert!(!timed(steady(read, 0.0, 0.1, 1000), "disk=fixed:ms=0.05").overloaded);
    assert!(
        !timed(steady(write, 0.0, 1.0, 900), "writes=back").overloaded,
        "the last write-back holds up nobody"
    );
    assert!(!timed(vec![read(0..=99_999)], "").overloaded, "a large read waits only for itself");
}

#[test]
fn a_saturated_link_is_named_with_its_own_remedy() {
    let slow = "lan2008:bandwidth_mb_per_s=4.096";
    for (settings, bottleneck, remedy) in [
        (format!("network={slow}"), "network", "a lower --speed or a faster --network"),
        (format!("l3.size=9 l3.network={slow}"), "l3.network", "a lower --speed or a faster l3.network"),
    ] {
        let result = timed(steady(read, 0.0, 0.5, 500), &format!("disk=fixed:ms=0.1 {settings}"));
        assert_eq!((result.overloaded, result.bottleneck.as_str()), (true, bottleneck));
        assert!(result.notices[0].ends_with(remedy), "{:?}", result.notices);
    }
}

#[test]
fn only_remedies_that_would_help_are_advised() {
    let advice =
        |trace, settings| timed(trace, settings).notices[0].split_once("; use ").unwrap().1.to_owned();
    assert_eq!(advice(steady(read, 0.0, 0.0, 200), ""), "--replay closed, more --drives or a faster --disk");
    assert!(
        advice(steady(read, 0.0, 5.0, 200), "drives=4 placement=per-volume").contains("--placement striped")
    );
    let apart = (0..200).map(|n| at(n as f64, read(n * 100..=n * 100))).collect();
    assert!(advice(apart, "prefetch=ra").ends_with("a faster --disk or less prefetching"));
    assert!(advice(steady(read, 0.0, 5.0, 200), "placement=per-volume").contains("--placement striped"));
    let one_stripe = (0..200).map(|n| at(n as f64, read(n * 2..=n * 2))).collect();
    assert!(!advice(one_stripe, "drives=2 stripe=1GiB").contains("--drives"));
    assert_eq!(
        advice(steady(write, 0.0, 1.0, 2000), "writes=back l2.size=4 drives=16 stripe=8KiB"),
        "--replay closed, a lower --speed, a faster --disk or a larger --l2-size, since the writers wait for room"
    );
}

#[test]
fn a_wait_behind_one_large_transfer_is_no_backlog() {
    // A tenth of the link's time is in use: 1 ms a block, and 1,000 blocks at once every 20 s.
    let request = |n: u64| {
        at(n as f64 * 20.0, read(n * 2000..=n * 2000 + if n.is_multiple_of(1000) { 999 } else { 0 }))
    };
    let result =
        timed((0..3000).map(request).collect(), "disk=fixed:ms=0 network=lan2008:bandwidth_mb_per_s=4.096");
    assert!(result.response_ms.p99 > 300.0 && result.notices.is_empty(), "{:?}", result.notices);
}

#[test]
fn a_closed_client_does_not_dilute_a_timed_ones_overload() {
    let traces = [steady(read, 0.0, 5.0, 200), steady(read, 0.0, 0.0, 50_000)];
    let mut scenario = scenario(&traces, "");
    scenario.set_list("replay", ["timed", "closed"]).unwrap();
    let result = observe(&Simulation::new(&scenario, &TraceCache::streaming()).unwrap()).result;
    assert!(result.overloaded && result.notices[0].contains(" of 200 reads"), "{:?}", result.notices);
}

#[test]
fn merging_hides_no_backlog_and_is_none_itself() {
    // A drive request carries at most 128 blocks, and takes 10 ms.
    let scan = |gap_ms: f64| (0..4000).map(|n| at(n as f64 * gap_ms, read(n..=n))).collect();
    assert!(timed(scan(0.025), "l1.size=5000").overloaded);
    assert_eq!(timed(scan(0.1), "").notices, [""; 0]);
}

#[test]
fn readers_that_wait_for_large_prefetches_are_a_backlog_too() {
    // 6.8 MB/s, where this drive's bus carries 4.9.
    let scan: Vec<Record> = (0..4000).map(|n| at(n as f64 * 1.2, read(2 * n..=2 * n + 1))).collect();
    for prefetch in ["none", "ra", "linux", "sarc", "amp"] {
        assert!(
            timed(scan.clone(), &format!("disk=cheetah9lp l1.size=2000 prefetch={prefetch}")).overloaded,
            "{prefetch}"
        );
    }
}

#[test]
fn a_backlog_that_would_fill_the_memory_stops_the_replay() {
    // Each millisecond adds a request and each tenth ends one, from 16.03 ms on. When the 1,110th comes, 110 have ended.
    for warmup in ["", "warmup=2000"] {
        let result =
            timed(steady(read, 0.0, 1.0, 3000), &format!("max_backlog=1000 scheduler=noop {warmup}"));
        assert!(result.overloaded && result.notices[0].starts_with("overload: "));
        assert!(
            result.notices.iter().any(|notice| notice.contains("stopped after 1110 of 3000")),
            "{:?}",
            result.notices
        );
        assert_eq!(result.response_ms.count, if warmup.is_empty() { 1110 } else { 0 });
    }
}
