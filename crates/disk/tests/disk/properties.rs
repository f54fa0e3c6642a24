//! Seeded random scenarios.

use pfcsim_core::{Block, Extent, Op, Time};
use pfcsim_disk::{Drive, Placement, Storage, StorageConfig, drive_model_names, schedulers};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::harness::{Arrival, TOY, config, load, model, run};

fn op() -> impl Strategy<Value = Op> {
    select(vec![Op::Read, Op::Read, Op::Write])
}

fn storage_config() -> impl Strategy<Value = StorageConfig> {
    let disks = drive_model_names().chain(["fixed:ms=0", "nvme:capacity_gb=0.002:queue_depth=3"]);
    let schedulers = schedulers().map(|scheduler| scheduler.name).chain(["deadline:kernel=later"]);
    let striped = (1..40_u64).prop_map(|stripe_blocks| Placement::Striped { stripe_blocks });
    let placement = prop_oneof![Just(Placement::PerVolume), striped];
    let names = (select(disks.collect::<Vec<_>>()), select(schedulers.collect::<Vec<_>>()));
    (names, 1..4_u32, placement, select(vec![512, 4096, 16_384])).prop_map(
        |((disk, scheduler), drives, placement, block_bytes)| StorageConfig {
            drives,
            placement,
            order: Default::default(),
            block_bytes,
            ..config(disk, scheduler)
        },
    )
}

/// Dense enough to merge, and in bursts long enough to overflow the scheduler's window.
fn arrivals() -> impl Strategy<Value = Vec<Arrival>> {
    let gap_us = prop_oneof![30 => Just(0), 3 => 0..8000_u64, 1 => 0..300_000_u64];
    let offset = prop_oneof![4 => 0..600_u64, 1 => 0..1_u64 << 39];
    let blocks = prop_oneof![20 => 1..4_u64, 1 => 1..300_u64];
    prop::collection::vec((gap_us, op(), 0..4_u32, offset, blocks, 0..3_u32), 1..700).prop_map(|drawn| {
        let mut time = Time::ZERO;
        let arrival = |(gap_us, op, volume, offset, blocks, client): (u64, _, _, u64, u64, _)| {
            time += Time::from_ns(gap_us * 1000);
            Arrival { time, op, extent: Extent::between(volume, offset, offset + blocks), client }
        };
        drawn.into_iter().map(arrival).collect()
    })
}

fn toy_overrides() -> impl Strategy<Value = String> {
    let sizes = (1..4, 1..4, select(vec![1, 7, 300]), select(vec!["0.5", "51.2", "inf"]));
    (sizes, select(vec!["off", "track", "segment"]), any::<[bool; 4]>()).prop_map(
        |((segments, ranges, sectors, bus), ahead, [cache, join_reads, back, join_writes])| {
            format!(
                ":segments={segments}:segment_sectors={sectors}:bus_mb_per_s={bus}:read_ahead={ahead}:rpm=7013\
                 :read_cache={cache}:join_read_ahead={join_reads}:write_back={back}:join_writes={join_writes}\
                 :write_ranges={ranges}"
            )
        },
    )
}

fn toy_text() -> impl Strategy<Value = String> {
    (any::<[bool; 5]>(), 1..40, 0..130_u64).prop_map(
        |([evicts, passing, reads, writes, alternate], band, flaws)| {
            let controller = format!(
                "[controller]\nread_ahead_evicts_request = {evicts}\nkeeps_passing_sectors = {passing}\n\
             zero_latency_reads = {reads}\nzero_latency_writes = {writes}"
            );
            let geometry = format!("[geometry]\nalternate_surfaces = {alternate}\nband_cylinders = {band}");
            let zone = format!("head_skew = 5\nspares = 150\ndefects = {:?}", Vec::from_iter(30..30 + flaws));
            TOY.replace("[controller]", &controller)
                .replace("[geometry]", &geometry)
                .replace("head_skew = 5", &zone)
        },
    )
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_io_completes_once_and_every_block_is_served_once(config in storage_config(), arrivals in arrivals()) {
        let volumes = [(0, 500), (1, 1 << 30), (3, 100)];
        let mut storage = Storage::new(&config, &volumes).unwrap();
        let outcome = run(&mut storage, &arrivals);

        let mut tokens: Vec<u64> = outcome.completions.iter().map(|done| done.token).collect();
        tokens.sort();
        prop_assert!(tokens.into_iter().eq(0..arrivals.len() as u64));
        for done in &outcome.completions {
            let arrival = arrivals[done.token as usize];
            prop_assert!(done.service.started >= arrival.time && done.service.op == arrival.op);
        }

        let stats = storage.stats();
        prop_assert_eq!(stats.blocks, arrivals.iter().map(|arrival| u64::from(arrival.extent.len())).sum::<u64>());
        prop_assert_eq!(stats.requests, outcome.operations.len() as u64);
        prop_assert!(storage.outstanding() == 0 && !storage.is_congested(Block::default()));
        for service in &outcome.operations {
            prop_assert!(service.sectors <= 1024 || config.model.spec().name == "object");
            prop_assert!(service.sector + u64::from(service.sectors) <= config.model.sectors().unwrap_or(u64::MAX));
        }
        let end = outcome.operations.last().unwrap().finished();
        prop_assert!(stats.busy.iter().all(|busy| busy.total() <= end));
        if config.model.queue_depth() == 1 && config.model.spec().get("queue_depth").is_none_or(|depth| depth == "1") {
            let busy = stats.busy.iter().fold(Time::ZERO, |sum, busy| sum + busy.total());
            prop_assert_eq!(busy, stats.overhead + stats.wait + stats.seek + stats.rotation + stats.transfer);
        }
        prop_assert_eq!(run(&mut Storage::new(&config, &volumes).unwrap(), &arrivals), outcome);
    }

    #[test]
    fn no_mechanical_drive_beats_its_own_limits(
        text in toy_text(),
        overrides in toy_overrides(),
        requests in prop::collection::vec(
            (op(), prop::option::of(prop_oneof![19_700..20_100_u64, 0..29_850_u64, 29_800..29_850_u64]),
             1..250_u64, prop_oneof![Just(0), 0..30_000_000_u64]),
            1..300,
        ),
    ) {
        let model = load(&text, &overrides).unwrap();
        let (spec, capacity) = (model.spec(), model.sectors().unwrap());
        let bus_ms = 0.512 / spec.get("bus_mb_per_s").unwrap().parse::<f64>().unwrap();
        let revolution = Time::from_ms(60_000.0 / 7013.0);
        let (mut drive, mut now, mut next) = (Drive::new(&model, 0), Time::ZERO, 0);
        for (op, jump, length, pause) in requests {
            let sector = jump.unwrap_or(next % capacity);
            let sectors = length.min(capacity - sector);
            let service = drive.serve(now + Time::from_ns(pause), op, sector, sectors as u32);
            prop_assert!(service.duration() >= Time::from_ms(bus_ms) * sectors);
            prop_assert!(service.seek <= Time::from_ms(10.9 + 0.25));
            prop_assert!(service.duration() < Time::from_ms(10_000.0));
            if op == Op::Read {
                prop_assert!(service.rotation < revolution);
                prop_assert!(!service.cache_hit || spec.get("read_cache") == Some("true"));
            }
            (now, next) = (service.finished(), sector + sectors);
        }
    }
}

#[test]
fn drives_keep_working_at_the_end_of_time() {
    for name in drive_model_names() {
        let mut drive = Drive::new(&model(name), 0);
        for (op, sector) in [(Op::Read, 0), (Op::Write, 9_000_000), (Op::Read, 5_000_000)] {
            let service = drive.serve(Time::MAX, op, sector, 8);
            assert!(service.duration() > Time::ZERO && service.finished() == Time::MAX, "{name}");
        }
    }
}
