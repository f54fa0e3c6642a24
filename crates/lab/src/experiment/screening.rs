//! A screening design: a few combinations of many axes, from which each axis's effect can be told.
//!
//! Stored results rest on the choice, so the same axes must give the same combinations in later releases.

use serde::Deserialize;
use xxhash_rust::xxh3::xxh3_64;

/// How many exchanges are tried for each value in the design.
const TRIES_PER_VALUE: usize = 400;
pub(super) const MAX_COMBINATIONS: usize = 1000;

/// An experiment's `[screening]` table.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Screening {
    pub axes: Vec<String>,
    pub combinations: usize,
}

/// Every combination of axes with so many `values`. The last varies fastest.
pub(super) fn product(values: &[usize]) -> Vec<Vec<usize>> {
    let extend = |rows: Vec<Vec<usize>>, &count: &usize| {
        rows.iter().flat_map(|row| (0..count).map(move |value| [&row[..], &[value]].concat())).collect()
    };
    values.iter().fold(vec![Vec::new()], extend)
}

/// At most `rows` combinations. Each value comes equally often, and so, as nearly as a search finds, does
/// each pair of values of two axes. The first combination has every axis's first value.
pub(super) fn design(values: &[usize], rows: usize) -> Vec<Vec<usize>> {
    if values.iter().fold(1, |all: usize, &count| all.saturating_mul(count)) <= rows {
        return product(values);
    }
    let mut draws = (0u64..).map(|count| xxh3_64(&count.to_le_bytes()));
    let mut later_row = || 1 + (draws.next().expect("endless") % (rows as u64 - 1)) as usize;
    let mut design: Vec<Vec<usize>> =
        (0..rows).map(|row| values.iter().map(|count| row % count).collect()).collect();
    for (row, axis) in (1..rows).flat_map(|row| (0..values.len()).map(move |axis| (row, axis))) {
        exchange(&mut design, axis, row, later_row());
    }
    let mut pairs = Pairs::new(values);
    design.iter().for_each(|row| (0..values.len()).for_each(|axis| _ = pairs.count(row, axis, 1)));
    // Sums of squares are least where the counts are even.
    let mut try_exchange = |design: &mut [Vec<usize>], axis, rows: [usize; 2]| {
        let before: i64 = rows.iter().map(|&row| pairs.count_both_ways(&design[row], axis, -1)).sum();
        exchange(design, axis, rows[0], rows[1]);
        before + rows.iter().map(|&row| pairs.count_both_ways(&design[row], axis, 1)).sum::<i64>()
    };
    for axis in (0..values.len()).cycle().take(TRIES_PER_VALUE * rows * values.len()) {
        let rows = [later_row(), later_row()];
        if design[rows[0]][axis] != design[rows[1]][axis] && try_exchange(&mut design, axis, rows) > 0 {
            try_exchange(&mut design, axis, rows);
        }
    }
    design.sort_unstable();
    design.dedup();
    design
}

fn exchange(design: &mut [Vec<usize>], axis: usize, one: usize, other: usize) {
    (design[one][axis], design[other][axis]) = (design[other][axis], design[one][axis]);
}

/// How often each value of an axis meets each value of another.
struct Pairs<'a> {
    values: &'a [usize],
    /// The number of each axis's first value, among the values of all.
    firsts: Vec<usize>,
    counts: Vec<Vec<i64>>,
}

impl<'a> Pairs<'a> {
    fn new(values: &'a [usize]) -> Self {
        let (firsts, all) = ((0..values.len()).map(|axis| values[..axis].iter().sum()), values.iter().sum());
        Self { values, firsts: firsts.collect(), counts: vec![vec![0; all]; all] }
    }

    /// Adds `step` to the pairs that `row` makes of `axis` and each earlier axis.
    fn count(&mut self, row: &[usize], axis: usize, step: i64) -> i64 {
        (0..axis).map(|earlier| self.add(row, earlier, axis, step)).sum()
    }

    /// The same with every other axis. Returns the rise in the weighted sum of squared counts.
    fn count_both_ways(&mut self, row: &[usize], axis: usize, step: i64) -> i64 {
        let later: i64 = (axis + 1..row.len()).map(|later| self.add(row, axis, later, step)).sum();
        self.count(row, axis, step) + later
    }

    fn add(&mut self, row: &[usize], one: usize, other: usize, step: i64) -> i64 {
        let count = &mut self.counts[self.firsts[one] + row[one]][self.firsts[other] + row[other]];
        *count += step;
        (2 * *count - step) * step * (self.values[one] * self.values[other]) as i64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn together(design: &[Vec<usize>], axes: [usize; 2], values: [usize; 2]) -> usize {
        design.iter().filter(|row| [row[axes[0]], row[axes[1]]] == values).count()
    }

    #[test]
    fn seven_axes_of_two_values_are_orthogonal_in_eight_rows() {
        // As in Plackett and Burman (1946).
        let design = design(&[2; 7], 8);
        assert_eq!(design[0], [0; 7]);
        for (one, other) in (0..7).flat_map(|other| (0..other).map(move |one| (one, other))) {
            assert!(
                product(&[2, 2]).iter().all(|pair| together(&design, [one, other], [pair[0], pair[1]]) == 2)
            );
        }
    }

    #[test]
    fn mixed_axes_are_balanced_and_their_pairs_nearly_so() {
        let values = [4, 3, 3, 3, 2, 2, 2, 2, 3, 4];
        let design = design(&values, 48);
        for (one, other) in (0..values.len()).flat_map(|other| (0..=other).map(move |one| (one, other))) {
            for pair in product(&[values[one], values[other]]) {
                let count = together(&design, [one, other], [pair[0], pair[1]]);
                match one == other {
                    true => assert_eq!(count, if pair[0] == pair[1] { 48 / values[one] } else { 0 }),
                    false => {
                        assert!((count as f64 - 48.0 / (values[one] * values[other]) as f64).abs() < 1.7)
                    }
                }
            }
        }
    }

    #[test]
    fn a_small_product_is_run_whole() {
        assert_eq!(design(&[2, 1, 2], 4), [[0, 0, 0], [0, 0, 1], [1, 0, 0], [1, 0, 1]]);
    }
}
