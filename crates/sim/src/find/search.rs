//! Narrowing in on an edge or an optimum. What is tried follows from results alone, never from the
//! number of cores.

use pfcsim_core::Result;

use super::runs::{Line, Point, Runs};
use crate::RunResult;

/// Which of the values that pass a test is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Least,
    Greatest,
}

/// The outermost run of a line that passes a test, and the next one outside it, which fails.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub passes: Point,
    /// `None` at the end of the range.
    pub fails: Option<Point>,
}

pub(super) type Test<'a> = &'a dyn Fn(&RunResult) -> bool;

pub(super) fn edge(runs: &Runs<'_>, line: Line, side: Side, test: Test<'_>) -> Option<Edge> {
    let mut tried: Vec<_> = runs.along(line).collect();
    if side == Side::Greatest {
        tried.reverse();
    }
    let nth = tried.iter().position(|(_, run)| test(run))?;
    Some(Edge { passes: tried[nth].0, fails: nth.checked_sub(1).map(|before| tried[before].0) })
}

/// Cuts the gap at each line's edge into thirds, until no step is left in it.
pub(super) fn narrow(runs: &mut Runs<'_>, lines: &[Line], side: Side, test: Test<'_>) -> Result<()> {
    loop {
        let mut probes = Vec::new();
        for &line in lines {
            let Some(Edge { passes, fails: Some(fails) }) = edge(runs, line, side, test) else { continue };
            let (a, b) = (passes[line.axis], fails[line.axis]);
            let gap: Vec<Point> = (a.min(b)..a.max(b))
                .map(|step| line.at(step))
                .filter(|&point| !runs.has_tried(point))
                .collect();
            probes.extend([gap.len() / 3, 2 * gap.len() / 3].iter().filter_map(|&nth| gap.get(nth)));
        }
        if probes.is_empty() {
            return Ok(());
        }
        runs.simulate(probes)?;
    }
}

/// After a scan of `scans`, tries each side of the best point in each amount, at half the distance each
/// round. It ends at a point that none of its neighbours betters.
pub(super) fn descend(runs: &mut Runs<'_>, scans: &[Vec<usize>]) -> Result<()> {
    let gap = |(scan, step): (&Vec<usize>, usize)| {
        let beside = scan.windows(2).filter(|pair| (pair[0]..=pair[1]).contains(&step));
        beside.map(|pair| pair[1] - pair[0]).max().unwrap_or(1)
    };
    let mut reaches: Vec<usize> = scans.iter().zip(runs.best()).map(gap).collect();
    loop {
        let (through, mut probes) = (runs.best(), Vec::new());
        for (axis, reach) in reaches.iter_mut().enumerate() {
            *reach = reach.div_ceil(2);
            let (step, last) = (through[axis], runs.amounts[axis].ladder.last());
            let sides = [step.saturating_sub(*reach), (step + *reach).min(last)];
            probes.extend(sides.map(|step| Line { axis, through }.at(step)));
        }
        runs.simulate(probes)?;
        if runs.best() == through && reaches.iter().all(|&reach| reach == 1) {
            return Ok(());
        }
    }
}
