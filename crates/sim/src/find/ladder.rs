//! The values that a search may try: round numbers, each at most 5% above the one before.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Steps {
    /// Whole numbers that divide each power of two evenly, so that sizes come out round in bytes too.
    Whole,
    Decimal,
}

/// A decimal range from 0 goes on from this, or from this share of a high end below 1.
const NEAREST_TO_ZERO: f64 = 1e-4;

pub(super) struct Ladder {
    /// In rising order.
    values: Vec<f64>,
    /// The powers of two, or 1, 2 and 5 times the powers of ten.
    roundest: Vec<f64>,
}

impl Ladder {
    /// Has both ends as they are, and `extra` if it lies between them.
    pub fn new(steps: Steps, low: f64, high: f64, extra: Option<f64>) -> Self {
        let (mut values, mut roundest) = (Vec::new(), Vec::new());
        match steps {
            Steps::Whole => {
                for power in (0..63).map(|exponent| 2f64.powi(exponent)) {
                    let thirty_seconds = (32..40).chain((40..64).step_by(2));
                    values.extend(
                        thirty_seconds.map(|n| power * f64::from(n) / 32.0).filter(|n| n.fract() == 0.0),
                    );
                    roundest.push(power);
                }
            }
            Steps::Decimal => {
                let least =
                    if low > 0.0 { low } else { (high.min(1.0) * NEAREST_TO_ZERO).max(f64::MIN_POSITIVE) };
                for exponent in least.log10().floor() as i32..=high.log10().floor() as i32 {
                    // Parsed, since a product would print as 0.30000000000000004.
                    let value =
                        |hundredths: u32| format!("{hundredths}e{}", exponent - 2).parse().unwrap_or(high);
                    let hundredths = (100..200).step_by(5).chain((200..400).step_by(10));
                    values.extend(hundredths.chain((400..1000).step_by(20)).map(value));
                    roundest.extend([100, 200, 500].map(value));
                }
            }
        }
        values.extend([low, high].into_iter().chain(extra));
        values.retain(|value| (low..=high).contains(value));
        values.sort_by(f64::total_cmp);
        values.dedup();
        Self { values, roundest }
    }

    pub fn value(&self, step: usize) -> f64 {
        self.values[step]
    }

    pub fn last(&self) -> usize {
        self.values.len() - 1
    }

    pub fn step_of(&self, value: f64) -> Option<usize> {
        self.values.iter().position(|&other| other == value)
    }

    /// The highest step that is not above `value`, or else the lowest.
    pub fn floor(&self, value: f64) -> usize {
        self.values.partition_point(|&other| other <= value).saturating_sub(1)
    }

    /// Keeps the steps from `first` to `last`.
    pub fn cut(&mut self, first: usize, last: usize) {
        self.values = self.values[first..=last].to_vec();
    }

    /// About `count` steps in like ratios from end to end, at the roundest values that are near.
    pub fn scan(&self, count: usize) -> Vec<usize> {
        if self.values.len() <= count {
            return (0..=self.last()).collect();
        }
        let first = usize::from(self.values[0] == 0.0);
        let (low, high) = (self.values[first].ln(), self.values[self.last()].ln());
        let stride = (high - low) / (count - 1) as f64;
        let pick = |nth: usize| {
            let distance = |step: &usize| (self.values[*step].ln() - low - stride * nth as f64).abs();
            let nearest = |a: &usize, b: &usize| distance(a).total_cmp(&distance(b));
            let round = self.roundest.iter().filter_map(|&value| self.step_of(value));
            let near = round.filter(|step| distance(step) <= stride / 2.0).min_by(nearest);
            near.or_else(|| (first..=self.last()).min_by(nearest))
        };
        let mut steps: Vec<usize> = (1..count - 1).filter_map(pick).chain([0, first, self.last()]).collect();
        steps.sort_unstable();
        steps.dedup();
        steps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbours_are_within_5_percent_or_one() {
        for (steps, least_gap) in [(Steps::Whole, 1.0), (Steps::Decimal, 0.0)] {
            let values = Ladder::new(steps, 3.0, 7e9, None).values;
            assert_eq!((values[0], values[values.len() - 1]), (3.0, 7e9));
            assert!(values.windows(2).all(|pair| pair[1] <= (pair[0] * 1.050_001).max(pair[0] + least_gap)));
        }
    }

    #[test]
    fn a_range_next_to_zero_has_its_ends() {
        assert_eq!(Ladder::new(Steps::Decimal, 0.0, 1e-320, None).values, [0.0, 1e-320]);
    }

    #[test]
    fn a_scan_takes_round_values_and_both_ends() {
        let scan =
            |ladder: Ladder| ladder.scan(5).into_iter().map(|step| ladder.value(step)).collect::<Vec<_>>();
        assert_eq!(scan(Ladder::new(Steps::Whole, 0.0, 4096.0, None)), [0.0, 1.0, 8.0, 64.0, 512.0, 4096.0]);
        assert_eq!(scan(Ladder::new(Steps::Decimal, 0.09, 1100.0, None)), [0.09, 1.0, 10.0, 100.0, 1100.0]);
    }
}
