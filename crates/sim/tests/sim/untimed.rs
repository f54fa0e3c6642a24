//! The untimed mode's shared pass, its fast path for LRU, and its samples.

use std::ops::ControlFlow;

use pfcsim_core::Op;
use pfcsim_sim::{CacheResult, CacheSimulation, Scenario, TraceCache, edit};
use pfcsim_trace::{Record, Shape, Source};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn scenario(trace: &Source, settings: &str) -> Scenario {
    let mut scenario = Scenario::new();
    edit::register_trace(&mut scenario, "t", trace.clone());
    for (key, value) in
        ["trace=t"].into_iter().chain(settings.split(' ')).filter_map(|each| each.split_once('='))
    {
        scenario.set(key, value).unwrap();
    }
    scenario
}

/// Skewed reads and writes of `blocks` at a time, at `places` places that lie 64 blocks apart.
fn skewed(requests: usize, places: u64, blocks: u64) -> Source {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    let request = |_| {
        let place = (random.random::<f64>().powi(3) * places as f64) as u64;
        Record::new(
            if random.random_bool(0.2) { Op::Write } else { Op::Read },
            0,
            place * 64 * 4096,
            blocks * 4096,
        )
    };
    Source::from_records("t", (0..requests).map(request), Shape::BYTES)
}

fn counts(result: &CacheResult) -> [u64; 7] {
    let CacheResult { hits, misses, written, write_hits, first_touch_misses, peak_blocks, .. } = *result;
    [hits, misses, written, write_hits, first_touch_misses, peak_blocks, result.trace.footprint_blocks]
}

#[test]
fn the_fast_lru_equals_a_plain_one_also_where_it_gives_up() {
    let ids =
        Source::from_blocks("t", (0..50_000u64).map(|nth| (nth * nth % 4999).wrapping_mul(u64::MAX / 77)));
    // The last has more than 2^20 numbers.
    for trace in [ids, skewed(20_000, 3000, 21), skewed(150_000, 400_000, 1)] {
        for settings in ["size=1", "size=900", "size=5000 warmup=30%", "size=1000000"] {
            let run =
                |policy: &str| scenario(&trace, &format!("{settings} policy={policy}")).run_cache().unwrap();
            assert_eq!(counts(&run("lru")), counts(&run("lru-k:k=1")), "{settings}");
        }
    }
}

#[test]
fn cases_that_share_a_pass_give_what_each_gives_alone() {
    for common in ["timeline=7 warmup=1000", "sample=10%"] {
        let lists = format!("policy=lru,arc,opt prefetch=none,ra size=300,20% {common}");
        let cases =
            edit::combinations(&scenario(&skewed(30_000, 3000, 5), &lists), &["policy", "prefetch", "size"]);
        let traces = TraceCache::streaming();
        let simulations: Vec<_> =
            cases.iter().map(|case| CacheSimulation::new(case, &traces).unwrap()).collect();
        let together =
            CacheSimulation::run_together(&simulations, &mut |_| ControlFlow::Continue(())).unwrap();
        assert_eq!(together, cases.iter().map(|case| case.run_cache().unwrap()).collect::<Vec<_>>());
    }
}

#[test]
fn a_sample_of_a_loop_has_its_cliff_at_the_same_size() {
    let four_loops = Source::from_blocks("t", (0..4).flat_map(|_| 0..100_000));
    let sampled = |size| scenario(&four_loops, &format!("sample=1% size={size}"));
    let [fits, is_short] = [100_000, 99_900].map(|size| sampled(size).run_cache().unwrap());
    assert_eq!((fits.accesses, fits.misses, is_short.misses), (400_000, 100_000, 400_000));
    assert_eq!((fits.size_blocks, fits.sample.unwrap().footprint_blocks), (100_000, 1000));
    assert_eq!(fits.notices[0], "the figures are estimates, from a sample of 1 in 100 blocks");
    assert!(fits.notices[1].starts_with("the sample is too small to trust"));
    let curve = sampled(1).miss_curve().unwrap();
    assert_eq!([99_900, 100_000].map(|size| curve.misses_at(size)), [400_000, 100_000]);
}

#[test]
fn a_scan_stays_sequential_in_a_sample() {
    let scan = Source::from_blocks("t", 0..512_000);
    let result = scenario(&scan, "sample=1% size=100000 prefetch=ra").run_cache().unwrap();
    // Its first block misses, and stands for a hundred.
    assert_eq!((result.misses, result.sample.unwrap().region_blocks), (100, 1024));
}

#[test]
fn the_seed_chooses_the_sample_and_its_estimates_are_near() {
    let trace = skewed(100_000, 30_000, 8);
    let hit_ratio = |settings: &str| {
        scenario(&trace, &format!("size=40000 policy=arc {settings}")).run_cache().unwrap().hit_ratio
    };
    let [exact, first, second] = ["", "sample=5%", "sample=5% seed=1"].map(hit_ratio);
    assert!(
        first != second && (first - exact).abs() < 0.02 && (second - exact).abs() < 0.02,
        "{exact} {first} {second}"
    );
    for (settings, words) in [("sample=70%", "must be a share"), ("sample_region=8", "only with `sample`")] {
        assert!(scenario(&trace, settings).run_cache().unwrap_err().to_string().contains(words));
    }
}
