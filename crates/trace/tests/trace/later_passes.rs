//! A pass that follows another gives the same requests, and reads no file if the first was kept.

use std::fs;

use pfcsim_core::{Batch, Spec};
use pfcsim_trace::{LazyBatch, ReadOptions, Source, Trace};

use crate::harness::*;

#[test]
fn a_surveyed_trace_needs_its_file_no_more() {
    let folder = tempfile::tempdir().unwrap();
    // Web's recording goes to a temporary file, and Multi's stays in memory.
    for (workload, format) in [("web", "spc"), ("multi", "purdue")] {
        let (path, options) = (folder.path().join(format), ReadOptions::default());
        let generated = Trace::open(&Source::Builtin(workload.to_owned()), &options).unwrap();
        generated.save(&Spec::named(format), &path).unwrap();
        let open = || Trace::open(&Source::Path(path.clone()), &options).unwrap();
        let (streamed, surveyed) = (requests(&open()), open());
        surveyed.survey().unwrap();
        fs::remove_file(&path).unwrap();
        assert!(requests(&surveyed) == streamed, "{format}");
    }
}

#[test]
fn lazy_batches_have_the_same_requests() {
    let ids = open_as((0..1000u64).map(|step| format!("{}\n", step.pow(6))).collect::<String>(), "blocks");
    for (trace, is_lazy) in [(ids.load().unwrap(), false), (ids, true), (open(late_size()), false)] {
        let (mut pass, mut found) = (trace.requests().unwrap(), Vec::new());
        while let Some(batch) = pass.next_lazy_batch().unwrap() {
            assert_eq!(matches!(batch, LazyBatch::Ids(_)), is_lazy);
            match batch {
                LazyBatch::Made(batch) => found.extend(batch),
                LazyBatch::Ids(batch) => {
                    let (head, tail) = batch.split_at(7);
                    found.extend((0..7).map(|index| head.request(index)).chain(tail.requests()));
                }
            }
        }
        assert!(found == requests(&trace));
    }
}

/// 1,000 reads of a file whose size is shown, then 1,000 of one whose end comes last.
fn late_size() -> String {
    let reads = "read(3, \"\"..., 4096) = 4096\n".repeat(1000);
    let known = "open(\"/a\", O_RDONLY) = 3\nfstat(3, {st_mode=S_IFREG|0644, st_size=8192000, ...}) = 0\n";
    [known, &reads, "open(\"/b\", O_RDONLY) = 3\n", &reads, "read(3, \"\", 4096) = 0\n"].concat()
}

#[test]
fn a_pass_goes_on_where_it_was_when_it_first_lacks_a_size() {
    let found: Vec<_> =
        requests(&open(late_size())).iter().map(|r| (r.start.offset(), r.volume_blocks)).collect();
    let expected: Vec<_> =
        [2000, 1000].into_iter().flat_map(|size| (0..1000).map(move |at| (at, size))).collect();
    assert_eq!(found, expected);
}

#[test]
fn sizes_are_filled_in_when_nothing_could_be_kept() {
    let mut pass = open(late_size() + "read(3, ?\n").requests().unwrap();
    let mut sizes = Vec::new();
    while let Ok(batch) = pass.next_batch() {
        assert!(!batch.is_empty(), "the last line is bad");
        sizes.extend(batch.iter().map(|request| request.volume_blocks));
    }
    assert_eq!(sizes, [[2000; 1000], [1000; 1000]].concat());
}
