use rand::Rng;

/// A random order of the numbers below `len`, which needs no table however many they are.
pub(super) struct Shuffle {
    len: u64,
    bits: u32,
    keys: [u64; 4],
}

impl Shuffle {
    pub fn new(len: u64, random: &mut impl Rng) -> Self {
        Self { len, bits: len.next_power_of_two().trailing_zeros(), keys: random.random() }
    }

    /// The number in place `index`, which must be below `len`.
    pub fn get(&self, mut index: u64) -> u64 {
        let mask = (1 << self.bits) - 1;
        // Each step permutes the numbers of `bits` bits; repeating until one is in range permutes the range.
        loop {
            for key in self.keys {
                index = index.wrapping_add(key >> 20).wrapping_mul(key | 1) & mask;
                index ^= index >> self.bits.div_ceil(2);
            }
            if index < self.len {
                return index;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn every_number_comes_once() {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
        for len in [1, 2, 3, 64, 65, 1000] {
            let shuffle = Shuffle::new(len, &mut random);
            let mut order: Vec<u64> = (0..len).map(|index| shuffle.get(index)).collect();
            order.sort_unstable();
            assert!(order.into_iter().eq(0..len), "{len}");
        }
    }
}
