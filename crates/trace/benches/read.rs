//! Records per CPU-second, from a file to requests: `cargo bench -p pfcsim-trace`.

use std::hint::black_box;

use cpu_time::ProcessTime;
use pfcsim_core::{Result, Spec};
use pfcsim_trace::{ReadOptions, Source, Trace};

fn main() -> Result<()> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let open = |source: &Source| Trace::open(source, &ReadOptions::default());
    let cases = [
        ("zipf-benchmark", &["oracle-general", "blocks", "native"][..]),
        ("web", &["spc", "spc.zst", "spc.gz", "disksim", "native"]),
        ("multi", &["purdue", "native"]),
    ];
    println!(
        "{:<16}{:<16}{:>14}{:>18}{:>18}",
        "workload", "format", "bytes/record", "read, M/CPU-s", "survey, M/CPU-s"
    );
    for (workload, files) in cases {
        let trace = open(&Source::Builtin(workload.to_owned()))?.load()?;
        let records = trace.survey()?.counts.requests as f64;
        for file in files {
            let path = folder.path().join(file);
            trace.save(&Spec::named(file.split('.').next().unwrap_or(file)), &path)?;
            let bytes = path.metadata().expect("the file just written").len() as f64;
            let source = Source::Path(path);
            let read = median_seconds(|| {
                let mut requests = open(&source)?.requests()?;
                while !black_box(requests.next_batch()?).is_empty() {}
                Ok(())
            })?;
            let survey = median_seconds(|| open(&source)?.survey().map(drop))?;
            let [read, survey] = [read, survey].map(|seconds| records / seconds / 1e6);
            println!("{workload:<16}{file:<16}{:>14.1}{read:>18.1}{survey:>18.1}", bytes / records);
        }
    }
    Ok(())
}

fn median_seconds(work: impl Fn() -> Result<()>) -> Result<f64> {
    let time = |_| {
        let start = ProcessTime::now();
        work().map(|()| start.elapsed())
    };
    let mut times = (0..5).map(time).collect::<Result<Vec<_>>>()?;
    times.sort_unstable();
    Ok(times[2].as_secs_f64())
}
