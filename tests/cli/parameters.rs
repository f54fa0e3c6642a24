//! `KEY.PARAMETER` as a key.

use serde_json::Value;

use crate::harness::Scratch;

const RUN: &str = "run --limit 200";

#[test]
fn a_parameter_lies_over_whatever_component_the_level_has() {
    let scratch = Scratch::new();
    let cases = [
        ("--set l1.prefetch.degree=32k", "--l1-prefetch ra:degree=8"),
        (
            "--prefetch linux:min=2 --set l2.prefetch.max=8",
            "--prefetch linux:min=2 --l2-prefetch linux:min=2:max=8",
        ),
        ("--l1-prefetch linux:max=4 --set prefetch.max=8", "--l1-prefetch linux:max=8"),
        (
            "--set prefetch.degree=2 --set l2.prefetch.degree=8",
            "--l1-prefetch ra:degree=2 --l2-prefetch ra:degree=8",
        ),
        (
            "--system nfs --set l1.prefetch.max=1M --set l2.prefetch.max=2M --set disk.rpm=9000",
            "--system nfs --l1-prefetch linux-ondemand:max=256 --l2-prefetch linux-ondemand:max=512 --disk hdd7200:rpm=9000",
        ),
        (
            "--system local-nvme --set prefetch.max=64",
            "--system local-nvme --l2-prefetch linux-ondemand:max=64",
        ),
        ("--coordinator pfc --set coordinator.guard=twice", "--coordinator pfc:guard=twice"),
        ("--policy lru-k --set l2.policy.k=3", "--policy lru-k --l2-policy lru-k:k=3"),
        ("--set l3.network.alpha_ms=1", "--set l3.network=lan2008:alpha_ms=1"),
        ("--set scheduler.fifo_batch=2", "--scheduler deadline:fifo_batch=2"),
        ("--l2-medium nvme --set l2.medium.read_us=5", "--l2-medium nvme:read_us=5"),
    ];
    for (apart, whole) in cases {
        let [merged, expected] = [apart, whole].map(|flags| scratch.json(&format!("{RUN} {flags}")));
        assert_eq!(merged["scenario"], expected["scenario"], "{apart}");
        assert!(!merged["notices"].to_string().contains("no effect"), "{apart}");
    }
    let cache = |settings| scratch.json(&format!("cache synthetic:mixed --limit 200 {settings}"));
    assert_eq!(cache("--prefetch ra --set prefetch.degree=2"), cache("--prefetch ra:degree=2"));
}

#[test]
fn a_component_that_comes_later_takes_the_parameter_or_has_a_notice() {
    let scratch = Scratch::new();
    scratch.write("s.toml", "prefetch = 'linux'\n'prefetch.max' = '256k'");
    let run = |flags: &str| scratch.json(&format!("{RUN} -c s.toml {flags}"));
    let l1 = |flags| run(flags)["scenario"]["l1"]["prefetch"].as_str().unwrap().to_owned();
    assert!(l1("").contains(":max=64:") && l1("--prefetch amp").contains(":max=64:"));
    assert!(l1("--l1-prefetch amp:max=8").contains(":max=8:"));
    assert!(run("--prefetch ra")["notices"].to_string().contains("`prefetch.max` has no effect"));

    for flags in ["", "--coordinator pfc"] {
        let rows = scratch.json(&format!("compare --limit 200 --set coordinator.guard=twice {flags}"));
        assert!(
            rows["results"][3]["scenario"]["coordinator"].as_str().unwrap().contains("guard=twice"),
            "{flags}"
        );
    }
}

#[test]
fn a_parameter_is_an_axis() {
    let scratch = Scratch::new();
    scratch.write("e.toml", "[base]\nlimit = 200\nsystem = 'nfs'\n[axes]\n'l1.prefetch.max' = ['64k', '1M']");
    scratch.stdout("sweep e.toml --out out");
    let lines = std::fs::read_to_string(scratch.path().join("out/results.jsonl")).unwrap();
    let prefetchers = lines.lines().map(|line| {
        let scenario = &serde_json::from_str::<Value>(line).unwrap()["scenario"];
        ["l1", "l2"]
            .map(|level| scenario[level]["prefetch"].as_str().unwrap().split(':').nth(1).unwrap().to_owned())
    });
    assert_eq!(prefetchers.collect::<Vec<_>>(), [["max=16", "max=32"], ["max=256", "max=32"]]);
}

#[test]
fn a_wrong_parameter_is_refused_at_its_place() {
    let scratch = Scratch::new();
    scratch.write("s.toml", "\n'disk.rmp' = 1").write("empty.toml", "[disk]");
    scratch.refuses("run -c s.toml", 2, &["s.toml:2: disk.rmp", "did you mean `rpm`?"]);
    scratch.refuses("run -c empty.toml", 2, &["empty.toml:1: `disk` needs a value"]);
    scratch.refuses("run --set l1.prefetch.max=8", 2, &["--set: l1.prefetch.max: ra: unknown parameter"]);
    scratch.refuses("run --l1-prefetch linux --set prefetch.max=0", 2, &["prefetch.max", "from 1 to 65536"]);
    scratch.refuses("run --prefetch lnux --set prefetch.max=8", 2, &["--prefetch: unknown prefetcher"]);
    scratch.refuses("compare --set coordinator.gaurd=twice", 2, &["coordinator.gaurd"]);
    scratch.refuses("run --set l2.size.max=8", 2, &["unknown key `l2.size.max`"]);
    scratch.refuses("cache synthetic:mixed --set l1.prefetch.degree=8", 2, &["only to the timed stack"]);
    scratch.refuses("cache synthetic:mixed --mrc --set prefetch.degree=8", 2, &["prefetch.degree"]);
}
