use pfcsim_trace::{ReadOptions, Source, Stats, Trace};

use crate::harness::*;

fn builtin(name: &str, options: &ReadOptions) -> Trace {
    Trace::open(&Source::parse(&format!("synthetic:{name}")), options).unwrap()
}

fn workload(requests: u32, stream: &str) -> Trace {
    open(format!("requests = {requests}\n[[stream]]\n{}", stream.replace("; ", "\n")))
}

fn blocks(trace: &Trace) -> Vec<u64> {
    requests(trace).iter().map(|request| request.start.offset()).collect()
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected}");
}

#[test]
fn a_workload_of_version_1_still_reads() {
    let trace = open(include_str!("../fixtures/workload-v1.toml"));
    assert_eq!(listing(&trace), ["R 1:10+2", "R 3:10+2", "W 0:2+1", "R 1:14+2", "R 3:14+2", "W 0:1+1"]);
    assert!(trace.info().synthetic && !trace.info().timed_by_default);
}

#[test]
fn a_sequential_stream_loops() {
    assert_eq!(blocks(&workload(7, "pattern = 'looping'; size = 3")), [0, 1, 2, 0, 1, 2, 0]);
}

#[test]
fn a_shuffled_stream_reads_everything_once_before_anything_twice() {
    for pieces in ["", "; run = 5", "; files = 30", "; scatter = '1TiB'"] {
        let trace = workload(1000, &format!("pattern = 'shuffled'; size = 1000{pieces}"));
        assert_eq!(trace.survey().unwrap().footprint_blocks, 1000, "{pieces}");
    }
}

#[test]
fn runs_have_their_mean_length() {
    let stats = workload(50_000, "pattern = 'shuffled'; size = 5_000_000; run = 10").stats().unwrap();
    assert_near(stats.run_requests.mean, 10.0, 0.2);
}

#[test]
fn zipf_follows_its_law_in_both_forms() {
    let share_below = |stream: &str, limit| {
        blocks(&workload(50_000, stream)).iter().filter(|&&block| block < limit).count() as f64 / 50_000.0
    };
    // The harmonic number of 1,000 is 7.485.
    assert_near(share_below("pattern = 'zipf'; exponent = 1; size = 1000", 1), 1.0 / 7.485, 0.005);
    assert_near(share_below("pattern = 'zipf'; a = 0.8; b = 0.2; size = 1000", 200), 0.8, 0.007);
    assert_near(share_below("pattern = 'zipf'; a = 0.8; b = 0.2; size = 1000", 40), 0.64, 0.007);
    assert_near(share_below("pattern = 'uniform'; size = 1000", 300), 0.3, 0.007);
}

#[test]
fn arrivals_are_poisson() {
    let times = times_ns(&builtin("mixed", &ReadOptions::default()));
    let mean_gap = times[times.len() - 1] / times.len() as u64;
    assert_near(1e9 / mean_gap as f64, 15.0, 0.2);
    let longer = times.windows(2).filter(|pair| pair[1] - pair[0] > mean_gap).count();
    assert_near(longer as f64 / times.len() as f64, (-1.0f64).exp(), 0.005);
}

#[test]
fn the_seed_alone_decides_the_requests() {
    let first =
        |seed| requests(&builtin("mixed", &ReadOptions { seed, limit: Some(50), ..ReadOptions::default() }));
    assert_eq!(first(1), first(1));
    assert_ne!(first(1), first(2));
}

#[test]
fn the_stand_ins_have_the_papers_figures_with_and_without_writes() {
    for (name, random, mebibytes) in [("oltp", 0.11, 529.0), ("web", 0.74, 8392.0), ("multi", 0.25, 792.0)] {
        for (skip_writes, seed) in [(false, 0), (true, 1)] {
            let stats =
                builtin(name, &ReadOptions { skip_writes, seed, ..ReadOptions::default() }).stats().unwrap();
            assert_near(stats.random_share, random, 0.005);
            assert_near(stats.footprint_blocks as f64 / 256.0, mebibytes, 0.5);
        }
    }
}

#[test]
fn the_stand_ins_have_the_counts_of_their_models() {
    let stats = |name| builtin(name, &ReadOptions::default()).stats().unwrap();
    let read_share = |stats: &Stats| stats.counts.reads as f64 / stats.counts.requests as f64;
    let (oltp, web, multi) = (stats("oltp"), stats("web"), stats("multi"));
    assert_near(read_share(&oltp), 3_046_112.0 / 3_699_195.0, 0.003);
    assert_near(oltp.request_bytes.mean, 2448.0, 25.0);
    assert_near(read_share(&web), 4_578_819.0 / 4_579_809.0, 0.0001);
    assert_near(web.request_bytes.mean, 15_432.0, 150.0);
    assert_eq!((multi.volumes.len(), multi.duration_s), (12_514, None));
}

#[test]
fn the_split_queue_workloads_read_no_block_twice() {
    for name in ["split-1", "split-2", "split-3"] {
        assert_eq!(builtin(name, &ReadOptions::default()).survey().unwrap().footprint_blocks, 100_000);
    }
}

#[test]
fn a_wrong_definition_gives_its_place_and_cause() {
    let fault = |stream: &str| error(format!("requests = 1\n[[stream]]\n{}", stream.replace("; ", "\n")));
    assert_has(fault("pattern = 'zipff'; size = 1"), "t:3: unknown name `zipff`; did you mean `zipf`?");
    assert_has(fault("pattern = 'uniform'; size = '4q'"), "t:4: give a number of 4 KiB blocks");
    assert_has(fault("pattern = 'uniform'; size = 9; exponent = 1"), "t: stream 1: `exponent`");
    assert_has(fault("pattern = 'uniform'; size = '1PiB'; run = 2"), "more runs and files than the limit");
    assert_has(error("version = 2\nnew_key = 1\n[[stream]]"), "has version 2");
    let unknown = Trace::open(&Source::parse("synthetic:oltb"), &ReadOptions::default());
    assert_has(unknown.unwrap_err().to_string(), "did you mean `oltp`?");
}
