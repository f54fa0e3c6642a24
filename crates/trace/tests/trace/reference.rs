//! Public traces, against counts that were made independently.

use std::path::PathBuf;

use pfcsim_trace::{ReadOptions, Source, Trace};

fn open(file: &str, format: Option<&str>) -> Trace {
    let folder = PathBuf::from(std::env::var_os("PFCSIM_DATA").expect("PFCSIM_DATA is set"));
    let options = ReadOptions { format: format.map(|spec| spec.parse().unwrap()), ..ReadOptions::default() };
    Trace::open(&Source::Path(folder.join("traces").join(file)), &options).unwrap()
}

#[test]
#[ignore = "needs the reference data: set PFCSIM_DATA"]
fn formats_are_detected_and_counts_are_exact() {
    let expected = [
        ("spc/Financial1_first949.spc", "spc", 949, 19.3, 491),
        ("spc/Financial1_first10000.spc", "spc", 10_000, 40.8, 7_322),
        ("spc/WebSearch1_first24783.spc", "spc", 24_783, 99.98, 93_029),
        ("arc/P3.lis.zst", "arc:unit=sector", 238_578, 100.0, 102_348),
        ("arc/P6.lis.zst", "arc:unit=sector", 519_711, 100.0, 101_903),
        ("lirs/ps.trace.gz", "blocks", 10_448, 100.0, 3_083),
        ("lirs/multi2.trace.gz", "blocks", 26_311, 100.0, 5_684),
        ("lirs/sprite.trace.gz", "blocks", 133_996, 100.0, 7_075),
        ("lirs/cs.trace.gz", "blocks", 6_781, 100.0, 1_409),
        ("cloudphysics/cloudPhysicsIO.oracleGeneral.bin", "oracle-general", 113_872, 100.0, 48_974),
    ];
    for (file, format, requests, read_percent, footprint) in expected {
        let trace = open(file, None);
        let survey = trace.survey().unwrap();
        assert_eq!(trace.info().format.to_string(), format, "{file}");
        assert_eq!((survey.counts.requests, survey.footprint_blocks), (requests, footprint), "{file}");
        assert!(
            (100.0 * survey.counts.reads as f64 / requests as f64 - read_percent).abs() <= 0.05,
            "{file}"
        );
    }
}

#[test]
#[ignore = "needs the reference data: set PFCSIM_DATA"]
fn the_arc_oltp_trace_is_flagged_as_pages() {
    assert!(open("arc/OLTP.lis.zst", None).info().notices[0].contains("arc:unit=page"));
    let survey = open("arc/OLTP.lis.zst", Some("arc:unit=page")).survey().unwrap();
    assert_eq!((survey.counts.requests, survey.footprint_blocks), (914_145, 186_880));
}
