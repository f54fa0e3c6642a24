//! What holds for every standard replacement policy, with and without prefetching.

use pfcsim_cache::Residency;
use pfcsim_cache::{Demand, Effects, Setup};
use pfcsim_core::{Block, Extent, Op, Request, Time};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::replay::{counters, design, hits, level, reads, replayed};

const POLICIES: [&str; 17] = [
    "lru",
    "fifo",
    "clock",
    "lfu",
    "opt",
    "lrfu",
    "lru-k",
    "lirs",
    "2q",
    "arc",
    "mq",
    "s3fifo",
    "sieve",
    "w-tinylfu",
    "lecar",
    "hybrid",
    "hybrid:members=opt+lfu+mq+s3fifo+sieve+clock",
];

/// Skewed towards low numbers below `blocks`.
fn skewed(length: usize, blocks: u64, seed: u64) -> Vec<u64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..length).map(|_| (random.random::<f64>().powi(3) * blocks as f64) as u64).collect()
}

#[test]
fn one_block_misses_once_at_every_size() {
    for policy in POLICIES {
        for size in [1, 2, 3, 5, 10, 1 << 40] {
            assert_eq!(counters("none", policy, size, &[1; 4]).misses, 1, "{policy} at {size}");
        }
    }
}

#[test]
fn opt_misses_least() {
    assert_eq!(counters("none", "opt", 2, &[1, 2, 3, 1, 2, 3]).misses, 4);
    let trace = skewed(3000, 200, 1);
    for size in [1, 2, 3, 7, 50] {
        let least = counters("none", "opt", size, &trace).misses;
        for policy in POLICIES {
            assert!(counters("none", policy, size, &trace).misses >= least, "{policy} at {size}");
        }
    }
}

#[test]
fn opt_ranks_a_prefetched_block_by_its_next_reference() {
    // Each read also fetches the next block, and only 11 of those is ever read.
    assert_eq!(hits("ra:degree=1", "opt", 3, &[10, 20, 30, 11, 10]), [false, false, false, true, true]);
}

#[test]
fn opt_is_refused_where_the_future_is_unknown() {
    for policy in ["opt", "hybrid:members=lru+OPT"] {
        assert!(design("none", policy).needs_next_uses());
        let error = design("none", policy).build(&Setup::untimed(10)).err().unwrap();
        assert!(error.to_string().contains("below L1"), "{error}");
    }
    assert!(!design("none", "hybrid").needs_next_uses());
}

#[test]
fn a_scan_with_read_ahead_hits_in_a_cache_full_of_hot_blocks() {
    for policy in POLICIES {
        for (prefetch, size) in
            [("ra:degree=1", 1), ("ra:degree=1", 2), ("ra:degree=1", 50), ("ra", 50), ("linux", 200)]
        {
            let hot = (0..size).map(|block| 1000 * (block + 10)).collect::<Vec<_>>().repeat(5);
            let trace: Vec<u64> = hot.iter().copied().chain(0..2000).collect();
            let missed =
                hits(prefetch, policy, size, &trace)[hot.len()..].iter().filter(|&&hit| !hit).count();
            assert_eq!(missed, 1, "{policy} with {prefetch} at {size}");
        }
    }
}

#[test]
fn a_prefetched_scan_does_not_displace_blocks_that_were_referenced_again() {
    // Were a prefetch a reference, every block of the scan would have two.
    let hot: Vec<u64> = (0..10).map(|block| 1000 * (block + 10)).collect();
    for policy in ["lfu", "lru-k", "lirs", "arc", "s3fifo"] {
        for policy in [policy.to_owned(), format!("{policy}:grace=0")] {
            let trace: Vec<u64> = hot.repeat(3).into_iter().chain(0..2000).collect();
            let level = replayed("ra:degree=1", &policy, 100, &trace);
            assert!(hot.iter().all(|&block| level.residents().contains(Block::from_id(block))), "{policy}");
        }
    }
}

#[test]
fn a_prefetch_that_is_never_read_leaves_no_history() {
    let trace: Vec<u64> = (0..40).map(|block| 100 * block).collect();
    for policy in ["lru-k:history=100", "2q:out=100", "mq:history=100", "s3fifo:ghost=100:small=1"] {
        let level = replayed("ra", policy, 10, &trace);
        let held = trace.iter().filter(|&&block| level.residents().contains(Block::from_id(block))).count();
        assert_eq!(level.history_entries(), (trace.len() - held) as u64, "{policy}");
    }
}

#[test]
fn histories_stop_at_their_bounds() {
    let trace: Vec<u64> = (0..5000).flat_map(|block| [block, block]).collect();
    for (policy, bound) in
        [("lru-k", 100), ("lirs:history=3", 300), ("2q", 50), ("arc", 100), ("mq", 400), ("s3fifo", 90)]
    {
        assert_eq!(replayed("none", policy, 100, &trace).history_entries(), bound, "{policy}");
    }
}

#[test]
fn a_hybrid_of_one_policy_is_that_policy() {
    let trace = skewed(3000, 200, 2);
    for (members, policy) in
        [("arc+arc", "arc"), ("lru-k/k=3", "lru-k:k=3"), ("2q+2q+2q", "2q"), ("lirs+lirs", "lirs")]
    {
        let hybrid = format!("hybrid:members={members}");
        assert_eq!(hits("none", &hybrid, 30, &trace), hits("none", policy, 30, &trace), "{members}");
    }
}

#[test]
fn a_hybrid_follows_its_seed() {
    let requests = reads(&skewed(20_000, 500, 3));
    let misses = |seed| {
        let mut level = level("none", "hybrid", Setup { seed, ..Setup::untimed(50) }, &requests);
        level.replay(&requests);
        level.counters().misses
    };
    assert_eq!(misses(1), misses(1));
    assert_ne!(misses(1), misses(2));
}

#[test]
fn every_policy_survives_evictions_by_others_among_blocks_in_flight() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(4);
    let request = |start| {
        let op = if random.random_ratio(1, 5) { Op::Write } else { Op::Read };
        Request::new(op, Extent::new(Block::from_id(start), random.random_range(1..6)))
    };
    let requests: Vec<Request> = skewed(1500, 300, 5).into_iter().map(request).collect();
    for policy in POLICIES {
        for size in [1, 2, 3, 4, 9, 60] {
            let mut level = level("ra", policy, Setup { timed: true, ..Setup::untimed(size) }, &requests);
            let mut effects = Effects::default();
            for request in &requests {
                let extent = request.extent();
                match request.op {
                    Op::Read => {
                        level.read(Time::ZERO, &Demand::new(0, extent, Block::PER_VOLUME), &mut effects)
                    }
                    Op::Write => level.write(Time::ZERO, extent, 0, &mut effects),
                }
                if random.random_ratio(1, 3) {
                    level.evict_first(Extent::new(extent.start(), 8));
                }
                while effects.fetches.len() > 3 {
                    level.arrive(Time::ZERO, effects.fetches.remove(0).id, &mut effects);
                }
            }
            while let Some(fetch) = effects.fetches.pop() {
                level.arrive(Time::ZERO, fetch.id, &mut effects);
            }
            let held = (0..320)
                .filter(|&block| level.residents().residency(Block::from_id(block)) != Residency::Absent)
                .count();
            assert_eq!((held as u64, level.counters().peak_resident), (size, size), "{policy}");
        }
    }
}

#[test]
fn each_fast_path_gives_the_counts_of_its_policy() {
    let mut requests = reads(&skewed(3000, 30_000, 6));
    requests.iter_mut().step_by(7).for_each(|request| request.op = Op::Write);
    assert_fast_paths_agree(&requests, false);
    // Few blocks are used many times each, so that their times are squeezed often.
    assert_fast_paths_agree(&reads(&skewed(300, 30_000, 6)), false);
    requests.iter_mut().step_by(7).for_each(|request| request.blocks = 19);
    assert_fast_paths_agree(&requests, true);
}

fn assert_fast_paths_agree(requests: &[pfcsim_core::Request], has_runs: bool) {
    let tuned = ["lirs:hir=0.3:history=0.5", "lirs:history=0", "s3fifo:small=0.5:ghost=0:threshold=1"];
    for policy in ["lru", "arc", "lirs", "s3fifo"].into_iter().chain(tuned) {
        let design =
            pfcsim_cache::Design::resolve(&"none".parse().unwrap(), &policy.parse().unwrap()).unwrap();
        for setup in [1, 2, 3, 50, 1000, 10_000].map(Setup::untimed) {
            let (mut plain, mut fast) = (design.build(&setup).unwrap(), design.numbered(&setup).unwrap());
            let mut numbering = pfcsim_cache::Numbering::new(has_runs);
            fast.ask(&mut numbering);
            for batch in requests.chunks(100) {
                let mut references = pfcsim_cache::References::default();
                numbering.extend(batch, &mut references).unwrap();
                plain.replay(batch);
                assert!(fast.replay(&references));
                assert_eq!(fast.counters(), plain.counters(), "{policy} in {}", setup.capacity);
                assert_eq!(
                    (fast.history_entries(), fast.gauges()),
                    (plain.history_entries(), plain.gauges())
                );
            }
        }
    }
}

#[test]
fn loading_ahead_in_a_large_cache_changes_no_count() {
    // Requests served one at a time are too few to look ahead in.
    let mut requests = reads(&skewed(30_000, 60_000, 6));
    requests.iter_mut().step_by(7).for_each(|request| (request.op, request.blocks) = (Op::Write, 3));
    for policy in pfcsim_cache::policies().map(|policy| policy.name) {
        for prefetch in ["none", "obl"] {
            let [together, singly] = [256, 1].map(|batch| {
                let mut level = level(prefetch, policy, Setup::untimed(10_000), &requests);
                requests.chunks(batch).for_each(|batch| level.replay(batch));
                (*level.counters(), level.history_entries())
            });
            assert_eq!(together, singly, "{policy} with {prefetch}");
        }
    }
}
