//! Each expected value is [overhead, wait, seek, rotation, transfer] in ms, worked out for the toy drive.

use pfcsim_core::Op::{Read, Write};
use pfcsim_disk::Drive;

use crate::harness::{TOY, load, parts, toy, toy_with};

#[test]
fn a_miss_seeks_then_waits_for_its_sector() {
    // Sector 2030 is on cylinder 10, whose skews add up to three whole turns, so it starts at 3 ms.
    assert_eq!(parts(&mut toy(""), 0.0, Read, 2030, 4), [0.3, 0.0, 1.45, 1.25, 0.41]);
}

#[test]
fn the_platter_turns_while_the_drive_is_idle() {
    assert_eq!(parts(&mut toy(""), 1002.0, Read, 2030, 4), [0.3, 0.0, 1.45, 9.25, 0.41]);
}

#[test]
fn a_slow_bus_sets_the_pace_after_the_first_sector() {
    assert_eq!(parts(&mut toy(":bus_mb_per_s=1.024"), 0.0, Read, 2030, 4)[4], 0.1 + 4.0 * 0.5);
}

#[test]
fn another_surface_costs_a_head_switch() {
    assert_eq!(parts(&mut toy(""), 0.0, Read, 100, 1), [0.3, 0.0, 0.5, 0.2, 0.11]);
}

#[test]
fn crossing_to_the_next_track_costs_its_skew_and_only_one_of_the_two() {
    assert_eq!(parts(&mut toy(""), 0.0, Read, 98, 4), [0.3, 0.0, 0.0, 9.5, 1.41]);
    assert_eq!(parts(&mut toy(""), 0.0, Read, 198, 4), [0.3, 0.0, 0.5, 0.0, 2.41]);
}

#[test]
fn an_inner_zone_has_longer_sectors_and_the_seek_curve_goes_on_past_its_last_point() {
    assert_eq!(parts(&mut toy(""), 0.0, Read, 20_040, 1), [0.3, 0.0, 5.95, 1.75, 0.21]);
    assert_eq!(parts(&mut toy(""), 0.0, Read, 29_999, 1)[2], 10.9);
}

#[test]
fn defects_move_later_sectors_on_and_spares_shorten_the_zone() {
    let flawed = || toy_with("cylinder_skew = 20", "spares = 5\ndefects = [7, 8, 5000]");
    assert_eq!(parts(&mut flawed(), 0.0, Read, 2030, 4), [0.3, 0.0, 1.45, 1.45, 0.41]);
    assert_eq!(parts(&mut flawed(), 0.0, Read, 98, 1), [0.3, 0.0, 0.5, 0.2, 0.11]);
    assert_eq!(parts(&mut flawed(), 0.0, Read, 19_995, 1)[2], 5.95);
}

#[test]
fn with_alternating_surfaces_a_cylinder_crossing_keeps_its_head() {
    // A head switch slower than the seek shows which surface a track is on.
    let text = TOY.replace("head_switch_ms = 0.5", "head_switch_ms = 2");
    let seeks = |text: &str| {
        [1, 2, 3]
            .map(|track| parts(&mut Drive::new(&load(text, "").unwrap(), 0), 0.0, Read, track * 100, 1)[2])
    };
    assert_eq!(seeks(&text), [2.0, 1.0, 2.0]);
    assert_eq!(seeks(&text.replace("[geometry]", "[geometry]\nalternate_surfaces = true")), [2.0, 2.0, 1.0]);
}

#[test]
fn a_serpentine_layout_runs_out_and_back_over_each_band() {
    let seek = |track: u64| {
        parts(&mut toy_with("surfaces = 2", "band_cylinders = 30"), 0.0, Read, track * 100, 1)[2]
    };
    // Cylinders 29, 29, 0 and 30; then the last band, which is only 10 wide: 99, 99 and 90.
    assert_eq!([29, 30, 59, 60, 189, 190, 199].map(seek), [2.4, 2.4, 0.5, 2.45, 5.9, 5.9, 5.45]);
}

#[test]
fn a_write_settles_only_after_the_arm_has_moved() {
    assert_eq!(parts(&mut toy(":write_back=false"), 0.0, Write, 2030, 4), [0.7, 0.0, 1.7, 0.6, 0.4]);
    assert_eq!(parts(&mut toy(":write_back=false"), 0.0, Write, 30, 4), [0.7, 0.0, 0.0, 2.3, 0.4]);
}

#[test]
fn a_write_that_outruns_the_bus_loses_a_revolution() {
    // Sectors arrive at 1.2, 1.7, 2.2, 2.7, 3.2 and 3.7 ms. The sixth is due at 3.5 and goes at 13.5.
    let mut drive = toy(":write_back=false:bus_mb_per_s=1.024");
    assert_eq!(parts(&mut drive, 0.0, Write, 30, 8), [0.7, 0.0, 0.0, 2.3, 10.8]);
}

#[test]
fn a_zero_latency_drive_reads_a_whole_track_in_one_revolution() {
    assert_eq!(parts(&mut toy(""), 4.75, Read, 0, 100), [0.3, 0.0, 0.0, 4.95, 10.01]);
    // It lands in sector 50 and has 51 to 99 before sector 0 comes round. Those 49 cross the bus last.
    let mut drive = toy_with("[controller]", "zero_latency_reads = true");
    assert_eq!(parts(&mut drive, 4.75, Read, 0, 100), [0.3, 0.0, 0.0, 4.95, 5.6]);
}

#[test]
fn a_zero_latency_write_starts_where_the_head_lands() {
    let flush_wait = |mut drive: Drive| {
        parts(&mut drive, 0.05, Write, 2000, 100);
        parts(&mut drive, 2.0, Read, 5000, 1)[1]
    };
    // The head lands at 2.25 ms, in the track's 23rd sector: done at 12.3 ms instead of 20.
    assert_eq!(flush_wait(toy_with("[controller]", "zero_latency_writes = true")), 9.9);
    assert_eq!(flush_wait(toy("")), 17.6);
}
