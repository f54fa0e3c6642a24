//! Mirrors and parity, on drives that take 10 ms for anything, in chunks of four blocks.

use pfcsim_core::{Extent, Op, Time};
use pfcsim_disk::{Io, Placement, Raid, Storage, StorageConfig};

use crate::harness::config;

fn array(raid: Raid, drives: u32) -> StorageConfig {
    let placement = Placement::Redundant { raid, stripe_blocks: 4 };
    StorageConfig { drives, placement, block_bytes: 4096, ..config("fixed:ms=10", "noop") }
}

/// Submits the I/Os at once. Gives when each is done, and what the drives did: `R2:4+1` is a read of one
/// block at block 4 of drive 2.
fn serve(config: &StorageConfig, ios: &[(Op, u64, u64)]) -> (Vec<f64>, String) {
    let mut storage = Storage::new(config, &[(0, 1000)]).unwrap();
    storage.record_operations(true);
    for (&(op, start, end), token) in ios.iter().zip(0..) {
        storage.submit(Time::ZERO, Io::new(op, Extent::between(0, start, end), token));
    }
    let (mut now, mut wakeups, mut done, mut times) =
        (Time::ZERO, Vec::new(), Vec::new(), vec![0.0; ios.len()]);
    loop {
        storage.dispatch(now, &mut wakeups);
        wakeups.sort_by_key(|&(time, _)| std::cmp::Reverse(time));
        let Some((time, wakeup)) = wakeups.pop() else { break };
        now = time;
        storage.wake(now, wakeup, &mut done);
        done.drain(..).for_each(|completion| times[completion.token as usize] = now.ms());
    }
    let describe = |service: pfcsim_disk::Service| {
        let op = if service.op == Op::Read { 'R' } else { 'W' };
        format!("{op}{}:{}+{}", service.drive, service.sector / 8, service.sectors / 8)
    };
    let mut operations: Vec<String> = storage.drain_operations().map(describe).collect();
    operations.sort();
    (times, operations.join(" "))
}

#[test]
fn parity_moves_back_a_drive_with_each_stripe_and_data_follows_it() {
    // md's left-symmetric layout: D0 D1 D2 P / D4 D5 P D3 / D8 P D6 D7.
    let drive_of = |chunk: u64| serve(&array(Raid::Five, 4), &[(Op::Read, chunk * 4, chunk * 4 + 1)]).1;
    let places = ["R0:0", "R1:0", "R2:0", "R3:4", "R0:4", "R1:4", "R2:8", "R3:8", "R0:8"];
    (0..).zip(places).for_each(|(chunk, place)| assert_eq!(drive_of(chunk), format!("{place}+1")));
}

#[test]
fn a_small_write_reads_and_then_writes_its_data_and_parity() {
    let write = [(Op::Write, 5, 6)];
    assert_eq!(serve(&array(Raid::Five, 8), &write), (vec![20.0], "R1:1+1 R7:1+1 W1:1+1 W7:1+1".into()));
    // Q D0 D1 ... P.
    let six = "R0:1+1 R2:1+1 R7:1+1 W0:1+1 W2:1+1 W7:1+1";
    assert_eq!(serve(&array(Raid::Six, 8), &write), (vec![20.0], six.into()));
}

#[test]
fn a_write_of_most_of_a_stripe_reads_the_rest_and_of_all_of_it_nothing() {
    let five = array(Raid::Five, 4);
    assert_eq!(serve(&five, &[(Op::Write, 0, 8)]), (vec![20.0], "R2:0+4 W0:0+4 W1:0+4 W3:0+4".into()));
    assert_eq!(serve(&five, &[(Op::Write, 0, 12)]), (vec![10.0], "W0:0+4 W1:0+4 W2:0+4 W3:0+4".into()));
}

#[test]
fn a_write_across_borders_updates_only_the_parity_that_it_changes() {
    // The last block of chunk 0 and the first of chunk 1.
    let (_, operations) = serve(&array(Raid::Five, 8), &[(Op::Write, 3, 5)]);
    assert_eq!(operations, "R0:3+1 R1:0+1 R7:0+1 R7:3+1 W0:3+1 W1:0+1 W7:0+1 W7:3+1");
    // The last block of stripe 0 and the first of stripe 1, whose parity is on drive 6. Neighbours merge.
    let (_, operations) = serve(&array(Raid::Five, 8), &[(Op::Write, 27, 29)]);
    assert_eq!(operations, "R6:3+2 R7:3+2 W6:3+2 W7:3+2");
}

#[test]
fn a_mirror_writes_every_copy_and_shares_out_the_reads() {
    let mirror = array(Raid::Mirror, 2);
    assert_eq!(serve(&mirror, &[(Op::Write, 2, 9)]), (vec![10.0], "W0:2+7 W1:2+7".into()));
    assert_eq!(
        serve(&mirror, &[(Op::Read, 0, 1), (Op::Read, 50, 51)]),
        (vec![10.0; 2], "R0:0+1 R1:50+1".into())
    );
    // A read that continues another stays on its drive.
    assert_eq!(serve(&mirror, &[(Op::Read, 0, 1), (Op::Read, 1, 2)]).1, "R0:0+2");
    assert_eq!(serve(&array(Raid::Ten, 4), &[(Op::Write, 7, 9)]).1, "W0:4+1 W1:4+1 W2:3+1 W3:3+1");
}

#[test]
fn redundancy_takes_its_share_of_the_capacity() {
    // A Cheetah 9LP has 2,222,905 blocks, and so 555,726 whole chunks.
    for (raid, drives, blocks) in [
        (Raid::Mirror, 3, 2_222_905),
        (Raid::Five, 4, 6_668_712),
        (Raid::Six, 4, 4_445_808),
        (Raid::Ten, 6, 6_668_712),
    ] {
        let config = StorageConfig { model: config("cheetah9lp", "noop").model, ..array(raid, drives) };
        let wraps = |blocks| Storage::new(&config, &[(0, blocks)]).unwrap().wraps();
        assert!(!wraps(blocks) && wraps(blocks + 1), "{raid:?}");
    }
}
