//! `pfcsim disk replay`.

use crate::harness::Scratch;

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
