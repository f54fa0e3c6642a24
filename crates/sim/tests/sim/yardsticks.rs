//! `after-reply` and `oracle`. In the rig a one-block read takes 16.03 ms from the disk and 6.03 ms from L2.

use pfcsim_core::Time;
use pfcsim_trace::Record;

use crate::rig::{read, run, run_clients, scan, scenario, write};

fn thinking(ms: f64, trace: Vec<Record>) -> Vec<Record> {
    trace.into_iter().map(|record| Record { think: Time::from_ms(ms), ..record }).collect()
}

/// Far enough apart that no two are fetched together.
fn apart(blocks: impl IntoIterator<Item = u64>) -> Vec<Record> {
    scan(blocks.into_iter().map(|block| block * 100))
}

#[test]
fn after_reply_starts_the_prefetch_as_the_reply_leaves() {
    let outcome = run(scan(0..2), "l2.prefetch=ra:degree=1 coordinator=after-reply");
    // Block 1 is read from 13 to 23 ms. Its request leaves at 16.03 ms, and its reply takes 3.03.
    assert_eq!(outcome.responses(), [16.03, 10.0]);
    assert_eq!((outcome.result.disk.requests, outcome.result.levels[1].prefetched), (3, 2));
}

#[test]
fn after_reply_fetches_what_the_prefetcher_would_if_there_is_time() {
    let trace = thinking(100.0, [scan(0..200), apart(10..40)].concat());
    for prefetch in ["ra", "linux", "sarc", "amp"] {
        let counts = |coordinator| {
            let result =
                run(trace.clone(), &format!("l2.prefetch={prefetch} coordinator={coordinator}")).result;
            (result.levels[1].prefetched, result.levels[1].hits, result.disk.blocks)
        };
        assert_eq!(counts("after-reply"), counts("none"), "{prefetch}");
    }
}

#[test]
fn after_reply_drops_the_oldest_prefetches_while_reads_wait() {
    let outcome = run_clients(&vec![apart(0..10); 4], "l2.prefetch=ra coordinator=after-reply:queue=3");
    assert_eq!(outcome.result.levels[1].prefetched, 3 * 4);
    assert_eq!(outcome.branches(), [("dropped_blocks", 37 * 4)]);
}

#[test]
fn the_oracle_keeps_the_disk_busy_with_the_next_reads() {
    // The disk starts with the first request, and has a block every 10 ms.
    assert_eq!(run(apart(0..4), "coordinator=oracle").responses(), [13.03, 10.0, 10.0, 10.0]);
}

#[test]
fn the_oracle_evicts_the_block_that_is_needed_last() {
    // The example of Cao, Felten, Karlin and Li (1995): A B C A in a cache of two.
    let outcome = run(thinking(50.0, apart([0, 1, 2, 0])), "l1.size=0 l2.size=2 coordinator=oracle");
    assert_eq!(outcome.responses(), [13.03, 6.03, 6.03, 6.03]);
    // C takes the place of A as soon as that has been read, and A then that of B.
    assert_eq!(outcome.result.disk.blocks, 4);

    let outcome = run(apart([0, 1, 0, 2, 0, 1, 0]), "l1.size=0 l2.size=3 coordinator=oracle");
    assert_eq!((outcome.result.disk.blocks, outcome.result.levels[1].unused_prefetch), (3, 0));
}

#[test]
fn the_oracle_takes_neighbours_along_and_skips_what_is_written_first() {
    let trace = thinking(50.0, vec![read(0..=1), write(4..=4), read(2..=4)]);
    let result = run(trace, "l1.size=0 coordinator=oracle").result;
    assert_eq!((result.levels[1].prefetched, result.levels[1].hits, result.disk.requests), (4, 3, 2));
}

#[test]
fn the_rehearsal_is_in_no_figure_and_no_span() {
    let outcome = run(apart(0..4), "coordinator=oracle");
    assert_eq!(
        (outcome.responses().len(), outcome.coordinator().requests, outcome.result.disk.requests),
        (4, 4, 4)
    );
    assert!(outcome.result.knows_future() && !run(apart(0..4), "").result.knows_future());
}

#[test]
fn a_comparison_gives_the_oracle_as_a_reference_and_not_as_the_fastest() {
    let scenario = scenario(&[thinking(50.0, scan(0..2))], "");
    let finding = |variants: &[&str]| scenario.compare_variants(variants).unwrap().finding;
    // Both reads miss; or the first alone; or that is fetched 3 ms before it arrives.
    assert_eq!(
        finding(&["none", "oracle", "l2.prefetch=ra,label=RA"]),
        "Fastest: RA, at 11.030 ms a read, 31.2% less than the baseline (no coordinator). Knowing the future, \
         oracle takes 9.530 ms; the fastest saves 76.9% of what that saves."
    );
    assert_eq!(
        finding(&["none", "oracle"]),
        "A read takes 16.030 ms on average in every row that does not know the future. Knowing the future, \
         oracle takes 9.530 ms."
    );
}
