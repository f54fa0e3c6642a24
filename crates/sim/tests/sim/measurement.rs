//! Warm-up, throughput, volumes and the logs of a run.

use pfcsim_core::Op;
use pfcsim_sim::{RunResult, Scenario};
use pfcsim_trace::Record;

use crate::rig::{at, read, run, scan, scenario, write};

fn mixed(settings: &str) -> Scenario {
    let mut scenario = Scenario::new();
    for (key, value) in settings.split_whitespace().filter_map(|setting| setting.split_once('=')) {
        scenario.set(key, value).unwrap();
    }
    scenario
}

fn has_notice(result: &RunResult, words: &str) -> bool {
    result.notices.iter().any(|notice| notice.contains(words))
}

#[test]
fn a_warm_up_is_simulated_and_left_out() {
    // Four cold reads, and then the same from L2, since L1 holds two blocks.
    let trace = || scan([0, 1, 2, 3, 0, 1, 2, 3]);
    for warmup in ["4", "50%"] {
        let result = run(trace(), &format!("l1.size=2 l2.size=4 warmup={warmup}")).result;
        assert_eq!((result.response_ms.count, result.response_ms.mean, result.trace.requests), (4, 6.03, 8));
        assert_eq!((result.levels[0].misses, result.levels[1].hits, result.levels[1].misses), (4, 4, 0));
        assert_eq!((result.disk.requests, result.disk.utilization, result.peak_utilization), (0, 0.0, 0.0));
        assert_eq!(result.levels[1].network.as_ref().unwrap().messages, 8);
        assert_eq!((result.elapsed_s, result.warmup_requests), (0.02412, 4));
        assert!((result.throughput.iops - 1e3 / 6.03).abs() < 1e-9);
        assert_eq!(result.notices, [""; 0]);
    }
}

#[test]
fn a_warm_up_of_some_time_is_on_the_clock_of_the_trace() {
    let trace = || (0..10).map(|second| at(second as f64 * 1e3, read(second..=second))).collect();
    for replay in ["replay=closed", "replay=timed", "replay=timed speed=10"] {
        assert_eq!(run(trace(), &format!("warmup=3s {replay}")).result.warmup_requests, 3, "{replay}");
    }
    let error = scenario(&[trace()], "warmup=1min").run().unwrap_err().to_string();
    assert_eq!(error, "warmup: a warm-up of 60s takes all 10 requests, and leaves none to measure");
}

#[test]
fn what_a_warm_up_prefetched_is_never_unused() {
    // The first read prefetches 1 to 4, and the second 101 to 104, of which the third reads one and adds 105.
    let result = run(scan([0, 100, 101]), "l1.prefetch=ra:degree=4 warmup=1").result;
    assert_eq!((result.levels[0].prefetched, result.levels[0].unused_prefetch), (5, 4));
}

#[test]
fn the_work_of_a_warm_up_that_is_still_queued_is_left_out() {
    let trace = (0..6).map(|block| read(block * 10..=block * 10)).collect();
    let result = run(trace, "replay=timed tick=off warmup=4 scheduler=noop").result;
    assert_eq!((result.levels[1].misses, result.disk.requests), (2, 2));
    // The fifth and the sixth wait for four and five others.
    assert_eq!(result.response_ms.mean, 61.03);
}

#[test]
fn a_warm_up_and_the_rest_add_up_to_the_whole_run() {
    let counts = |settings: &str| {
        let result = mixed(&format!("replay=closed l1.size=300 l2.size=600 {settings}")).run().unwrap();
        let levels = result.levels.iter().flat_map(|level| [level.accesses, level.prefetched, level.written]);
        let reads = result.response_ms;
        let others =
            [reads.count, result.disk.blocks, (reads.mean * reads.count as f64 * 1e6).round() as u64];
        assert!(result.levels.iter().all(|level| level.unused_prefetch <= level.prefetched));
        levels.chain(others).collect::<Vec<_>>()
    };
    for design in
        ["prefetch=none", "prefetch=ra", "prefetch=linux coordinator=du", "prefetch=none policy=arc"]
    {
        let [whole, first, rest] = ["limit=6000", "limit=2500", "limit=6000 warmup=2500"]
            .map(|part| counts(&format!("{design} {part}")));
        let sum: Vec<u64> = first.iter().zip(&rest).map(|(first, rest)| first + rest).collect();
        assert_eq!(sum, whole, "{design}");
    }
}

#[test]
fn the_untimed_cache_and_the_curve_take_a_warm_up_too() {
    for design in ["policy=lru", "policy=opt", "prefetch=ra", "prefetch=amp"] {
        let counts = |part: &str| {
            let result = mixed(&format!("size=500 {design} {part}")).run_cache().unwrap();
            assert!(result.unused_prefetch <= result.prefetched);
            [result.accesses, result.first_touch_misses, result.prefetched, result.written]
        };
        let [whole, first, rest] = ["limit=6000", "limit=2500", "limit=6000 warmup=2500"].map(counts);
        assert_eq!(std::array::from_fn(|index| first[index] + rest[index]), whole, "{design}");
    }
    let curve = mixed("limit=6000 warmup=40%").miss_curve().unwrap();
    let alone = mixed("limit=6000 warmup=2400 size=500").run_cache().unwrap();
    assert_eq!((curve.accesses, curve.misses_at(500)), (alone.accesses, alone.misses));
}

#[test]
fn a_cache_that_does_not_fill_in_time_is_named() {
    let result = run(scan(0..100), "l1.size=50 l2.size=400").result;
    assert_eq!(result.notices.len(), 1);
    assert!(has_notice(&result, "the run ended before L2 filled: at most 25%"));
    let result = run(scan(0..100), "l1.size=50 l2.size=10 warmup=20").result;
    assert_eq!(result.notices, ["the warm-up ended before L1 filled: 40% of it was in use"]);
}

#[test]
fn throughput_counts_the_bytes_that_were_asked_for() {
    let trace = vec![Record::new(Op::Read, 0, 100, 512), Record::new(Op::Write, 0, 8192, 1024)];
    let throughput = run(trace, "").result.throughput;
    assert!((throughput.iops - 2.0 / 0.032_06).abs() < 1e-9);
    assert!((throughput.mb_per_s - 0.001_536 / 0.032_06).abs() < 1e-9);
}

#[test]
fn peak_utilization_is_that_of_the_busiest_second() {
    let burst = (0..30).map(|nth| at(5000.0 + 20.0 * nth as f64, read(10 * nth + 10..=10 * nth + 10)));
    let result = run([read(0..=0)].into_iter().chain(burst).collect(), "replay=timed").result;
    assert_eq!(result.peak_utilization, 0.3);
    assert!(result.disk.utilization < 0.06);
}

#[test]
fn the_tail_and_the_stretches_tell_where_the_slow_reads_are() {
    // Three cold reads among 2,000: the first, and the last two.
    let result = run(scan([0; 1998].into_iter().chain([1, 2])), "").result;
    assert_eq!((result.response_ms.p99, result.response_ms.p999), (0.0, 16.03));
    let means: Vec<f64> = result.stretches.iter().map(|stretch| stretch.mean_ms).collect();
    assert_eq!((means[0], means[1], means[19]), (0.1603, 0.0, 0.3206));
    assert!(result.stretches.iter().all(|stretch| stretch.reads == 100));
}

#[test]
fn volumes_come_slowest_first_and_at_most_a_hundred() {
    // Volume n has one cold read of n + 1 blocks, and volume 119 many hits besides.
    let cold = (0..120).map(|volume| Record { volume, ..read(0..=u64::from(volume)) });
    let hits = std::iter::repeat_n(Record { volume: 119, ..read(0..=0) }, 3000);
    for addressing in ["file", "block"] {
        let trace =
            cold.clone().chain(hits.clone()).chain([Record { volume: 118, ..write(0..=0) }]).collect();
        let volumes = run(trace, &format!("addressing={addressing}")).result.volumes;
        let (first, last) = (&volumes[0], &volumes[99]);
        assert_eq!((volumes.len(), first.name.as_str(), last.name.as_str()), (100, "118", "19"));
        assert_eq!((first.reads, first.writes, first.response_ms.p99), (1, 1, 19.57));
    }
}

#[test]
fn the_percentiles_of_a_volume_are_within_a_percent() {
    // Cold reads of 1 to 200 blocks, which take 16 ms and 0.03 ms a block.
    let reads = (1..=200).map(|blocks| read(1000 * blocks + 1..=1001 * blocks));
    let trace = reads.chain([Record { volume: 1, ..read(0..=0) }]).collect();
    let times = run(trace, "disk=object:latency_ms=10:mb_per_s=1000000").result.volumes.remove(0).response_ms;
    for (found, expected) in [(times.p50, 19.0), (times.p95, 21.7), (times.max, 22.0), (times.mean, 19.015)] {
        assert!((found / expected - 1.0).abs() < 0.005, "{found} for {expected}");
    }
}

#[test]
fn each_request_gets_a_row_with_the_level_that_served_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rows.csv");
    let unaligned = Record::new(Op::Read, 3, 4608, 512);
    let trace = vec![read(9..=9), read(0..=0), unaligned, unaligned, read(0..=0), write(5..=5)];
    scenario(&[trace], &format!("l1.size=1 warmup=1 requests={}", path.display())).run().unwrap();
    let expected = "time_ms,client,volume,op,offset,bytes,response_ms,served_by\n\
                    16.030000,0,0,read,0,4096,16.030000,disk\n\
                    32.060000,0,3,read,4608,512,16.030000,disk\n\
                    48.090000,0,3,read,4608,512,0.000000,l1\n\
                    48.090000,0,0,read,0,4096,6.030000,l2\n\
                    54.120000,0,0,write,20480,4096,16.030000,disk\n";
    assert_eq!(std::fs::read_to_string(path).unwrap(), expected);
}

#[test]
fn what_reaches_a_level_replays_to_the_same_counts_there() {
    let folder = tempfile::tempdir().unwrap();
    let [l2, disk] = ["l2.bin.zst", "disk.spc"].map(|name| folder.path().join(name).display().to_string());
    let mut whole = mixed("limit=4000 rate=20 l1.size=200 l2.size=500");
    let whole = whole.set_list("emit", [format!("l2={l2}"), format!("disk={disk}")]).unwrap().run().unwrap();
    let below = mixed(&format!("trace={l2} l1.size=0 l2.size=500 network=none")).run().unwrap();
    let counts =
        |result: &RunResult| (result.levels[1].accesses, result.levels[1].misses, result.disk.blocks);
    assert_eq!(counts(&below), counts(&whole));
    let alone = mixed(&format!("trace={disk} l1.size=0 l2.size=0 network=none")).run().unwrap();
    assert_eq!(alone.disk.blocks, whole.disk.blocks);
    assert!(below.trace.synthetic);
}

#[test]
fn only_a_single_run_writes_logs() {
    let error = mixed("limit=10 requests=rows.csv").compare().unwrap_err();
    assert_eq!(error.to_string(), "requests: only a single `run` writes this file");
    let mut scenario = mixed("limit=10");
    assert!(
        scenario.set("emit", "l3=x").unwrap().run().unwrap_err().to_string().contains("unknown level `l3`")
    );
}

#[test]
fn a_seed_that_changes_nothing_is_named_and_one_that_does_is_not() {
    let trace = || scan((0..300).map(|nth| nth * nth % 41));
    let random = ["rate=5 replay=timed", "disk=nvme", "policy=lecar", "l2.medium=nvme", "l1.medium=nvme"];
    for settings in ["", "disk=nvme:read_spread=1:write_spread=1", "policy=arc"].into_iter().chain(random) {
        let [first, second] =
            [1, 2].map(|seed| run(trace(), &format!("l1.size=9 seed={seed} {settings}")).result);
        let is_same = (first.elapsed_s, &first.response_ms) == (second.elapsed_s, &second.response_ms);
        assert_eq!(is_same, !random.contains(&settings), "{settings}");
        assert_eq!(has_notice(&first, "`seed` has no effect"), is_same, "{settings}");
    }
}
