use pfcsim_core::{ErrorKind, Op, Time};
use pfcsim_disk::{Drive, DriveModel, drive_model_names, drive_models};

use crate::harness::{TOY, load, model};

#[test]
fn every_built_in_model_loads_again_from_its_own_spec() {
    assert!(drive_models().map(|described| described.name).eq(drive_model_names()));
    for described in drive_models() {
        let spec = model(described.name).spec();
        assert_eq!(model(&spec.to_string()).spec(), spec);
        assert!(described.params.iter().all(|param| spec.get(param.name) == Some(param.default)));
    }
}

#[test]
fn only_the_measured_drives_claim_to_be_validated() {
    let validated: Vec<_> = drive_model_names().filter(|name| model(name).is_validated()).collect();
    assert_eq!(validated, ["cheetah9lp", "atlas10k", "cheetah15k5"]);
}

#[test]
fn overrides_beat_the_measurement_settings_which_beat_the_defaults() {
    let cache =
        |model: DriveModel| ["read_cache", "write_back"].map(|key| model.spec().get(key) == Some("true"));
    assert_eq!(cache(model("cheetah15k5")), [true, true]);
    let spec = "cheetah15k5:write_back=true".parse().unwrap();
    assert_eq!(cache(DriveModel::resolve_as_measured(&spec).unwrap()), [false, true]);
}

#[test]
fn the_generic_drive_streams_at_its_stated_rates() {
    let hdd = model("hdd7200");
    let mb_per_s = |op, first: u64| {
        let mut drive = Drive::new(&hdd, 0);
        let end =
            (0..2000).fold(Time::ZERO, |now, n| drive.serve(now, op, first + n * 1024, 1024).finished());
        2000.0 * 0.524288 / end.seconds()
    };
    for op in [Op::Read, Op::Write] {
        assert!((225.0..240.0).contains(&mb_per_s(op, 0)), "{}", mb_per_s(op, 0));
        assert!((105.0..120.0).contains(&mb_per_s(op, hdd.sectors().unwrap() - 2000 * 1024)));
    }
}

#[test]
fn a_wrong_name_or_override_is_a_usage_error_with_a_hint() {
    for (spec, hint) in [
        ("cheetah9", "did you mean `cheetah9lp`?"),
        ("cheetah9lp:writeback=false", "did you mean `write_back`?"),
        ("cheetah9lp:rpm=0", "`rpm` must be"),
        ("nvme:rpm=7200", "unknown parameter `rpm`"),
        ("fixed:ms=-1", "`ms` must be"),
    ] {
        let error = DriveModel::resolve(&spec.parse().unwrap()).unwrap_err();
        assert!(error.kind() == ErrorKind::Usage && error.to_string().contains(hint), "{error}");
    }
}

#[test]
fn a_faulty_file_gets_its_line_and_key() {
    for (good, bad, line, cause) in [
        ("version = 1", "version = 2\nnovelty = 1", 3, "`version` is 2"),
        ("\"hdd\"", "\"hd\"", 4, "did you mean `hdd`?"),
        ("rpm = 6000", "", 6, "lacks `rpm`"),
        ("rpm = 6000", "rpm = nan", 7, "`rpm` must be"),
        ("rpm = 6000", "rpm = [1]", 7, "`rpm` must be"),
        ("rpm = 6000", "rpm = ", 7, ""),
        ("segments = 2", "segmnts = 2", 9, "did you mean `segments`?"),
        ("after_write = 0.4", "after_write = -1", 14, "`read_miss_ms` must be"),
        ("head_switch_ms", "headswitch_ms", 19, "did you mean `head_switch_ms`?"),
        ("[101, 6.0]", "[1, 6.0]", 21, "`seek_ms`"),
        ("[101, 6.0]", "[101]", 21, "`seek_ms`"),
        (", [101, 6.0]", "", 21, "`seek_ms` needs"),
        ("surfaces = 2", "surfaces = 0", 24, "`surfaces` must be"),
        ("surfaces = 2", "surfaces = -2", 24, "`surfaces`"),
        ("surfaces = 2", "surfaces = 'two'", 24, "`surfaces`"),
        ("surfaces = 2", "surfaces = 2\nsectors = 30001", 25, "`sectors` must be from 1 to 30000"),
        ("sectors_per_track = 100", "sectors_per_track = 0", 28, "`sectors_per_track`"),
        ("head_skew = 10", "head_skew = 100", 29, "`head_skew`"),
        ("head_skew = 10", "head_skew = 10\nspares = 20000", 30, "`spares`"),
        ("head_skew = 10", "head_skew = 10\ndefects = [4]", 30, "more `defects`"),
        ("head_skew = 10", "head_skew = 10\ndefects = [4, 4]\nspares = 2", 30, "`defects` must rise"),
        ("[100, 199]", "[99, 199]", 33, "`cylinders`"),
    ] {
        let error = load(&TOY.replacen(good, bad, 1), "").unwrap_err();
        let (kind, message) = (error.kind(), error.to_string());
        let placed = message.contains(&format!("m.toml:{line}: "));
        assert!(kind == ErrorKind::Data && placed && message.contains(cause), "{bad}: {message}");
    }
}

#[test]
fn no_cut_or_dropped_line_makes_loading_panic() {
    let lines: Vec<&str> = TOY.lines().collect();
    for index in 0..lines.len() {
        for text in [lines[..index].join("\n"), [&lines[..index], &lines[index + 1..]].concat().join("\n")] {
            match load(&text, "") {
                Ok(model) => assert!(matches!(model.sectors(), Some(20_000 | 30_000))),
                Err(error) => assert!(error.to_string().contains("m.toml"), "{error}"),
            }
        }
    }
}
