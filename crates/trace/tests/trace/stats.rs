use pfcsim_trace::{Distribution, SEQUENTIAL_WINDOW};

use crate::harness::*;

#[test]
fn the_sample_gives_the_figures_worked_out_on_paper() {
    let stats = open(SPC).stats().unwrap();
    assert_eq!((stats.bytes_read, stats.bytes_written, stats.footprint_blocks), (41_984, 4096, 11));
    assert_eq!((stats.duration_s, stats.requests_per_s), (Some(0.5), Some(16.0)));
    // One run of four requests, and four lone ones.
    assert_eq!(stats.random_share, 5.0 / 8.0);
    assert_eq!(stats.run_requests, Distribution { mean: 1.6, min: 1, p50: 1, p95: 4, p99: 4, max: 4 });
    assert_eq!((stats.request_bytes.mean, stats.request_bytes.p50), (5760.0, 4096));
    let volume = &stats.volumes[1];
    assert_eq!((&*volume.name, volume.reads, volume.writes, volume.footprint_blocks), ("1", 2, 1, 3));
}

#[test]
fn a_request_is_sequential_only_within_the_window() {
    let sequential_after = |others: usize| {
        let stats = open(format!("1\n{}2\n", "50\n".repeat(others))).stats().unwrap();
        stats.random_share < 1.0
    };
    assert!(sequential_after(SEQUENTIAL_WINDOW - 1));
    assert!(!sequential_after(SEQUENTIAL_WINDOW));
}
