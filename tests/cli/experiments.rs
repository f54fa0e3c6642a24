//! The experiments that ship with pfcsim.

use std::fs;

use crate::harness::{Scratch, reference_data};

/// Every case is validated, and one in this many runs. A prime, so that each axis value has a turn.
const SHARDS: usize = 11;

/// The names of the experiments that do, or do not, read reference traces.
fn experiments(on_reference_data: bool) -> Vec<String> {
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/experiments")).unwrap();
    let names: Vec<_> = files
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|kind| kind == "toml"))
        .filter(|path| fs::read_to_string(path).unwrap().contains("\"$PFCSIM_DATA/") == on_reference_data)
        .map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned())
        .collect();
    assert!(!names.is_empty());
    names
}

#[track_caller]
fn assert_runs(name: &str, on_reference_data: bool) {
    let scratch = Scratch::new();
    // The first read of the CloudPhysics trace is request 3,805.
    let limit = if on_reference_data { 4000 } else { 100 };
    let mut command =
        scratch.command(&format!("sweep {name} --out out --set limit={limit} --shard 1/{SHARDS}"));
    if on_reference_data {
        command.env("PFCSIM_DATA", reference_data());
    } else {
        command.env_remove("PFCSIM_DATA");
    }
    let output = command.output().unwrap();
    assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));

    let read = |file: &str| fs::read_to_string(scratch.path().join("out").join(file)).unwrap();
    let file = format!("{}/experiments/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    let experiment: toml::Table = fs::read_to_string(file).unwrap().parse().unwrap();
    let screening = experiment.get("screening");
    let is_crossed =
        |axis: &str| screening.is_none_or(|table| !table["axes"].as_array().unwrap().contains(&axis.into()));
    let crossed = experiment["axes"].as_table().unwrap().iter().filter(|(axis, _)| is_crossed(axis));
    let cases = crossed.map(|(_, values)| values.as_array().unwrap().len()).product::<usize>()
        * screening.map_or(1, |table| table["combinations"].as_integer().unwrap() as usize);
    assert_eq!(read("results.jsonl").lines().count(), cases.div_ceil(SHARDS), "{name}");
    assert!(experiment.contains_key("description"), "{name} needs a description");
    assert!(read("report.html").contains("<svg"), "{name} draws no chart");
}

#[test]
fn every_synthetic_experiment_runs_out_of_the_box() {
    experiments(false).iter().for_each(|name| assert_runs(name, false));
}

#[test]
#[ignore = "needs the reference data: set PFCSIM_DATA"]
fn every_experiment_on_reference_traces_runs() {
    experiments(true).iter().for_each(|name| assert_runs(name, true));
}

#[test]
fn an_experiment_without_its_reference_traces_substitutes_nothing() {
    for name in experiments(true) {
        let scratch = Scratch::new();
        let output = scratch.command(&format!("sweep {name} --out out")).env_remove("PFCSIM_DATA").output();
        let output = output.unwrap();
        assert_eq!(output.status.code(), Some(2), "{name}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("PFCSIM_DATA"), "{name}");
        assert!(!scratch.path().join("out/results.jsonl").exists(), "{name}");
    }
}
