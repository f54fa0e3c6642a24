//! Requests per CPU-second: `cargo bench -p pfcsim-disk`.

use std::hint::black_box;

use cpu_time::ProcessTime;
use pfcsim_core::{Extent, Op, Result, Spec, Time};
use pfcsim_disk::{
    Drive, DriveModel, Io, Placement, Storage, StorageConfig, drive_model_names, resolve_scheduler,
    schedulers,
};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const REQUESTS: u64 = 2_000_000;

fn main() -> Result<()> {
    // `cargo test --all-targets` runs this too, unoptimised and without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    println!("The drive alone, random 4 KiB reads (target: 5 million a CPU-second)");
    for name in drive_model_names() {
        let load_seconds = median_seconds(|| drop(black_box(DriveModel::resolve(&Spec::named(name)))));
        let model = DriveModel::resolve(&Spec::named(name))?;
        let rate = REQUESTS as f64 / median_seconds(|| drive_alone(&model)) / 1e6;
        println!("  {name:<13}{rate:>7.1} million; the model loads in {:.2} ms", load_seconds * 1e3);
    }
    println!("With a scheduler, on cheetah9lp: ns a request, by how many are outstanding");
    for scheduler in schedulers() {
        let config = StorageConfig {
            model: DriveModel::resolve(&Spec::named("cheetah9lp"))?,
            scheduler: resolve_scheduler(&Spec::named(scheduler.name))?,
            drives: 1,
            placement: Placement::PerVolume,
            order: Default::default(),
            block_bytes: 4096,
        };
        print!("  {:<13}", scheduler.name);
        for outstanding in [1, 1000, 1_000_000] {
            let seconds = median_seconds(|| queued(&config, outstanding));
            print!("  {outstanding}: {:>4.0}", seconds * 1e9 / REQUESTS as f64);
        }
        println!();
    }
    Ok(())
}

fn median_seconds(work: impl Fn()) -> f64 {
    let mut seconds = [(); 3].map(|()| {
        let start = ProcessTime::now();
        work();
        start.elapsed().as_secs_f64()
    });
    seconds.sort_by(f64::total_cmp);
    seconds[1]
}

fn random_blocks(model: &DriveModel) -> impl Iterator<Item = u64> {
    let blocks = model.sectors().unwrap_or(1 << 30) / 8;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    (0..REQUESTS).map(move |_| random.random_range(0..blocks))
}

fn drive_alone(model: &DriveModel) {
    let mut drive = Drive::new(model, 0);
    let serve = |now, block| black_box(drive.serve(now, Op::Read, block * 8, 8)).finished();
    black_box(random_blocks(model).fold(Time::ZERO, serve));
}

fn queued(config: &StorageConfig, outstanding: usize) {
    let mut storage = Storage::new(config, &[(0, 1)]).expect("a valid configuration");
    let mut blocks = random_blocks(&config.model);
    let (mut now, mut wakeups, mut done) = (Time::ZERO, Vec::new(), Vec::new());
    loop {
        for block in blocks.by_ref().take(outstanding - storage.outstanding()) {
            let extent = Extent::between(0, block, block + 1);
            storage.submit(now, Io { op: Op::Read, extent, token: block, client: 0, apart: false });
        }
        storage.dispatch(now, &mut wakeups);
        let Some((time, wakeup)) = wakeups.pop() else {
            return;
        };
        now = time;
        storage.wake(now, wakeup, &mut done);
        black_box(&mut done).clear();
    }
}
