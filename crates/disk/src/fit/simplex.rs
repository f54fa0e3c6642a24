//! Nelder and Mead's search (1965). It needs no slopes, which a simulation's noise would spoil.

/// The lowest point found, and its cost, in about `trials` calls of `cost`. The search begins at the
/// origin, and one `steps` from it along each axis.
pub(super) fn minimize<E>(
    steps: &[f64],
    trials: usize,
    mut cost: impl FnMut(&[f64]) -> Result<f64, E>,
) -> Result<(Vec<f64>, f64), E> {
    let (axes, mut corners) = (steps.len(), Vec::new());
    let mut at = |point: Vec<f64>| cost(&point).map(|cost| (point, cost));
    for corner in 0..=axes {
        corners.push(at((0..axes).map(|axis| if axis + 1 == corner { steps[axis] } else { 0.0 }).collect())?);
    }
    let mut made = corners.len();
    loop {
        corners.sort_by(|a, b| a.1.total_cmp(&b.1));
        if made >= trials || axes == 0 {
            return Ok(corners.swap_remove(0));
        }
        let mean =
            |axis: usize| corners[..axes].iter().map(|corner| corner.0[axis]).sum::<f64>() / axes as f64;
        let (centre, worst): (Vec<f64>, _) = ((0..axes).map(mean).collect(), corners[axes].clone());
        let reflected = at(between(&centre, &worst.0, -1.0))?;
        made += 1;
        if reflected.1 < corners[0].1 {
            let expanded = at(between(&centre, &worst.0, -2.0))?;
            corners[axes] = if expanded.1 < reflected.1 { expanded } else { reflected };
            made += 1;
        } else if reflected.1 < corners[axes - 1].1 {
            corners[axes] = reflected;
        } else {
            let contracted = at(between(&centre, &worst.0, if reflected.1 < worst.1 { -0.5 } else { 0.5 }))?;
            made += 1;
            if contracted.1 < reflected.1.min(worst.1) {
                corners[axes] = contracted;
                continue;
            }
            for corner in 1..=axes {
                corners[corner] = at(between(&corners[0].0, &corners[corner].0, 0.5))?;
            }
            made += axes;
        }
    }
}

fn between(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_follows_a_slanting_valley_to_its_bottom() {
        let valley = |p: &[f64]| Ok::<_, ()>(100.0 * (p[0] - p[1] - 1.0).powi(2) + (p[1] - 2.0).powi(2));
        let (point, _) = super::minimize(&[0.5, 0.5], 150, valley).unwrap();
        assert!((point[0] - 3.0).abs() < 0.01 && (point[1] - 2.0).abs() < 0.01, "{point:?}");
    }
}
