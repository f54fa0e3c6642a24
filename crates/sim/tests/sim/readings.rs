//! Addressing, layout, and how a prefetch is sent and shown: each worked out by hand.

use pfcsim_core::Op;
use pfcsim_sim::SpanKind;
use pfcsim_trace::Record;

use crate::rig::*;

/// All of a file of four blocks.
fn file(number: u32) -> Record {
    Record { volume: number, file_bytes: 4 * 4096, ..read(0..=3) }
}

/// The first block and the length of each request to the drive.
fn disk_requests(outcome: &Outcome) -> Vec<(u64, u32)> {
    let request = |kind| match kind {
        SpanKind::Disk(service) => Some((service.sector / 8, service.sectors / 8)),
        _ => None,
    };
    outcome.spans.iter().filter_map(|span| request(span.kind)).collect()
}

#[test]
fn a_block_server_prefetches_past_a_files_end_into_the_next_file() {
    let run = |settings: &str| run(vec![file(0), file(1)], &format!("l2.prefetch=ra {settings}"));
    let by_file = run("");
    assert_eq!((by_file.responses(), disk_requests(&by_file)), (vec![16.12, 16.12], vec![(0, 4), (4, 4)]));
    for settings in ["l2.addressing=block", "addressing=block", "l1.addressing=block"] {
        let by_block = run(settings);
        assert_eq!(
            (by_block.responses(), disk_requests(&by_block)),
            (vec![16.12, 6.12], vec![(0, 8), (8, 4)])
        );
    }
    // Of the four blocks after the first file, three are the gap.
    let gapped = run("l2.addressing=block layout=first-use:gap=12KiB");
    assert_eq!((gapped.outcomes(2), disk_requests(&gapped)), ((1, 0, 7), vec![(0, 8), (8, 7)]));
}

#[test]
fn only_a_block_client_prefetches_the_next_file() {
    let responses =
        |settings: &str| run(vec![file(0), file(1)], &format!("l1.prefetch=ra {settings}")).responses();
    assert_eq!(responses("l2.addressing=block"), [16.12, 16.12]);
    assert_eq!(responses("addressing=block"), [16.24, 0.0]);
}

#[test]
fn a_block_level_keeps_one_window_for_the_device() {
    // Two streams take turns. With a window each, groups of 3, 6 and 12 follow one another.
    // With one window, every read is outside it and asks for 3 blocks, of which all but the first 1 is new.
    let part = |volume, block| Record { volume, file_bytes: 1000 * 4096, ..read(block..=block) };
    let trace = || (0..5).flat_map(|block| [part(0, block), part(1, block)]).collect();
    let prefetched = |settings| run(trace(), settings).result.levels[1].prefetched;
    assert_eq!(prefetched("l2.prefetch=linux"), 2 * (3 + 6 + 12));
    assert_eq!(prefetched("l2.prefetch=linux l2.addressing=block"), 2 * (3 + 4));
}

#[test]
fn addressing_changes_nothing_without_prefetch() {
    let files = [3, 1, 2, 1, 0, 3, 2].map(file);
    let trace = || {
        files
            .iter()
            .flat_map(|&read| [read, Record { op: Op::Write, offset: 4096, bytes: 1, ..read }])
            .collect()
    };
    for stack in [
        "layout=shuffled:gap=5 coordinator=promote",
        "writes=back coordinator=demote l3.size=6",
        "drives=3 placement=per-volume coordinator=du",
        "drives=2 stripe=8KiB l1.policy=opt",
    ] {
        let run =
            |addressing| run(trace(), &format!("l1.size=5 l2.size=9 disk=cheetah9lp {stack} {addressing}"));
        let by_file = run("");
        for by_block in ["l2.addressing=block", "addressing=block"].map(run) {
            assert_eq!(by_block.responses(), by_file.responses(), "{stack}");
            assert_eq!(disk_requests(&by_block), disk_requests(&by_file), "{stack}");
        }
    }
}

#[test]
fn shuffled_files_fill_the_same_places_in_an_order_that_the_seed_decides() {
    let starts = |settings| -> Vec<u64> {
        disk_requests(&run((0..20).map(file).collect(), settings)).iter().map(|request| request.0).collect()
    };
    let in_order: Vec<u64> = (0..20).map(|file| file * 6).collect();
    assert_eq!(starts("layout=first-use:gap=2"), in_order);
    let [mut one, again, other] =
        ["layout=shuffled:gap=2", "layout=shuffled:gap=2", "layout=shuffled:gap=2 seed=1"].map(starts);
    assert!(one == again && one != other && one != in_order);
    one.sort_unstable();
    assert_eq!(one, in_order);
}

#[test]
fn a_server_answers_with_before_or_after_its_prefetch() {
    // Block 0 misses and brings 1 to 4. Block 1 hits and brings 5.
    let run = |how| run(scan([0, 1]), &format!("l2.prefetch=ra l2.prefetch_io={how}"));
    assert_eq!(run("joined").responses(), [16.03, 6.03]);
    assert_eq!(run("blocking").responses(), [16.03, 16.03]);
    // The prefetch runs from 13 to 23 ms, and the second read reaches L2 at 19.03.
    let apart = run("apart");
    assert_eq!((apart.responses(), disk_requests(&apart)), (vec![16.03, 10.0], vec![(0, 1), (1, 4), (5, 1)]));
}

#[test]
fn a_client_asks_for_its_prefetch_in_a_message_of_its_own() {
    let run = |how| run(scan([0]), &format!("l1.prefetch=ra l1.prefetch_io={how}"));
    assert_eq!(run("joined").responses(), [16.15]);
    let apart = run("apart");
    assert_eq!((apart.responses(), apart.coordinator().requests), (vec![16.03], 2));
}

#[test]
fn a_prefetcher_that_sees_blocks_takes_a_long_read_for_a_stream() {
    // Whole, the read is random: 3 more. By block: 1 to 3, then 4 to 9 at block 1, then 10 to 21 at block 4.
    let run = |per| run(vec![read(0..=4)], &format!("l1.prefetch=linux prefetch_per={per}"));
    assert_eq!(disk_requests(&run("request")), [(0, 8)]);
    let by_block = run("block");
    assert_eq!(disk_requests(&by_block), [(0, 22)]);
    assert_eq!((by_block.outcomes(1), by_block.result.levels[0].prefetched), ((0, 0, 5), 17));
}

#[test]
fn writes_can_be_replayed_as_reads() {
    let outcome = run(vec![write(0..=0), read(0..=0)], "writes=read");
    assert_eq!((outcome.responses(), outcome.result.trace.reads), (vec![16.03, 0.0], 2));
}

#[test]
fn settings_that_cannot_work_or_do_nothing_say_so() {
    let error = |settings| scenario(&[vec![file(0), file(1)]], settings).run().unwrap_err().to_string();
    assert!(error("l1.addressing=block l2.addressing=file").contains("L2 cannot know files"));
    assert!(error("layout=shuffled:gap=5%").contains("blocks or bytes"));
    assert!(error("addressing=block layout=shuffled:gap=4000TiB").contains("2^39"));
    assert!(error("addressing=blok l1.addressing=file l2.addressing=file").contains("block"));
    let notices = |settings| other_notices(&run(vec![file(0)], settings).result);
    assert_eq!(notices("layout=shuffled"), ["`layout` has no effect: there is one file or volume"]);
    assert_eq!(notices("prefetch_per=block"), ["`prefetch_per` has no effect: there is no prefetcher"]);
}
