//! References take consecutive times, from 1 on. So that they stay small, the times are squeezed now and then.

const WORD: usize = u64::BITS as usize;
/// Times for each number before a squeeze. More of them make squeezes rarer, and take a bit each in every cache.
const SLACK: u64 = 16;
const FEWEST_NUMBERS: u64 = 256;

pub(super) fn need_squeezing(now: u32, numbers: u64) -> bool {
    u64::from(now) > SLACK * numbers.max(FEWEST_NUMBERS)
}

/// Replaces each block's last use, which is before `now`, by its rank among them all. Returns the next time.
/// `visit` shows them; 0 stands for never.
#[cold]
pub(super) fn squeeze(now: u32, mut visit: impl FnMut(&mut dyn FnMut(&mut u32))) -> u32 {
    // For each word of times: those that are last uses, and how many such come before it.
    let mut words = vec![(0u64, 0); now as usize / WORD + 1];
    visit(&mut |&mut time| words[time as usize / WORD].0 |= 1 << (time as usize % WORD));
    words[0].0 |= 1;
    let mut count = 0;
    for (live, before) in &mut words {
        (*before, count) = (count, count + live.count_ones());
    }
    visit(&mut |time| {
        let (live, before) = words[*time as usize / WORD];
        *time = before + (live & ((1 << (*time as usize % WORD)) - 1)).count_ones();
    });
    count
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_squeeze_keeps_the_order_and_never_stays_never() {
        let mut times = [200, 0, 3, 64, 0, 63];
        assert_eq!(super::squeeze(201, |show| times.iter_mut().for_each(show)), 5);
        assert_eq!(times, [4, 0, 1, 3, 0, 2]);
    }
}
