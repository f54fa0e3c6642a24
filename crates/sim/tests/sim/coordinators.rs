//! Each branch of PFC, and DU and DEMOTE, by hand. L1 holds one block, so L2 sees nearly every read.

use pfcsim_trace::Record;

use crate::rig::{Outcome, at, read, run, run_clients, scan, write};

fn pfc(trace: Vec<Record>, parameters: &str) -> Outcome {
    run(trace, &format!("l1.size=1 coordinator=pfc{parameters}"))
}

#[test]
fn figure_3_bypasses_three_blocks_and_reads_three_more() {
    // Two sequential reads raise the lengths to 2 and 3. The write puts block 1 in L2, so that the
    // figure's request, 1-5, raises the first and keeps the second.
    let trace = vec![write(1..=1), read(100..=102), read(103..=105), read(1..=5), read(4..=8), read(2..=3)];
    let outcome = pfc(trace, ":guard=off");
    assert_eq!(outcome.plans()[..3], [(1, 0), (2, 3), (3, 3)]);
    // 4-8 then come from L2. The bypassed 2-3 were not kept, and wait 3.85 ms behind the readmore of 9-11.
    assert_eq!(outcome.responses(), [16.03, 16.09, 16.09, 16.15, 6.15, 19.91]);

    let figure = pfc(vec![write(1..=1), read(100..=102), read(103..=105), read(1..=5)], ":guard=off");
    let pfc = figure.coordinator();
    assert_eq!((pfc.bypassed_blocks, pfc.silent_hits, pfc.readmore_blocks), (6, 1, 6));
    assert_eq!((figure.result.levels[1].prefetched, figure.result.levels[1].unused_prefetch), (6, 6));
    assert_eq!((figure.result.disk.reads, figure.result.disk.blocks), (3, 1 + 3 + 6 + 7));
}

#[test]
fn a_request_above_half_the_average_is_bypassed_whole() {
    let trace = vec![read(0..=1), read(10..=11), read(0..=1)];
    let outcome = pfc(trace.clone(), "");
    assert_eq!((outcome.responses(), outcome.plans()), (vec![16.06; 3], vec![(2, 0); 3]));
    assert_eq!(outcome.branches(), [("large_request", 3)]);
    assert_eq!(run(trace, "l1.size=1").responses(), [16.06, 16.06, 6.06]);
}

#[test]
fn a_request_of_just_half_the_average_passes_the_guard() {
    // The average of 3 and 1 is 2.
    let outcome = pfc(vec![read(0..=2), read(20..=20)], "");
    assert_eq!(outcome.branches(), [("bypass_increased", 1), ("large_request", 1), ("readmore_reset", 1)]);
    assert_eq!((outcome.responses(), outcome.plans()), (vec![16.09, 16.03], vec![(3, 0), (1, 0)]));
}

#[test]
fn guard_twice_fires_only_above_twice_the_average() {
    // The averages are 1, 1, 2 and 4.25.
    let outcome = pfc(vec![read(0..=0), read(10..=10), read(20..=23), read(40..=50)], ":guard=twice");
    assert_eq!(outcome.plans(), [(1, 0), (1, 0), (3, 0), (11, 0)]);
    assert_eq!(outcome.coordinator().counters["large_request"], 1);
}

#[test]
fn guard_full_only_stops_readmore_and_only_in_a_full_cache() {
    let trace = vec![read(0..=2), read(3..=5), read(8..=12)];
    let plans = |size| {
        run(trace.clone(), &format!("l1.size=1 l2.size={size} coordinator=pfc:guard=full:queue=9")).plans()
    };
    assert_eq!(plans(100), [(1, 0), (2, 3), (3, 3)]);
    assert_eq!(plans(6), [(1, 0), (2, 3), (3, 0)]);
}

#[test]
fn a_request_is_bypassed_when_l2_holds_as_much_beyond_it() {
    let outcome = pfc(vec![write(10..=12), read(7..=9)], ":guard=off");
    assert_eq!((outcome.branches(), outcome.plans()), (vec![("already_stocked", 1)], vec![(3, 0)]));
    assert_eq!(outcome.responses(), [16.09, 16.09]);
    assert_eq!(pfc(vec![write(10..=11), read(7..=9)], ":guard=off").plans(), [(1, 0)]);
    // As printed, the range starts at block 9, which is absent.
    assert_eq!(pfc(vec![write(10..=12), read(7..=9)], ":guard=off:literal=true").plans(), [(1, 0)]);
}

#[test]
fn bypass_shrinks_when_a_bypassed_block_comes_back() {
    // Block 0 is bypassed, asked for again and then kept; its third read is a silent hit.
    let outcome = pfc(
        vec![read(0..=1), read(0..=0), read(50..=50), read(0..=0)],
        ":guard=off:literal=true:readmore=false",
    );
    assert_eq!(outcome.plans(), [(1, 0), (0, 0), (1, 0), (1, 0)]);
    assert_eq!(outcome.responses(), [16.06, 16.03, 16.03, 6.03]);
    assert_eq!(
        (outcome.coordinator().counters["bypass_decreased"], outcome.coordinator().silent_hits),
        (1, 1)
    );
}

#[test]
fn readmore_starts_on_a_hit_in_its_window_and_stops_at_a_random_read() {
    // 2-3 is in the first window, so 4-5 are read more; 50-51 is in none.
    let outcome = pfc(vec![read(0..=1), read(2..=3), read(4..=5), read(50..=51)], ":guard=off:bypass=false");
    assert_eq!(outcome.plans(), [(0, 0), (0, 2), (0, 2), (0, 0)]);
    // The third reply does not wait for 6-7, which hold the disk for 3.94 ms of the fourth's time.
    assert_eq!(outcome.responses(), [16.06, 16.06, 6.06, 20.0]);
    assert_eq!(outcome.branches(), [("bypass_increased", 4), ("readmore_reset", 2), ("readmore_set", 1)]);
}

#[test]
fn a_short_queue_forgets_the_window() {
    let trace = vec![read(0..=1), read(50..=51), read(2..=3)];
    assert_eq!(pfc(trace.clone(), ":guard=off:queue=4").plans()[2], (2, 2));
    assert_eq!(pfc(trace, ":guard=off:queue=2").plans()[2], (2, 0));
}

#[test]
fn clamping_keeps_the_stored_bypass_length_short() {
    let trace = vec![read(0..=0), read(10..=10), read(20..=20), read(30..=39)];
    assert_eq!(pfc(trace.clone(), ":guard=off").plans()[3], (4, 0));
    assert_eq!(pfc(trace, ":guard=off:clamp=true").plans()[3], (2, 0));
}

#[test]
fn state_can_be_global_per_client_or_per_file() {
    let in_volume = |volume, record| Record { volume, ..record };
    let first = vec![at(0.0, read(0..=4)), at(100.0, in_volume(1, read(0..=4)))];
    let traces = [first, vec![at(0.0, write(90..=90)), at(200.0, read(20..=24))]];
    let bypassed = |state| {
        let settings = format!("replay=timed data=shared coordinator=pfc:guard=off:state={state}");
        run_clients(&traces, &settings).plans().into_iter().map(|(bypass, _)| bypass).collect::<Vec<_>>()
    };
    assert_eq!([bypassed("global"), bypassed("client"), bypassed("file")], [[1, 2, 3], [1, 2, 1], [1, 1, 2]]);
}

#[test]
fn du_gives_up_the_block_just_sent() {
    let responses = |coordinator| {
        run(scan([1, 2, 3, 1]), &format!("l1.size=1 l2.size=2 coordinator={coordinator}")).responses()
    };
    assert_eq!(responses("none"), [16.03; 4]);
    assert_eq!(responses("du"), [16.03, 16.03, 16.03, 6.03]);
}

#[test]
fn demote_lets_a_loop_fit_in_both_caches_together() {
    let looping = || scan((0..5).flat_map(|_| 0..7));
    assert_eq!(run(looping(), "l1.size=4 l2.size=4").outcomes(2), (0, 0, 35));
    let demoting = run(looping(), "l1.size=4 l2.size=4 coordinator=demote");
    assert_eq!((demoting.outcomes(2), demoting.coordinator().demoted_blocks), ((28, 0, 7), 31));
}
