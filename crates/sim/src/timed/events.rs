use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use pfcsim_core::Time;

/// Events in order of time, and at equal times in order of insertion.
pub(super) struct EventQueue<E> {
    /// Earlier than all in the heap. Most events are the next one when they come, and never enter it.
    soonest: Option<Scheduled<E>>,
    heap: BinaryHeap<Reverse<Scheduled<E>>>,
    inserted: u64,
}

struct Scheduled<E> {
    /// The time in the high half and the order of insertion in the low, so that one comparison decides.
    key: u128,
    event: E,
}

impl<E> EventQueue<E> {
    pub fn new() -> Self {
        Self { soonest: None, heap: BinaryHeap::new(), inserted: 0 }
    }

    #[inline]
    pub fn push(&mut self, time: Time, event: E) {
        self.inserted += 1;
        let new = Scheduled { key: u128::from(time.ns()) << 64 | u128::from(self.inserted), event };
        let later =
            if self.next().is_none_or(|next| new < *next) { self.soonest.replace(new) } else { Some(new) };
        if let Some(later) = later {
            self.heap.push(Reverse(later));
        }
    }

    #[inline]
    pub fn next_time(&self) -> Option<Time> {
        self.next().map(Scheduled::time)
    }

    #[inline]
    pub fn pop(&mut self) -> Option<(Time, E)> {
        let next = self.soonest.take().or_else(|| self.heap.pop().map(|Reverse(next)| next))?;
        Some((next.time(), next.event))
    }

    #[inline]
    fn next(&self) -> Option<&Scheduled<E>> {
        self.soonest.as_ref().or(self.heap.peek().map(|Reverse(next)| next))
    }
}

impl<E> Scheduled<E> {
    #[inline]
    fn time(&self) -> Time {
        Time::from_ns((self.key >> 64) as u64)
    }
}

impl<E> Ord for Scheduled<E> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.key.cmp(&other.key)
    }
}

impl<E> PartialOrd for Scheduled<E> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<E> PartialEq for Scheduled<E> {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<E> Eq for Scheduled<E> {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_keep_their_order_of_insertion() {
        let mut queue = EventQueue::new();
        for (ns, name) in [(5, 'a'), (1, 'b'), (5, 'c'), (1, 'd'), (5, 'e')] {
            queue.push(Time::from_ns(ns), name);
        }
        assert_eq!(queue.next_time(), Some(Time::from_ns(1)));
        assert_eq!(std::iter::from_fn(|| queue.pop()).map(|(_, name)| name).collect::<String>(), "bdace");
    }
}
