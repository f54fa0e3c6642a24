use crate::Time;

const SECOND: Time = Time::from_ns(1_000_000_000);

/// For how long a drive or a link has been busy: in all, and in its busiest second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusyTime {
    /// Nothing earlier counts, and the seconds are counted from here.
    start: Time,
    total: Time,
    /// The end of the latest second that was busy, and the total before that second.
    second_end: Time,
    before_second: Time,
    busiest_second: Time,
}

impl BusyTime {
    pub fn since(start: Time) -> Self {
        let (total, before_second, busiest_second) = Default::default();
        Self { start, total, second_end: start + SECOND, before_second, busiest_second }
    }

    /// The intervals must come in order, and not overlap.
    #[inline]
    pub fn add(&mut self, from: Time, until: Time) {
        let mut from = from.max(self.start);
        if until > self.second_end {
            from = self.pass_seconds(from, until);
        }
        self.total += until.max(from) - from;
    }

    /// Counts what lies before the last second of an interval, and returns where the rest starts.
    fn pass_seconds(&mut self, from: Time, until: Time) -> Time {
        let start_of = |time: Time| time - Time::from_ns((time - self.start).ns() % SECOND.ns());
        let last_start = start_of(until - Time::from_ns(1));
        let in_latest = self.total - self.before_second + (self.second_end.max(from) - from);
        let in_between = last_start - from.max(self.second_end).min(last_start);
        self.busiest_second = self.busiest_second.max(in_latest).max(in_between.min(SECOND));
        self.total += last_start.max(from) - from;
        (self.second_end, self.before_second) = (last_start + SECOND, self.total);
        last_start.max(from)
    }

    pub fn total(&self) -> Time {
        self.total
    }

    /// The share of `elapsed` that was busy, from 0 to 1.
    pub fn share(&self, elapsed: Time) -> f64 {
        self.total.min(elapsed).ns() as f64 / elapsed.ns().max(1) as f64
    }

    /// The share of the busiest second, or of `elapsed` if that is more.
    pub fn peak_share(&self, elapsed: Time) -> f64 {
        self.busiest_second.max(self.total - self.before_second).seconds().max(self.share(elapsed))
    }
}

impl Default for BusyTime {
    fn default() -> Self {
        Self::since(Time::ZERO)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_are_cut_at_the_start_and_at_each_second() {
        let shares = |intervals: &[(f64, f64)]| {
            let mut busy = BusyTime::since(Time::from_ms(500.0));
            intervals.iter().for_each(|&(from, until)| busy.add(Time::from_ms(from), Time::from_ms(until)));
            (busy.total().ms(), busy.peak_share(Time::from_ms(1e6)))
        };
        assert_eq!(shares(&[(0.0, 100.0), (400.0, 750.0)]), (250.0, 0.25));
        assert_eq!(shares(&[(600.0, 850.0), (1250.0, 1750.0)]), (750.0, 0.5));
        assert_eq!(shares(&[(600.0, 700.0), (5000.0, 5750.0)]), (850.0, 0.5));
        assert_eq!(shares(&[(1400.0, 2600.0)]), (1200.0, 1.0));
        assert_eq!(shares(&[(1400.0, 1500.0), (7500.0, 8250.0)]), (850.0, 0.75));
    }
}
