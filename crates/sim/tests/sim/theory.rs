//! Whole simulations against queueing theory and known equivalences.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::rig::{at, read, scan, scenario};

/// Blocks below `span`, the low ones most often.
fn skewed(seed: u64, span: f64, requests: usize) -> Vec<u64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..requests).map(|_| (rng.random::<f64>().powi(3) * span) as u64).collect()
}

#[test]
fn poisson_arrivals_at_a_fixed_time_disk_wait_as_in_m_d_1() {
    for load in [0.3, 0.6] {
        let (mut rng, mut ms) = (Xoshiro256PlusPlus::seed_from_u64(1), 0.0);
        let arrival = |n: u64| {
            ms -= (1.0 - rng.random::<f64>()).ln() * 10.0 / load;
            at(ms, read(2 * n..=2 * n))
        };
        let result =
            scenario(&[(0..200_000).map(arrival).collect()], "replay=timed scheduler=noop").run().unwrap();
        let (wait, theory) = (result.response_ms.mean - 16.03, 10.0 * load / (2.0 * (1.0 - load)));
        assert!((wait / theory - 1.0).abs() < 0.03, "load {load}: {wait} against {theory}");
        assert!(
            (result.breakdown_ms.queue - wait).abs() < 1e-6 && (result.disk.utilization - load).abs() < 0.01
        );
    }
}

#[test]
fn poisson_arrivals_at_one_flash_channel_wait_as_in_m_g_1() {
    let (mut rng, mut ms) = (Xoshiro256PlusPlus::seed_from_u64(1), 0.0);
    let arrival = |n: u64| {
        ms -= (1.0 - rng.random::<f64>()).ln() / 0.6;
        at(ms, read(2 * n..=2 * n))
    };
    let traces = [(0..200_000).map(arrival).collect()];
    // A log-normal time whose p99 is 3 times its mean has sigma = 0.5334, and so E[S^2] = 1.329 E[S]^2.
    for (spread, second_moment) in [(1, 1.0), (3, 1.329)] {
        let disk = format!("nvme:channels=1:read_us=1000:read_mb_per_s=inf:read_spread={spread}");
        let result = scenario(&traces, &format!("replay=timed network=none disk={disk}")).run().unwrap();
        let theory = 1.0 + 0.6 * second_moment / (2.0 * (1.0 - 0.6));
        assert!(
            (result.response_ms.mean / theory - 1.0).abs() < 0.02,
            "{spread}: {}",
            result.response_ms.mean
        );
    }
}

#[test]
fn clients_that_never_contend_match_their_solo_runs() {
    let traces = [scan(skewed(1, 3000.0, 2000)), scan(skewed(2, 500.0, 3000)), scan(0..1000)];
    let settings = "prefetch=linux l1.size=10% l2.size=100000 disk=cheetah9lp";
    let together = scenario(&traces, &format!("{settings} drives=3 placement=per-volume")).run().unwrap();
    for (trace, client) in traces.iter().zip(&together.clients) {
        let solo = scenario(std::slice::from_ref(trace), settings).run().unwrap();
        assert_eq!(
            (client.response_ms.mean, client.response_ms.max),
            (solo.response_ms.mean, solo.response_ms.max)
        );
        assert_eq!(client.l1, solo.levels[0]);
    }
}

#[test]
fn demote_hits_about_as_often_as_one_lru_of_the_summed_size() {
    let traces = [scan(skewed(3, 5000.0, 50_000))];
    let disk_reads = |settings| scenario(&traces, settings).run().unwrap().disk.requests as f64;
    let one_cache = disk_reads("l1.size=1000 l2.size=1");
    assert!((disk_reads("l1.size=500 l2.size=500 coordinator=demote") / one_cache - 1.0).abs() < 0.005);
    assert!(disk_reads("l1.size=500 l2.size=500") > 1.1 * one_cache);
}
