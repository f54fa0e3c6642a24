//! Searches against exhaustive sweeps, queueing theory and cases worked out by hand.

use std::ops::ControlFlow;

use pfcsim_sim::{Finding, Question, Scenario};
use pfcsim_trace::Record;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::rig::{scan, scenario};

fn skewed(span: f64, requests: usize) -> Vec<Record> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    scan((0..requests).map(|_| (rng.random::<f64>().powi(3) * span) as u64))
}

/// Ten passes through 300 blocks. Under LRU, 300 blocks hit in all but the first, and fewer never do.
fn looping() -> Vec<Record> {
    scan((0..3000).map(|n| n % 300))
}

/// Every read misses and takes 10 ms, one at a time: M/D/1 under `rate`.
fn one_server(requests: u64) -> Scenario {
    let trace = scan((0..requests).map(|n| 2 * n));
    scenario(&[trace], "replay=timed scheduler=noop network=none l1.size=0 l2.size=0")
}

fn value(finding: &Finding, key: &str) -> f64 {
    finding.values[key].parse().unwrap()
}

fn mean_with(scenario: &Scenario, settings: &[(&str, u64)]) -> f64 {
    let mut scenario = scenario.clone();
    settings.iter().for_each(|(key, value)| _ = scenario.set(key, value).unwrap());
    scenario.run().unwrap().response_ms.mean
}

#[test]
fn the_least_size_is_within_5_percent_of_an_exhaustive_sweeps() {
    let scenario = scenario(&[skewed(500.0, 1500)], "l1.size=4");
    let means: Vec<f64> = (1..=400).map(|size| mean_with(&scenario, &[("l2.size", size)])).collect();
    for limit in [10.0, 11.0, 13.0] {
        let least = 1.0 + means.iter().position(|&mean| mean < limit).unwrap() as f64;
        let finding =
            scenario.find(&Question::new().target(format!("mean<{limit}")).vary("l2.size")).unwrap();
        let found = value(&finding, "l2.size");
        assert!(finding.met && (least..=least * 1.05).contains(&found), "{limit}: {found} for {least}");
        assert_eq!(finding.result.response_ms.mean, means[found as usize - 1]);
        let below = finding.tried.iter().take_while(|trial| !trial.met).last().unwrap();
        assert!(below.values["l2.size"].parse::<f64>().unwrap() >= (found / 1.05).min(found - 1.0));
        assert!(finding.tried.len() <= 22, "{}", finding.tried.len());
    }
}

#[test]
fn the_greatest_rate_and_the_knee_are_those_of_m_d_1() {
    // The mean is 10 + 10 ρ / (2 (1 - ρ)) ms: 15 at ρ = 1/2, and twice the service time at ρ = 2/3.
    let finding = one_server(30_000).find(&Question::new().target("mean<15ms").vary("rate")).unwrap();
    assert!((47.0..=51.0).contains(&value(&finding, "rate")), "{}", finding.answer);
    let knee: f64 = finding.knee.unwrap().values["rate"].parse().unwrap();
    assert!((63.0..=68.0).contains(&knee), "{knee}");
}

#[test]
fn an_overloaded_run_never_meets_a_target() {
    for question in [Question::new(), Question::new().target("mean<1000s")] {
        let finding = one_server(10_000).find(&question.vary("rate")).unwrap();
        assert!((92.0..=100.0).contains(&value(&finding, "rate")), "{}", finding.answer);
        assert!([finding.answer, finding.notes.concat()].concat().contains("The bottleneck is disk"));
    }
    let finding = one_server(2000).find(&Question::new().target("mean<1000s").vary("rate=200..900")).unwrap();
    assert!(!finding.met && finding.answer.contains("every run is overloaded"), "{}", finding.answer);
}

#[test]
fn depth_saturates_where_every_server_is_busy() {
    let mut scenario = one_server(4000);
    scenario.set("replay", "closed").unwrap().set("disk", "object:concurrency=8:mb_per_s=inf").unwrap();
    assert_eq!(value(&scenario.find(&Question::new().vary("depth=1..64")).unwrap(), "depth"), 8.0);
}

#[test]
fn a_parameter_is_searched_from_the_side_that_meets_the_target() {
    // A cold read takes 6.03 ms and the drive's time.
    let finding = scenario(&[scan(0..10)], "").find(&Question::new().target("p99<30.5ms").vary("disk.ms"));
    assert_eq!(value(&finding.unwrap(), "disk.ms"), 24.0);
}

#[test]
fn beladys_anomaly_is_told() {
    // Under FIFO, 3 blocks hit 3 times in 12, and 4 blocks twice.
    let scenario = scenario(&[scan([1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5])], "policy=fifo");
    let finding = scenario.find(&Question::new().target("l1.hit_ratio>=25%").vary("l1.size=1..8")).unwrap();
    assert_eq!(value(&finding, "l1.size"), 3.0);
    assert!(finding.notes.iter().any(|note| note.contains("not monotonic") && note.contains("4 blocks")));
}

#[test]
fn a_target_below_the_first_reads_is_not_met_and_says_why() {
    let finding =
        scenario(&[looping()], "").find(&Question::new().target("p99<10ms").vary("l2.size")).unwrap();
    assert!(!finding.met && finding.notes[0].contains("never fills"), "{:?}", finding.notes);
}

#[test]
fn every_target_must_hold() {
    // 90% of the reads take 6.03 ms from L2, or none from L1; the first tenth take 16.03.
    let scenario = scenario(&[looping()], "");
    let find = |targets| scenario.find(&Question::new().target(targets).vary("l1.size")).unwrap();
    assert_eq!(value(&find("mean<8ms"), "l1.size"), 1.0);
    assert_eq!(value(&find("mean<8ms,p50<1ms"), "l1.size"), 304.0);
}

#[test]
fn prices_choose_the_level() {
    let question = Question::new().target("mean<8ms").vary("l1.size,l2.size");
    for (prices, sizes) in [("l1=1,l2=2", [304.0, 0.0]), ("l1=2,l2=1", [0.0, 304.0])] {
        let finding = scenario(&[looping()], "").find(&question.clone().price(prices)).unwrap();
        assert_eq!(["l1.size", "l2.size"].map(|key| value(&finding, key)), sizes);
        assert_eq!(finding.frontier.len(), 2);
        let cheapest = finding.frontier.iter().find(|trial| trial.values == finding.values).unwrap();
        assert_eq!(cheapest.cost, Some(304.0 / 262_144.0));
    }
}

#[test]
fn the_cheapest_pair_is_within_5_percent_of_an_exhaustive_sweeps() {
    let scenario = scenario(&[skewed(300.0, 800)], "");
    let pairs = (0..=25).flat_map(|l1| (0..=30).map(move |l2| (4 * l1, 8 * l2)));
    let met = pairs.filter(|&(l1, l2)| mean_with(&scenario, &[("l1.size", l1), ("l2.size", l2)]) < 7.5);
    let least = met.map(|(l1, l2)| 6 * l1 + l2).min().unwrap() as f64;
    let question = Question::new().target("mean<7.5ms").vary("l1.size,l2.size").price("l1=6,l2=1");
    let finding = scenario.find(&question).unwrap();
    let [l1, l2] = ["l1.size", "l2.size"].map(|key| value(&finding, key));
    assert!(l1 > 0.0 && l2 > 0.0 && 6.0 * l1 + l2 <= 1.05 * least, "{l1} and {l2} for {least}");
}

#[test]
fn the_best_degree_is_an_exhaustive_sweeps() {
    // Runs of 20 blocks, far apart: a longer read-ahead saves requests, until it only carries unused blocks.
    let trace = scan((0..1000).map(|n| n / 20 * 1000 + n % 20));
    let scenario = scenario(&[trace], "l1.prefetch=on-miss");
    let means = (1..=128).map(|degree| (mean_with(&scenario, &[("l1.prefetch.degree", degree)]), degree));
    assert_eq!(means.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1, 19);
    let finding = scenario.find(&Question::new().best("mean").vary("l1.prefetch.degree")).unwrap();
    assert_eq!(value(&finding, "l1.prefetch.degree"), 19.0);
    assert!(finding.notes[0].starts_with("Within 5% of the best: l1.prefetch.degree from 76 KiB"));
}

#[test]
fn one_core_gives_the_same_finding_and_progress_never_goes_back() {
    let scenario = scenario(&[skewed(500.0, 500)], "prefetch=ra l1.size=20");
    let (question, mut shown) = (Question::new().best("mean").vary("l1.prefetch.degree,l2.size"), Vec::new());
    let progress = &mut |done| {
        shown.push(done);
        ControlFlow::Continue(())
    };
    assert_eq!(pfcsim_sim::find(&scenario, &question, true, progress), scenario.find(&question));
    assert!(shown.is_sorted() && shown.iter().all(|done| (0.0..=1.0).contains(done)));
}
