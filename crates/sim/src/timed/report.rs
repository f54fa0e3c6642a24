//! From a stack that has run to its result.

use pfcsim_cache::{Counters, Level};
use pfcsim_core::{BusyTime, Op, Result, Time};
use pfcsim_disk::StorageStats;

use super::Simulation;
use super::latency::Responses;
use super::logs::OpenLogs;
use super::metrics::Metrics;
use super::notices::{backlog_notice, caveats, stop_notice};
use super::overload::Resource;
use super::stack::Stack;
use super::tier::Tier;
use super::volumes::volume_result;
use crate::traces::summarize;
use crate::warmup::Filling;
use crate::{
    ClientResult, CoordinatorResult, DiskResult, LevelResult, MediumResult, NetworkResult, RunResult, SCHEMA,
    VERSION, VolumeResult,
};

const READS: usize = Op::Read as usize;
const WRITES: usize = Op::Write as usize;

impl Simulation {
    pub(super) fn report(&self, stack: &mut Stack<'_>) -> Result<RunResult> {
        let surveys = self.traces.iter().map(|trace| trace.survey()).collect::<Result<Vec<_>>>()?;
        let passes =
            self.traces.iter().zip(&surveys).map(|(trace, met)| (trace, &met.counts, met.fingerprint));
        let mut notices = self.config.notices.clone();
        let trace = summarize(&self.config.traces, passes, self.population.footprint, &mut notices);

        let (elapsed, volumes) = (stack.elapsed(), self.volumes(&mut stack.metrics));
        let l1 = level(1, self.l1_sizes.iter().sum(), stack.clients.iter().map(|client| &client.cache));
        let servers = (2..).zip(&stack.tiers).map(|(number, tier)| server(number, tier, elapsed));
        let metrics = &stack.metrics;
        let reads = &metrics.overall[READS];
        let verdict = metrics.backlogs.verdict(|resource| busy(stack, resource).ms() / elapsed.ms());
        let mut result = RunResult {
            schema: SCHEMA,
            pfcsim: VERSION.to_owned(),
            scenario: self.settings(),
            trace,
            response_ms: reads.summary(),
            write_response_ms: metrics.overall[WRITES].summary(),
            throughput: metrics.throughput(),
            warmup_requests: self.warmup_requests,
            breakdown_ms: metrics.read_paths.per_read(reads.count()),
            levels: std::iter::once(l1).chain(servers).collect(),
            disk: self.disk(stack),
            clients: self.clients(stack),
            volumes,
            stretches: metrics.stretches(),
            peak_utilization: peak_utilization(stack),
            elapsed_s: elapsed.seconds(),
            overloaded: metrics.has_stopped || verdict.as_ref().is_some_and(|verdict| verdict.overloaded),
            bottleneck: verdict.as_ref().map_or_else(|| busiest(stack), |verdict| verdict.bottleneck).key(),
            unvalidated: self.config.unvalidated(),
            notices,
            response_cdf: if metrics.timeline.is_empty() { Vec::new() } else { reads.cdf() },
            timeline: std::mem::take(&mut stack.metrics.timeline),
        };
        for (level, result) in (1..).zip(&mut result.levels) {
            result.medium = self.medium(stack, level);
        }
        if let Some(verdict) = verdict {
            result.notices.insert(0, backlog_notice(&verdict, &result, self.config.storage.striped));
        }
        if stack.metrics.has_stopped {
            let is_explained = result.notices.first().is_some_and(|notice| notice.starts_with("overload: "));
            result.notices.insert(is_explained.into(), stop_notice(&stack.metrics, is_explained));
        }
        result.notices.extend(caveats(&result, stack));
        result.notices.extend(self.unfilled(&result, stack));
        stack.status()?;
        result.notices.extend(stack.logs.take().map_or(Ok(Vec::new()), OpenLogs::finish)?);
        Ok(result)
    }

    /// A notice for each level that was still filling while it was measured.
    fn unfilled(&self, result: &RunResult, stack: &Stack<'_>) -> Vec<String> {
        let earlier = std::iter::once((stack.metrics.warmup_peak, 0))
            .chain(stack.tiers.iter().map(|tier| (tier.earlier_peak, tier.reservation.metadata)));
        let notice = |(number, (level, (earlier, metadata))): (usize, (&LevelResult, (u64, u64)))| {
            let warmup_peak = (self.warmup_requests > 0).then_some(earlier);
            let filling =
                Filling { size: level.size_blocks, peak: level.peak_blocks + metadata, warmup_peak };
            filling.notice(&level.name).filter(|_| !self.config.level(number).prefetch_only)
        };
        (1..).zip(result.levels.iter().zip(earlier)).filter_map(notice).collect()
    }

    fn volumes(&self, metrics: &mut Metrics) -> Vec<VolumeResult> {
        let name = |volume| self.population.volume_name(volume);
        match self.population.only_volume() {
            Some(only) => vec![volume_result(name(only), metrics.overall.each_ref().map(Responses::summary))],
            None => metrics.per_volume.take().unwrap_or_default().slowest(name),
        }
    }

    fn disk(&self, stack: &Stack<'_>) -> DiskResult {
        let stats = stack.storage.stats();
        DiskResult {
            requests: stats.requests,
            blocks: stats.blocks,
            utilization: stats.utilization(stack.elapsed()),
            bytes: stats.blocks.saturating_mul(self.config.storage.config.block_bytes),
            reads: stats.reads,
            writes: stats.writes,
            merges: stats.merges,
            cache_hits: stats.cache_hits,
            max_queue: stats.max_queue as u64,
            drive_utilization: stats.drive_utilizations(stack.elapsed()).collect(),
        }
    }

    fn medium(&self, stack: &Stack<'_>, level: u32) -> Option<MediumResult> {
        let name = self.config.level(level as usize).medium.as_ref()?.spec().name;
        let sum = |count: fn(&StorageStats) -> u64| media(stack, level).map(count).sum::<u64>();
        let bytes = |blocks: u64| blocks.saturating_mul(self.config.storage.config.block_bytes);
        Some(MediumResult {
            name,
            requests: sum(|stats| stats.requests),
            bytes_read: bytes(sum(|stats| stats.blocks - stats.blocks_written)),
            bytes_written: bytes(sum(|stats| stats.blocks_written)),
            utilization: media(stack, level)
                .map(|stats| stats.utilization(stack.elapsed()))
                .fold(0.0, f64::max),
        })
    }

    fn clients(&self, stack: &Stack<'_>) -> Vec<ClientResult> {
        let results = stack.metrics.per_client.iter().enumerate().map(|(client, responses)| ClientResult {
            name: self.population.clients[client].name.clone(),
            footprint_blocks: self.population.clients[client].footprint,
            response_ms: responses[READS].summary(),
            write_response_ms: responses[WRITES].summary(),
            l1: level(1, self.l1_sizes[client], std::iter::once(&stack.clients[client].cache)),
        });
        results.collect()
    }
}

fn level<'a>(
    number: usize,
    size_blocks: u64,
    caches: impl Iterator<Item = &'a Level> + Clone,
) -> LevelResult {
    let counters: Counters = caches.clone().map(|cache| *cache.counters()).sum();
    LevelResult {
        name: format!("L{number}"),
        size_blocks,
        accesses: counters.accesses(),
        hits: counters.hits,
        late: counters.late,
        misses: counters.misses,
        prefetched: counters.prefetched,
        unused_prefetch: counters.unused_prefetch(),
        dropped_prefetch: counters.dropped_prefetch,
        hit_ratio: counters.hits as f64 / counters.accesses().max(1) as f64,
        written: counters.written,
        peak_blocks: counters.peak_resident,
        peak_dirty_blocks: counters.peak_dirty,
        history_entries: caches.map(|cache| cache.history_entries()).sum(),
        ..LevelResult::default()
    }
}

fn server(number: usize, tier: &Tier, elapsed: Time) -> LevelResult {
    let (cache, link, size_blocks) = (&tier.server.cache, &tier.link, tier.capacity);
    let earlier =
        |name| tier.earlier_counts.iter().find(|(own, _)| *own == name).map_or(0, |&(_, count)| count);
    let counters = tier.coordinator.hooks.counters();
    let coordinator = CoordinatorResult {
        name: tier.coordinator.name.clone(),
        knows_future: tier.coordinator.hooks.needs_rehearsal(),
        silent_hits: cache.counters().silent_hits,
        readmore_fetched: cache.counters().read_more,
        counters: counters
            .into_iter()
            .map(|(name, count)| (name.to_owned(), count.saturating_sub(earlier(name))))
            .collect(),
        ..tier.totals.clone()
    };
    let utilization = link.busy[0].share(elapsed).max(link.busy[1].share(elapsed));
    LevelResult {
        stalled_writes: tier.server.stalls.writes,
        write_stall_ms: tier.server.stalls.total_ns as f64 / 1e6,
        coordinator: Some(coordinator),
        network: Some(NetworkResult { messages: link.messages, blocks: link.blocks, utilization }),
        ..level(number, size_blocks, std::iter::once(cache))
    }
}

/// Of the devices that the caches of `level` lie on.
fn media<'a>(stack: &'a Stack<'_>, level: u32) -> impl Iterator<Item = &'a StorageStats> {
    let (first, count) =
        (level as usize).checked_sub(2).map_or((stack.tiers.len(), usize::MAX), |tier| (tier, 1));
    stack.media.iter().skip(first).take(count).flatten().map(|medium| medium.storage.stats())
}

/// Of each drive or medium, or each direction of a link.
fn busy_times<'a>(stack: &'a Stack<'_>, resource: Resource) -> Vec<&'a BusyTime> {
    match resource {
        Resource::Drives => stack.storage.stats().busy.iter().collect(),
        Resource::Medium(level) => media(stack, level).map(|stats| &stats.busy[0]).collect(),
        Resource::Link(tier) => stack.tiers[tier as usize].link.busy.iter().collect(),
    }
}

/// Of the busiest of them.
fn busy(stack: &Stack<'_>, resource: Resource) -> Time {
    busy_times(stack, resource).into_iter().map(BusyTime::total).max().unwrap_or_default()
}

fn resources(stack: &Stack<'_>) -> impl Iterator<Item = Resource> {
    let links = (0..stack.tiers.len() as u32).map(Resource::Link);
    (1..stack.tiers.len() as u32 + 2).map(Resource::Medium).chain(links).chain([Resource::Drives])
}

fn busiest(stack: &Stack<'_>) -> Resource {
    resources(stack).max_by_key(|&resource| busy(stack, resource)).unwrap_or_default()
}

fn peak_utilization(stack: &Stack<'_>) -> f64 {
    let all = resources(stack).flat_map(|resource| busy_times(stack, resource));
    all.map(|busy| busy.peak_share(stack.elapsed())).fold(0.0, f64::max)
}
