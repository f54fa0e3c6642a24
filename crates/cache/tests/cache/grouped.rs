//! Timed LRU works on runs until it meets something rare. It must do just what it does block by block.

use std::sync::{Arc, Mutex};

use pfcsim_cache::{
    Demand, Design, Effects, Fetch, Level, PrefetchIo, Prefetcher, Prefetches, Read, Reservation, Setup,
    Touch, prefetcher_entry,
};
use pfcsim_core::{Block, Component, Extent, Spec, Time};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const SPAN: u64 = 400;

/// Notes all that it is shown, and asks for extents in no order.
struct Spy(Arc<Mutex<Vec<Touch>>>);

impl Prefetcher for Spy {
    fn on_read(&mut self, read: &Read<'_>, ahead: &mut Prefetches) {
        self.0.lock().unwrap().extend(read.touches());
        let (extent, after) = (read.extent(), read.extent().end_offset());
        ahead.fetch(extent.following(after as u32 % 7));
        ahead.fetch(Extent::between(0, after * 7 % SPAN, after * 7 % SPAN + 3));
        ahead.mark(Block::new(0, after + 2));
        if after % 5 == 0 {
            ahead.send_apart(Extent::between(0, after - 2, after + 2));
        }
    }
}

/// All that can be seen of a level after each of some random operations.
fn history(seed: u64, is_grouped: bool) -> Vec<String> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut below = |bound: u64| random.random_range(0..bound);
    let touches = Arc::new(Mutex::new(Vec::new()));
    let (seen, spy) = (touches.clone(), Component { name: "spy", summary: "", source: "", params: &[] });
    let plugins = [prefetcher_entry(spy, move |_, _| Ok(Spy(seen.clone())))];
    let prefetch = Spec::named(["none", "ra", "linux-ondemand", "spy", "spy"][below(5) as usize]);
    let design = Design::of_policy(&Spec::named("lru"), &[], 4096).unwrap();
    let setup = Setup {
        timed: true,
        demotes: below(2) == 0,
        prefetch_io: [PrefetchIo::Joined, PrefetchIo::Apart, PrefetchIo::Blocking][below(3) as usize],
        max_fetch_blocks: [5, u32::MAX][below(2) as usize],
        ..Setup::untimed([20, 90, 150, 250][below(4) as usize])
    };
    let mut level: Level = design.with_prefetch(&prefetch, &plugins).unwrap().build(&setup).unwrap();
    level.report_evictions(below(2) == 0);
    if !is_grouped {
        level.reserve(Reservation::default());
    }
    let (mut in_flight, mut history) = (Vec::<Fetch>::new(), Vec::new());
    for ticket in 0..400 {
        let longest = if below(10) == 0 { 40 } else { 6 };
        let (extent, mut effects) =
            (Extent::new(Block::new(0, below(SPAN)), 1 + below(longest) as u32), Effects::default());
        match below(40) {
            _ if in_flight.len() as u64 > below(6) => {
                let fetch = in_flight.remove(below(in_flight.len() as u64) as usize);
                level.arrive(Time::ZERO, fetch.id, &mut effects);
            }
            0 => level.restart_counters(),
            1 if ticket > 300 => level.evict_first(extent),
            2..6 => level.prefetch(Time::ZERO, extent, false, &mut effects),
            6..12 => level.write(Time::ZERO, extent, 0, &mut effects),
            _ => {
                let [bypass, readmore] = [(); 2].map(|()| below(12).saturating_sub(7) as u32);
                let demand = Demand { bypass, readmore, ..Demand::new(ticket, extent, SPAN + 40) };
                level.read(Time::ZERO, &demand, &mut effects);
            }
        }
        in_flight.extend(&effects.fetches);
        let (residents, touches) = (level.residents(), std::mem::take(&mut *touches.lock().unwrap()));
        let state = |block| {
            let flags = [residents.contains(block), residents.has_arrived(block), residents.has_place(block)];
            flags.into_iter().fold(residents.residency(block) as u8, |code, flag| 2 * code + u8::from(flag))
        };
        let states: String =
            Extent::between(0, 0, SPAN + 40).blocks().map(|block| char::from(b'A' + state(block))).collect();
        history.push(format!(
            "{effects:?} {:?} {touches:?} {} {states}",
            level.counters(),
            residents.count()
        ));
    }
    history
}

#[test]
fn runs_and_single_blocks_give_the_same_fetches_counts_and_contents() {
    for seed in 0..200 {
        for (step, (by_runs, by_blocks)) in history(seed, true).iter().zip(&history(seed, false)).enumerate()
        {
            assert_eq!(by_runs, by_blocks, "seed {seed}, step {step}");
        }
    }
}
