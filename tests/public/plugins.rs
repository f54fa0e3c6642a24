//! Plug-ins with parameters: in runs, comparisons, sweeps and `check`.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pfcsim::*;

use crate::scenario;

/// LRU, or with a `fault` that breaks the contract.
struct Lru {
    blocks: VecDeque<Block>,
    fault: String,
}

impl Named for Lru {
    const COMPONENT: Component = Component {
        name: "mine",
        summary: "",
        source: "",
        params: &[Param::new(
            "fault",
            ParamKind::Choice(&["no", "keeps", "deaf", "empty", "shares"]),
            "no",
            "",
        )],
    };

    fn new(params: &Params, _: &Setup) -> Result<Self> {
        Ok(Self { blocks: VecDeque::new(), fault: params.text("fault").to_owned() })
    }
}

impl Policy for Lru {
    fn on_hit(&mut self, block: Block, access: &Access) {
        self.blocks.retain(|&other| other != block);
        self.on_insert(block, access);
    }

    fn on_insert(&mut self, block: Block, _: &Access) {
        self.blocks.push_back(block);
    }

    fn on_remove(&mut self, block: Block, _: &Residents) {
        self.blocks.retain(|&other| other != block || self.fault == "deaf");
    }

    fn evict(&mut self, _: &Access) -> Option<Block> {
        static EVICTIONS: AtomicU64 = AtomicU64::new(0);
        match self.fault.as_str() {
            "keeps" => self.blocks.front().copied(),
            "empty" => None,
            "shares" if EVICTIONS.fetch_add(1, Relaxed).count_ones().is_multiple_of(2) => {
                self.blocks.pop_back()
            }
            _ => self.blocks.pop_front(),
        }
    }
}

fn with_lru(settings: &str) -> Scenario {
    let mut scenario = scenario(settings);
    scenario.register(Plugin::policy::<Lru>());
    scenario
}

#[test]
fn a_policy_keyed_by_block_equals_the_built_in_one_under_every_coordinator() {
    let small = "trace=synthetic:oltp limit=3000 l1.size=40 l2.size=90 writes=back prefetch=linux";
    let rows = |policy| {
        let rows =
            with_lru(&format!("{small} policy={policy} coordinator=demote")).compare().unwrap().results;
        rows.into_iter().map(|row| (row.run.levels, row.run.response_ms)).collect::<Vec<_>>()
    };
    assert_eq!(rows("mine"), rows("lru"));
}

#[test]
fn a_policy_can_be_a_part_of_another() {
    let misses = |policy| {
        with_lru(&format!("limit=5000 size=50 prefetch=obl policy={policy}")).run_cache().unwrap().misses
    };
    assert_eq!(misses("w2r:weighing=mine/fault=no"), misses("w2r:weighing=lru"));
    assert_eq!(misses("hybrid:members=mine+fifo"), misses("hybrid:members=lru+fifo"));
}

#[test]
fn a_closure_makes_a_policy_too() {
    let mut scenario = scenario("limit=5000 size=50 policy=closure");
    scenario.register_policy("closure", |_| Lru { blocks: VecDeque::new(), fault: String::new() });
    assert_eq!(
        scenario.run_cache().unwrap().misses,
        scenario.set("policy", "lru").unwrap().run_cache().unwrap().misses
    );
}

#[test]
fn parameters_are_checked_and_recorded_and_names_are_suggested() {
    let run = |policy| with_lru(&format!("limit=10 policy={policy}")).run();
    assert_eq!(run("mine").unwrap().scenario["l1"]["policy"], "mine:fault=no");
    assert!(run("mine:falt=no").unwrap_err().to_string().contains("did you mean `fault`?"));
    assert!(run("mien").unwrap_err().to_string().contains("did you mean `mine`?"));
}

#[test]
fn a_breach_of_the_contract_is_an_error_that_says_how() {
    let cases = [
        ("keeps", "which the policy does not hold"),
        ("deaf", "or that `on_remove` names"),
        ("empty", "`evict` returned no block"),
    ];
    for (fault, how) in cases {
        let timed = with_lru(&format!(
            "limit=500 l1.size=9 l2.size=9 coordinator=pfc:guard=off l2.policy=mine:fault={fault} l1.policy=hybrid:members=fifo+mine/fault={fault}"
        ));
        let untimed = with_lru(&format!("limit=500 size=9 policy=hybrid:members=fifo+mine/fault={fault}"));
        for error in [timed.run().unwrap_err(), untimed.run_cache().unwrap_err()] {
            assert_eq!(error.kind(), ErrorKind::Plugin);
            assert!(
                error.to_string().starts_with("the policy `mine`: ") && error.to_string().contains(how),
                "{error}"
            );
        }
    }
}

#[test]
fn check_passes_a_sound_policy_and_names_the_law_that_another_breaks() {
    let check = |policy| pfcsim::check(&with_lru(""), policy).map_err(|error| error.to_string());
    assert_eq!(check("mine").unwrap().len(), 6);
    assert!(check("mine:fault=deaf").unwrap_err().contains("coordinator=demote"));
    assert!(check("mine:fault=shares").unwrap_err().contains("two runs differ"));
    assert!(check("mine:fault=other").unwrap_err().contains("unknown fault `other`"));
}

#[test]
fn any_variants_are_compared_against_the_first() {
    let base = with_lru("limit=500 l2.size=20");
    let rows = base
        .compare_variants(["pfc", "du", "policy=mine, l2.size=1x, label=Mine", "pfc:guard=off"])
        .unwrap()
        .results;
    assert_eq!(rows.iter().map(|row| &row.label).collect::<Vec<_>>(), ["PFC", "DU", "Mine", "pfc:guard=off"]);
    assert_eq!(rows[2].run, with_lru("limit=500 l2.size=1x policy=mine").run().unwrap());
    assert_eq!(
        rows[1].change_percent,
        (rows[1].run.response_ms.mean / rows[0].run.response_ms.mean - 1.0) * 100.0
    );

    let error = |base: &Scenario, variants: &[&str]| base.compare_variants(variants).unwrap_err().to_string();
    assert!(error(&base, &["du", "du"]).contains("given twice"));
    assert!(error(&base, &["l2.size=1,pfc"]).contains("`pfc` is not KEY=VALUE"));
    assert!(error(&base, &[]).contains("no variant"));
    assert!(
        error(&scenario("limit=5 coordinator=demote"), &["none", "du"]).contains("no variant has `demote`")
    );
}

#[test]
fn a_sweep_runs_again_only_the_cases_of_a_plug_in_that_has_changed() {
    let folder = tempfile::tempdir().unwrap();
    let (experiment, out) = (folder.path().join("e.toml"), folder.path().join("out"));
    let axes = "policy = ['lru', 'mine', 'w2r:weighing=mine']\ncoordinator = ['none', 'pfc']";
    std::fs::write(&experiment, format!("[base]\nlimit = 300\n[axes]\n{axes}")).unwrap();
    let ran = |plugin: Plugin| sweep(&experiment, &out, &[plugin]).unwrap();
    let lru = Plugin::policy::<Lru>;
    let runs = [lru().with_version(1), lru().with_version(1), lru().with_version(2), lru(), lru()].map(ran);
    assert_eq!(runs, [6, 0, 4, 4, 0]);
    assert!(std::fs::read_to_string(out.join("report.html")).unwrap().contains("w2r:weighing=mine"));
    let table = std::fs::read_to_string(out.join("results.csv")).unwrap();
    let needs = table.lines().map(|row| row.ends_with(" # needs a program with the plug-in mine"));
    assert_eq!(needs.skip(1).collect::<Vec<_>>(), [false, false, true, true, true, true]);
    assert!(sweep(&experiment, &out, &[]).unwrap_err().to_string().contains("unknown policy `mine`"));
}
