//! Queue depth, Poisson arrivals, and traces that are joined or repeated.

use pfcsim_core::Time;
use pfcsim_sim::{Scenario, SpanKind, edit};
use pfcsim_trace::{Record, Source};

use crate::rig::{Outcome, at, read, run, run_clients, scan, scenario};

fn scattered(count: u64) -> Vec<Record> {
    scan((0..count).map(|nth| nth * 1000))
}

fn issues(outcome: &Outcome) -> Vec<f64> {
    let requests = outcome.spans.iter().filter(|span| matches!(span.kind, SpanKind::Request { .. }));
    let mut times: Vec<f64> = requests.map(|span| span.start.ms()).collect();
    times.sort_by(f64::total_cmp);
    times
}

#[test]
fn a_depth_keeps_so_many_requests_of_each_client_outstanding() {
    let outcome = run(scattered(6), "depth=3 network=none scheduler=noop");
    assert_eq!(issues(&outcome), [0.0, 0.0, 0.0, 10.0, 20.0, 30.0]);
    assert_eq!(outcome.responses(), [10.0, 20.0, 30.0, 30.0, 30.0, 30.0]);
    let two = run_clients(&[scattered(3), scattered(3)], "depth=2 network=none scheduler=noop");
    assert_eq!(issues(&two).iter().filter(|&&time| time == 0.0).count(), 4);
}

#[test]
fn at_any_depth_a_think_time_follows_the_request_before() {
    let thinking = scattered(3).into_iter().map(|record| Record { think: Time::from_ms(1.0), ..record });
    assert_eq!(issues(&run(thinking.collect(), "depth=2 network=none")), [1.0, 2.0, 12.0]);
}

#[test]
fn a_rate_gives_the_waits_of_m_d_1() {
    // At a load of 0.6, the mean wait is 0.6 / (2 x 0.4) of the 10 ms.
    let settings = "replay=timed rate=60 network=none scheduler=noop";
    let result = scenario(&[scattered(100_000)], settings).run().unwrap();
    assert!((result.response_ms.mean / 17.5 - 1.0).abs() < 0.02, "{}", result.response_ms.mean);
    assert!((result.throughput.iops / 60.0 - 1.0).abs() < 0.01, "{}", result.throughput.iops);
}

#[test]
fn paces_that_contradict_each_other_are_refused() {
    for (settings, words) in [
        ("rate=5", "rate: paces timed replay only"),
        ("replay=timed depth=2", "depth: applies to closed replay only"),
        ("rate=5 depth=2", "give one of them"),
        ("depth=0", "depth: must be a whole number from 1"),
    ] {
        let error = scenario(&[scattered(2)], settings).run().unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_pace_on_top_of_a_saved_run_replaces_its_own() {
    let (mut saved, mut flags) = (scenario(&[scattered(2)], "depth=4"), Scenario::new());
    flags.set("rate", 5).unwrap();
    edit::overlay(&mut saved, flags);
    let settings = saved.run().unwrap().scenario;
    assert_eq!((settings["replay"].as_str(), settings.get("depth")), (Some("timed"), None));
}

#[test]
fn a_repeated_trace_follows_itself_after_its_shortest_gap() {
    let trace = [0.0, 100.0, 300.0, 900.0].into_iter().zip(scattered(4)).map(|(ms, record)| at(ms, record));
    let outcome = run(trace.collect(), "replay=timed limit=3 repeat=2");
    assert_eq!(issues(&outcome), [0.0, 100.0, 300.0, 400.0, 500.0, 700.0]);
    assert_eq!((outcome.result.trace.requests, outcome.outcomes(1)), (6, (3, 0, 3)));
}

#[test]
fn joined_files_keep_the_pause_between_them_unless_their_clock_starts_again() {
    let hour = |start: f64| vec![at(start, read(0..=0)), at(start + 50.0, read(7..=7))];
    let outcome = run_clients(&[hour(1000.0), hour(2000.0), hour(0.0)], "replay=timed concat=true");
    assert_eq!(issues(&outcome), [0.0, 50.0, 1000.0, 1050.0, 1100.0, 1150.0]);
    assert_eq!((outcome.result.clients.len(), outcome.outcomes(1)), (0, (4, 0, 2)));
    assert!(outcome.result.notices.iter().any(|notice| notice.ends_with("follow it at once: 1")));
    let limited = run_clients(&[hour(0.0), hour(100.0)], "concat=true limit=3");
    assert_eq!(limited.result.trace.requests, 3);
}

#[test]
fn joined_files_share_volumes_by_name_and_must_be_alike() {
    let joined = |files: [&str; 2]| {
        let mut scenario = Scenario::new();
        for (name, text) in ["a", "b"].into_iter().zip(files) {
            edit::register_trace(&mut scenario, name, Source::from_bytes(name, text));
        }
        scenario.set_list("trace", ["a", "b"])?.set("concat", true)?.run()
    };
    let first = "time_ms,volume,op,offset,bytes\n0,x,read,0,4096\n100,y,read,4096,4096\n";
    let second = "time_ms,volume,op,offset,bytes\n200,y,read,4096,4096\n300,x,read,0,4096\n";
    assert_eq!(joined([first, second]).unwrap().trace.footprint_blocks, 2);
    let error = joined([first, "1\n2\n3\n"]).unwrap_err().to_string();
    assert!(error.contains("a (csv) and b (blocks) do not record the same things"), "{error}");
}
