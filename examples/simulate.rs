//! A simulation from code: what PFC does to each of the paper's four prefetchers.
//!
//! `cargo run --release --example simulate [TRACE]`

use pfcsim::Scenario;

fn main() -> pfcsim::Result<()> {
    let trace = std::env::args().nth(1).unwrap_or_else(|| "synthetic:mixed".to_owned());
    let mut scenario = Scenario::new();
    scenario.set("trace", &trace)?.set("l2.size", "0.1x")?;

    println!("{trace}, mean response time");
    for prefetch in ["ra", "linux", "sarc", "amp"] {
        scenario.set("prefetch", prefetch)?;
        let plain = scenario.set("coordinator", "none")?.run()?.response_ms.mean;
        let with_pfc = scenario.set("coordinator", "pfc")?.run()?.response_ms.mean;
        println!("{prefetch:>6}: {plain:7.3} ms, with PFC {with_pfc:7.3} ms");
    }
    Ok(())
}
