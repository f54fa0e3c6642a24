//! Self-adjusting W²R. The Waiting Room follows the trend of the reference intervals, and what the
//! neighbours of a missed block say about the room that lost it. Our choice: a step is one block.
//!
//! The paper prefetches one block at a time, right after the one referenced. A larger group would look
//! like falling intervals, and its lost blocks like case 2, and so shrink a room that is already too
//! small. Our choices, which change nothing for single blocks: both rules tell a block that followed a
//! waiting one from the paper's kind, and the room has a floor.

use std::collections::VecDeque;

use pfcsim_core::Block;

use crate::containers::{Lists, Slot, SlotMap};
use crate::interface::Access;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Room {
    #[default]
    Weighing,
    Waiting,
}

#[derive(Default)]
pub(super) struct SelfAdjusting {
    k: usize,
    /// Of the last `k` blocks referenced in the Waiting Room, oldest first.
    intervals: VecDeque<u32>,
    positions: Positions,
    /// Whether the block before a waiting one was waiting when it entered.
    follows: SlotMap<bool>,
    /// The sequence number and block that would continue the group now being prefetched.
    continuation: Option<(u64, Block)>,
    group: usize,
    largest_group: usize,
}

impl SelfAdjusting {
    pub fn new(k: usize) -> Self {
        Self { k, ..Self::default() }
    }

    /// The paper's Table 1: the change in size for a miss, given the rooms of the blocks before and after it.
    pub fn fault(&self, before: Option<Room>, after: Option<(Room, Slot)>) -> isize {
        match (before, after) {
            // It was waiting ahead of the next block, so the Waiting Room lost it.
            (_, Some((Room::Waiting, next))) if self.follows[next] => 1,
            // Cases 2, 5 and 8: the block had been referenced, so the Weighing Room lost it.
            (_, Some((Room::Waiting, _))) => -1,
            // Cases 1 and 3: it had been prefetched, and probably never left the Waiting Room.
            (Some(Room::Weighing), _) => 1,
            // Cases 4, 6, 7 and 9.
            _ => 0,
        }
    }

    /// A block is asked for ahead.
    pub fn prefetching(&mut self, incoming: &Access) {
        let continues = self.continuation == Some((incoming.sequence, incoming.block));
        self.group = if continues { self.group + 1 } else { 1 };
        self.largest_group = self.largest_group.max(self.group);
        self.continuation = incoming.block.forward(1).map(|next| (incoming.sequence, next));
    }

    /// The size below which the prefetcher could not work: a new group, beside what is left of the last.
    pub fn least(&self) -> usize {
        (2 * self.largest_group).max(2) - 1
    }

    /// A block has joined the front of `waiting`, where the block before it was if it `follows`.
    pub fn entered(&mut self, slot: Slot, waiting: &Lists<1>, follows: bool) {
        self.follows.set(slot, follows);
        self.positions.push(slot, waiting);
    }

    /// The change in size for a reference to a waiting block.
    pub fn referenced(&mut self, slot: Slot) -> isize {
        if self.follows[slot] {
            return 0;
        }
        if self.intervals.len() == self.k {
            self.intervals.pop_front();
        }
        self.intervals.push_back(self.positions.of(slot));
        if self.intervals.len() < self.k {
            return 0;
        }
        let rising = self.intervals.iter().is_sorted_by(|a, b| a < b);
        let falling = self.intervals.iter().is_sorted_by(|a, b| a > b);
        isize::from(rising) - isize::from(falling)
    }

    pub fn left(&mut self, slot: Slot) {
        self.positions.remove(slot);
    }
}

/// Each waiting block's position, 1 for the newest, in O(log n): a Fenwick tree over tickets that
/// count down, so that a position is a prefix sum.
#[derive(Default)]
struct Positions {
    ticket_of: SlotMap<usize>,
    tree: Vec<u32>,
    /// 0 when the tickets have run out.
    next_ticket: usize,
}

impl Positions {
    fn push(&mut self, slot: Slot, waiting: &Lists<1>) {
        if self.next_ticket > 0 {
            return self.issue(slot);
        }
        self.next_ticket = 2 * waiting.len(0) + 16;
        self.tree.clear();
        self.tree.resize(self.next_ticket + 1, 0);
        std::iter::successors(waiting.back(0), |&slot| waiting.newer(slot)).for_each(|slot| self.issue(slot));
    }

    fn issue(&mut self, slot: Slot) {
        self.ticket_of.set(slot, self.next_ticket);
        self.add(self.next_ticket, 1);
        self.next_ticket -= 1;
    }

    fn remove(&mut self, slot: Slot) {
        self.add(self.ticket_of[slot], -1);
    }

    fn add(&mut self, mut ticket: usize, change: i32) {
        while let Some(sum) = self.tree.get_mut(ticket) {
            *sum = sum.wrapping_add_signed(change);
            ticket += 1 << ticket.trailing_zeros();
        }
    }

    fn of(&self, slot: Slot) -> u32 {
        let lower = |&ticket: &usize| Some(ticket & (ticket - 1)).filter(|&lower| lower > 0);
        std::iter::successors(Some(self.ticket_of[slot]), lower).map(|ticket| self.tree[ticket]).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_agree_with_counting_along_the_queue() {
        let (mut positions, mut waiting) = (Positions::default(), Lists::<1>::default());
        for step in 0..2000 {
            let slot = Slot(step * step % 97);
            if waiting.iter(0).any(|waiter| waiter == slot) {
                waiting.remove(0, slot);
                positions.remove(slot);
            } else {
                waiting.push_front(0, slot);
                positions.push(slot, &waiting);
            }
            assert!(waiting.iter(0).zip(1..).all(|(slot, position)| positions.of(slot) == position));
        }
    }
}
