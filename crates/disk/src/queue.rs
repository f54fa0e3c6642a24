//! The requests of one direction that wait for one drive, and their merging, as in Linux 2.6.
//!
//! A scheduler sees a window of at most 128. The rest wait in order of arrival, as blocked submitters
//! would, so no step costs more when millions wait.

use std::collections::VecDeque;

use pfcsim_core::Time;
use slab::Slab;

use crate::pieces::{Chain, Pieces};

const WINDOW: usize = 128;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub sector: u64,
    pub sectors: u32,
    pub client: u32,
    /// As in [`Io`](crate::Io).
    pub apart: bool,
    /// Rises with each arrival, across both directions.
    pub serial: u64,
    /// When it entered the window.
    pub admitted: Time,
    pub chain: Chain,
}

impl Request {
    #[inline]
    pub fn end(&self) -> u64 {
        self.sector + u64::from(self.sectors)
    }
}

/// A request in the window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot(u8);

pub(crate) struct Queue {
    window: Slab<Request>,
    by_sector: Vec<Slot>,
    by_age: Vec<Slot>,
    blocked: VecDeque<Request>,
    last_merge: Option<Slot>,
    successor: Option<Slot>,
    max_sectors: u32,
    front_merges: bool,
}

impl Queue {
    pub fn new(max_sectors: u32, front_merges: bool) -> Self {
        Self {
            window: Slab::new(),
            by_sector: Vec::new(),
            by_age: Vec::new(),
            blocked: VecDeque::new(),
            last_merge: None,
            successor: None,
            max_sectors,
            front_merges,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.window.len() + self.blocked.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.window.is_empty()
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> &Request {
        &self.window[slot.0.into()]
    }

    #[inline]
    pub fn oldest(&self) -> Option<Slot> {
        self.by_age.first().copied()
    }

    #[inline]
    pub fn lowest(&self) -> Option<Slot> {
        self.by_sector.first().copied()
    }

    /// The request that followed, in sector order, the one taken last, at the moment that it was taken.
    #[inline]
    pub fn successor(&self) -> Option<Slot> {
        self.successor
    }

    /// The nearest request that starts before `sector`, and the nearest that does not.
    pub fn around(&self, sector: u64) -> (Option<Slot>, Option<Slot>) {
        let (before, after) = self.by_sector.split_at(self.rank_of_sector(sector));
        (before.last().copied(), after.first().copied())
    }

    #[inline]
    pub fn push(&mut self, request: Request, pieces: &mut Pieces) {
        if !self.admit(request, pieces) {
            self.blocked.push_back(request);
        }
    }

    /// Removes a request for the drive.
    #[inline]
    pub fn take(&mut self, now: Time, slot: Slot, pieces: &mut Pieces) -> Request {
        self.successor = Some(slot);
        let request = self.remove(slot);
        self.unblock(now, pieces);
        request
    }

    #[inline]
    fn unblock(&mut self, now: Time, pieces: &mut Pieces) {
        while let Some(&request) = self.blocked.front()
            && self.place(Request { admitted: now, ..request }, true, pieces)
        {
            self.blocked.pop_front();
        }
    }

    /// A newcomer may merge at any time, but takes no free place from those that wait for one.
    #[inline]
    fn admit(&mut self, request: Request, pieces: &mut Pieces) -> bool {
        let placed = self.place(request, self.blocked.is_empty(), pieces);
        if placed {
            // A merge that closed a gap has freed a place.
            self.unblock(request.admitted, pieces);
        }
        placed
    }

    #[inline]
    fn place(&mut self, request: Request, may_enter: bool, pieces: &mut Pieces) -> bool {
        if !self.is_empty() && self.merge(&request, pieces) {
            return true;
        }
        if !may_enter || self.window.len() == WINDOW {
            return false;
        }
        let slot = Slot(self.window.insert(request) as u8);
        self.sort_in(slot);
        self.by_age.push(slot);
        self.last_merge.get_or_insert(slot);
        true
    }

    #[inline]
    fn sort_in(&mut self, slot: Slot) {
        let rank = self.rank_of_sector(self.get(slot).sector + 1);
        self.by_sector.insert(rank, slot);
    }

    #[inline]
    fn remove(&mut self, slot: Slot) -> Request {
        let rank = rank_of(&self.by_sector, slot);
        self.by_sector.remove(rank);
        self.by_age.remove(rank_of(&self.by_age, slot));
        if self.successor == Some(slot) {
            self.successor = self.by_sector.get(rank).copied();
        }
        self.last_merge.take_if(|last| *last == slot);
        self.window.remove(slot.0.into())
    }

    /// How many requests start before `sector`.
    #[inline]
    fn rank_of_sector(&self, sector: u64) -> usize {
        self.by_sector.partition_point(|&slot| self.get(slot).sector < sector)
    }

    fn can_join(&self, front: &Request, back: &Request) -> bool {
        front.end() == back.sector
            && front.apart == back.apart
            && front.sectors + back.sectors <= self.max_sectors
    }

    /// A request in the window that `request` continues.
    fn joinable_before(&self, request: &Request) -> Option<Slot> {
        let earlier = self.by_sector[..self.rank_of_sector(request.sector)].iter().rev().copied();
        earlier
            .take_while(|&slot| request.sector - self.get(slot).sector < self.max_sectors.into())
            .find(|&slot| self.can_join(self.get(slot), request))
    }

    /// A request in the window that continues `request`.
    fn joinable_after(&self, request: &Request) -> Option<Slot> {
        self.around(request.end()).1.filter(|&slot| self.can_join(request, self.get(slot)))
    }

    fn merge(&mut self, request: &Request, pieces: &mut Pieces) -> bool {
        let fits =
            |&slot: &Slot| self.can_join(self.get(slot), request) || self.can_join(request, self.get(slot));
        let target = (self.last_merge.filter(fits))
            .or_else(|| self.joinable_before(request))
            .or_else(|| self.front_merges.then(|| self.joinable_after(request)).flatten());
        let Some(mut slot) = target else {
            return false;
        };
        let at_back = self.get(slot).sector < request.sector;
        self.absorb(slot, request, pieces);
        if at_back {
            if let Some(back) = self.joinable_after(self.get(slot)) {
                self.join(slot, back, pieces);
            }
        } else {
            self.by_sector.remove(rank_of(&self.by_sector, slot));
            self.sort_in(slot);
            if let Some(front) = self.joinable_before(self.get(slot)) {
                self.join(front, slot, pieces);
                slot = front;
            }
        }
        self.last_merge = Some(slot);
        true
    }

    /// Makes one of two queued requests, with the age of the older.
    fn join(&mut self, front: Slot, back: Slot, pieces: &mut Pieces) {
        let (front_age, back_age) = (rank_of(&self.by_age, front), rank_of(&self.by_age, back));
        let absorbed = *self.get(back);
        if back_age < front_age {
            self.by_age.swap(front_age, back_age);
            let survivor = &mut self.window[front.0.into()];
            (survivor.serial, survivor.admitted) = (absorbed.serial, absorbed.admitted);
        }
        self.remove(back);
        self.absorb(front, &absorbed, pieces);
    }

    fn absorb(&mut self, slot: Slot, other: &Request, pieces: &mut Pieces) {
        let request = &mut self.window[slot.0.into()];
        request.chain = match request.sector < other.sector {
            true => pieces.join(request.chain, other.chain),
            false => pieces.join(other.chain, request.chain),
        };
        request.sector = request.sector.min(other.sector);
        request.sectors += other.sectors;
    }
}

#[inline]
fn rank_of(order: &[Slot], slot: Slot) -> usize {
    order.iter().position(|&other| other == slot).expect("a request in the window")
}
