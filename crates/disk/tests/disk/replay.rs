use pfcsim_core::Result;
use pfcsim_disk::{Reference, Replay, replay};

const TOY_PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/toy-v1.toml");
const HEADER: &str = "op,lba,sectors,think_ms,disksim_service_ms";

pub fn replay_text(text: &str, disk: &str) -> Result<Replay> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f");
    std::fs::write(&path, text).unwrap();
    replay(&path, &disk.parse()?)
}

#[test]
fn a_pause_follows_its_line_in_a_trace_and_precedes_it_in_a_csv_file() {
    // The pause decides whether the toy drive's read-ahead has reached sector 2090.
    let trace =
        replay_text("R Hit 2030 4 3000.0 50000.0\r\n\r\nR Hit 2090 1 100.0 0.0\r\n", TOY_PATH).unwrap();
    let csv = replay_text(&format!("\u{feff}{HEADER}\nR,2030,4,0,3\nR,2090,1,50,0.1"), TOY_PATH).unwrap();
    assert_eq!((trace.reference, csv.reference), (Reference::Measured, Reference::Disksim));
    for result in [trace, csv] {
        assert_eq!((result.service_ms, result.measured_mean_ms), (vec![3.41, 0.11], 1.55));
    }
}

#[test]
fn the_demerit_ignores_order_and_the_per_request_error_does_not() {
    let result = replay_text(&format!("{HEADER}\nR,2030,4,0,0.11\nR,2090,1,50,3.41"), TOY_PATH).unwrap();
    assert_eq!((result.demerit_ms, result.unbinned_demerit_ms), (0.0, 0.0));
    assert!((result.per_request_rms_ms - 3.3).abs() < 1e-12);
}

#[test]
fn the_demerit_is_the_horizontal_gap() {
    let result = replay_text("R Hit 0 1 7000 0\nW Hit 9 1 14000 0", "fixed:ms=10").unwrap();
    assert_eq!(result.unbinned_demerit_ms, f64::sqrt((9.0 + 16.0) / 2.0));
    assert!((result.demerit_ms - result.unbinned_demerit_ms).abs() < 0.1, "bins are 1% wide");
}

#[test]
fn measurement_settings_apply_to_measured_traces_only() {
    let settings = |text: &str| replay_text(text, "cheetah15k5").unwrap().measurement_settings;
    assert_eq!(settings("R Hit 0 1 1 1"), ["read_cache=false", "write_back=false"]);
    assert!(settings(&format!("{HEADER}\nR,0,1,0,1")).is_empty());
}

#[test]
fn a_faulty_file_gets_its_line_and_cause() {
    for (text, expected) in [
        ("", "f: holds no requests"),
        (HEADER, "f: holds no requests"),
        ("R,0,1,0,1", "f:1: a CSV file must start with"),
        ("R Hit 0 1 5 5\nR Hit 0 1 5", "f:2: expected 6 fields"),
        ("X Hit 0 1 5 5", "f:1: the operation must be R or W"),
        ("R Hit -1 1 5 5", "f:1: the sector must be"),
        ("R Hit 0 0 5 5", "f:1: the length must be"),
        ("R Hit 0 1 nan 5", "f:1: the service time must be"),
        ("R Hit 0 1 5 -5", "f:1: the pause must be"),
        ("R Hit 29999 2 5 5", "f:1: the request at sector 29999 passes the end"),
    ] {
        let error = replay_text(text, TOY_PATH).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
