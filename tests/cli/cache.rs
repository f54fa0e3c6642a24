//! `pfcsim cache`, and `opt` in the timed stack.

use serde_json::{Value, json};

use crate::harness::{Scratch, reference_data};

fn with_blocks(blocks: impl IntoIterator<Item = u64>) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("t", blocks.into_iter().map(|block| format!("{block}\n")).collect::<String>());
    scratch
}

/// The given fields of each result.
fn rows(report: &Value, fields: &[&str]) -> Value {
    let row = |result: &Value| fields.iter().map(|field| result[field].clone()).collect::<Value>();
    report["results"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn every_policy_runs_at_every_size() {
    let report = with_blocks([1, 2, 3, 1, 2, 3]).json("cache t --policy LRU,opt --size 2,12KiB,34%");
    assert_eq!(report["schema"], 1);
    assert_eq!(
        rows(
            &report,
            &["policy", "prefetch", "size_blocks", "accesses", "hits", "misses", "first_touch_misses"]
        ),
        json!([
            ["lru", "none", 2, 6, 0, 6, 3],
            ["lru", "none", 3, 6, 3, 3, 3],
            ["lru", "none", 1, 6, 0, 6, 3],
            ["opt", "none", 2, 6, 2, 4, 3],
            ["opt", "none", 3, 6, 3, 3, 3],
            ["opt", "none", 1, 6, 0, 6, 3],
        ])
    );
}

#[test]
fn writes_are_accesses_and_are_also_counted_apart() {
    let scratch = Scratch::new();
    scratch.write("t", "0,0,8192,W,0\n0,0,4096,R,1\n0,8,4096,W,2\n0,80,4096,R,3\n");
    let fields = ["accesses", "hits", "misses", "written", "write_hits", "first_touch_misses"];
    assert_eq!(
        rows(&scratch.json("cache t --size 10 --prefetch none,obl"), &fields),
        json!([[5, 2, 3, 3, 1, 3], [5, 2, 3, 3, 1, 3]])
    );
    assert_eq!(rows(&scratch.json("cache t --size 10 --writes skip"), &fields), json!([[2, 0, 2, 0, 0, 2]]));
}

#[test]
fn a_prefetched_first_touch_is_no_miss() {
    // 1 is first touched as a hit, and misses after 10 and 11 have pushed it out.
    let report = with_blocks([0, 1, 10, 1]).json("cache t --size 2 --prefetch ra:degree=1");
    assert_eq!(
        rows(&report, &["prefetch", "misses", "first_touch_misses", "prefetched", "unused_prefetch"]),
        json!([["ra:degree=1", 3, 2, 4, 3]])
    );
    assert_eq!(report["trace"]["footprint_blocks"], 3);
}

#[test]
fn a_prefetch_only_cache_keeps_no_demanded_block() {
    let report = with_blocks([0, 0, 1, 1]).json("cache t --size 9 --prefetch obl --prefetch-only");
    assert_eq!(rows(&report, &["hits", "misses", "first_touch_misses"]), json!([[1, 3, 1]]));
}

#[test]
fn a_case_gives_the_same_alone_as_among_others_and_loads_again() {
    let scratch = Scratch::new();
    let call = "cache --limit 20000 --timeline 7";
    let together = scratch.json(&format!("{call} --policy hybrid,opt --prefetch none,linux --size 300,20%"));
    for result in together["results"].as_array().unwrap() {
        scratch.write("case.json", result.to_string());
        let alone = scratch.json("cache -c case.json");
        for field in ["size_blocks", "hits", "first_touch_misses", "unused_prefetch", "trace", "timeline"] {
            assert_eq!(alone["results"][0][field], result[field], "{field}");
        }
        assert_eq!(alone["scenario"], result["scenario"]);
    }
}

#[test]
fn the_timeline_follows_the_counts_and_the_policys_gauges() {
    let scratch = with_blocks(0..10);
    let call = "cache t --size 20 --policy w2r --prefetch obl --timeline 3";
    let timeline = &scratch.json(call)["results"][0]["timeline"];
    assert_eq!(timeline["accesses"], json!([4.0, 8.0, 10.0]));
    assert_eq!(timeline["fetched"], json!([5.0, 9.0, 11.0]));
    assert_eq!(timeline["unread_prefetch"], json!([1.0, 1.0, 1.0]));
    assert_eq!(timeline["waiting_room_blocks"], json!([2.0, 2.0, 2.0]));
    assert!(scratch.stdout(call).contains("waiting_room_blocks"));
}

#[test]
fn the_curve_has_a_point_for_each_drop() {
    // Reuse distances: 1, 3, 3.
    let scratch = with_blocks([1, 1, 2, 3, 1, 2, 4, 5]);
    let report = scratch.json("cache t --mrc");
    let points = json!([
        {"size_blocks": 1, "misses": 7, "miss_ratio": 0.875},
        {"size_blocks": 3, "misses": 5, "miss_ratio": 0.625},
    ]);
    assert_eq!((&report["mrc"], &report["results"]), (&points, &json!([])));
    assert!(scratch.stdout("cache t --mrc").contains("62.50%"));
}

#[test]
fn the_text_shows_the_ratio_and_every_parameter() {
    let text = with_blocks([1, 1, 1, 2]).stdout("cache t --policy lru-k:k=3 --size 5");
    for part in ["50.00%", "first touches", "lru-k:k=3:history=1:grace=auto"] {
        assert!(text.contains(part), "{part} is not in {text}");
    }
}

#[test]
fn a_wrong_call_names_its_cause_before_anything_runs() {
    let scratch = with_blocks([1]);
    scratch.refuses("cache t --policy lru,seive", 2, &["--policy", "`sieve`"]);
    scratch.refuses("cache t --policy lru,", 2, &["--policy"]);
    scratch.refuses("cache t --policy lrfu:lambda=2", 2, &["from 0 to 1"]);
    scratch.refuses("cache t --policy hybrid:members=lru+acr", 2, &["hybrid", "`arc`"]);
    scratch.refuses("cache t --size 10,0", 2, &["--size", "`0`"]);
    scratch.refuses("cache t --size 2x", 2, &["--size", "level above"]);
    scratch.refuses("cache t --policy arc --prefetch amp", 2, &["own cache management"]);
    scratch.refuses("cache t --set disk=nvme", 2, &["timed stack"]);
    scratch.write("empty", "").refuses("cache empty --size 1", 1, &["empty"]);
}

#[test]
fn opt_at_l1_misses_as_the_untimed_cache_does() {
    let scratch = Scratch::new();
    // Blocks in flight hold places, so each prefetch is one block and arrives before the next read.
    let line = |step: u64| format!("0,{},4096,R,{step}\n", step * step % 211 * 8);
    scratch.write("t", (0..3000).map(line).collect::<String>());
    for prefetch in ["none", "obl"] {
        let untimed = scratch.json(&format!("cache t --policy opt --size 30 --prefetch {prefetch}"));
        let timed = scratch.json(&format!("run t --l1-policy opt --l1-size 30 --prefetch {prefetch}"));
        assert_eq!(timed["levels"][0]["misses"], untimed["results"][0]["misses"]);
    }
    scratch.refuses("run t --policy opt", 2, &["l2", "below L1", "--l1-policy"]);
}

#[test]
fn each_clients_opt_knows_its_own_future() {
    let scratch = Scratch::new();
    let line = |step: u64| format!("{},{},4096,R,{step}\n", step % 2, step / 2 % 3 * 8);
    scratch.write("t", (0..12).map(line).collect::<String>());
    let run = scratch.json("run t --split-by volume --l1-policy opt --l1-size 2 --prefetch none");
    assert_eq!([&run["clients"][0]["l1"]["misses"], &run["clients"][1]["l1"]["misses"]], [4, 4]);
}

#[test]
#[ignore = "needs the reference data: set PFCSIM_DATA"]
fn the_curve_meets_the_reference_counts_of_lru() {
    let table = std::fs::read_to_string(reference_data().join("golden/misses.csv")).unwrap();
    let report = Scratch::new().json("cache $DATA/traces/lirs/sprite.trace.gz --mrc");
    let rows: Vec<&str> = table.lines().filter_map(|row| row.strip_prefix("sprite,lru,")).collect();
    assert_eq!(rows.len(), 4);
    for row in rows {
        let fields: Vec<u64> = row.split(',').map(|field| field.parse().unwrap()).collect();
        let points = report["mrc"].as_array().unwrap().iter();
        let point = points.rev().find(|point| point["size_blocks"].as_u64() <= Some(fields[0])).unwrap();
        assert_eq!(point["misses"], fields[2], "{row}");
    }
}

#[cfg(unix)]
#[test]
fn a_pipe_that_is_read_once_is_not_copied() {
    let pfcsim = env!("CARGO_BIN_EXE_pfcsim");
    // The trace has over 20 MB, and no file may grow past 4.
    let piped = |flags: &str| {
        let script = format!("seq 1 3000000 | (ulimit -f 4096; exec '{pfcsim}' cache - --json {flags})");
        std::process::Command::new("bash").args(["-c", &script]).output().unwrap()
    };
    for flags in ["--size 1000", "--size 100000 --sample 1% --policy lru,arc", "--mrc --sample 1%"] {
        let result: serde_json::Value = serde_json::from_slice(&piped(flags).stdout).unwrap();
        assert_eq!(result["trace"]["requests"], 3_000_000, "{flags}");
    }
    assert!(!piped("--size 5%").status.success());
}
