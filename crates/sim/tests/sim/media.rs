//! Caches on a device, levels without a cache, and stacks without a link. The device takes 1 ms.

use crate::rig::*;

const L2: &str = "l1.size=0 l2.medium=fixed:ms=1";

fn traffic(outcome: &Outcome, level: usize) -> (u64, u64) {
    let medium = outcome.result.levels[level - 1].medium.as_ref().unwrap();
    (medium.bytes_read / 4096, medium.bytes_written / 4096)
}

#[test]
fn a_hit_reads_the_medium_and_a_miss_fills_it_behind_the_reply() {
    let outcome = run(vec![read(0..=1), read(0..=1)], L2);
    assert_eq!((outcome.responses(), traffic(&outcome, 2)), (vec![16.06, 7.06], (2, 2)));
}

#[test]
fn a_hit_waits_for_a_fill_that_holds_the_device() {
    // The miss is answered at 10 ms, and its fill ends at 11.
    let outcome = run(scan([0, 0]), &format!("{L2} network=none"));
    assert_eq!(outcome.responses(), [10.0, 2.0]);
    assert_eq!(outcome.result.breakdown_ms.queue, 0.5);
}

#[test]
fn a_partial_hit_waits_for_the_slower_of_the_medium_and_the_drive() {
    let responses = |ms| {
        run(
            vec![read(0..=0), at(100.0, read(0..=1))],
            &format!("l1.size=0 l2.medium=fixed:ms={ms} replay=timed"),
        )
        .responses()
    };
    assert_eq!((responses(1), responses(30)), (vec![16.03, 16.06], vec![16.03, 36.06]));
}

#[test]
fn prefetch_is_written_and_bypassed_blocks_are_not() {
    assert_eq!(traffic(&run(scan([0]), &format!("{L2} l2.prefetch=ra")), 2), (0, 5));
    assert_eq!(traffic(&run(scan([0]), &format!("{L2} coordinator=pfc")), 2), (0, 0));
}

#[test]
fn a_write_is_done_when_the_medium_has_it() {
    let back = run(vec![write(0..=0)], &format!("{L2} writes=back"));
    // The last write-back reads it again.
    assert_eq!((back.responses(), traffic(&back, 2)), (vec![7.03], (1, 1)));
    assert_eq!(run(vec![write(0..=0)], L2).responses(), [16.03]);
    assert_eq!(run(vec![write(0..=0)], "l2.medium=fixed:ms=30").responses(), [36.03]);
}

#[test]
fn each_client_has_a_device_of_its_own() {
    let twice = || vec![read(0..=0), at(100.0, read(0..=0))];
    let outcome = run_clients(&[twice(), twice()], "l1.medium=fixed:ms=1 replay=timed");
    assert_eq!((&outcome.responses()[2..], traffic(&outcome, 1)), (&[1.0, 1.0][..], (2, 2)));
}

#[test]
fn a_slow_medium_is_named_as_the_bottleneck() {
    let hits = (0..2000).map(|nth| at(f64::from(nth) / 2.0, read(0..=0))).collect();
    let result = run(hits, &format!("{L2} replay=timed")).result;
    assert_eq!((result.overloaded, result.bottleneck.as_str()), (true, "l2.medium"));
    assert!(result.notices[0].contains("a faster l2.medium"), "{:?}", result.notices);
}

#[test]
fn a_level_of_size_zero_keeps_and_prefetches_nothing() {
    let outcome = run(scan([0, 0]), "prefetch=ra l1.size=0 network=none");
    assert_eq!((outcome.responses(), outcome.outcomes(1)), (vec![10.0, 0.0], (0, 0, 2)));
    assert_eq!(outcome.result.levels.iter().map(|level| level.prefetched).collect::<Vec<_>>(), [0, 4]);
    let bare =
        run(vec![read(0..=0), read(0..=0), write(0..=0)], "l1.size=0 l2.size=0 network=none writes=back");
    assert_eq!(bare.responses(), [10.0; 3]);
    assert_eq!(bare.result.notices, ["`writes = back` has no effect: no server has a cache"]);
}

#[test]
fn what_needs_a_cache_is_refused_or_noted_without_one() {
    let error = |settings| scenario(&[scan([0])], settings).run().unwrap_err().to_string();
    assert!(error("l2.size=0 coordinator=pfc").contains("L2 has none"));
    assert!(error("l1.size=0 l2.size=2x").contains("which has no cache"));
    assert!(error("l2.size=10GiB l2.medium=cheetah9lp").contains("of its medium"));
    let notices = other_notices(&run(scan([0]), "l1.size=0 l1.prefetch=amp l1.medium=nvme").result);
    assert_eq!(
        notices,
        ["l1.prefetch", "l1.medium"].map(|key| format!("`{key}` has no effect: the level has no cache"))
    );
}
