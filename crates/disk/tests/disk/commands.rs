//! The queue inside a hard drive. The toy's sector N of the first track starts to pass at N / 10 ms.

use pfcsim_core::{Extent, Time};
use pfcsim_disk::Storage;

use crate::harness::{Arrival, config, read, run_toy};

/// Each request's sector, and when it ends in ms.
fn served(overrides: &str, arrivals: &[Arrival]) -> Vec<(u64, f64)> {
    let operations = run_toy(&format!(":read_cache=false{overrides}"), arrivals);
    operations.iter().map(|service| (service.sector, service.finished().ms())).collect()
}

#[test]
fn a_queue_takes_in_one_revolution_what_takes_three_in_order() {
    let arrivals = [80, 50, 20].map(|sector| read(0.0, sector, 1));
    assert_eq!(served("", &arrivals), [(80, 8.11), (50, 15.11), (20, 22.11)]);
    assert_eq!(served(":queue_depth=3", &arrivals), [(20, 2.11), (50, 5.11), (80, 8.11)]);
    // The drive does not see the last until the first has left.
    assert_eq!(served(":queue_depth=2", &arrivals), [(50, 5.11), (80, 8.11), (20, 12.11)]);
}

#[test]
fn a_newcomer_overtakes_only_commands_that_are_neither_planned_nor_old() {
    let arrivals = [read(0.0, 20, 1), read(0.5, 80, 1), read(2.0, 50, 1)];
    let (overtaken, in_order) = ([(20, 2.11), (50, 5.11), (80, 8.11)], [(20, 2.11), (80, 8.11), (50, 15.11)]);
    assert_eq!(served(":queue_depth=3:planned=0", &arrivals), overtaken);
    assert_eq!(served(":queue_depth=3:planned=1", &arrivals), in_order);
    // It is 3 ms nearer and 1.5 ms younger.
    assert_eq!(served(":queue_depth=3:planned=0:ageing=1.9", &arrivals), overtaken);
    assert_eq!(served(":queue_depth=3:planned=0:ageing=2.1", &arrivals), in_order);
}

#[test]
fn a_request_is_recorded_from_its_turn_and_the_drive_still_has_one_slot() {
    let second = run_toy(":read_cache=false:queue_depth=3", &[read(0.0, 50, 1), read(0.0, 20, 1)])[1];
    assert_eq!((second.started, second.wait), (Time::from_ms(2.11), Time::ZERO));
    let storage = Storage::new(&config("hdd7200", "none"), &[]).unwrap();
    assert_eq!(storage.load(Extent::between(0, 0, 1)).slots, 1);
}
