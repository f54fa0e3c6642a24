//! What a timed run reports. The JSON has the same names; later versions only add fields.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Timeline;

/// The version of the results' layout.
pub const SCHEMA: u32 = 1;

macro_rules! records {
    ($($record:item)*) => {$(
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default)]
        #[non_exhaustive]
        $record
    )*};
}
pub(crate) use records;

impl RunResult {
    /// Whether a coordinator knew the future, which makes the run a reference and no rival.
    pub fn knows_future(&self) -> bool {
        self.levels.iter().flat_map(|level| &level.coordinator).any(|coordinator| coordinator.knows_future)
    }
}

records! {
    /// The outcome of one timed simulation.
    pub struct RunResult {
        /// The version of this layout.
        pub schema: u32,
        /// The version of the simulator.
        pub pfcsim: String,
        /// Every effective setting. Saved as JSON or TOML, it loads again.
        pub scenario: serde_json::Map<String, serde_json::Value>,
        /// What was replayed.
        pub trace: TraceSummary,
        /// Of reads: from the application's request until its last block is in L1.
        pub response_ms: Latency,
        /// Of writes.
        pub write_response_ms: Latency,
        /// Of reads and writes together, until the last has completed.
        pub throughput: Throughput,
        /// How many first requests were simulated and left out of every figure but `trace`.
        pub warmup_requests: u64,
        /// What the mean read waited for.
        pub breakdown_ms: Breakdown,
        /// L1 first, summed over the clients.
        pub levels: Vec<LevelResult>,
        /// Summed over the drives.
        pub disk: DiskResult,
        /// Each client's part, if there are several.
        pub clients: Vec<ClientResult>,
        /// The 100 volumes or files with the slowest reads by the 99th percentile, the slowest first.
        pub volumes: Vec<VolumeResult>,
        /// The measured requests in their order of issue, in 20 equal parts.
        pub stretches: Vec<Stretch>,
        /// Simulated time from the end of any warm-up until the last I/O ended.
        pub elapsed_s: f64,
        /// The share of its busiest second in which the busiest drive, link or cache medium was in use.
        pub peak_utilization: f64,
        /// Whether timed replay asked more than the system could serve. Response times then measure the backlog.
        pub overloaded: bool,
        /// The part with the most backlog, or without any the busiest, by its scenario key: `disk`, `network`,
        /// `l3.network` and so on. If the run is overloaded, the first notice says more.
        pub bottleneck: String,
        /// The names of the drives and links that were not checked against real ones.
        pub unvalidated: Vec<String>,
        /// What a user should know before trusting the figures.
        pub notices: Vec<String>,
        /// Empty unless the `timeline` setting asks for it.
        #[serde(skip_serializing_if = "Timeline::is_empty")]
        pub timeline: Timeline,
        /// With a timeline: read response times in ms, each with the share of reads that took no longer.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub response_cdf: Vec<(f64, f64)>,
    }

    /// The requests of all the traces together.
    pub struct TraceSummary {
        /// Reads and writes that passed the filters.
        pub requests: u64,
        /// Read requests.
        pub reads: u64,
        /// Write requests, skipped ones included.
        pub writes: u64,
        /// Distinct blocks replayed.
        pub footprint_blocks: u64,
        /// Writes that `writes = "skip"` dropped.
        pub skipped_writes: u64,
        /// Requests that a filter dropped.
        pub filtered: u64,
        /// Records that `skip_bad` passed over.
        pub bad_records: u64,
        /// Records that were earlier than one before them, and took that one's time.
        pub times_stepped_back: u64,
        /// Whether any of it was generated.
        pub synthetic: bool,
        /// Each trace, and how it was read.
        pub files: Vec<TraceFile>,
    }

    /// One trace, and how it was read.
    pub struct TraceFile {
        /// As it was given.
        pub name: String,
        /// The format's name.
        pub format: String,
        /// The units that were taken.
        pub units: String,
        /// Whether it was generated.
        pub synthetic: bool,
        /// A hash of the requests that were replayed. A repeat of the run compares it.
        pub fingerprint: String,
    }

    /// Response times in ms; all 0 if `count` is. Percentiles are within 0.1% (a client's or a volume's: 1%).
    pub struct Latency {
        /// Exact.
        pub mean: f64,
        /// The median.
        pub p50: f64,
        /// The 95th percentile.
        pub p95: f64,
        /// The 99th percentile.
        pub p99: f64,
        /// The 99.9th percentile.
        pub p999: f64,
        /// Exact.
        pub max: f64,
        /// How many requests were timed.
        pub count: u64,
    }

    /// What the applications got done.
    pub struct Throughput {
        /// Requests a second.
        pub iops: f64,
        /// Millions of bytes a second, as the applications asked for them.
        pub mb_per_s: f64,
    }

    /// The requests to one volume or file.
    pub struct VolumeResult {
        /// As in the trace. Where clients have data of their own, it says whose.
        pub name: String,
        /// Read requests.
        pub reads: u64,
        /// Write requests.
        pub writes: u64,
        /// Of its reads.
        pub response_ms: Latency,
        /// Of its writes.
        pub write_response_ms: Latency,
    }

    /// The reads among some consecutive requests.
    pub struct Stretch {
        /// How many there were.
        pub reads: u64,
        /// Their mean response time; 0 without any.
        pub mean_ms: f64,
    }

    /// Parts of the mean read response time, in ms, along the path of each read's last block.
    pub struct Breakdown {
        /// On the links, queueing included.
        pub network: f64,
        /// In the I/O scheduler, behind other work inside the drive, or behind a write of the same block.
        pub queue: f64,
        /// The drive's controller; an SSD's flash latency.
        pub overhead: f64,
        /// Moving the arm.
        pub seek: f64,
        /// Waiting for the first sector.
        pub rotation: f64,
        /// The media and the drive's bus.
        pub transfer: f64,
    }

    /// One cache level. Counts are in blocks: `hits + late + misses = accesses`.
    pub struct LevelResult {
        /// `L1`, `L2` and so on.
        pub name: String,
        /// Its capacity.
        pub size_blocks: u64,
        /// Blocks read.
        pub accesses: u64,
        /// Read and there.
        pub hits: u64,
        /// Read while on their way.
        pub late: u64,
        /// Read and absent.
        pub misses: u64,
        /// Fetched ahead, by the prefetcher or the coordinator.
        pub prefetched: u64,
        /// Prefetched, and never read here.
        pub unused_prefetch: u64,
        /// Asked for ahead and not fetched, because prefetches in flight held every place.
        pub dropped_prefetch: u64,
        /// `hits / accesses`; 0 without accesses.
        pub hit_ratio: f64,
        /// Blocks written.
        pub written: u64,
        /// Writes that waited for room, in write-back.
        pub stalled_writes: u64,
        /// For how long they waited, together.
        pub write_stall_ms: f64,
        /// The most blocks held at once.
        pub peak_blocks: u64,
        /// The most blocks that were dirty or being written back at once.
        pub peak_dirty_blocks: u64,
        /// Records that the policy and prefetcher kept at the end, beyond the cached blocks.
        pub history_entries: u64,
        /// What stands before this level; none at L1.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub coordinator: Option<CoordinatorResult>,
        /// The link to the level above; none at L1.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub network: Option<NetworkResult>,
        /// The device that it lies on; none for memory.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub medium: Option<MediumResult>,
    }

    /// The work of the device that a cache lies on, summed over the clients at L1.
    pub struct MediumResult {
        /// The drive model, without its parameters.
        pub name: String,
        /// Reads and writes.
        pub requests: u64,
        /// For hits, write-backs and demotions.
        pub bytes_read: u64,
        /// For fills and writes.
        pub bytes_written: u64,
        /// The share of the time in which the busiest one had a request in service.
        pub utilization: f64,
    }

    /// What a coordinator did.
    pub struct CoordinatorResult {
        /// Without its parameters.
        pub name: String,
        /// Whether it knew the future, from a rehearsal of the run. Left out of JSON if not.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        pub knows_future: bool,
        /// Read messages from the level above.
        pub requests: u64,
        /// Blocks served past the level's prefetcher and policy.
        pub bypassed_blocks: u64,
        /// Bypassed blocks that the level had, or was fetching for itself.
        pub silent_hits: u64,
        /// Blocks appended to reads.
        pub readmore_blocks: u64,
        /// Those of them that were absent, and so were fetched.
        pub readmore_fetched: u64,
        /// Blocks that the level above evicted and sent down.
        pub demoted_blocks: u64,
        /// The coordinator's own counts; for PFC, how often each branch of Algorithm 2 fired.
        pub counters: BTreeMap<String, u64>,
    }

    /// The traffic on one link.
    pub struct NetworkResult {
        /// In both directions.
        pub messages: u64,
        /// Carried in both directions.
        pub blocks: u64,
        /// The share of the time that its busier direction was in use; 0 without a bandwidth limit.
        pub utilization: f64,
    }

    /// The drives' work, after the scheduler's merging.
    pub struct DiskResult {
        /// Reads and writes.
        pub requests: u64,
        /// Read or written.
        pub blocks: u64,
        /// The share of the time that the average drive was busy.
        pub utilization: f64,
        /// Read or written.
        pub bytes: u64,
        /// Read requests.
        pub reads: u64,
        /// Write requests.
        pub writes: u64,
        /// Requests that merging saved.
        pub merges: u64,
        /// Reads that began in a drive's own cache.
        pub cache_hits: u64,
        /// The most requests waiting or in service at once.
        pub max_queue: u64,
        /// The share of the time that each drive was busy.
        pub drive_utilization: Vec<f64>,
    }

    /// One of several clients.
    pub struct ClientResult {
        /// Its trace, volume or process.
        pub name: String,
        /// Distinct blocks that it touched.
        pub footprint_blocks: u64,
        /// Of its reads.
        pub response_ms: Latency,
        /// Of its writes.
        pub write_response_ms: Latency,
        /// Its own cache.
        pub l1: LevelResult,
    }
}
