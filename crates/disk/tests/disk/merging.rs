use pfcsim_core::{Block, Extent, Op, Time};
use pfcsim_disk::{Io, Storage};

use crate::harness::{Arrival, config, read, run, schedule, write};

fn requests(scheduler: &str, arrivals: &[Arrival]) -> Vec<(u64, u32)> {
    schedule(scheduler, arrivals).iter().map(|service| (service.sector, service.sectors)).collect()
}

#[test]
fn adjacent_requests_merge_on_either_side_and_all_complete() {
    let mut storage = Storage::new(&config("fixed:ms=10", "deadline"), &[]).unwrap();
    let outcome = run(&mut storage, &[read(0.0, 8, 8), read(0.0, 16, 4), read(0.0, 0, 8)]);
    assert_eq!(outcome.completions.iter().map(|done| done.token).collect::<Vec<_>>(), [2, 0, 1]);
    let stats = storage.stats();
    assert_eq!((stats.requests, stats.blocks, stats.merges, stats.max_queue), (1, 20, 2, 1));
    assert_eq!(stats.utilization(Time::from_ms(40.0)), 0.25);
}

#[test]
fn gaps_overlaps_other_directions_and_requests_in_service_do_not_merge() {
    for second in [read(0.0, 9, 8), read(0.0, 7, 8), write(0.0, 8, 8), read(1.0, 8, 8)] {
        assert_eq!(requests("deadline", &[read(0.0, 0, 8), second]).len(), 2, "{second:?}");
    }
}

#[test]
fn noop_merges_at_the_front_only_into_the_latest_target() {
    let arrivals = [read(0.0, 100, 8), read(0.0, 200, 8), read(0.0, 192, 8), read(0.0, 92, 8)];
    assert_eq!(requests("noop", &arrivals), [(92, 16), (200, 8), (192, 8)]);
    assert_eq!(requests("deadline", &arrivals), [(92, 16), (192, 16)]);
    assert_eq!(requests("deadline:front_merges=false", &arrivals), [(92, 16), (192, 8), (200, 8)]);
}

#[test]
fn filling_a_gap_joins_both_neighbours_in_the_place_of_the_older() {
    let arrivals = [read(0.0, 900, 1), read(0.0, 16, 8), read(0.0, 500, 1), read(0.0, 0, 8), read(0.0, 8, 8)];
    assert_eq!(requests("noop", &arrivals), [(900, 1), (0, 24), (500, 1)]);
}

#[test]
fn no_request_exceeds_512_kib() {
    assert_eq!(requests("noop", &[read(0.0, 0, 1000), read(0.0, 1000, 25)]), [(0, 1000), (1000, 25)]);
    assert_eq!(requests("noop", &[read(0.0, 0, 2100)]), [(0, 1024), (1024, 1024), (2048, 52)]);
}

#[test]
fn the_scheduler_sorts_only_the_first_128() {
    let arrivals: Vec<Arrival> = (0..200).map(|n| read(0.0, 10_000 - 10 * n, 1)).collect();
    assert_eq!(requests("deadline", &arrivals)[0], (10_000 - 10 * 127, 1));
}

#[test]
fn congestion_starts_at_113_reads_and_ends_below_103() {
    let mut storage = Storage::new(&config("fixed:ms=0", "noop"), &[]).unwrap();
    for n in 0..113 {
        assert!(!storage.is_congested(Block::default()));
        let extent = Extent::between(0, 2 * n, 2 * n + 1);
        storage.submit(Time::ZERO, Io { op: Op::Read, extent, token: n, client: 0, apart: false });
    }
    let mut wakeups = Vec::new();
    while storage.is_congested(Block::default()) {
        wakeups.drain(..).for_each(|(time, wakeup)| storage.wake(time, wakeup, &mut Vec::new()));
        storage.dispatch(Time::ZERO, &mut wakeups);
    }
    assert_eq!(storage.outstanding(), 102 + 1);
}
