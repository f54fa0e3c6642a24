//! APACS: a probability graph, a prefetch pipeline, and a cache whose two buffers trade space.
//!
//! The paper counts in files; here an object is what `successors` says, and sizes are turned into
//! blocks by the mean object. Its clock is the application's: each access adds its think time,
//! T_hit and T_driver, so it also runs on a trace without times.

mod buffers;

use pfcsim_core::{Block, Component, Extent, Param, ParamKind, Params, Result, Time};

use self::buffers::{Buffers, C_BUFF, P_BUFF};
use super::successors::{self, Edge, Node, Successors};
use crate::containers::LONG_PREFETCH;
use crate::interface::{Context, Gauge, Named, Outcome, Setup};
use crate::store::{Managed, Manager, Store};

const SHARE: ParamKind = ParamKind::Real(0.0, 1.0);

/// Times are in milliseconds.
#[derive(Default)]
pub(crate) struct Apacs {
    successors: Successors,
    capacity: f64,
    lookahead: f64,
    t_disk: f64,
    /// T_hit + T_driver.
    t_overhead: f64,
    weight: f64,
    recurrence: u64,
    period: u64,
    step: f64,
    chance: f64,
    highest_chance: f64,
    t_cpu: f64,
    /// Since when the application has been thinking, and for how long before that in this access.
    thinking_since: Time,
    thought: Time,
    clock: f64,
    accesses: u64,
    accessed_blocks: f64,
    tally: Tally,
    /// The hit ratios of C_buff and P_buff in the last period.
    ratios: [f64; 2],
    pipelines: u64,
    predicted: Vec<Edge>,
}

/// The blocks read in this period.
#[derive(Default)]
struct Tally {
    reads: u64,
    hits: [u64; 2],
}

impl Named for Managed<Apacs, Buffers> {
    const COMPONENT: Component = Component {
        name: "apacs",
        summary: "Pipelines predicted files into a self-sizing buffer; manages the cache itself",
        source: "Lewis, Alghamdi, Al Assaf, Ruan, Ding and Qin (2010)",
        params: &[
            successors::lookahead("8"),
            successors::WINDOW,
            Param::new("chance", SHARE, Param::AUTO, "the first minimum chance; auto: 0.65 / lookahead"),
            Param::new("step", SHARE, Param::AUTO, "how far it moves at a time; auto: 0.05 / lookahead"),
            Param::new("period", ParamKind::Int(1, 1 << 30), "32", "accesses between two adjustments"),
            Param::new(
                "recurrence",
                ParamKind::Int(0, 1 << 30),
                "1",
                "a pipeline's strength must exceed this",
            ),
            Param::new("weight", SHARE, "0.125", "the newest think time's weight in the moving average"),
            Param::new("disk_ms", ParamKind::Real(0.001, 1e6), "8.9", "the assumed disk latency (T_disk)"),
            Param::new("hit_ms", ParamKind::Real(0.001, 1e6), "0.243", "the assumed cost of a hit (T_hit)"),
            Param::new("driver_ms", ParamKind::Real(0.0, 1e6), "0.58", "that of allocating (T_driver)"),
            successors::SUCCESSORS,
            successors::HISTORY,
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        let lookahead = params.int("lookahead") as f64;
        let chance = params.auto_real("chance").unwrap_or(0.65 / lookahead);
        let apacs = Apacs {
            successors: Successors::new(params, setup),
            capacity: setup.capacity as f64,
            lookahead,
            t_disk: params.real("disk_ms"),
            t_overhead: params.real("hit_ms") + params.real("driver_ms"),
            weight: params.real("weight"),
            recurrence: params.int("recurrence"),
            period: params.int("period"),
            step: params.auto_real("step").unwrap_or(0.05 / lookahead),
            chance,
            // From 1 / lookahead up, even a successor that never fails would not be prefetched.
            highest_chance: chance.max(0.95 / lookahead),
            thinking_since: Time::MAX,
            ..Apacs::default()
        };
        Ok(Self::of(apacs, Buffers::new((setup.capacity as usize / 4).max(1)), setup))
    }
}

impl Manager<Buffers> for Apacs {
    fn read(&mut self, store: &mut Store<Buffers>, extent: Extent, _: Context) {
        self.thought += store.current.now - std::mem::replace(&mut self.thinking_since, store.current.now);
        for block in extent.blocks() {
            let touch = store.read(block);
            self.tally.reads += 1;
            self.tally.hits[if touch.first_use { P_BUFF } else { C_BUFF }] +=
                u64::from(touch.outcome != Outcome::Miss);
        }
        let end = Some(store.volume_ends.of(extent.volume())).filter(|&end| end < Block::PER_VOLUME);
        let Some(object) = self.successors.record(extent, end, store.current.now) else { return };
        self.count_access(object);
        if self.accesses.is_multiple_of(self.period) {
            self.repartition(&mut store.policy);
        }
        self.eject_expired(store);
        self.predict(object);
        self.prefetch_predicted(store);
    }

    fn arrived(&mut self, store: &mut Store<Buffers>) {
        // Waiting for a block is not thinking.
        if std::mem::take(&mut store.policy.awaited_block_arrived) {
            self.thinking_since = store.current.now;
        }
    }

    fn history_entries(&self) -> u64 {
        self.successors.entries()
    }

    fn gauges(&self) -> Vec<Gauge> {
        vec![
            ("think_ms", self.t_cpu),
            ("prefetch_horizon", self.horizon()),
            ("minimum_chance", self.chance),
            ("cache_buffer_hit_ratio", self.ratios[C_BUFF]),
            ("prefetch_buffer_hit_ratio", self.ratios[P_BUFF]),
            ("pipelines", self.pipelines as f64),
        ]
    }
}

impl Apacs {
    fn count_access(&mut self, object: Block) {
        let think = std::mem::take(&mut self.thought).ms();
        self.t_cpu += self.weight * (think - self.t_cpu);
        self.clock += think + self.t_overhead;
        self.accesses += 1;
        self.accessed_blocks += f64::from(self.successors.extent(object).len()).min(self.capacity);
    }

    fn mean_object_blocks(&self) -> f64 {
        self.accessed_blocks / self.accesses as f64
    }

    /// Λ, in whole accesses, and no further than the graph sees.
    fn horizon(&self) -> f64 {
        (self.t_disk / (self.t_cpu + self.t_overhead)).ceil().clamp(1.0, self.lookahead)
    }

    /// The paper's Table II, and its rule for the minimum chance.
    fn repartition(&mut self, buffers: &mut Buffers) {
        let Tally { reads, hits } = std::mem::take(&mut self.tally);
        let ratio = |hits: u64, lookups: u64| hits as f64 / lookups.max(1) as f64;
        let ratios = [ratio(hits[C_BUFF], reads), ratio(hits[P_BUFF], reads - hits[C_BUFF])];
        let [delta, theta] = [C_BUFF, P_BUFF].map(|buffer| ratios[buffer] - self.ratios[buffer]);
        self.ratios = ratios;

        let object = self.mean_object_blocks().ceil();
        let mut share = buffers.prefetch_share as f64;
        if delta > theta {
            share -= object;
            self.chance = (self.chance + self.step).min(self.highest_chance);
        } else if delta < theta {
            share += object;
            self.chance = (self.chance - self.step).max(0.0);
        } else if delta == 0.0 {
            share = self.horizon() * self.successors.mean_edges() * ratios[P_BUFF] * object;
        }
        // An empty P_buff could never earn a hit again.
        buffers.prefetch_share = share.max(object).min(self.capacity - 1.0).max(1.0).round() as usize;
    }

    /// The prefetch time to live applies to what P_buff holds beyond one pipeline.
    fn eject_expired(&self, store: &mut Store<Buffers>) {
        let pipeline_blocks = self.horizon() * self.mean_object_blocks();
        while store.policy.prefetched() as f64 > pipeline_blocks
            && let Some((oldest, expiry)) = store.policy.oldest_prefetch(&store.residents)
            && expiry < self.clock
        {
            store.discard(oldest);
        }
    }

    /// A pipeline, if there is one, and then whatever else beats the minimum chance.
    fn predict(&mut self, object: Block) {
        self.predicted.clear();
        let Some(node) = self.successors.node(object) else { return };
        let pipeline = self.pipeline(node).unwrap_or_default();
        self.pipelines += u64::from(!pipeline.is_empty());
        node.likely(self.chance, &mut self.predicted);
        self.predicted.retain(|edge| pipeline.iter().all(|piped| piped.to != edge.to));
        self.predicted.splice(..0, pipeline.iter().copied());
    }

    /// The paper's Figure 3: Λ successors of one strength that outweigh the rest, in strict order.
    fn pipeline<'a>(&self, node: &'a Node) -> Option<&'a [Edge]> {
        node.edges.windows(self.horizon() as usize).find(|calls| {
            let strength = calls[0].strength;
            strength > self.recurrence
                && 2 * strength * calls.len() as u64 > node.total
                && calls.iter().all(|call| call.strength == strength)
                && self.is_upper_triangular(calls)
        })
    }

    /// Whether each call's own window holds all the later calls and none of the earlier.
    fn is_upper_triangular(&self, calls: &[Edge]) -> bool {
        calls.iter().enumerate().all(|(row, call)| {
            self.successors.node(call.to).is_some_and(|node| {
                calls.iter().enumerate().all(|(column, other)| node.leads_to(other.to) == (column > row))
            })
        })
    }

    /// Fills no more than P_buff's share. A block predicted again starts a new life.
    fn prefetch_predicted(&self, store: &mut Store<Buffers>) {
        let access = self.t_cpu + self.t_overhead;
        let t_stall = (self.t_disk - self.predicted.len() as f64 * access).max(0.0);
        let expiry = self.clock + t_stall + self.horizon() * access;
        store.policy.next_expiry = expiry;

        let mut room = u32::try_from(store.policy.prefetch_share).unwrap_or(u32::MAX);
        for edge in &self.predicted {
            let (mut rest, _) = store.within_volume(self.successors.extent(edge.to)).split_at(room);
            let is_long = rest.len() >= LONG_PREFETCH;
            while !rest.is_empty() {
                let (blocks, buffer) =
                    store.policy.renew_leading(rest, is_long, &store.residents).unwrap_or_else(|| {
                        store.prefetch_block(rest.start());
                        (1, P_BUFF)
                    });
                room -= if buffer == P_BUFF { blocks } else { 0 };
                rest = rest.split_at(blocks).1;
            }
        }
    }
}
