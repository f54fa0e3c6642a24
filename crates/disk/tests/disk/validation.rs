//! The models against real drives, and against DiskSim 4.0.

use std::path::PathBuf;

use pfcsim_disk::replay;

use crate::replay::replay_text;

const FAST_BUS: &str = "cheetah9lp:bus_mb_per_s=80:join_read_ahead=true";

fn data(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("PFCSIM_DATA").expect("PFCSIM_DATA is set")).join("disk").join(name)
}

fn demerit(trace: &str, disk: &str) -> f64 {
    replay(&data(&format!("measured/{trace}.trace")), &disk.parse().unwrap()).unwrap().demerit_ms
}

#[test]
#[ignore = "needs the reference data: set PFCSIM_DATA"]
fn the_cheetah_9lp_and_the_atlas_10k_are_as_close_to_the_real_drives_as_disksim() {
    assert!(demerit("cheetah9LP", "cheetah9lp") <= 0.107);
    assert!(demerit("atlas10k", "atlas10k") <= 0.268);
}

#[test]
#[ignore = "needs the reference data: set PFCSIM_DATA"]
fn the_cheetah_15k5_is_within_five_percent_of_disksims_demerit() {
    assert!(demerit("cheetah15k5", "cheetah15k5") <= 0.297 * 1.05);
}

#[test]
#[ignore = "needs the reference data: set PFCSIM_DATA"]
fn the_cheetah_9lp_follows_disksim_request_by_request_and_in_every_variant() {
    // DiskSim's means with a bus of 80 MB/s, with pauses of 20 ms, and with write-back off.
    for (workload, fast_bus, pausing, write_through) in [
        ("rand_read_4k", 8.959, 9.651, None),
        ("seq_read_4k", 0.264, 0.958, None),
        ("seq_read_128k", 8.392, 27.025, None),
        ("streams2_read_16k", 10.782, 3.929, None),
        ("rand_write_4k", 9.051, 1.340, Some(10.016)),
        ("seq_write_64k", 10.265, 13.940, Some(16.141)),
    ] {
        let text = std::fs::read_to_string(data(&format!("disksim-reference/{workload}.csv"))).unwrap();
        let check = |text: &str, disk: &str, expected: f64| {
            let mean = replay_text(text, disk).unwrap().mean_ms;
            assert!((mean / expected - 1.0).abs() < 0.03, "{workload} on {disk}: {mean}, not {expected}");
        };
        assert!(replay_text(&text, "cheetah9lp").unwrap().per_request_rms_ms < 0.01, "{workload}");
        check(&text, FAST_BUS, fast_bus);
        check(&with_pauses(&text), "cheetah9lp", pausing);
        if let Some(expected) = write_through {
            check(&text, "cheetah9lp:write_back=false", expected);
        }
    }
}

fn with_pauses(csv: &str) -> String {
    let pause = |line: &str| {
        let mut fields: Vec<&str> = line.split(',').collect();
        if fields[3] == "0" {
            fields[3] = "20";
        }
        fields.join(",") + "\n"
    };
    csv.lines().map(pause).collect()
}
