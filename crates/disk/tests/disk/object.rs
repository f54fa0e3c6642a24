use pfcsim_disk::Storage;

use crate::harness::{Arrival, config, read, run, write};

/// When each request ends, in ms, and its sectors. A thousand sectors take 1 ms.
fn requests(overrides: &str, arrivals: &[Arrival]) -> Vec<(f64, u32)> {
    let disk = format!("object:latency_ms=30:mb_per_s=512{overrides}");
    let outcome = run(&mut Storage::new(&config(&disk, "deadline"), &[]).unwrap(), arrivals);
    outcome.operations.iter().map(|service| (service.finished().ms(), service.sectors)).collect()
}

#[test]
fn requests_overlap_up_to_the_concurrency_each_at_its_own_bandwidth_and_none_merges() {
    let arrivals = [0, 1000, 2000, 3000].map(|sector| read(0.0, sector, 1000));
    assert_eq!(requests(":concurrency=3", &arrivals), [31.0, 31.0, 31.0, 62.0].map(|ms| (ms, 1000)));
}

#[test]
fn a_large_request_stays_whole_however_far_out_it_lies() {
    assert_eq!(requests("", &[read(0.0, 1 << 39, 100_000)]), [(130.0, 100_000)]);
}

#[test]
fn writes_take_the_same_latency_unless_they_have_their_own() {
    assert_eq!(requests("", &[write(0.0, 0, 1000)]), [(31.0, 1000)]);
    assert_eq!(requests(":write_latency_ms=70", &[write(0.0, 0, 1000)]), [(71.0, 1000)]);
}
