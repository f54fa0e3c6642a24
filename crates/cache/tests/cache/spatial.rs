//! OBL, prefetch on miss, triggers, on-demand readahead and regions, worked out by hand.

use pfcsim_cache::{Demand, Setup};
use pfcsim_core::Block;

use crate::bench::{Bench, Run, extent};
use crate::replay::{design, replayed};

const SMALL_REGIONS: &str = "region:size=8:low=2:high=4";

fn scan(prefetch: &str, blocks: impl IntoIterator<Item = u64>) -> Vec<(u64, Run)> {
    Bench::new(prefetch, "lru", 10_000).scan(blocks)
}

#[test]
fn obl_fetches_on_hits_too_and_on_miss_does_not() {
    assert_eq!(scan("obl", 5..=7), [(5, 5..=6), (6, 7..=7), (7, 8..=8)]);
    assert_eq!(scan("on-miss:degree=2", 5..=8), [(5, 5..=7), (8, 8..=10)]);
}

#[test]
fn trigger_fires_on_the_last_prefetched_block_but_not_on_a_reread() {
    assert_eq!(scan("trigger", 5..=9), [(5, 5..=7), (7, 8..=9), (9, 10..=11)]);
    let mut cache = Bench::new("trigger", "lru", 10);
    cache.level.write(pfcsim_core::Time::ZERO, extent(5..=5), false, &mut cache.effects);
    assert_eq!(cache.scan([5]), []);
}

#[test]
fn ondemand_opens_at_the_start_of_a_file_and_doubles_to_32() {
    let windows = [(0, 0..=3), (1, 4..=11), (4, 12..=27), (12, 28..=59), (28, 60..=91)];
    assert_eq!(scan("linux-ondemand", 0..60), windows);
}

#[test]
fn ondemand_reads_nothing_ahead_until_a_second_page_follows() {
    assert_eq!(scan("linux-ondemand", 100..=104), [(100, 100..=100), (101, 101..=104), (102, 105..=112)]);
}

#[test]
fn ondemand_picks_a_displaced_stream_up_at_its_mark() {
    // The first hole is 3 pages on, so the window is next(3 + 1).
    assert_eq!(scan("linux-ondemand", [100, 101, 500, 501, 102])[4..], [(102, 105..=112)]);
}

#[test]
fn ondemand_finds_an_interleaved_stream_by_its_trail() {
    let fetched = scan("linux-ondemand", [100, 500, 101, 600, 102, 103, 104]);
    assert_eq!(fetched[2..], [(101, 101..=101), (600, 600..=600), (102, 102..=104), (104, 105..=110)]);
}

#[test]
fn ondemand_moves_its_window_inside_a_long_read() {
    // Marks at 16 and 32 fire within the request, and leave the next at 64.
    let mut cache = Bench::new("linux-ondemand", "lru", 1000);
    assert_eq!(cache.read(0..=63), [0..=95]);
    assert_eq!(cache.read(64..=64), [96..=127]);
}

#[test]
fn ondemand_drops_an_asynchronous_window_under_congestion() {
    let mut cache = Bench::new("linux-ondemand", "lru", 1000);
    cache.scan([0]);
    let demand = Demand { congested: true, ..Demand::new(0, extent(1..=1), Block::PER_VOLUME) };
    assert_eq!(cache.start_with(demand), []);
    // The miss at the window's end gets 8 pages and, as it lands on its own mark, the next 16.
    assert_eq!(cache.scan(2..=4), [(4, 4..=27)]);
}

#[test]
fn read_ahead_state_stops_growing_with_the_number_of_files() {
    let one_block_each: Vec<u64> = (0..70_000).map(|file| Block::new(file, 9).id()).collect();
    for prefetch in ["linux", "linux-ondemand"] {
        assert_eq!(replayed(prefetch, "lru", 10, &one_block_each).history_entries(), 65_536);
    }
}

#[test]
fn region_follows_a_backward_scan() {
    let expected = [(23, 23..=23), (22, 16..=22), (19, 8..=15), (19, 24..=31), (11, 0..=7)];
    assert_eq!(scan(SMALL_REGIONS, (0..=23).rev()), expected);
}

#[test]
fn region_counts_distinct_blocks_in_any_order() {
    let fetched = scan(SMALL_REGIONS, [8, 8, 8, 100, 15]);
    assert_eq!(fetched, [(8, 8..=8), (100, 100..=100), (15, 9..=15)]);
}

#[test]
fn region_counts_each_part_of_a_request_in_its_own_region() {
    assert_eq!(Bench::new(SMALL_REGIONS, "lru", 100).read(7..=9), [7..=15]);
}

#[test]
fn region_treats_a_second_pass_over_evicted_blocks_like_the_first() {
    let mut cache = Bench::new(SMALL_REGIONS, "lru", 40);
    cache.scan((0..200).chain(0..200));
    assert_eq!(cache.counters().misses, 4);
}

#[test]
fn region_thresholds_lie_within_a_region() {
    let error = design("region:size=8", "lru").build(&Setup::untimed(10)).err().unwrap();
    assert_eq!(error.to_string(), "region: `high` must be from 0 to `size` (8), not 16");
}
