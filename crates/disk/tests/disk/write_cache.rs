//! The write cache of many ranges. The toy's sector N of the first track starts to pass at N / 10 ms.

use crate::harness::{Arrival, read, run_toy, write};

fn finishes_ms(overrides: &str, arrivals: &[Arrival]) -> Vec<f64> {
    run_toy(overrides, arrivals).iter().map(|service| service.finished().ms()).collect()
}

#[test]
fn scattered_writes_wait_only_when_every_range_is_taken_and_the_nearest_is_flushed_first() {
    let arrivals = [90, 70, 30, 50, 10].map(|sector| write(0.0, sector, 1));
    // Sector 90 is on the media at 9.1 ms, and then 30 at 13.1 ms, before the older 70.
    assert_eq!(finishes_ms(":write_ranges=3", &arrivals), [0.51, 1.12, 1.73, 9.11, 13.11]);
}

#[test]
fn a_read_hits_a_dirty_range_or_else_waits_only_for_the_flush_under_way() {
    let arrivals = [write(0.0, 40, 1), write(0.0, 90, 1), read(2.0, 90, 1), read(3.0, 60, 1)];
    assert_eq!(finishes_ms(":write_ranges=3", &arrivals), [0.51, 1.12, 2.21, 6.11]);
}

#[test]
fn the_ranges_together_hold_no_more_than_a_segment() {
    let arrivals = [write(0.0, 40, 6), write(0.0, 80, 6)];
    assert_eq!(finishes_ms(":write_ranges=3:segment_sectors=12", &arrivals), [0.56, 1.22]);
    assert_eq!(finishes_ms(":write_ranges=3:segment_sectors=11", &arrivals), [0.56, 4.66]);
}
