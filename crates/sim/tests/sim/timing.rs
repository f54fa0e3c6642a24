//! Response times worked out by hand. A message takes 3 ms each way and 0.03 ms a block carried.

use pfcsim_core::Time;
use pfcsim_trace::Record;

use crate::rig::{at, read, run, scan, write};

#[test]
fn a_block_takes_16_03_ms_cold_6_03_from_l2_and_nothing_from_l1() {
    let outcome = run(scan([1, 1, 2, 1]), "l1.size=1");
    assert_eq!(outcome.responses(), [16.03, 0.0, 16.03, 6.03]);
    assert_eq!(outcome.result.response_ms.mean, 9.5225);
}

#[test]
fn ra_makes_a_fast_reader_wait_for_single_blocks() {
    // Block 0 brings 0-4 to L1 and 0-8 to L2. Reading 1-5 asks L2 for 5-9, one message each: 5 is back
    // after 6.03 ms; 9 is L2's prefetch, on the disk from 19.15 to 29.15 and in L1 at 32.18.
    let outcome = run(scan(0..=9), "prefetch=ra");
    assert_eq!(outcome.responses(), [16.15, 0.0, 0.0, 0.0, 0.0, 6.03, 0.0, 0.0, 0.0, 10.0]);
    assert_eq!(outcome.outcomes(1), (7, 2, 1));
    assert_eq!(outcome.result.levels.iter().map(|level| level.unused_prefetch).collect::<Vec<_>>(), [4, 4]);
}

#[test]
fn linux_compounds_across_the_levels() {
    // L1 asks for 0-3, 4-9 and 10-21; L2 reads 0-6, 7-15 and 16-33.
    let outcome = run(scan(0..=4), "prefetch=linux");
    assert_eq!(outcome.responses(), [16.12, 0.0, 0.0, 0.0, 16.18]);
    assert_eq!((outcome.result.disk.requests, outcome.result.disk.blocks), (3, 34));
}

#[test]
fn sarc_loads_a_group_at_the_third_block() {
    // L1 asks for 2-26, which holds L2's own trigger, 23: the disk reads 2-47.
    let both = run(scan(0..=3), "prefetch=sarc");
    assert_eq!(both.responses(), [16.03, 16.03, 16.75, 0.0]);
    assert_eq!(both.result.disk.blocks, 48);
    assert_eq!(run(scan(0..=3), "l2.prefetch=sarc").responses(), [16.03, 16.03, 16.03, 6.03]);
}

#[test]
fn amp_lengthens_its_sets_as_the_reader_waits() {
    // Sets: 0, 1-2, 3-6, 7-10, 11-15, 16-21.
    let waits: Vec<(usize, f64)> = run(scan(0..=16), "l1.prefetch=amp")
        .responses()
        .into_iter()
        .enumerate()
        .filter(|&(_, ms)| ms > 0.0)
        .collect();
    assert_eq!(waits, [(0, 16.03), (1, 16.06), (3, 16.12), (7, 16.12), (11, 16.15), (16, 16.18)]);
}

#[test]
fn a_request_waits_for_its_last_run() {
    // 0-1 and 3-4 travel apart and reach the disk together.
    assert_eq!(run(vec![read(2..=2), read(0..=4)], "").responses(), [16.03, 26.06]);
}

#[test]
fn timed_requests_overlap_and_share_a_block_in_flight() {
    let trace = vec![at(0.0, read(1..=1)), at(4.0, read(1..=1)), at(5.0, read(9..=9))];
    let outcome = run(trace.clone(), "replay=timed");
    assert_eq!(outcome.responses(), [16.03, 12.03, 21.03]);
    assert_eq!((outcome.outcomes(1), outcome.result.disk.requests), ((0, 1, 2), 2));
    assert_eq!(run(trace, "replay=timed speed=0.5").responses(), [16.03, 8.03, 16.03]);
}

#[test]
fn the_breakdown_follows_what_each_read_waited_for() {
    // The late read misses the outward 3 ms and 1 ms of the disk; the third queues for 5 ms.
    let trace = vec![at(0.0, read(1..=1)), at(4.0, read(1..=1)), at(5.0, read(9..=9))];
    let time = run(trace, "replay=timed").result.breakdown_ms;
    assert!((time.network - (6.03 + 3.03 + 6.03) / 3.0).abs() < 1e-9);
    assert!((time.queue - 5.0 / 3.0).abs() < 1e-9);
    assert!((time.overhead + time.transfer - 29.0 / 3.0).abs() < 1e-9);
}

#[test]
fn think_time_lets_a_prefetch_arrive() {
    let pause = |ms, record| Record { think: Time::from_ms(ms), ..record };
    let trace = |ms| vec![read(0..=0), read(1..=1), pause(ms, read(2..=2))];
    assert_eq!(run(trace(10.0), "l1.prefetch=ra:degree=1").responses(), [16.06, 0.0, 6.03]);
    assert_eq!(run(trace(20.0), "l1.prefetch=ra:degree=1").responses(), [16.06, 0.0, 0.0]);
}

#[test]
fn neither_level_prefetches_past_the_end_of_a_file() {
    let outcome = run(vec![Record { file_bytes: 2 * 4096 + 1, ..read(0..=0) }], "prefetch=ra");
    assert_eq!((outcome.responses(), outcome.result.disk.blocks), (vec![16.09], 3));
}

#[test]
fn the_three_write_modes() {
    let trace = vec![write(0..=1), write(0..=1), read(0..=1)];
    let through = run(trace.clone(), "prefetch=ra l1.prefetch=none");
    assert_eq!((through.responses(), through.result.disk.writes), (vec![16.06, 16.06, 0.0], 2));
    assert_eq!((through.result.response_ms.mean, through.result.write_response_ms.mean), (0.0, 16.06));
    assert_eq!(through.result.levels[1].prefetched, 0);

    let back = run(trace.clone(), "writes=back");
    assert_eq!(
        (back.responses(), back.result.disk.writes, back.result.disk.blocks),
        (vec![6.06, 6.06, 0.0], 1, 2)
    );

    let skip = run(trace, "writes=skip");
    assert_eq!(
        (skip.responses(), skip.result.trace.writes, skip.result.trace.skipped_writes),
        (vec![16.06], 2, 2)
    );
}

#[test]
fn two_volumes_never_share_a_block() {
    let outcome = run(vec![read(5..=5), Record { volume: 1, ..read(5..=5) }], "");
    assert_eq!((outcome.responses(), outcome.result.trace.footprint_blocks), (vec![16.03, 16.03], 2));
}

#[test]
fn wrapping_is_noticed_and_leaves_identities_alone() {
    let drive_blocks = 17_783_240 / 8;
    let outcome = run(scan([7, 7 + drive_blocks]), "disk=cheetah9lp");
    assert_eq!(outcome.outcomes(2), (0, 0, 2));
    assert!(outcome.result.notices.iter().any(|notice| notice.contains("wrap")));
}

#[test]
fn the_timeline_samples_at_even_steps() {
    let result = run(scan([1, 1, 2, 3]), "timeline=2 coordinator=pfc").result;
    assert_eq!(result.timeline.get("requests").unwrap(), [2.0, 4.0]);
    assert_eq!(result.timeline.get("l1.misses").unwrap(), [1.0, 3.0]);
    assert_eq!(result.timeline.get("l2.bypass_length").unwrap(), [1.0, 1.0]);
    assert_eq!(result.response_cdf.last(), Some(&(16.03, 1.0)));
}

#[test]
fn a_prefetch_only_level_serves_a_prefetched_block_once_and_keeps_no_other() {
    // Block 0 brings 1 and 2 to L2.
    let trace = scan([0, 1, 2, 1]);
    let settings = "l1.size=1 l2.prefetch=on-miss:degree=2";
    assert_eq!(run(trace.clone(), settings).responses(), [16.03, 6.03, 6.03, 6.03]);
    for key in ["prefetch_only", "l2.prefetch_only"] {
        let outcome = run(trace.clone(), &format!("{settings} {key}=true"));
        assert_eq!(outcome.responses(), [16.03, 6.03, 6.03, 16.03]);
    }
    let idle = run(trace, "prefetch_only=true").result;
    assert!(idle.notices[0].starts_with("`prefetch_only` has no effect"), "{:?}", idle.notices);
}

#[test]
fn time_in_a_hard_drives_own_queue_is_queueing() {
    let outcome = run(scan([0, 100_000_000]), "disk=hdd7200 replay=timed network=none");
    // Both come at once, so the second waits for as long as the first takes.
    let (first, queued) = (outcome.responses()[0], outcome.result.breakdown_ms.queue * 2.0);
    assert!(first > 0.0 && (first..first + 0.1).contains(&queued), "{first} {queued}");
}
