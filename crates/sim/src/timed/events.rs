use std::collections::BinaryHeap;

use pfcsim_core::{Keyed, Time};

/// Events in order of time, and at equal times in order of insertion.
pub(super) struct EventQueue<E> {
    /// Earlier than all in the heap. Most events are the next one when they come, and never enter it.
    soonest: Option<Scheduled<E>>,
    heap: BinaryHeap<Scheduled<E>>,
    inserted: u64,
}

/// The key has the time in its high half and the order of insertion in the low, so that one comparison decides.
type Scheduled<E> = Keyed<u128, E>;

impl<E> EventQueue<E> {
    pub fn new() -> Self {
        Self { soonest: None, heap: BinaryHeap::new(), inserted: 0 }
    }

    #[inline]
    pub fn push(&mut self, time: Time, event: E) {
        self.inserted += 1;
        let new = Keyed { key: u128::from(time.ns()) << 64 | u128::from(self.inserted), value: event };
        let is_soonest = self.next().is_none_or(|next| new.key < next.key);
        if let Some(later) = if is_soonest { self.soonest.replace(new) } else { Some(new) } {
            self.heap.push(later);
        }
    }

    #[inline]
    pub fn next_time(&self) -> Option<Time> {
        self.next().map(time_of)
    }

    #[inline]
    pub fn pop(&mut self) -> Option<(Time, E)> {
        let next = self.soonest.take().or_else(|| self.heap.pop())?;
        Some((time_of(&next), next.value))
    }

    #[inline]
    fn next(&self) -> Option<&Scheduled<E>> {
        self.soonest.as_ref().or(self.heap.peek())
    }
}

fn time_of<E>(event: &Scheduled<E>) -> Time {
    Time::from_ns((event.key >> 64) as u64)
}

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
