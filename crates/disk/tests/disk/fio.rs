use pfcsim_core::Result;
use pfcsim_disk::{FioReport, Span, read_fio};
use serde_json::{Value, json};

/// 1,000 reads of 4 KiB a second, with `outstanding` at a time.
fn job(group: u32, options: Value, outstanding: f64) -> Value {
    json!({
        "jobname": "j", "groupid": group, "error": 0, "job options": options,
        "read": {"iops": 1000.0, "bw": 4000, "total_ios": 5000, "lat_ns": {"mean": outstanding * 1e6}},
        "write": {"iops": 0.0, "bw": 0},
    })
}

fn document(jobs: &[Value]) -> Value {
    json!({"global options": {"direct": "1", "ioengine": "libaio", "rw": "randread"}, "jobs": jobs})
}

fn read(text: impl ToString) -> Result<FioReport> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("f.json"), text.to_string()).unwrap();
    read_fio(&folder.path().join("f.json"))
}

fn depths_and_rates(text: impl ToString) -> Vec<(u64, f64)> {
    read(text).unwrap().measurements.iter().map(|point| (point.job.depth, point.iops)).collect()
}

#[test]
fn clones_count_together_with_or_without_group_reporting() {
    let options = json!({"iodepth": "4", "numjobs": "2"});
    let jobs = [job(0, options.clone(), 4.0), job(0, options.clone(), 4.0), job(1, options, 8.0)];
    assert_eq!(depths_and_rates(document(&jobs)), [(8, 2000.0), (8, 1000.0)]);
}

#[test]
fn jobs_pasted_from_several_runs_stay_apart() {
    let mut pasted = document(&[job(0, json!({}), 1.0), job(0, json!({"iodepth": "4"}), 4.0)]);
    assert_eq!(depths_and_rates(&pasted), [(5, 2000.0)]);
    pasted["disk_util"] = json!([{"name": "sda", "read_ios": 5000}]);
    assert_eq!(depths_and_rates(&pasted), [(1, 1000.0), (4, 1000.0)]);
}

#[test]
fn the_depth_is_what_the_job_really_reached() {
    let synchronous = read(document(&[job(0, json!({"ioengine": "psync", "iodepth": "32"}), 1.0)])).unwrap();
    assert_eq!((synchronous.measurements[0].job.depth, synchronous.notices.len()), (1, 0));
    let short = read(document(&[job(0, json!({"iodepth": "32"}), 8.0)])).unwrap();
    assert!(
        short.measurements[0].job.depth == 8 && short.notices[0].contains("8.0 requests outstanding, not 32")
    );
}

#[test]
fn text_around_the_json_and_interim_reports_are_passed_over() {
    let report = document(&[job(0, json!({}), 1.0)]);
    assert_eq!(depths_and_rates(format!("note: {{odd}}\n{report:#}\n{report:#}\nRun status")), [(1, 1000.0)]);
}

#[test]
fn the_microseconds_of_fio_2_are_understood() {
    let mut old = job(0, json!({"iodepth": "32"}), 0.0);
    old["read"] = json!({"iops": 1000, "bw": 4000, "lat": {"mean": 8000.0}});
    assert_eq!(depths_and_rates(document(&[old])), [(8, 1000.0)]);
}

#[test]
fn sizes_have_fios_meanings() {
    let spans =
        [("2G", Span::Bytes(2 << 30)), ("2GiB", Span::Bytes(2_000_000_000)), ("25%", Span::Share(0.25))];
    for (size, span) in spans {
        assert_eq!(
            read(document(&[job(0, json!({"size": size}), 1.0)])).unwrap().measurements[0].job.span,
            span
        );
    }
}

#[test]
fn a_job_that_did_not_measure_the_device_is_refused_with_the_cause() {
    let with = |options| document(&[job(0, options, 1.0)]).to_string();
    let two = document(&[job(0, json!({}), 1.0), job(0, json!({"rw": "randwrite"}), 1.0)]);
    for (text, cause) in [
        (with(json!({"direct": "0"})), "f.json: job `j`: its I/O was buffered"),
        (with(json!({"buffered": "1"})), "buffered"),
        (with(json!({"ioengine": "null"})), "`ioengine=null`"),
        (with(json!({"rate_iops": "100"})), "`rate_iops`"),
        (with(json!({"iodepth": "many"})), "`iodepth` is `many`"),
        (with(json!({})).replace("\"error\":0", "\"error\":5"), "it failed"),
        (with(json!({})).replace("1000.0", "0"), "no reads or writes"),
        (with(json!({})).replace("1000.0", "-1"), "`read.iops`"),
        (two.to_string(), "`stonewall`"),
        ("note\n{\n\"jobs\": [".to_owned(), "f.json:3: the JSON ends too soon"),
        ("read: IOPS=12".to_owned(), "--output-format=json"),
    ] {
        let message = read(text).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
