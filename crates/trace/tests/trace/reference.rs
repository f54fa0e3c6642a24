//! Public traces, against counts that were made independently.

use std::path::PathBuf;

use pfcsim_trace::{ReadOptions, Source, Trace};

use crate::harness::{converted, requests};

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
        ("disksim/WebSearch1_first24783.ns.ascii", "disksim:time=ns", 24_783, 99.98, 93_029),
        ("disksim/tpcc-small.ns.ascii", "disksim:time=ns", 6_999, 62.6, 20_470),
        ("cloudphysics/cloudPhysicsIO.csv", "cloudphysics", 113_872, 41.3, 269_210),
        ("cloudphysics/cloudPhysicsIO.vscsi", "vscsi:version=1", 113_872, 41.3, 269_210),
        ("tencent/cloud_storage-sample.csv.bz2", "tencent", 50_000, 49.0, 348_239),
        ("blkparse/ycsb-ext4.blkparse.txt", "blkparse:action=d", 9_887, 91.4, 317_163),
        ("fio/mixed.v3.iolog", "fio", 3_613, 81.2, 10_307),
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

#[test]
#[ignore = "needs the reference data: set PFCSIM_DATA"]
fn one_trace_in_two_formats_gives_the_same_requests() {
    let spc = requests(&open("spc/WebSearch1_first24783.spc", None));
    assert!(spc == requests(&open("disksim/WebSearch1_first24783.ns.ascii", None)));
}

#[test]
#[ignore = "needs the reference data: set PFCSIM_DATA"]
fn corrupt_times_do_not_stretch_the_blkparse_trace() {
    assert!(open("blkparse/ycsb-ext4.blkparse.txt", None).survey().unwrap().duration.seconds() < 811.0);
}

#[test]
#[ignore = "needs the reference data: set PFCSIM_DATA"]
fn next_accesses_are_written_as_libcachesim_has_them() {
    let file = "cloudphysics/cloudPhysicsIO.oracleGeneral.bin";
    let folder = PathBuf::from(std::env::var_os("PFCSIM_DATA").unwrap());
    let theirs = std::fs::read(folder.join("traces").join(file)).unwrap();
    let (ours, _) = converted(&open(file, None), "oracle-general");
    // Our times count from the first request.
    assert!(ours.chunks(24).map(|record| &record[4..]).eq(theirs.chunks(24).map(|record| &record[4..])));
}

/// The expected figures are the sums of the results of successful reads and writes on paths outside /dev.
#[test]
#[ignore = "needs the reference data: set PFCSIM_DATA"]
fn strace_finds_every_read_and_write() {
    let expected = [
        ("cscope", [55_128, 408_999_955, 18_763, 76_735_526]),
        ("gxx-parallel", [1_689, 11_584_992, 171, 49_629]),
    ];
    for (name, figures) in expected {
        let stats = open(&format!("strace/{name}.strace.zst"), None).stats().unwrap();
        assert_eq!([stats.counts.reads, stats.bytes_read, stats.counts.writes, stats.bytes_written], figures);
    }
}
