//! Every request takes 10 ms here.

use crate::harness::{Arrival, read, schedule, write};

const FAR: u64 = 10_000_000;

fn order(scheduler: &str, arrivals: &[Arrival]) -> Vec<u64> {
    schedule(scheduler, arrivals).iter().map(|service| service.sector).collect()
}

fn starts(scheduler: &str, arrivals: &[Arrival]) -> Vec<(u64, f64)> {
    schedule(scheduler, arrivals).iter().map(|service| (service.sector, service.started.ms())).collect()
}

fn reads(ms: f64, sectors: &[u64]) -> Vec<Arrival> {
    sectors.iter().map(|&sector| read(ms, sector, 1)).collect()
}

#[test]
fn noop_keeps_the_order_of_arrival_across_directions() {
    assert_eq!(order("noop", &[read(0.0, 50, 1), write(0.0, 90, 1), read(0.0, 10, 1)]), [50, 90, 10]);
}

#[test]
fn deadline_sweeps_upwards_and_restarts_at_the_lowest_sector() {
    let arrivals = [reads(0.0, &[70, 50]), reads(1.0, &[30, 90, 10])].concat();
    assert_eq!(order("deadline", &arrivals), [50, 70, 90, 10, 30]);
}

#[test]
fn later_kernels_restart_at_the_oldest_request() {
    let arrivals = [reads(0.0, &[70, 50]), reads(1.0, &[30, 90, 10])].concat();
    assert_eq!(order("deadline:kernel=later", &arrivals), [70, 50, 90, 30, 10]);
}

#[test]
fn deadline_breaks_off_for_an_expired_read() {
    let arrivals = reads(0.0, &[900, 10, 20, 30, 40]);
    assert_eq!(order("deadline:read_expire_ms=25", &arrivals), [10, 20, 30, 900, 40]);
}

#[test]
fn deadline_passes_over_writes_twice() {
    let arrivals = [vec![write(0.0, 5, 1), write(0.0, 7, 1)], reads(0.0, &[10, 20, 30, 40, 50])].concat();
    assert_eq!(order("deadline", &arrivals), [10, 20, 5, 30, 40, 7, 50]);
    assert_eq!(order("deadline:kernel=later", &arrivals), [10, 20, 30, 40, 50, 5, 7]);
}

#[test]
fn a_deadline_batch_runs_through_contiguous_requests_up_to_its_size() {
    let arrivals = [read(0.0, 0, 6 * 1024), write(1.0, 7, 1)];
    let expected = [0, 1024, 2048, 7, 3072, 4096, 5120];
    assert_eq!(order("deadline:fifo_batch=3:writes_starved=0", &arrivals), expected);
}

#[test]
fn anticipatory_goes_back_at_twice_the_distance_and_not_too_far() {
    let second =
        |others: &[u64]| order("anticipatory", &[reads(0.0, &[FAR - 1]), reads(1.0, others)].concat())[1];
    assert_eq!(second(&[FAR - 100, FAR + 201]), FAR - 100);
    assert_eq!(second(&[FAR - 100, FAR + 199]), FAR + 199);
    assert_eq!(second(&[FAR - 1_048_577, 3 * FAR]), 3 * FAR);
    assert_eq!(second(&[FAR - 1_048_577, 5]), 5);
}

#[test]
fn anticipation_waits_for_the_last_reader() {
    let arrivals = [read(0.0, 0, 1), read(1.0, FAR, 1).by(1), read(12.0, 8, 1)];
    assert_eq!(starts("anticipatory", &arrivals), [(0, 0.0), (8, 12.0), (FAR, 28.0)]);
    assert_eq!(starts("anticipatory:antic_expire_ms=0", &arrivals), [(0, 0.0), (FAR, 10.0), (8, 20.0)]);
}

#[test]
fn anticipation_holds_back_writes_too() {
    assert_eq!(starts("anticipatory", &[read(0.0, 0, 1), write(1.0, 8, 1).by(1)])[1], (8, 16.0));
}

#[test]
fn there_is_no_wait_for_a_reader_that_has_more_io_queued() {
    assert_eq!(starts("anticipatory", &[read(0.0, 0, 1), read(1.0, FAR, 1)])[1], (FAR, 10.0));
    let arrivals = [read(0.0, 0, 1), write(1.0, 8, 1), read(1.0, FAR, 1).by(1)];
    assert_eq!(starts("anticipatory", &arrivals)[1], (FAR, 10.0));
}

#[test]
fn a_close_read_ends_the_wait_and_close_doubles_each_millisecond() {
    let start = |ms, sector| starts("anticipatory", &[read(0.0, FAR - 1, 1), read(ms, sector, 1).by(1)])[1].1;
    assert_eq!([start(1.0, FAR + 8192), start(1.0, FAR + 8193)], [10.0, 16.0]);
    assert_eq!([start(1.0, FAR - 4096), start(1.0, FAR - 4097)], [10.0, 16.0]);
    assert_eq!([start(12.0, FAR + 32_768), start(12.0, FAR + 32_769)], [12.0, 16.0]);
}

#[test]
fn there_is_no_wait_for_a_reader_that_thinks_long_or_seeks_far() {
    let last_start = |ms, sector| {
        starts("anticipatory", &[read(0.0, 0, 1), read(ms, sector, 1), read(ms + 1.0, sector + FAR, 1).by(1)])
            [2]
        .1
    };
    assert_eq!(last_start(15.0, 8), 31.0);
    assert_eq!(last_start(17.0, 8), 27.0);
    assert_eq!(last_start(15.0, 2 * FAR), 25.0);
}

#[test]
fn anticipatory_serves_an_expired_read_once_an_interval() {
    let arrivals = reads(0.0, &[FAR, 2 * FAR, 10, 20, 30, 40, 50, 60]);
    let order = order("anticipatory:read_expire_ms=25", &arrivals);
    assert_eq!(order, [10, 20, 30, FAR, 2 * FAR, 40, 50, 60]);
}

#[test]
fn batches_alternate_by_time_and_the_write_quota_adapts() {
    let arrivals: Vec<Arrival> =
        (0..30).flat_map(|n| [read(0.0, 2 * n, 1), write(0.0, FAR + 2 * n, 1)]).collect();
    let order = order("anticipatory:read_batch_ms=25:write_batch_ms=35", &arrivals);
    let kinds: String = order.iter().map(|&sector| if sector < FAR { 'r' } else { 'W' }).collect();
    // The quota starts at 3. Those take 30 ms, so it grows; 4 take 40 ms, so it shrinks again.
    assert_eq!(&kinds[..22], "rrrWWWrrrWWWWrrrWWWrrr");
}

#[test]
fn todays_names_keep_the_order_of_arrival_or_restart_a_sweep_at_the_oldest() {
    let arrivals = [read(0.0, 900, 1), read(1.0, 500, 1), read(2.0, 100, 1), read(3.0, 700, 1)];
    let sectors = |name| schedule(name, &arrivals).iter().map(|service| service.sector).collect::<Vec<_>>();
    assert_eq!(sectors("none"), [900, 500, 100, 700]);
    assert_eq!(sectors("mq-deadline"), [900, 500, 700, 100]);
    assert_eq!(sectors("deadline"), [900, 100, 500, 700]);
}
