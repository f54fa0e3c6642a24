use std::cmp::Ordering;

/// An entry of a [`BinaryHeap`](std::collections::BinaryHeap) that gives the lowest key first. Values are
/// never compared.
#[derive(Clone, Copy, Debug)]
pub struct Keyed<K, V> {
    pub key: K,
    pub value: V,
}

impl<K: Ord, V> Ord for Keyed<K, V> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.cmp(&self.key)
    }
}

impl<K: Ord, V> PartialOrd for Keyed<K, V> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<K: Ord, V> PartialEq for Keyed<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<K: Ord, V> Eq for Keyed<K, V> {}
