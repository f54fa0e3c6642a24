//! Plug-ins that do at random all that their contract allows. The books must still balance.

use pfcsim::*;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::scenario;

struct Erratic {
    random: Xoshiro256PlusPlus,
    capacity: u64,
    blocks: Vec<Block>,
    latest: Extent,
    shadow: Option<Shadow>,
}

impl Named for Erratic {
    const COMPONENT: Component = Component { name: "erratic", summary: "", source: "", params: &[] };

    fn new(_: &Params, setup: &Setup) -> Result<Self> {
        let random = Xoshiro256PlusPlus::seed_from_u64(setup.seed);
        Ok(Self { random, capacity: setup.capacity, blocks: Vec::new(), latest: Extent::EMPTY, shadow: None })
    }
}

impl Erratic {
    fn sometimes(&mut self) -> bool {
        self.random.random_bool(0.3)
    }

    fn few(&mut self) -> u32 {
        if self.sometimes() { self.random.random_range(0..12) } else { 0 }
    }

    fn near(&mut self, extent: Extent) -> Extent {
        let start = (extent.start().offset() + u64::from(self.few())).saturating_sub(self.few().into());
        Extent::between(extent.volume(), start, start + u64::from(self.few()))
    }

    fn victim(&mut self) -> Option<Block> {
        let count = self.blocks.len();
        (count > 0).then(|| self.blocks.swap_remove(self.random.random_range(0..count)))
    }
}

impl Policy for Erratic {
    fn on_hit(&mut self, block: Block, _: &Access) {
        assert!(self.blocks.contains(&block));
    }

    fn on_insert(&mut self, block: Block, _: &Access) {
        assert!(!self.blocks.contains(&block));
        self.blocks.push(block);
    }

    fn on_remove(&mut self, block: Block, _: &Residents) {
        self.blocks.swap_remove(self.blocks.iter().position(|&other| other == block).unwrap());
    }

    fn on_arrival(&mut self, block: Block, _: &Residents) {
        assert!(self.blocks.contains(&block));
    }

    fn evict(&mut self, _: &Access) -> Option<Block> {
        self.victim()
    }

    fn surplus(&mut self, _: &Residents) -> Option<Block> {
        self.random.random_bool(0.1).then(|| self.victim())?
    }

    fn prefetch_places(&mut self, _: &Access) -> u64 {
        if self.sometimes() { self.few().into() } else { u64::MAX }
    }
}

impl Prefetcher for Erratic {
    fn on_read(&mut self, read: &Read<'_>, ahead: &mut Prefetches) {
        for _ in 0..3 {
            ahead.fetch(self.near(read.extent()));
            ahead.send_apart(self.near(read.extent()));
            ahead.mark(self.near(read.extent()).start());
        }
        if self.sometimes() {
            ahead.grant_second_pass();
        }
    }
}

impl Coordinator for Erratic {
    fn on_attach(&mut self, site: &Site) {
        self.shadow = Some(site.shadow().unwrap());
    }

    fn on_read(&mut self, read: &ServerRead<'_>, plan: &mut Plan) {
        self.latest = read.extent();
        (plan.bypass, plan.readmore) = (self.few(), self.few());
        plan.prefetch.push(self.near(read.extent()));
        plan.evict.push(self.near(read.extent()));
        [
            plan.skip_prefetcher,
            plan.buffered,
            plan.evict_bypassed,
            plan.evict_delivered,
            plan.evict_above,
            plan.relearn,
        ] = std::array::from_fn(|_| self.sometimes());
        if self.sometimes() {
            (plan.metadata_blocks, plan.buffer_blocks) =
                (u64::from(self.few()) % self.capacity, self.few().into());
        }
        let (arrivals, shadow) = (self.few(), self.shadow.as_mut().unwrap());
        shadow.read(read).for_each(drop);
        (0..arrivals).for_each(|_| _ = shadow.arrive(read.now()));
    }

    fn on_write(&mut self, write: &ServerWrite<'_>, plan: &mut WritePlan) {
        plan.evict = self.sometimes();
        self.shadow.as_mut().unwrap().write(write);
    }

    fn on_evict(&mut self, _: &Evictions<'_>) {}

    fn on_idle(&mut self, _: &Server<'_>, plan: &mut IdlePlan) {
        plan.prefetch.push(self.near(self.latest));
        plan.buffered = self.sometimes();
    }
}

#[test]
fn no_answer_upsets_the_books() {
    let choices: [(&str, &[&str]); 13] = [
        ("trace", &["synthetic:oltp", "synthetic:oltp", "synthetic:multi", "synthetic:sequential"]),
        ("writes", &["through", "back"]),
        ("l1.size", &["1", "3", "20"]),
        ("l2.size", &["2", "3", "9", "40"]),
        ("l3.size", &["2", "5", "30"]),
        ("l1.policy", &["erratic", "lru"]),
        ("l1.prefetch", &["erratic", "none"]),
        (
            "l2.policy",
            &["erratic", "erratic", "lru", "lru", "lru", "arc", "sa-w2r:weighing=erratic", "split-lru"],
        ),
        ("l2.prefetch", &["erratic", "erratic", "none", "linux", "sarc", "amp", "apacs"]),
        ("l2.prefetch_only", &["false", "false", "false", "true"]),
        ("coordinator", &["erratic", "erratic", "erratic", "adaptive", "demote"]),
        ("l3.coordinator", &["erratic", "demote", "none"]),
        ("drives", &["1", "3"]),
    ];
    let (mut random, mut runs) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    for seed in 0..400 {
        let settings =
            choices.map(|(key, values)| format!("{key}={}", values.choose(&mut random).unwrap())).join(" ");
        let mut scenario = scenario(&format!("limit=400 seed={seed} {settings}"));
        for plugin in
            [Plugin::policy::<Erratic>(), Plugin::prefetcher::<Erratic>(), Plugin::coordinator::<Erratic>()]
        {
            scenario.register(plugin);
        }
        println!("{scenario:?}");
        let result = match scenario.run() {
            Err(error) if error.kind() == ErrorKind::Usage => continue,
            result => result.unwrap(),
        };
        runs += 1;
        assert_eq!(result.response_ms.count + result.write_response_ms.count, 400);
        let mut asked = result.levels[0].accesses;
        for level in &result.levels {
            assert_eq!(level.accesses, asked);
            assert!(level.peak_blocks <= level.size_blocks && level.unused_prefetch <= level.prefetched);
            asked = level.misses + level.prefetched;
        }
    }
    assert!(runs > 150, "{runs}");
}
