//! Each expected value is [overhead, wait, seek, rotation, transfer] in ms, worked out for the toy drive.

use pfcsim_core::Op::{Read, Write};
use pfcsim_core::Time;
use pfcsim_disk::Drive;

use crate::harness::{TOY, load, parts, toy, toy_with};

/// Reads sectors 2030 to 2033, done at 3.41 ms. Read-ahead then reaches sector 2000 + n at n/10 ms.
fn after_a_miss(mut drive: Drive) -> Drive {
    parts(&mut drive, 0.0, Read, 2030, 4);
    drive
}

fn hits(drive: &mut Drive, ms: f64, sector: u64) -> bool {
    drive.serve(Time::from_ms(ms), Read, sector, 1).cache_hit
}

#[test]
fn a_hit_takes_the_overhead_and_the_bus() {
    assert_eq!(parts(&mut after_a_miss(toy("")), 100.0, Read, 2050, 8), [0.1, 0.0, 0.0, 0.0, 0.08]);
}

#[test]
fn read_ahead_stops_at_the_end_of_the_track_and_a_hit_does_not_restart_it() {
    let mut drive = after_a_miss(toy(""));
    assert!(hits(&mut drive, 100.0, 2099));
    assert!(!hits(&mut drive, 200.0, 2100));
}

#[test]
fn a_stream_that_crosses_a_track_is_read_one_track_further() {
    let mut drive = toy("");
    parts(&mut drive, 0.0, Read, 2098, 4);
    assert!(hits(&mut drive, 100.0, 2299));
    assert!(!hits(&mut drive, 200.0, 2300));
}

#[test]
fn read_ahead_and_the_cache_can_be_set() {
    let reach = |overrides| (2030..).find(|&sector| !hits(&mut after_a_miss(toy(overrides)), 100.0, sector));
    assert_eq!(reach(":read_cache=false"), Some(2030));
    assert_eq!(reach(":read_ahead=off"), Some(2034));
    assert_eq!(reach(":read_ahead=segment"), Some(2330));
}

#[test]
fn read_ahead_may_be_allowed_to_push_out_the_request() {
    let drive = |evicts: bool| {
        let text =
            TOY.replace("[controller]", &format!("[controller]\nread_ahead_evicts_request = {evicts}"));
        after_a_miss(Drive::new(&load(&text, ":segment_sectors=50").unwrap(), 0))
    };
    let held =
        |evicts| [2033, 2034, 2079, 2080, 2083, 2084].map(|sector| hits(&mut drive(evicts), 100.0, sector));
    assert_eq!(held(false), [true, true, true, false, false, false]);
    assert_eq!(held(true), [false, true, true, true, true, false]);
}

#[test]
fn a_partial_hit_follows_the_read_ahead() {
    // Sector 2059 is read by 6 ms.
    assert_eq!(parts(&mut after_a_miss(toy("")), 5.0, Read, 2040, 20), [0.1, 0.0, 0.0, 0.0, 0.91]);
}

#[test]
fn a_partial_hit_after_read_ahead_has_stopped_goes_back_to_the_media() {
    assert_eq!(parts(&mut after_a_miss(toy("")), 100.0, Read, 2098, 4), [0.3, 0.0, 0.5, 0.2, 0.21]);
}

#[test]
fn asking_for_the_sector_under_the_head_costs_a_revolution_unless_it_may_join() {
    let next = |overrides| parts(&mut after_a_miss(toy(overrides)), 3.41, Read, 2034, 4);
    assert_eq!(next(":join_read_ahead=true"), [0.1, 0.0, 0.0, 0.0, 0.3]);
    assert_eq!(next(":join_read_ahead=false"), [0.3, 0.09, 0.0, 9.6, 0.41]);
}

#[test]
fn any_request_outside_its_segment_ends_a_read_ahead() {
    for (op, sector) in [(Read, 9000), (Write, 9000), (Read, 5)] {
        let reaches = |wanted| {
            let mut drive = toy(":segments=4");
            parts(&mut drive, 0.0, Read, 5, 1);
            parts(&mut drive, 100.0, Read, 2030, 4);
            parts(&mut drive, 105.05, op, sector, 1);
            hits(&mut drive, 200.0, wanted)
        };
        assert_eq!([2049, 2050].map(reaches), [true, false], "{op:?} {sector}");
    }
}

#[test]
fn the_least_recently_used_segment_is_replaced() {
    let mut drive = toy("");
    let sectors = [1000, 2000, 1000, 3000, 1000, 2000];
    let found: Vec<bool> =
        (0..).zip(sectors).map(|(n, sector)| hits(&mut drive, f64::from(n) * 100.0, sector)).collect();
    assert_eq!(found, [false, false, true, false, true, false]);
}

#[test]
fn sectors_that_pass_before_the_target_can_be_kept() {
    let keeping = || after_a_miss(toy_with("[controller]", "keeps_passing_sectors = true"));
    // The head lands at 1.75 ms, in sector 2017.
    assert_eq!([2017, 2018].map(|sector| hits(&mut keeping(), 100.0, sector)), [false, true]);
    assert!(!hits(&mut after_a_miss(toy("")), 100.0, 2029));
}

/// Writes sectors 2030 to 2033: done at 0.54 ms, and on the media at 3.4 ms.
fn after_a_write(overrides: &str) -> Drive {
    let mut drive = toy(overrides);
    assert_eq!(parts(&mut drive, 0.0, Write, 2030, 4), [0.5, 0.0, 0.0, 0.0, 0.04]);
    drive
}

#[test]
fn a_miss_and_a_scattered_write_wait_for_the_flush_but_a_hit_does_not() {
    assert_eq!(parts(&mut after_a_write(""), 1.0, Read, 2040, 1), [0.4, 2.0, 0.0, 0.6, 0.11]);
    assert_eq!(parts(&mut after_a_write(""), 1.0, Write, 9000, 1), [0.6, 1.8, 0.0, 0.0, 0.01]);
    assert_eq!(parts(&mut after_a_write(""), 1.0, Read, 2031, 2), [0.2, 0.0, 0.0, 0.0, 0.02]);
}

#[test]
fn a_write_that_continues_the_dirty_range_does_not_wait() {
    for (overrides, flushed_at) in [(":join_writes=true", 3.8), (":join_writes=false", 13.8)] {
        let mut drive = after_a_write(overrides);
        assert_eq!(parts(&mut drive, 1.0, Write, 2034, 4), [0.6, 0.0, 0.0, 0.0, 0.04]);
        let wait = drive.serve(Time::from_ms(2.0), Read, 9000, 1).wait;
        assert_eq!(Time::from_ms(2.4) + wait, Time::from_ms(flushed_at));
    }
}

#[test]
fn dirty_data_never_exceeds_a_segment() {
    let mut drive = after_a_write(":segment_sectors=6");
    assert_eq!(parts(&mut drive, 1.0, Write, 2034, 4), [0.6, 1.8, 0.0, 0.0, 0.04]);
    // Of 20 sectors, 14 must be on the media, at 4.4 ms, before the last can come over the bus.
    assert_eq!(parts(&mut toy(":segment_sectors=6"), 0.0, Write, 2030, 20), [0.5, 0.0, 0.0, 0.0, 3.91]);
}

#[test]
fn a_write_drops_the_cached_range_that_it_overlaps() {
    let mut drive = after_a_miss(toy(""));
    parts(&mut drive, 100.0, Write, 2060, 1);
    assert!(hits(&mut drive, 200.0, 2060));
    assert!(!hits(&mut drive, 300.0, 2030));
}
