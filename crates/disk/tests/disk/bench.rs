use pfcsim_disk::{Bench, Job, Span, StorageConfig, bench};

use crate::harness::{TOY, config, load};

const RANDOM_READS: Job =
    Job { read_share: 1.0, sequential: false, bytes: 4096, depth: 1, streams: 1, span: Span::Share(1.0) };

fn on(disk: &str, job: Job) -> Bench {
    bench(&config(disk, "none"), &job).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 0.01, "{found}, not {expected}");
}

#[test]
fn a_queue_before_one_server_adds_to_the_response_and_not_to_the_rate() {
    let result = on("fixed:ms=10", Job { depth: 4, ..RANDOM_READS });
    assert_eq!((result.iops, result.mb_per_s, result.response_ms.p99), (100.0, 0.4096, 40.0));
}

#[test]
fn random_reads_of_one_track_take_half_a_revolution() {
    let config = StorageConfig { model: load(TOY, ":read_cache=false").unwrap(), ..config("fixed", "none") };
    let job = Job { bytes: 512, span: Span::Bytes(100 * 512), ..RANDOM_READS };
    // The bus and the overhead let 4 sectors pass; then come 49.5 more on average, and the one to read.
    assert_near(bench(&config, &job).unwrap().response_ms.mean, 5.45);
}

#[test]
fn no_write_buffer_flatters_the_rate() {
    let job = Job { read_share: 0.0, sequential: true, bytes: 128 << 10, depth: 8, ..RANDOM_READS };
    assert_near(on("nvme:buffer_mb=500000:sustained_mb_per_s=300", job).mb_per_s, 300.0);
}

#[test]
fn a_drive_described_by_its_data_sheet_reaches_that_sheets_figures() {
    let sheet = "kind = 'ssd'\n[parameters]\ncapacity_gb = 960\nread_us = 70\nwrite_us = 15\n\
                 read_mb_per_s = 6800\nwrite_mb_per_s = 4000\nread_iops = 1000000\nwrite_iops = 180000";
    let config = StorageConfig { model: load(sheet, "").unwrap(), ..config("fixed", "none") };
    let run = |job| bench(&config, &job).unwrap();
    assert_near(run(RANDOM_READS).response_ms.mean, 0.0706);
    assert_near(run(Job { depth: 256, ..RANDOM_READS }).iops, 1e6);
    assert_near(run(Job { depth: 256, read_share: 0.0, ..RANDOM_READS }).iops, 180e3);
    assert_near(run(Job { depth: 32, sequential: true, bytes: 128 << 10, ..RANDOM_READS }).mb_per_s, 6800.0);
}
