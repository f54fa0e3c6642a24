//! Sizes and lengths in bytes, as people type them.

use crate::harness::Scratch;

const RUN: &str = "run --limit 200";

#[test]
fn bytes_give_the_same_result_as_their_blocks() {
    let scratch = Scratch::new();
    let cases = [
        ("--l1-size 1.5M --l2-size 1G", "--l1-size 1536KiB --l2-size 1GiB"),
        ("--prefetch linux-ondemand:max=1M", "--prefetch linux-ondemand:max=256"),
        ("--block-size 16k --prefetch ra:degree=128KiB", "--block-size 16384 --prefetch ra:degree=8"),
        ("--prefetch sarc:unit=32k:degree=256k", "--prefetch sarc:unit=8:degree=8"),
        ("--prefetch zfetch:max_distance_kb=8M", "--prefetch zfetch:max_distance_kb=8192"),
        ("--policy fpb:buffer=8k", "--policy fpb:buffer=2"),
        ("--policy hybrid:members=lru+arc/grace=64k", "--policy hybrid:members=lru+arc/grace=16"),
        ("--disk nvme:capacity_gb=2TB:page_sectors=8k", "--disk nvme:capacity_gb=2000:page_sectors=16"),
    ];
    for (typed, plain) in cases {
        assert_eq!(
            scratch.json(&format!("{RUN} {typed}")),
            scratch.json(&format!("{RUN} {plain}")),
            "{typed}"
        );
    }
}

#[test]
fn a_length_must_be_whole_blocks_within_its_range() {
    let scratch = Scratch::new();
    let parts = ["--prefetch: ra: `degree`", "blocks of 4096 bytes", "`6k` is 1.5"];
    scratch.refuses("run --prefetch ra:degree=6k", 2, &parts);
    scratch.refuses("run --prefetch ra:degree=1G", 2, &["from 1 to 65536", "`1G` is 262144 blocks"]);
    scratch.refuses("run --policy lru-k:k=4k", 2, &["`k` must be a whole number"]);
}
