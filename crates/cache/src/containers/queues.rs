use std::ops::{Index, IndexMut};

use pfcsim_core::{Block, lengthen, preload};

use super::preload::{Preload, Upcoming};
use super::table::{BlockTable, Slot};

const WORD: usize = u64::BITS as usize;
/// Positions per member after a squeeze. More of them make squeezes rarer.
const SLACK: usize = 3;

/// `N` queues of slots, from which any member can leave in amortised O(1). A slot is in at most one
/// of them, and has a `T` that outlasts moves between them.
///
/// The front is the newest (MRU) end and the back the oldest. Unlike a linked list, a queue touches
/// no neighbours when a member moves, and it knows its next victims without chasing pointers.
#[derive(Debug)]
pub(crate) struct Queues<const N: usize, T = ()> {
    members: Vec<Member<T>>,
    rings: [Ring; N],
}

#[derive(Clone, Copy, Debug, Default)]
struct Member<T> {
    position: u32,
    value: T,
}

/// Slots in the order of their arrival. One that leaves is only crossed out.
#[derive(Debug, Default)]
struct Ring {
    slots: Vec<Slot>,
    /// A bit for each position that is not crossed out.
    live: Vec<u64>,
    /// The word of `live` that has the oldest member.
    oldest: usize,
    /// What `oldest` was at the last preload.
    preloaded: usize,
    next: usize,
    /// The positions from `next` to here are free.
    limit: usize,
    len: usize,
}

impl<const N: usize, T> Default for Queues<N, T> {
    fn default() -> Self {
        Self { members: Vec::new(), rings: std::array::from_fn(|_| Ring::default()) }
    }
}

impl<const N: usize, T: Copy + Default> Queues<N, T> {
    #[inline]
    pub fn len(&self, queue: usize) -> usize {
        self.rings[queue].len
    }

    #[inline]
    pub fn back(&self, queue: usize) -> Option<Slot> {
        let ring = &self.rings[queue];
        (ring.len > 0)
            .then(|| ring.slots[ring.oldest * WORD + ring.live[ring.oldest].trailing_zeros() as usize])
    }

    /// Gives the first `slots` a value, which is the default until they are pushed.
    pub fn reserve_slots(&mut self, slots: usize) {
        lengthen(&mut self.members, slots, Member::default());
    }

    /// Adds `slot`, which must be in no queue, at the front.
    #[inline(always)]
    pub fn push(&mut self, queue: usize, slot: Slot, value: T) {
        if !self.try_push(queue, slot, value) {
            self.push_after_growing(queue, slot, value);
        }
    }

    /// With no path to a panic, it is short enough for a policy's hooks to be inlined into the store.
    #[inline(always)]
    fn try_push(&mut self, queue: usize, slot: Slot, value: T) -> bool {
        let ring = &mut self.rings[queue];
        let position = ring.next;
        let (Some(member), Some(place), Some(word), true) = (
            self.members.get_mut(slot.index()),
            ring.slots.get_mut(position),
            ring.live.get_mut(position / WORD),
            position != ring.limit,
        ) else {
            return false;
        };
        (*member, *place) = (Member { position: position as u32, value }, slot);
        *word |= 1 << (position % WORD);
        ring.next += 1;
        ring.len += 1;
        true
    }

    #[cold]
    #[inline(never)]
    fn push_after_growing(&mut self, queue: usize, slot: Slot, value: T) {
        self.rings[queue].make_room(&mut self.members, slot);
        assert!(self.try_push(queue, slot, value), "there is room now");
    }

    /// Takes `slot` out of `queue`, which must hold it.
    #[inline(always)]
    pub fn remove(&mut self, queue: usize, slot: Slot) {
        self.rings[queue].cross_out(self.members[slot.index()].position as usize);
    }

    #[inline(always)]
    pub fn pop_back(&mut self, queue: usize) -> Option<Slot> {
        let ring = &mut self.rings[queue];
        if ring.len == 0 {
            return None;
        }
        let position = ring.oldest * WORD + ring.live[ring.oldest].trailing_zeros() as usize;
        ring.cross_out(position);
        Some(ring.slots[position])
    }

    /// Moves `slot` to the front of `queue`, which must hold it.
    #[inline(always)]
    pub fn move_to_front(&mut self, queue: usize, slot: Slot) {
        self.remove(queue, slot);
        self.push(queue, slot, self[slot]);
    }

    #[inline(always)]
    pub fn preload_member(&self, slot: Slot) {
        preload(&self.members, slot.index());
    }

    /// Starts loading the members that have come in sight of a queue's back since the last call, and
    /// shows them to `far`. Shows those that have come close to `near`.
    #[inline(always)]
    pub fn approach(&mut self, far: impl Fn(Slot), near: impl Fn(Slot, &T)) {
        for ring in self.rings.iter_mut().filter(|ring| ring.preloaded != ring.oldest) {
            let advanced = ring.oldest.wrapping_sub(std::mem::replace(&mut ring.preloaded, ring.oldest));
            for behind in 0..advanced.min(2) {
                ring.for_each_in(ring.oldest + 3 - behind, |slot| {
                    preload(&self.members, slot.index());
                    far(slot);
                });
                ring.for_each_in(ring.oldest + 1 - behind, |slot| {
                    near(slot, &self.members[slot.index()].value)
                });
            }
        }
    }
}

/// Also loads the members that have come near the back of a queue, with all that `table` has about them.
impl<const N: usize, T: Copy + Default, V> Preload<V> for Queues<N, T> {
    #[inline(always)]
    fn preload(&mut self, upcoming: &Upcoming, table: &BlockTable<V>, leaving: impl Fn(Block)) {
        upcoming.slots.iter().for_each(|&slot| self.preload_member(slot));
        self.approach(
            |slot| table.preload_entry(slot),
            |slot, _| {
                table.preload_home(table.block(slot));
                leaving(table.block(slot));
            },
        );
    }
}

impl Ring {
    /// Visits the members in `word`, if the ring has one.
    #[inline(always)]
    fn for_each_in(&self, word: usize, mut visit: impl FnMut(Slot)) {
        let mut bits = self.live.get(word).copied().unwrap_or(0);
        while bits != 0 {
            visit(self.slots[word * WORD + bits.trailing_zeros() as usize]);
            bits &= bits - 1;
        }
    }

    #[inline]
    fn word_after(&self, word: usize) -> usize {
        if word + 1 == self.live.len() { 0 } else { word + 1 }
    }

    #[inline(always)]
    fn cross_out(&mut self, position: usize) {
        let word = &mut self.live[position / WORD];
        *word &= !(1 << (position % WORD));
        self.len -= 1;
        if *word == 0 {
            self.find_oldest();
        }
    }

    #[inline(never)]
    fn find_oldest(&mut self) {
        if self.len == 0 {
            (self.oldest, self.next, self.limit) = (0, 0, self.slots.len());
            return;
        }
        while self.live[self.oldest] == 0 {
            self.oldest = self.word_after(self.oldest);
        }
    }

    fn make_room<T: Copy + Default>(&mut self, members: &mut Vec<Member<T>>, slot: Slot) {
        if slot.index() >= members.len() {
            lengthen(members, slot.index() + 1, Member::default());
        }
        if self.next < self.limit {
            return;
        }
        if self.next == self.slots.len() {
            self.next = 0;
        }
        let back = self.oldest * WORD;
        if self.next == back {
            self.squeeze(members);
        } else {
            self.limit = if back > self.next { back } else { self.slots.len() };
        }
    }

    /// Moves the members of a full ring together at its start, and lengthens it if they are many.
    fn squeeze<T>(&mut self, members: &mut [Member<T>]) {
        self.slots.rotate_left(self.oldest * WORD);
        self.live.rotate_left(self.oldest);
        let mut next = 0;
        for (word, &(mut bits)) in self.live.iter().enumerate() {
            while bits != 0 {
                let slot = self.slots[word * WORD + bits.trailing_zeros() as usize];
                self.slots[next] = slot;
                members[slot.index()].position = next as u32;
                bits &= bits - 1;
                next += 1;
            }
        }
        let words = self.live.len().max((next * SLACK).min(1 << 31).max(next) / WORD + 2);
        lengthen(&mut self.slots, words * WORD, Slot::default());
        self.live.clear();
        self.live.resize(next / WORD, u64::MAX);
        self.live.push((1 << (next % WORD)) - 1);
        self.live.resize(words, 0);
        (self.oldest, self.next, self.limit) = (0, next, self.slots.len());
    }
}

/// The value of a slot that is or was in a queue.
impl<const N: usize, T> Index<Slot> for Queues<N, T> {
    type Output = T;
    #[inline]
    fn index(&self, slot: Slot) -> &T {
        &self.members[slot.index()].value
    }
}

impl<const N: usize, T> IndexMut<Slot> for Queues<N, T> {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        &mut self.members[slot.index()].value
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn keeps_the_order_of_a_plain_list_through_wraps_and_squeezes() {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for (slots, pops) in [(1, 0.1), (70, 0.0), (300, 0.05), (300, 0.4)] {
            let (mut queues, mut model) = (Queues::<1>::default(), Vec::new());
            for _ in 0..20_000 {
                let slot = Slot((random.random::<f64>().powi(4) * f64::from(slots)) as u32);
                if random.random_bool(pops) {
                    assert_eq!(queues.pop_back(0), (!model.is_empty()).then(|| model.remove(0)));
                } else if let Some(at) = model.iter().position(|&member| member == slot) {
                    queues.move_to_front(0, slot);
                    model[at..].rotate_left(1);
                } else {
                    queues.push(0, slot, ());
                    model.push(slot);
                }
                assert_eq!((queues.back(0), queues.len(0)), (model.first().copied(), model.len()));
            }
        }
    }
}
