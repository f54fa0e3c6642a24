//! A cache in two parts: a FIFO Waiting Room for prefetched blocks, and a Weighing Room, under any
//! policy, for blocks that have been referenced. Neither takes space that the other leaves empty.

use pfcsim_core::{Error, Param, ParamKind, Params, Result};

use super::sa_w2r::{Room, SelfAdjusting};
use crate::containers::{Lists, Preload, Slot, SlotMap};
use crate::interface::{Access, Gauge, Member, Origin, Policy, Residents, Setup, State};

pub(crate) const WEIGHING: Param = Param::new(
    "weighing",
    ParamKind::Text,
    "lru",
    "the Weighing Room's policy; its own parameters follow slashes: lru-k/k=3",
);

pub(crate) struct Rooms {
    /// Without it, the Waiting Room keeps its size.
    sizing: Option<SelfAdjusting>,
    gauge: &'static str,
    capacity: usize,
    waiting_size: usize,
    waiting: Lists<1>,
    weighing: Box<dyn Member>,
    weighed: usize,
    room_of: SlotMap<Room>,
    /// Whether the Weighing Room has already given up a block for the one now entering.
    made_room: bool,
    pushed_out: Option<Slot>,
}

impl Rooms {
    /// `size_param` names the parameter that holds the Waiting Room's size, and `gauge` its series.
    pub(super) fn new(
        sizing: Option<SelfAdjusting>,
        size_param: &str,
        gauge: &'static str,
        params: &Params,
        setup: &Setup,
    ) -> Result<Self> {
        let name = &params.spec().name;
        if setup.prefetch_only {
            return Err(Error::usage(format_args!(
                "the `{name}` policy sets part of the cache aside for referenced blocks, and a \
                 prefetch-only cache keeps none; choose another policy"
            )));
        }
        if setup.capacity < 2 {
            return Err(Error::usage(format_args!("`{name}` has two parts, so it needs at least 2 blocks")));
        }
        let waiting_size =
            blocks(size_param, params.text(size_param), setup.capacity).map_err(|e| e.at(name))?;
        let most_weighed = setup.capacity - if sizing.is_some() { 1 } else { waiting_size };
        let weighing = params.spec().get(WEIGHING.name).unwrap_or(WEIGHING.default);
        Ok(Self {
            sizing,
            gauge,
            capacity: setup.capacity as usize,
            waiting_size: waiting_size as usize,
            waiting: Lists::default(),
            weighing: Setup { capacity: most_weighed, ..setup.clone() }
                .member(weighing)
                .map_err(|error| error.at(name))?,
            weighed: 0,
            room_of: SlotMap::default(),
            made_room: false,
            pushed_out: None,
        })
    }

    /// Tells the sizing, if there is one, of an event, and makes the change in size that it returns.
    fn resize(&mut self, event: impl FnOnce(&mut SelfAdjusting) -> isize) {
        let Some(sizing) = &mut self.sizing else { return };
        let change = event(sizing);
        let least = sizing.least().min(self.capacity / 2);
        self.waiting_size = self.waiting_size.saturating_add_signed(change).clamp(least, self.capacity - 1);
    }

    fn stop_waiting(&mut self, slot: Slot) {
        self.waiting.remove(0, slot);
        self.sizing.iter_mut().for_each(|sizing| sizing.left(slot));
    }

    fn pop_waiting(&mut self) -> Option<Slot> {
        self.waiting.back(0).inspect(|&slot| self.stop_waiting(slot))
    }

    fn pop_weighed(&mut self, incoming: &Access) -> Option<Slot> {
        self.weighed -= 1;
        self.made_room = true;
        self.weighing.evict(incoming)
    }

    fn prepare_to_weigh(&mut self, access: &Access) {
        self.made_room = false;
        self.weighing.before_insert(access);
    }

    /// The victim goes first, as it would in a cache of the Weighing Room's size.
    fn weigh(&mut self, slot: Slot, access: &Access) {
        if !self.made_room && self.weighed + self.waiting_size >= self.capacity {
            self.pushed_out = self.pop_weighed(access);
        }
        self.room_of.set(slot, Room::Weighing);
        self.weighed += 1;
        self.weighing.on_insert(slot, access);
    }
}

/// A number of blocks, or a percentage of `capacity`, that leaves the other part a block.
fn blocks(param: &str, text: &str, capacity: u64) -> Result<u64> {
    let most = capacity - 1;
    let blocks = match text.strip_suffix('%') {
        Some(percent) => (percent.trim().parse::<f64>().ok())
            .filter(|&percent| percent > 0.0 && percent < 100.0)
            .map(|percent| ((capacity as f64 * percent / 100.0).round() as u64).clamp(1, most)),
        None => text.parse().ok().filter(|blocks| (1..=most).contains(blocks)),
    };
    blocks.ok_or_else(|| {
        Error::usage(format_args!(
            "`{param}` must be from 1 to {most} blocks, or a share of the cache above 0% and below \
             100%, not `{text}`"
        ))
    })
}

impl Policy<Slot> for Rooms {
    fn on_hit(&mut self, slot: Slot, access: &Access) {
        if self.room_of[slot] == Room::Weighing {
            return self.weighing.on_hit(slot, access);
        }
        self.resize(|sizing| sizing.referenced(slot));
        self.on_remove(slot, access.residents);
        let access = Access { first_use: false, ..*access };
        self.prepare_to_weigh(&access);
        self.weigh(slot, &access);
    }

    fn before_insert(&mut self, incoming: &Access) {
        if incoming.origin == Origin::Prefetch {
            return;
        }
        // A later block's predecessor came with it, and says nothing about either room.
        if self.sizing.is_some() && incoming.starts_request {
            let [before, after] = [incoming.block.back(1), incoming.block.forward(1)]
                .map(|block| incoming.residents.slot(block?).map(|slot| (self.room_of[slot], slot)));
            self.resize(|sizing| sizing.fault(before.map(|(room, _)| room), after));
        }
        self.prepare_to_weigh(incoming);
    }

    fn evict(&mut self, incoming: &Access) -> Option<Slot> {
        let waiting = self.waiting.len(0) + usize::from(incoming.origin == Origin::Prefetch);
        let oldest = if waiting > self.waiting_size { self.pop_waiting() } else { None };
        oldest.or_else(|| match self.weighed {
            0 => self.pop_waiting(),
            _ => self.pop_weighed(incoming),
        })
    }

    fn on_insert(&mut self, slot: Slot, access: &Access) {
        if access.origin == Origin::Demand {
            return self.weigh(slot, access);
        }
        self.room_of.set(slot, Room::Waiting);
        self.waiting.push_front(0, slot);
        if let Some(sizing) = &mut self.sizing {
            let before = access.block.back(1).and_then(|block| access.residents.slot(block));
            sizing.entered(
                slot,
                &self.waiting,
                before.is_some_and(|slot| self.room_of[slot] == Room::Waiting),
            );
        }
    }

    fn on_remove(&mut self, slot: Slot, residents: &Residents) {
        if self.room_of[slot] == Room::Weighing {
            self.weighed -= 1;
            self.weighing.on_remove(slot, residents);
        } else {
            self.stop_waiting(slot);
        }
    }

    fn surplus(&mut self, residents: &Residents) -> Option<Slot> {
        if self.waiting.len(0) > self.waiting_size {
            return self.pop_waiting();
        }
        self.pushed_out.take().or_else(|| self.weighing.surplus(residents).inspect(|_| self.weighed -= 1))
    }

    fn prefetch_places(&mut self, wanted: &Access) -> u64 {
        self.sizing.iter_mut().for_each(|sizing| sizing.prefetching(wanted));
        self.resize(|_| 0);
        self.waiting_size as u64
    }

    fn tells_requests_apart(&self) -> bool {
        self.sizing.is_some() || self.weighing.tells_requests_apart()
    }

    fn on_arrival(&mut self, slot: Slot, residents: &Residents) {
        if self.room_of[slot] == Room::Weighing {
            self.weighing.on_arrival(slot, residents);
        }
    }

    fn containers(&mut self) -> impl Preload<State> {
        &mut self.weighing
    }

    fn history_entries(&self) -> u64 {
        self.weighing.history_entries()
    }

    fn gauges(&self) -> Vec<Gauge> {
        [vec![(self.gauge, self.waiting_size as f64)], self.weighing.gauges()].concat()
    }

    fn status(&self) -> Result<()> {
        self.weighing.status()
    }
}
