//! How long the pauses last in which no request waits at the server: disk time that is free.

use crate::{Load, Time};

const SAMPLES: usize = 16;

#[derive(Default)]
pub(super) struct Pauses {
    /// In ms; 0 where there is no sample yet.
    recent: [f32; SAMPLES],
    next: usize,
    /// When the last request that had waited was answered.
    began: Time,
    /// The share of waits that overlapped the one before.
    pub crowding: f32,
}

impl Pauses {
    /// A request that came at `arrived` is answered `now`.
    pub fn observe(&mut self, arrived: Time, now: Time) {
        // Requests that are answered together have waited for the same thing, not for each other.
        if arrived == now || self.began == now {
            return;
        }
        let overlaps = arrived <= self.began;
        self.crowding += (f32::from(overlaps) - self.crowding) / 32.0;
        if !overlaps {
            self.recent[self.next] = (arrived - self.began).ms() as f32;
            self.next = (self.next + 1) % SAMPLES;
        }
        self.began = now;
    }

    /// What is left `now` of the pause under way, going by the recent ones that lasted as long.
    pub fn outlook(&self, now: Time) -> Outlook {
        let elapsed = (now - self.began).ms() as f32;
        let left = self.recent.map(|pause| if pause > elapsed { pause - elapsed } else { 0.0 });
        let longer: u32 = left.iter().map(|&left| u32::from(left > 0.0)).sum();
        if longer == 0 {
            // A pause longer than any other is taken to be half over.
            return Outlook { left: [elapsed; SAMPLES], weight: 1.0 / SAMPLES as f32 };
        }
        Outlook { left, weight: 1.0 / longer as f32 }
    }
}

/// The chance that one more request in service stands in another's way: that one goes to the same drives,
/// and finds no slot.
pub(super) fn contention(load: Load) -> f32 {
    (load.share * (load.outstanding + 1) as f32 / load.slots as f32).min(1.0)
}

pub(super) struct Outlook {
    left: [f32; SAMPLES],
    weight: f32,
}

impl Outlook {
    /// By how much work of `ms` is expected to outlast the pause.
    pub fn overrun(&self, ms: f32) -> f32 {
        // In four lanes and without `min`, so that it compiles to vector instructions.
        let mut free = [0.0; 4];
        for chunk in self.left.as_chunks::<4>().0 {
            for (free, &left) in free.iter_mut().zip(chunk) {
                *free += if left < ms { left } else { ms };
            }
        }
        ms - free.iter().sum::<f32>() * self.weight
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_overrun_goes_by_the_pauses_that_lasted_as_long() {
        let mut pauses = Pauses::default();
        // Pauses of 2 and 10 ms, each ended by a wait of 1 ms.
        pauses.observe(Time::from_ms(2.0), Time::from_ms(3.0));
        pauses.observe(Time::from_ms(13.0), Time::from_ms(14.0));
        assert_eq!(pauses.outlook(Time::from_ms(14.0)).overrun(6.0), (4.0 + 0.0) / 2.0);
        assert_eq!(pauses.outlook(Time::from_ms(19.0)).overrun(6.0), 1.0);
        assert_eq!(pauses.outlook(Time::from_ms(34.0)).overrun(25.0), 5.0);
    }
}
