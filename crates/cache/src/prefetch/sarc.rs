//! SARC: sequential prefetching in adaptive replacement cache.
//!
//! Sequential and random blocks live in two LRU lists, SEQ and RANDOM, and space moves to the one
//! whose bottom is of more use. The paper's unit is a track of a RAID array; ours is one block by
//! default, with no stripe, and the degree is capped at a quarter of the cache.

use pfcsim_core::{Block, Component, Extent, Param, ParamKind, Params, Result, Unit};

use super::{DEGREE, MAX_DEGREE};
use crate::containers::{Lists, Slot, SlotMap};
use crate::interface::{Access, Context, Gauge, Named, Origin, Policy, Residents, Setup};
use crate::store::{Managed, Manager, Store};

const SEQ: usize = 0;
const RANDOM: usize = 1;
/// Above this ratio of SEQ's marginal utility to RANDOM's, a hit in SEQ's bottom makes SEQ grow.
const LARGE_RATIO: f64 = 20.0;

/// Lengths are in blocks.
pub(crate) struct Sarc {
    degree: u64,
    stripe: u64,
    trigger_offset: u64,
    unit: u64,
    seq_threshold: u8,
}

impl Named for Managed<Sarc, TwoLists> {
    const COMPONENT: Component = Component {
        name: "sarc",
        summary: "Fixed-degree prefetching with adaptive SEQ and RANDOM lists; manages the cache itself",
        source: "Gill and Modha (2005)",
        params: &[
            Param::new("degree", DEGREE, "24", "units read ahead (m)").counting(Unit::Groups("unit")),
            Param::new(
                "trigger",
                ParamKind::Int(0, MAX_DEGREE),
                "3",
                "units from a group's end to its trigger",
            )
            .counting(Unit::Groups("unit")),
            Param::new("threshold", ParamKind::Int(1, 255), "2", "consecutive units that make a stream")
                .counting(Unit::Groups("unit")),
            Param::new(
                "stripe",
                ParamKind::Int(1, 256),
                "1",
                "groups end on a stripe of this many units (g)",
            )
            .counting(Unit::Groups("unit")),
            Param::new("unit", ParamKind::Int(1, 256), "1", "blocks per unit; the paper's track is 8")
                .in_blocks(),
            Param::new(
                "bottom",
                ParamKind::Real(0.0, 1.0),
                "0.02",
                "a list's bottom, as a share of the cache; it holds at least two groups",
            ),
        ],
    };

    fn new(params: &Params, setup: &Setup) -> Result<Self> {
        let unit = params.int("unit");
        let sarc = Sarc {
            degree: (params.int("degree") * unit).min(setup.capacity / 4).max(1),
            stripe: params.int("stripe") * unit,
            trigger_offset: params.int("trigger") * unit,
            unit,
            seq_threshold: params.int("threshold") as u8,
        };
        let capacity = setup.capacity as f64;
        // A list may shrink to its bottom. In less than this a new group would evict itself, or the last.
        let two_groups = (2.0 * sarc.degree as f64 + 2.0).min(capacity / 2.0);
        let delta_l = (params.real("bottom") * capacity).max(two_groups).max(1.0);
        let lists = TwoLists { capacity, delta_l, next_demand: Entry::WRITTEN, ..TwoLists::default() };
        Ok(Self::of(sarc, lists, setup))
    }
}

impl Manager<TwoLists> for Sarc {
    fn read(&mut self, store: &mut Store<TwoLists>, extent: Extent, _: Context) {
        let counter_of = |store: &Store<TwoLists>, block: Option<Block>| {
            let slot = block.and_then(|block| store.residents.slot(block));
            slot.map_or(0, |slot| store.policy.entries[slot].seq_counter)
        };
        let mut counter_before = counter_of(store, extent.start().back(1));
        for x in extent.blocks() {
            let found = store.residents.find(x);
            let cached = found.is_some_and(|slot| store.residents.state(slot).is_attached());
            let starts_unit = self.unit == 1 || x.offset() % self.unit == 0;
            let sequential_miss = starts_unit && counter_before == self.seq_threshold && !cached;

            store.policy.seq_miss += u64::from(sequential_miss);
            store.policy.next_demand = Entry {
                list: if sequential_miss { SEQ } else { RANDOM } as u8,
                seq_counter: counter_before.saturating_add(starts_unit.into()).clamp(1, self.seq_threshold),
                ..Entry::default()
            };
            let triggered = store.read_found(x, found).marked;
            counter_before = store.policy.next_demand.seq_counter;
            store.policy.next_demand = Entry::WRITTEN;

            if sequential_miss || triggered {
                self.load_group(store, x);
                counter_before = counter_of(store, Some(x));
            }
            if let Some(slot) = triggered.then(|| store.residents.slot(x)).flatten() {
                store.policy.move_to(SEQ, slot);
            }
        }
    }
}

impl Sarc {
    /// Reads the absent blocks of the group after `x`, and moves all of it to SEQ's MRU end.
    fn load_group(&self, store: &mut Store<TwoLists>, x: Block) {
        let length = self.degree.saturating_sub(x.offset() % self.stripe).max(1);
        let group = Extent::new(x, 1).following(length as u32);
        for member in store.within_volume(group).blocks() {
            if let Some(slot) = store.prefetch_block(member) {
                store.policy.move_to(SEQ, slot);
            }
        }
        // A short group keeps its trigger inside it.
        if let Some(trigger) = x.forward(length.saturating_sub(self.trigger_offset).max(1)) {
            store.mark(trigger);
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Entry {
    stamp: u64,
    list: u8,
    /// 0 until the block is first read.
    seq_counter: u8,
}

impl Entry {
    const WRITTEN: Self = Self { stamp: 0, list: RANDOM as u8, seq_counter: 0 };
    const PREFETCHED: Self = Self { stamp: 0, list: SEQ as u8, seq_counter: 0 };
}

#[derive(Default)]
pub(crate) struct TwoLists {
    lists: Lists<2>,
    entries: SlotMap<Entry>,
    /// The list and counter for the block about to be referenced; after a read, the counter that it has.
    next_demand: Entry,
    clock: u64,
    capacity: f64,
    /// The size of a list's bottom.
    delta_l: f64,
    /// Sequential misses since the last hit in RANDOM's bottom.
    seq_miss: u64,
    adapt: f64,
    desired_seq_list_size: f64,
    /// For how many more evictions the lists find their own sizes, as they do when the cache first fills.
    refilling: u64,
}

impl TwoLists {
    fn move_to(&mut self, list: usize, slot: Slot) {
        self.clock += 1;
        let entry = &mut self.entries[slot];
        self.lists.remove(entry.list.into(), slot);
        self.lists.push_front(list, slot);
        (entry.list, entry.stamp) = (list as u8, self.clock);
    }

    fn stamp(&self, end: Option<Slot>) -> u64 {
        end.map_or(u64::MAX, |slot| self.entries[slot].stamp)
    }

    /// Estimated from time stamps, as in the paper, so that it takes no walk along the list.
    fn is_in_bottom(&self, list: usize, slot: Slot) -> bool {
        let (lru, mru) = (self.stamp(self.lists.back(list)), self.stamp(self.lists.front(list)));
        let age = (self.entries[slot].stamp - lru) as f64;
        age * self.lists.len(list) as f64 <= self.delta_l * (mru - lru) as f64
    }

    /// SEQ's marginal utility over RANDOM's.
    fn ratio(&self) -> f64 {
        match self.lists.len(SEQ) {
            0 => 0.0,
            len => 2.0 * self.seq_miss as f64 * self.delta_l / len as f64,
        }
    }

    fn adapt_after_eviction(&mut self) {
        self.desired_seq_list_size = if self.desired_seq_list_size > 0.0 && self.refilling == 0 {
            (self.desired_seq_list_size + self.adapt / 2.0).clamp(0.0, self.capacity)
        } else {
            self.lists.len(SEQ) as f64
        };
        self.refilling = self.refilling.saturating_sub(1);
    }
}

impl Policy<Slot> for TwoLists {
    fn on_hit(&mut self, slot: Slot, _: &Access) {
        let list = usize::from(self.entries[slot].list);
        if self.is_in_bottom(list, slot) {
            if list == RANDOM {
                self.adapt = (self.ratio() - 1.0).clamp(-1.0, 1.0);
                self.seq_miss = 0;
            } else if self.ratio() > LARGE_RATIO {
                self.adapt = 1.0;
            }
        }
        self.move_to(list, slot);
        if self.entries[slot].seq_counter == 0 {
            self.entries[slot].seq_counter = self.next_demand.seq_counter;
        }
        if self.next_demand.seq_counter != 0 {
            self.next_demand.seq_counter = self.entries[slot].seq_counter;
        }
    }

    fn evict(&mut self, _: &Access) -> Option<Slot> {
        let (seq, random) = (self.lists.len(SEQ) as f64, self.lists.len(RANDOM) as f64);
        let from_seq = if seq < self.delta_l || random < self.delta_l || self.refilling > 0 {
            self.stamp(self.lists.back(SEQ)) < self.stamp(self.lists.back(RANDOM))
        } else {
            seq > self.desired_seq_list_size
        };
        let victim = self.lists.pop_back(if from_seq { SEQ } else { RANDOM });
        self.adapt_after_eviction();
        victim
    }

    fn on_insert(&mut self, slot: Slot, access: &Access) {
        let entry = if access.origin == Origin::Demand { self.next_demand } else { Entry::PREFETCHED };
        self.clock += 1;
        self.entries.set(slot, Entry { stamp: self.clock, ..entry });
        self.lists.push_front(entry.list.into(), slot);
    }

    fn on_remove(&mut self, slot: Slot, _: &Residents) {
        self.lists.remove(self.entries[slot].list.into(), slot);
        self.adapt_after_eviction();
    }

    /// Hidden reads all went to RANDOM, so the lists' sizes say nothing about the workload.
    fn relearn(&mut self) {
        (self.refilling, self.adapt) = (self.capacity as u64, 0.0);
    }

    fn gauges(&self) -> Vec<Gauge> {
        vec![("seq_blocks", self.lists.len(SEQ) as f64), ("desired_seq_blocks", self.desired_seq_list_size)]
    }
}
