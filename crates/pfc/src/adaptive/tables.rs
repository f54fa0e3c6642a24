//! All that the coordinator knows, within its share of the cache, and what it does with it.

use super::Options;
use super::admission::Admission;
use super::costs::CostModel;
use super::guesser::{Guesser, WEIGHTS};
use super::history::{History, Newcomer, Seen};
use super::links::{Links, Trail};
use super::odds::Odds;
use super::offers::{Guess, Offers, Source};
use super::pauses::{Pauses, contention};
use crate::{Extent, IdlePlan, Plan, Residency, Server, ServerRead, ServerWrite, Setup, Site};

/// The costs, the pauses and the counts for admission.
const SMALL_PARTS_BYTES: u64 = 200;
const CLIENT_BYTES: u64 = Trail::BYTES + Odds::CLIENT_BYTES;
const FIXED_BYTES: u64 = SMALL_PARTS_BYTES + Offers::BYTES + WEIGHTS as u64 * Odds::WEIGHT_BYTES;
/// The prefetch buffer has at least this many blocks, if the cache has them.
const LEAST_QUOTA: u64 = 24;
/// An idle prefetch must be worth this share of a far read's start-up time.
const LEAST_WORTH: f32 = 0.06;
/// The disk has no idle time to wait for if so many reads overlap.
const CROWDED: f32 = 0.9;
/// The least chance of a prefetch. A server below prefetches too, so a wrong guess costs more than can be seen here.
const LEAST_CHANCE: f32 = 0.05;
const LEAST_CHANCE_ABOVE_A_SERVER: f32 = 0.5;

pub(super) struct Tables {
    options: Options,
    setup: Setup,
    /// Without the links, which grow.
    fixed_bytes: u64,
    least_chance: f32,
    guesser: Guesser,
    offers: Offers,
    /// Prefetched with a read, and in idle time from each source.
    appended_blocks: u64,
    idle_blocks: [u64; 2],
    admission: Admission,
    pub model: CostModel,
    pub pauses: Pauses,
    /// Whether a read has come, or an I/O has ended, since idle time last found nothing to fetch.
    pub has_news: bool,
}

impl Tables {
    /// `None` if they would take half of the cache or more.
    pub fn new(site: &Site, options: Options) -> Option<Self> {
        let Setup { capacity, block_bytes, .. } = site.setup;
        let mut left =
            (capacity.saturating_sub(1) / 2).saturating_mul(block_bytes).checked_sub(FIXED_BYTES)?;
        let mut take = |wanted: u64, fewest: u64, bytes: u64, share: u64| {
            let count = wanted.min(left / share / bytes).max(fewest);
            left = left.checked_sub(count * bytes)?;
            Some(count)
        };
        let clients = take(site.clients().into(), 1, CLIENT_BYTES, 4)?;
        let records =
            take((8 * capacity).clamp(512, 1 << 23), History::FEWEST_RECORDS, History::RECORD_BYTES, 2)?;
        let most_links = ((capacity / 8).max(128) * block_bytes / Links::RECORD_BYTES).min(1 << 21);
        let links = take(if options.successors { most_links } else { 0 }, 0, Links::RECORD_BYTES, 1)?;
        let first_links = (4 * capacity).max(256).max((links / 4).min(4096));
        let guesser = Guesser {
            history: History::new(records),
            links: Links::new(first_links, if options.rebalance { links } else { links.min(first_links) }),
            odds: Odds::new(WEIGHTS, clients as usize),
            trails: vec![Trail::default(); clients as usize],
            ends: Default::default(),
            follows_streams: options.streams,
        };
        let (offers, appended_blocks, idle_blocks, model, pauses) = Default::default();
        Some(Self {
            options,
            setup: site.setup.clone(),
            fixed_bytes: FIXED_BYTES + clients * CLIENT_BYTES + records * History::RECORD_BYTES,
            least_chance: if site.has_server_below { LEAST_CHANCE_ABOVE_A_SERVER } else { LEAST_CHANCE },
            guesser,
            offers,
            appended_blocks,
            idle_blocks,
            admission: Admission::new(capacity),
            model,
            pauses,
            has_news: false,
        })
    }

    /// The blocks of the cache for these tables, and for the prefetch buffer.
    pub fn shares(&self) -> (u64, u64) {
        let metadata = (self.fixed_bytes + self.guesser.links.bytes()).div_ceil(self.setup.block_bytes);
        let space = self.setup.capacity - metadata;
        let clean = space.saturating_sub((space as f32 * self.admission.dirty_share()) as u64).max(1);
        let share = if self.options.rebalance { self.admission.prefetch_share() } else { 0.25 };
        (metadata, ((space as f32 * share) as u64).max(LEAST_QUOTA).min(clean))
    }

    /// The metadata in bytes and in blocks, and the blocks prefetched in idle time for streams and for successors.
    pub fn counts(&self) -> [u64; 4] {
        let [streams, successors] = self.idle_blocks;
        [self.fixed_bytes + self.guesser.links.bytes(), self.shares().0, streams, successors]
    }

    pub fn on_read(&mut self, read: &ServerRead<'_>, plan: &mut Plan) {
        let (extent, server, costs) = (read.extent(), read.server(), self.model.costs);
        self.admission.count_request(false);
        (plan.metadata_blocks, plan.buffer_blocks) = self.shares();
        let space = server.capacity - plan.metadata_blocks;
        let free = space.saturating_sub(server.residents.count());
        let room = plan.buffer_blocks.max(free).min(1 << 30) as u32;

        let sighting = self.guesser.sight(extent, (8 * server.capacity + 512).min(1 << 30) as u32);
        let is_kept = server.residents.residency(extent.start()) == Residency::Used;
        let is_admitted = self.admits(extent, sighting.seen, is_kept) || free > space / 10;
        plan.bypass = if is_admitted { 0 } else { extent.len() };
        (plan.skip_prefetcher, plan.buffered, plan.evict_bypassed) = (true, true, true);

        let Guesser { odds, history, .. } = &mut self.guesser;
        odds.judge(history, &costs, self.appended_blocks + self.idle_blocks.iter().sum::<u64>(), room);
        self.offers.least_chance = (0.5 / (room as f32).sqrt()).max(self.least_chance);
        self.guesser.guess(read, &sighting, &costs, room, &mut self.offers);
        self.has_news = true;
        plan.readmore = self.blocks_to_append(extent, server);
    }

    pub fn admits_write(&mut self, write: &ServerWrite<'_>) -> bool {
        self.admission.count_request(write.dirty);
        let seen = Seen {
            blocks: write.extent.len().min(255) as u8,
            newcomer: Newcomer::Written,
            ..Seen::default()
        };
        self.admits(write.extent, seen, false)
    }

    /// Notes a request in the history, and judges it.
    fn admits(&mut self, extent: Extent, seen: Seen, is_kept: bool) -> bool {
        let history = &mut self.guesser.history;
        let is_read = !matches!(seen.newcomer, Newcomer::Written);
        let interval = history.latest(extent.start()).filter(|_| is_read).map(|last| history.age(last.clock));
        history.note(extent, seen, |last, age| {
            if is_read {
                self.admission.came_back(last.newcomer, age);
            }
        });
        self.admission.admits(extent.len(), seen.newcomer, interval, is_kept) || !self.options.admission
    }

    /// On a busy disk, the blocks that are worth their transfer after a read that must wait for it anyway.
    fn blocks_to_append(&mut self, read: Extent, server: &Server<'_>) -> u32 {
        let is_busy = !self.options.idle || self.pauses.crowding * contention(server.load(read)) > CROWDED;
        if !self.options.append || !is_busy || server.residents.has_arrived(read.last()) {
            return 0;
        }
        let follows = |guess: &Guess| {
            guess.source == Source::Stream && guess.extent.start() == read.following(1).start()
        };
        let Some(index) = self.offers.guesses.iter().position(follows) else { return 0 };
        let (_, run) = self.offers.best_run(index, server.residents, &self.model.costs, |transfer| transfer);
        self.offers.trim(|block| run.contains(block));
        self.appended_blocks += u64::from(run.len());
        run.len()
    }

    /// Starts the run that is worth most, of those that are sure or whose drives have a free slot.
    pub fn on_idle(&mut self, server: &Server<'_>, plan: &mut IdlePlan) {
        if !std::mem::take(&mut self.has_news) {
            return;
        }
        self.offers.trim(|block| server.residents.residency(block) != Residency::Absent);
        if self.offers.guesses.is_empty() {
            return;
        }
        let (outlook, costs, guesses) =
            (self.pauses.outlook(server.now), &self.model.costs, &self.offers.guesses);
        let mut best = (LEAST_WORTH * costs.far, None);
        for (index, guess) in guesses.iter().enumerate() {
            let adjoins = index > 0 && guesses[index - 1].extent.following(1).start() == guess.extent.start();
            let Some(load) = (!adjoins)
                .then(|| server.load(guess.extent))
                .filter(|load| load.has_free_slot() || guess.is_sure())
            else {
                continue;
            };
            let start_up = costs.start_up(self.model.ends.is_near(guess.extent.start()));
            let delay = |transfer| contention(load) * outlook.overrun(start_up + transfer);
            let (worth, run) = self.offers.best_run(index, server.residents, costs, delay);
            if worth > best.0 {
                best = (worth, Some((run, *guess)));
            }
        }
        if let Some((run, guess)) = best.1 {
            self.has_news = true;
            plan.prefetch.push(run);
            (plan.buffered, plan.client) = (true, guess.client);
            self.idle_blocks[guess.source as usize] += u64::from(run.len());
            self.offers.trim(|block| run.contains(block));
        }
    }
}
