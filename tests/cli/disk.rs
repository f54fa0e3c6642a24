//! `pfcsim disk`.

use serde_json::{Value, json};

use crate::harness::{Scratch, reference_data};

#[test]
fn a_fixed_drive_is_compared_with_the_measured_times() {
    let scratch = Scratch::new();
    scratch.write("t", "R Hit 0 8 4000 0\nW Hit 64 8 8000 0\n");
    let replay = scratch.json("disk replay t --disk fixed:ms=5");
    assert_eq!((&replay["requests"], &replay["mean_ms"]), (&2.into(), &5.0.into()));
    assert_eq!(replay["measured_mean_ms"], 6.0);
    // Errors of 1 and 3 ms.
    assert_eq!(replay["per_request_rms_ms"], 5f64.sqrt());
}

#[test]
fn a_bad_line_is_named() {
    Scratch::new().write("t", "R Hit 0 8 4000 0\nR Hit x 8 4000 0\n").refuses("disk replay t", 1, &["t:2"]);
}

#[test]
#[ignore = "needs the reference data: set PFCSIM_DATA"]
fn the_cheetah_9lp_is_as_close_to_the_real_drive_as_disksim() {
    let replay = Scratch::new().json("disk replay $DATA/disk/measured/cheetah9LP.trace --disk cheetah9lp");
    assert!(replay["demerit_ms"].as_f64().unwrap() <= 0.107);
}

#[test]
fn a_bench_takes_any_sectors_and_the_flags_of_an_array() {
    let scratch = Scratch::new();
    let bench = scratch.json("disk bench --disk fixed:ms=10 --rw randwrite --bs 1536 --drives 2 --raid 1");
    assert_eq!((&bench["iops"], &bench["mb_per_s"]), (&100.0.into(), &0.1536.into()));
    assert_eq!((&bench["schema"], &bench["response_ms"]["p99"]), (&1.into(), &10.0.into()));
    let notices = scratch.output("disk bench --disk fixed --stripe 1MiB").stderr;
    assert!(String::from_utf8_lossy(&notices).contains("`stripe` has no effect"));
    scratch.refuses("disk bench --bs 1000", 2, &["`bs`", "512"]);
    scratch.refuses("disk bench --iodepth 0", 2, &["`iodepth`"]);
    scratch.refuses("disk bench --size 1TB", 2, &["`size`"]);
    scratch.refuses("disk bench --disk fixed:ms=0", 2, &["no time"]);
}

/// fio's report of random 4 KiB reads, from each job's depth, IOPS and 99th percentile in ms.
fn fio_report(jobs: &[(u32, f64, f64)]) -> String {
    let job = |&(depth, iops, p99_ms): &(u32, f64, f64)| {
        json!({
            "jobname": "reads", "groupid": depth, "job options": {"iodepth": depth.to_string()},
            "read": {"iops": iops, "bw": iops * 4.0, "clat_ns": {"percentile": {"99.000000": p99_ms * 1e6}}},
            "write": {"iops": 0, "bw": 0},
        })
    };
    let jobs: Vec<Value> = jobs.iter().map(job).collect();
    json!({"global options": {"direct": "1", "ioengine": "libaio", "rw": "randread"}, "jobs": jobs})
        .to_string()
}

fn iops(scratch: &Scratch, args: &str) -> f64 {
    scratch.json(&format!("disk bench {args}"))["iops"].as_f64().unwrap()
}

#[test]
fn a_fit_finds_an_ssds_latency_and_ceiling_and_says_what_it_assumed() {
    let scratch = Scratch::new();
    // Each read takes 0.1 ms, and at most 400,000 start in a second.
    scratch.write("f.json", fio_report(&[(1, 10e3, 0.1), (4, 40e3, 0.1), (128, 400e3, 0.32)]));
    assert_eq!(scratch.json("disk fit f.json -o m.toml --html m.html")["kind"], "ssd");
    for (depth, expected) in [(16, 160e3), (64, 400e3)] {
        assert!((iops(&scratch, &format!("--disk m.toml --iodepth {depth}")) / expected - 1.0).abs() < 0.05);
    }
    let files = scratch.files();
    let text = |name: &str| String::from_utf8_lossy(&files[name]).into_owned();
    for (key, origin) in [("read_us", "measured"), ("read_iops", "measured"), ("write_us", "assumed")] {
        assert!(text("m.toml").lines().any(|line| line.starts_with(key) && line.ends_with(origin)), "{key}");
    }
    assert_eq!(text("m.html").matches("<svg").count(), 2);
}

#[test]
fn a_fit_knows_a_hard_drive_by_its_slowness() {
    let scratch = Scratch::new();
    scratch.write("f.json", fio_report(&[(1, 80.0, 21.0)]));
    assert_eq!(scratch.json("disk fit f.json -o m.toml --capacity 2TB")["kind"], "hdd");
    assert!((iops(&scratch, "--disk m.toml") / 80.0 - 1.0).abs() < 0.02);
}

#[test]
fn a_refused_fit_writes_nothing() {
    let (scratch, report) = (Scratch::new(), fio_report(&[(1, 10e3, 0.1)]));
    scratch
        .write("f.json", &report)
        .write("b.json", report.replace("direct", "other"))
        .write("notes", "mine");
    let before = scratch.files();
    scratch.refuses("disk fit f.json b.json -o m.toml", 1, &["b.json", "buffered", "direct=1"]);
    scratch.refuses("disk fit f.json -o f.json --force", 2, &["input"]);
    scratch.refuses("disk fit f.json -o notes", 2, &["--force"]);
    scratch.refuses("disk fit f.json -o m.toml --like hdd7200", 2, &["hard drive"]);
    scratch.refuses("disk fit f.json -o m.toml --like object", 2, &["neither"]);
    assert_eq!(scratch.files(), before);
}

/// The mean error in IOPS and the median error in p99 of `model`, at `depths`.
fn errors(scratch: &Scratch, model: &str, device: &str, depths: &[u32]) -> (f64, f64) {
    let (mut rates, mut tails) = (Vec::new(), Vec::new());
    for (side, depth) in
        ["read", "write"].into_iter().flat_map(|side| depths.iter().map(move |depth| (side, depth)))
    {
        let file = reference_data().join(format!("devices/{device}/rand{side}-{depth}-1.json"));
        let real: Value = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
        let real = &real["jobs"][0][side];
        let ours = scratch.json(&format!("disk bench --disk {model} --rw rand{side} --iodepth {depth}"));
        let ratio = |ours: &Value, real: &Value| ours.as_f64().unwrap() / real.as_f64().unwrap();
        rates.push((ratio(&ours["iops"], &real["iops"]) - 1.0).abs());
        tails.push(
            (ratio(&ours["response_ms"]["p99"], &real["clat_ns"]["percentile"]["99.000000"]) * 1e6 - 1.0)
                .abs(),
        );
    }
    tails.sort_by(f64::total_cmp);
    (rates.iter().sum::<f64>() / rates.len() as f64, (tails[depths.len() - 1] + tails[depths.len()]) / 2.0)
}

#[test]
#[ignore = "needs the reference data: set PFCSIM_DATA"]
fn a_fit_on_three_depths_predicts_the_others_and_the_built_in_fits_match_their_devices() {
    for (device, built_in, kind, deepest, others) in [
        ("samsung-pm883", "pm883", "ssd", 64, &[2, 8, 16, 32][..]),
        ("intel-s4610", "s4610", "ssd", 64, &[2, 8, 16, 32]),
        ("samsung-f1", "f1", "hdd", 32, &[2, 8, 16]),
    ] {
        let scratch = Scratch::new();
        let files =
            |rw| [1, 4, deepest].map(|depth| format!("$DATA/devices/{device}/{rw}-{depth}-1.json")).join(" ");
        let fit = scratch.json(&format!("disk fit {} {} -o m.toml", files("randread"), files("randwrite")));
        assert_eq!(fit["kind"], kind);
        for model in ["m.toml", built_in] {
            let (iops, p99) = errors(&scratch, model, device, others);
            assert!(iops < 0.10 && p99 < 0.25, "{device} as {model}: {iops} and {p99}");
        }
    }
}
