use pfcsim_disk::{Placement, Storage, StorageConfig};

use crate::harness::{Arrival, config, read, run};

/// 2,000 sectors.
const TINY: &str = "nvme:capacity_gb=0.001024:queue_depth=1";

fn array(disk: &str, drives: u32, placement: Placement) -> StorageConfig {
    StorageConfig { drives, placement, ..config(disk, "noop") }
}

/// Drive, sector and length of every request, sorted.
fn places(config: &StorageConfig, volumes: &[(u32, u64)], arrivals: &[Arrival]) -> Vec<(u32, u64, u32)> {
    let operations = run(&mut Storage::new(config, volumes).unwrap(), arrivals).operations;
    let mut places: Vec<_> = operations.iter().map(|op| (op.drive, op.sector, op.sectors)).collect();
    places.sort();
    places
}

#[test]
fn volumes_follow_one_another_and_unlisted_ones_come_last() {
    let config = StorageConfig { block_bytes: 4096, ..config("fixed", "noop") };
    let arrivals = [0, 7, 900, 8].map(|volume| read(0.0, 2, 1).on(volume));
    let expected = [(0, 16, 8), (0, 96, 8), (0, 256, 8), (0, 496, 8)];
    assert_eq!(places(&config, &[(0, 10), (7, 20), (900, 30)], &arrivals), expected);
}

#[test]
fn what_passes_the_end_wraps() {
    let config = config(TINY, "noop");
    assert_eq!(places(&config, &[(0, 5000)], &[read(0.0, 3995, 10)]), [(0, 0, 5), (0, 1995, 5)]);
    let wraps = |config, blocks| Storage::new(config, &[(0, 1000), (1, blocks)]).unwrap().wraps();
    assert_eq!([wraps(&config, 1000), wraps(&config, 1001)], [false, true]);
    assert!(!wraps(&crate::harness::config("fixed", "noop"), u64::MAX));
}

#[test]
fn stripes_take_turns_and_neighbours_on_one_drive_merge() {
    let config = array("fixed:ms=10", 3, Placement::Striped { stripe_blocks: 10 });
    assert_eq!(places(&config, &[], &[read(0.0, 5, 30)]), [(0, 5, 10), (1, 0, 10), (2, 0, 10)]);
}

#[test]
fn a_striped_io_completes_once_with_its_last_piece() {
    let mut storage =
        Storage::new(&array("fixed:ms=10", 2, Placement::Striped { stripe_blocks: 10 }), &[]).unwrap();
    let done = run(&mut storage, &[read(0.0, 10, 1), read(1.0, 5, 10)]).completions;
    let finishes: Vec<_> = done.iter().map(|done| (done.token, done.service.finished().ms())).collect();
    assert_eq!(finishes, [(0, 10.0), (1, 20.0)]);
    assert_eq!(storage.stats().busy.iter().map(|busy| busy.total().ms()).collect::<Vec<_>>(), [10.0, 20.0]);
    assert_eq!(storage.stats().utilization(done[1].service.finished()), 0.75);
}

#[test]
fn a_striped_array_holds_whole_stripes_only() {
    let config = array(TINY, 2, Placement::Striped { stripe_blocks: 300 });
    assert_eq!(places(&config, &[], &[read(0.0, 3599, 2)]), [(0, 0, 1), (1, 1799, 1)]);
}

#[test]
fn volumes_go_round_the_drives() {
    let arrivals = [3, 5, 9].map(|volume| read(0.0, 1, 1).on(volume));
    let config = array("fixed", 2, Placement::PerVolume);
    assert_eq!(places(&config, &[(3, 10), (5, 20), (9, 30)], &arrivals), [(0, 1, 1), (0, 11, 1), (1, 1, 1)]);
}

#[test]
fn an_impossible_array_names_its_key() {
    let error = |config| Storage::new(&config, &[]).err().unwrap().to_string();
    assert!(error(array(TINY, 0, Placement::PerVolume)).starts_with("`drives`"));
    for stripe_blocks in [0, 2001] {
        assert!(error(array(TINY, 2, Placement::Striped { stripe_blocks })).starts_with("`stripe`"));
    }
    for block_bytes in [0, 256, 1000, 1 << 20, 1 << 40] {
        assert!(error(StorageConfig { block_bytes, ..config(TINY, "noop") }).starts_with("`block_size`"));
    }
}
