//! Exact miss counts from other implementations.

use std::fs::File;
use std::io::read_to_string;
use std::path::PathBuf;

use flate2::read::GzDecoder;

use crate::replay::counters;

#[test]
#[ignore = "needs the reference data: set PFCSIM_DATA"]
fn every_reference_miss_count_is_met_exactly() {
    let data = PathBuf::from(std::env::var_os("PFCSIM_DATA").expect("PFCSIM_DATA is set"));
    let table = std::fs::read_to_string(data.join("golden/misses.csv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|row| row.split(',').collect()).collect();
    assert!(!rows.is_empty());
    for rows in rows.chunk_by(|a, b| a[0] == b[0]) {
        let file = File::open(data.join(format!("traces/lirs/{}.trace.gz", rows[0][0]))).unwrap();
        let text = read_to_string(GzDecoder::new(file)).unwrap();
        let blocks: Vec<u64> = text.split_whitespace().filter_map(|word| word.parse().ok()).collect();
        for row in rows {
            let [size, requests, misses] = [2, 3, 4].map(|column| row[column].parse().unwrap());
            let counted = counters("none", row[1], size, &blocks);
            assert_eq!((counted.accesses(), counted.misses), (requests, misses), "{row:?}");
        }
    }
}
