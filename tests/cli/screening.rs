//! Experiments of many axes: swaps, a fraction of the combinations, and the ranking of effects.

use crate::harness::Scratch;

/// Two reads of one block with no L1. Without L2's cache they take 2 (α + ms), and with it 2 α + ms.
const BASE: &str = "
[base]
trace = 'twice.blocks'
prefetch = 'none'
'l1.size' = 0
network = 'lan2008:beta_ms=0'
disk = 'fixed'
[axes]
'l2.size' = [0, 1]
";

fn scratch(rest: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("twice.blocks", "7\n7\n").write("e.toml", format!("{BASE}{rest}"));
    scratch
}

#[test]
fn axes_are_ranked_by_how_far_they_move_the_change() {
    let scratch = scratch(
        "alpha = [{ name = 'none', swap = { lan2008 = 'lan2008:alpha_ms=0' } }, { name = 'six' }]
         drive = [{ name = 'ten' }, { name = 'six', swap = { disk = 'fixed:ms=6' } }]
         policy = ['lru', 'fifo']
         [report]
         compare = 'l2.size'",
    );
    // The gain is ms / 2 (α + ms): 50 and 50 without α, and 31.25 and 25 with it.
    let effects = scratch.json("sweep e.toml --out out")["effects"].clone();
    for (effect, (axis, points)) in
        effects.as_array().unwrap().iter().zip([("alpha", 21.875), ("drive", 3.125), ("policy", 0.0)])
    {
        assert!(
            effect["axis"] == axis && (effect["points"].as_f64().unwrap() - points).abs() < 1e-9,
            "{effect}"
        );
    }
    assert!(effects[0]["best"] == "none" && effects[1]["worst"] == "six");
    assert!(String::from_utf8_lossy(&scratch.files()["out/report.html"]).contains("Which axes matter"));
}

const MANY: &str =
    "policy = ['lru', 'fifo']\nscheduler = ['noop', 'deadline']\nwrites = ['skip', 'through']\n";

#[test]
fn a_screening_design_runs_a_balanced_part_of_its_axes_under_all_the_others() {
    let scratch =
        scratch(&format!("{MANY}[screening]\naxes = ['policy', 'scheduler', 'writes']\ncombinations = 4"));
    assert!(scratch.stdout("sweep e.toml --out out").contains("How many points each axis moves"));
    let table = String::from_utf8(scratch.files()["out/results.csv"].clone()).unwrap();
    let cases: Vec<String> =
        table.lines().skip(1).map(|row| row.split(',').take(4).collect::<Vec<_>>().join(" ")).collect();
    // The one half of 2 x 2 x 2 that has the first values, and every pair once.
    let half = ["lru noop skip", "lru deadline through", "fifo noop through", "fifo deadline skip"];
    assert_eq!(cases, [0, 1].map(|size| half.map(|rest| format!("{size} {rest}"))).concat());
    assert_eq!(scratch.json("report out")["finished"], 8);
}

#[test]
fn a_design_or_a_swap_that_cannot_work_is_refused() {
    for (rest, cause) in [
        ("[screening]\naxes = ['polcy']\ncombinations = 4", "policy"),
        ("[screening]\naxes = ['policy', 'scheduler', 'writes']\ncombinations = 3", "from 4"),
        (
            "seed = [1, 2]\n[screening]\naxes = ['seed', 'policy']\ncombinations = 3",
            "`seed` cannot be screened",
        ),
        ("x = [{ name = 'a', swap = { sarc = 'sarc:unit=8' } }]", "names `sarc`"),
        ("x = [{ name = 'a', swap = 'sarc' }]", "must be a table"),
    ] {
        scratch(&format!("{MANY}{rest}")).refuses("sweep e.toml --out out", 2, &["e.toml", cause]);
    }
}
