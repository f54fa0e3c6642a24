//! A prefetcher of one's own, which needs nothing but the `pfcsim` crate.
//!
//! `cargo run --release --example own_prefetcher [TRACE]`

use pfcsim::{Prefetcher, Prefetches, Read, Scenario};

/// Reads ahead only where the blocks just before a read are cached, which hints at a stream.
struct Cautious {
    degree: u32,
}

impl Prefetcher for Cautious {
    fn on_read(&mut self, read: &Read<'_>, ahead: &mut Prefetches) {
        let extent = read.extent();
        if extent.start().back(1).is_some_and(|before| read.is_cached(before)) {
            ahead.fetch(extent.following(self.degree));
        }
    }
}

fn main() -> pfcsim::Result<()> {
    let trace = std::env::args().nth(1).unwrap_or_else(|| "synthetic:mixed".to_owned());
    let mut scenario = Scenario::new();
    scenario.set("trace", &trace)?;
    scenario.register_prefetcher("cautious", |cache_blocks| Cautious {
        degree: (cache_blocks / 16).min(8) as u32,
    });

    println!("{trace}");
    for prefetch in ["none", "ra", "cautious"] {
        let result = scenario.set("prefetch", prefetch)?.run()?;
        let unused: u64 = result.levels.iter().map(|level| level.unused_prefetch).sum();
        println!("{prefetch:>8}: {:7.3} ms, {unused} blocks prefetched in vain", result.response_ms.mean);
    }
    Ok(())
}
