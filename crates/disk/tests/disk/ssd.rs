use pfcsim_core::{Extent, Op, Time};
use pfcsim_disk::{Drive, Storage};

use crate::harness::{Arrival, config, model, read, run, write};

/// A sector takes 1 µs to read over the link and 2 µs to write.
const SMALL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/flash-v1.toml");

fn finishes_us(disk: &str, arrivals: &[Arrival]) -> Vec<u64> {
    let outcome = run(&mut Storage::new(&config(disk, "noop"), &[]).unwrap(), arrivals);
    outcome.completions.iter().map(|done| done.service.finished().ns() / 1000).collect()
}

#[test]
fn a_lone_request_takes_its_latency_and_its_transfer() {
    assert_eq!(finishes_us(SMALL, &[read(0.0, 0, 8), write(1.0, 0, 8)]), [108, 1046]);
}

#[test]
fn pages_on_different_channels_overlap_and_on_one_channel_queue() {
    assert_eq!(finishes_us(SMALL, &[read(0.0, 0, 8), read(0.0, 24, 8)]), [108, 116]);
    assert_eq!(finishes_us(SMALL, &[read(0.0, 0, 8), read(0.0, 16, 8)]), [108, 208]);
    assert_eq!(finishes_us(SMALL, &[read(0.0, 0, 16), read(1.0, 0, 32)]), [116, 1232]);
}

#[test]
fn the_queue_depth_limits_the_overlap() {
    assert_eq!(
        finishes_us(&format!("{SMALL}:queue_depth=1"), &[read(0.0, 0, 8), read(0.0, 24, 8)]),
        [108, 216]
    );
}

#[test]
fn a_deep_queue_reaches_the_stated_bandwidth_and_is_busy_throughout() {
    let mut storage = Storage::new(&config("nvme:read_spread=1", "noop"), &[]).unwrap();
    let arrivals: Vec<Arrival> = (0..2000).map(|n| read(0.0, n * 1024, 1024)).collect();
    let end = run(&mut storage, &arrivals).operations.last().unwrap().finished();
    // 2,000 times 512 KiB at 3,200 MB/s, and the last request's latency.
    assert_eq!(end, Time::from_ms(327.68 + 0.08));
    assert_eq!((storage.stats().utilization(end), storage.load(Extent::between(0, 0, 1)).slots), (1.0, 128));
}

#[test]
fn the_ceiling_spaces_the_starts_and_costs_a_lone_request_nothing() {
    let arrivals = [read(0.0, 0, 8), read(0.0, 24, 8), read(1.0, 0, 8)];
    assert_eq!(finishes_us(&format!("{SMALL}:read_iops=20000"), &arrivals), [108, 158, 1108]);
}

#[test]
fn each_request_under_way_delays_a_newcomer() {
    let arrivals = [read(0.0, 0, 8), read(0.0, 24, 8), read(1.0, 0, 8)];
    assert_eq!(finishes_us(&format!("{SMALL}:read_contention_us=5"), &arrivals), [108, 121, 1108]);
}

#[test]
fn writes_on_channels_of_their_own_leave_reads_alone() {
    let arrivals = [write(0.0, 0, 8), read(0.001, 0, 8)];
    assert_eq!(finishes_us(SMALL, &arrivals), [46, 146]);
    assert_eq!(finishes_us(&format!("{SMALL}:write_channels=1"), &arrivals), [46, 124]);
}

#[test]
fn writes_fall_to_the_sustained_rate_when_the_buffer_is_full() {
    // The buffer holds two pages, and from 16 µs on one leaves it every millisecond.
    let disk = format!("{SMALL}:buffer_mb=0.008192:sustained_mb_per_s=4.096");
    let arrivals = [0.0, 0.1, 0.2, 0.3, 10.0].map(|ms| write(ms, 0, 8));
    assert_eq!(finishes_us(&disk, &arrivals), [46, 146, 1016, 2016, 10_046]);
}

#[test]
fn a_read_waits_for_the_program_on_its_channel() {
    // The first page written goes to channel 0, from 16 to 516 µs.
    let arrivals = [write(0.0, 8, 8), read(0.1, 0, 8), read(0.2, 8, 8)];
    assert_eq!(finishes_us(&format!("{SMALL}:program_us=500"), &arrivals), [46, 308, 616]);
}

#[test]
fn the_spread_keeps_the_mean_sets_the_99th_percentile_and_follows_the_seed() {
    let latencies = |seed, number| {
        let mut drive = Drive::new(&model(&format!("{SMALL}:read_spread=3")).with_seed(seed), number);
        let serve = |ms| drive.serve(Time::from_ms(f64::from(ms)), Op::Read, 0, 8).overhead.ns();
        (0..100_000).map(serve).collect::<Vec<_>>()
    };
    let mut drawn = latencies(1, 0);
    assert!(drawn == latencies(1, 0) && drawn != latencies(2, 0) && drawn != latencies(1, 1));
    drawn.sort();
    assert!((99_000..101_000).contains(&(drawn.iter().sum::<u64>() / 100_000)));
    assert!((294_000..306_000).contains(&drawn[99_000]), "{}", drawn[99_000]);
}
