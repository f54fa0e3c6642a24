//! The adaptive coordinator. In the rig a one-block read takes 16.03 ms from the disk and 6.03 ms from L2.

use pfcsim_core::Time;
use pfcsim_sim::catalog;
use pfcsim_trace::Record;

use crate::rig::{Outcome, at, other_notices, read, run, run_clients, scan, write};

/// `count` blocks, no two of them close together, in an order with no pattern.
fn scattered(count: u64) -> impl Iterator<Item = u64> + Clone {
    (0..count).map(|index| index * index * 7919 % 100_003 * 100)
}

fn laps(blocks: impl Iterator<Item = u64> + Clone, laps: usize) -> Vec<Record> {
    scan(std::iter::repeat_n(blocks, laps).flatten())
}

fn mean_of_last(outcome: &Outcome, count: usize) -> f64 {
    outcome.responses().iter().rev().take(count).sum::<f64>() / count as f64
}

fn counter(outcome: &Outcome, name: &str) -> u64 {
    outcome.coordinator().counters[name]
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

#[test]
fn a_repeated_order_keeps_the_disk_busy_during_the_round_trip() {
    let response = |parts| {
        let settings = format!("l1.size=10 l2.size=100 coordinator=adaptive:admission=false{parts}");
        mean_of_last(&run(laps(scattered(300), 8), &settings), 300)
    };
    // Half the cache has room for 23,874 links. The table starts with an eighth of them, and has doubled once by
    // the last lap. So about 300 in 5,968 links share their place with another, and those reads take 16.03 ms.
    assert_near(response(""), 10.0 + 6.03 * 300.0 / 5968.0, 0.2);
    assert_near(response(":successors=false"), 16.03, 1e-6);
}

#[test]
fn a_stream_with_pauses_is_served_from_the_cache() {
    let thinking = |record| Record { think: Time::from_ms(20.0), ..record };
    let trace: Vec<_> = scan(0..400).into_iter().map(thinking).collect();
    assert_near(mean_of_last(&run(trace.clone(), "coordinator=adaptive"), 300), 6.03, 1e-6);
    assert_near(mean_of_last(&run(trace, "coordinator=adaptive:streams=false"), 300), 16.03, 1e-6);
}

#[test]
fn on_a_busy_disk_a_streams_next_blocks_come_with_its_miss() {
    let clients = vec![scan(0..400); 8];
    let requests = |name| {
        let settings = format!("disk=cheetah9lp coordinator={name}:idle=false");
        run_clients(&clients, &settings).result.disk.requests
    };
    assert_eq!(requests("adaptive:append=false"), 8 * 400);
    assert!(requests("adaptive") < 8 * 400 / 4);
}

#[test]
fn a_read_that_waits_for_the_last_appended_block_gets_the_next_ones_appended() {
    // After a slow start, all reads come within the 10 ms of one fetch. So only the first of them that finds no
    // appended block misses.
    let ms = |block: u64| block.min(20) as f64 * 100.0 + block as f64 * 0.01;
    let trace = (0..420).map(|block| at(ms(block), read(block..=block))).collect();
    let outcome = run(trace, "l2.size=1000 replay=timed warmup=21 coordinator=adaptive:idle=false");
    assert_eq!(outcome.result.levels[1].misses, 1);
}

#[test]
fn random_reads_get_no_prefetch_whatever_the_servers_own_prefetcher() {
    let trace = scan(scattered(1000));
    assert_eq!(run(trace.clone(), "l2.prefetch=ra").result.levels[1].prefetched, 4000);
    let outcome = run(trace, "l2.prefetch=ra coordinator=adaptive");
    assert!(outcome.result.levels[1].prefetched < 20);
    assert_near(mean_of_last(&outcome, 900), 16.03, 1e-6);
}

#[test]
fn part_of_a_loop_that_is_too_long_for_lru_stays() {
    let response = |admission| {
        let settings =
            format!("l1.size=10 l2.size=500 coordinator=adaptive:idle=false:admission={admission}");
        mean_of_last(&run(laps(scattered(1000), 20), &settings), 1000)
    };
    assert_near(response(false), 16.03, 1e-6);
    // At best half of the loop stays, for 11.03 ms.
    assert!((11.03..13.0).contains(&response(true)), "{}", response(true));
}

#[test]
fn reads_that_are_equally_far_apart_are_fetched_ahead() {
    let thinking = |record| Record { think: Time::from_ms(20.0), ..record };
    let trace = scan((0..400).map(|index| index * 1000)).into_iter().map(thinking).collect();
    assert_near(mean_of_last(&run(trace, "coordinator=adaptive"), 300), 6.03, 1e-6);
}

#[test]
fn above_another_server_only_likely_blocks_are_fetched() {
    // One read in four has a second.
    let blocks =
        scattered(1200).zip(0..).flat_map(|(block, index)| block..=block + u64::from(index % 4 == 0));
    let trace: Vec<_> =
        scan(blocks).into_iter().map(|record| Record { think: Time::from_ms(50.0), ..record }).collect();
    let prefetched =
        |below| run(trace.clone(), &format!("coordinator=adaptive {below}")).result.levels[1].prefetched;
    assert!(prefetched("") > 1000 && prefetched("l3.size=1000") < 50);
}

#[test]
fn the_released_parameter_fallback_is_accepted_with_a_notice() {
    let plain = run(scan(0..50), "coordinator=adaptive");
    assert!(other_notices(&plain.result).is_empty());
    for value in [true, false] {
        let given = run(scan(0..50), &format!("coordinator=adaptive:fallback={value}"));
        assert_eq!(given.spans, plain.spans);
        assert_eq!(
            other_notices(&given.result),
            ["`adaptive:fallback` has no effect: that part has been removed"]
        );
    }
}

#[test]
fn its_metadata_comes_out_of_the_cache() {
    for size in [3, 5, 40, 1000] {
        let settings = format!("l2.size={size} warmup=1200 coordinator=adaptive:admission=false");
        let outcome = run(scan(scattered(1500)), &settings);
        let blocks = counter(&outcome, "metadata_blocks");
        assert_eq!(blocks, counter(&outcome, "metadata_bytes").div_ceil(4096));
        assert!((1..=size / 2).contains(&blocks));
        assert_eq!(outcome.result.levels[1].peak_blocks + blocks, size);
        assert!(!outcome.result.notices.iter().any(|notice| notice.contains("L2 filled")));
    }
}

#[test]
fn a_cache_with_no_room_for_metadata_is_left_alone() {
    let outcome = run(scan(0..50), "l2.size=2 l2.prefetch=ra coordinator=adaptive");
    assert_eq!(outcome.spans, run(scan(0..50), "l2.size=2 l2.prefetch=ra").spans);
    assert_eq!(outcome.branches(), [("reads_left_alone", 50)]);
}

#[test]
fn rare_reads_leave_no_prefetches_in_the_place_of_dirty_blocks() {
    // Ten blocks are written again and again. They fit in the 15 or more that the metadata leaves.
    let round = |start: u64| (0..300).map(|n| write(n % 10..=n % 10)).chain(scan(start..start + 12));
    let trace = (1..=20).flat_map(|index| round(index * 1000)).collect();
    let settings = "l1.size=1 l2.size=20 writes=back coordinator=adaptive";
    let outcome = run(trace, settings);
    assert!(counter(&outcome, "metadata_blocks") <= 5 && counter(&outcome, "stream_blocks") > 100);
    let l2 = &outcome.result.levels[1];
    assert_eq!(outcome.result.disk.blocks - l2.misses - l2.prefetched, 10);
}

#[test]
fn no_prefetch_passes_the_end_of_a_file() {
    let trace = scan(0..100).into_iter().map(|record| Record { file_bytes: 100 * 4096, ..record }).collect();
    let outcome = run(trace, "coordinator=adaptive");
    assert!(counter(&outcome, "stream_blocks") > 0);
    assert_eq!(outcome.result.disk.blocks, 100);
}

#[test]
fn what_it_does_never_depends_on_later_requests() {
    let responses = |rest: Vec<Record>| {
        let trace = [laps(scattered(200), 3), scan(0..200), rest].concat();
        run(trace, "l1.size=10 l2.size=100 coordinator=adaptive").responses()[..800].to_vec()
    };
    assert_eq!(responses(scan(200..400)), responses(laps(scattered(200), 1)));
}

#[test]
fn every_block_is_accounted_for_under_every_policy_and_prefetcher() {
    let request = |index: u64| match index % 4 {
        0 => read(index..=index + 3),
        1 => write(index * 31 % 200..=index * 31 % 200 + 1),
        _ => read(index * 37 % 150 * 3..=index * 37 % 150 * 3 + index % 3),
    };
    let trace: Vec<_> = (0..1500).map(request).collect();
    for kind in catalog().iter().filter(|kind| ["policy", "prefetch"].contains(&kind.key)) {
        for name in kind.names().into_iter().filter(|&name| name != "opt") {
            let settings =
                format!("l1.size=8 l2.size=60 l2.{}={name} writes=back coordinator=adaptive", kind.key);
            let result = run(trace.clone(), &format!("{settings} disk=nvme")).result;
            let l2 = &result.levels[1];
            assert_eq!(result.response_ms.count + result.write_response_ms.count, 1500, "{name}");
            assert_eq!(l2.accesses, result.levels[0].misses, "{name}");
            assert!(l2.peak_blocks <= 60 && l2.unused_prefetch <= l2.prefetched, "{name}");
        }
    }
}

#[test]
fn drives_with_little_or_nothing_to_do_do_not_make_a_busy_one_look_idle() {
    let runs_of_three = scattered(700).flat_map(|start| start..start + 3);
    let mean = |drives: u32, other_volumes: u32| {
        let others = (1..=other_volumes).map(|volume| Record { volume, ..read(0..=0) });
        let trace = others.chain(scan(runs_of_three.clone())).collect();
        let settings = format!("disk=cheetah9lp coordinator=adaptive placement=per-volume drives={drives}");
        run(trace, &settings).result.response_ms.mean
    };
    assert_eq!(mean(16, 0), mean(1, 0));
    assert_near(mean(16, 15) / mean(1, 0), 1.0, 0.03);

    let after_writes_elsewhere = |drives: u32| {
        let writes = (0..50_000).map(|n| Record { volume: 1, ..write(n..=n) });
        let settings = format!("disk=cheetah9lp coordinator=adaptive placement=per-volume drives={drives}");
        run(writes.chain(scan(runs_of_three.clone())).collect(), &settings).result.response_ms.mean
    };
    assert_near(after_writes_elsewhere(2) / after_writes_elsewhere(1), 1.0, 0.03);
}

#[test]
fn a_stream_over_striped_drives_is_fetched_ahead_while_one_of_them_is_busy() {
    let outcome =
        run(scan(0..20_000), "disk=cheetah9lp drives=8 prefetch=linux coordinator=adaptive l2.size=2000");
    assert!(counter(&outcome, "stream_blocks") > 19_000);
}
