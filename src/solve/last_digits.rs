//! Chooses the last digits of an answer so that its equations hold.
//!
//! Where the terms of an equation are 10⁹ times b or c, rounding each of them to double leaves a DIMACS error
//! above 10⁻⁸, however right the point is. But other doubles, as near as matters, may leave none: one variable
//! with finer digits can take up the residual, or two can be moved together until their roundings cancel. This
//! goes through the equations greedily, the worst first. The check judges the result like any other point.

use std::collections::BinaryHeap;

use crate::linalg::{DoubleDouble, Real, Sparse, parallel};
use crate::problem::{Claim, PrimalDual, Problem, Vectors};

/// Larger problems would cost more here than they can gain.
const MOST_ENTRIES: usize = 2_000_000;
/// The units in the last place that a pair may move by, which is 10⁻¹¹ of a number; and their sum over all equations.
const REACH_IN_ULPS: usize = 1 << 16;
const MOST_TRIALS: usize = 1 << 22;
/// The variables of an equation that are considered.
const CANDIDATES: usize = 8;

/// `E v = right`.
struct Equations {
    /// A column for each equation, and one for each variable.
    by_equation: Sparse,
    by_variable: Sparse,
    values: Vec<f64>,
    residuals: Vec<DoubleDouble>,
    /// The variables of equations that have been settled.
    frozen: Vec<bool>,
    trials_left: usize,
}

impl Equations {
    fn new(by_equation: Sparse, values: Vec<f64>, right: &[f64]) -> Self {
        let residual = |(k, &right): (usize, &f64)| {
            by_equation
                .column(k)
                .fold(DoubleDouble::of(right), |sum, (j, a)| sum - DoubleDouble::of(a).times(values[j]))
        };
        let residuals = right.iter().enumerate().map(residual).collect();
        Self {
            by_variable: by_equation.transposed(),
            by_equation,
            frozen: vec![false; values.len()],
            values,
            residuals,
            trials_left: MOST_TRIALS,
        }
    }

    /// What is left of a residual once variable j, with coefficient a, has this value.
    fn left(&self, residual: DoubleDouble, (j, a): (usize, f64), value: f64) -> DoubleDouble {
        residual - (DoubleDouble::of(value) - DoubleDouble::of(self.values[j])).times(a)
    }

    /// The value of a variable that takes up most of a residual, and what it leaves.
    fn absorb(&self, residual: DoubleDouble, (j, a): (usize, f64)) -> (f64, f64) {
        let value = self.values[j] + residual.to_f64() / a;
        (value, self.left(residual, (j, a), value).to_f64().abs())
    }

    /// Values of two variables that leave no more than `target`.
    fn pair(
        &mut self,
        residual: DoubleDouble,
        first: (usize, f64),
        second: (usize, f64),
        target: f64,
    ) -> Option<[(usize, f64); 2]> {
        let (mut up, mut down) = (self.values[first.0], self.values[first.0]);
        for _ in 0..REACH_IN_ULPS {
            self.trials_left = self.trials_left.checked_sub(1)?;
            (up, down) = (up.next_up(), down.next_down());
            for value in [up, down] {
                let (other, left) = self.absorb(self.left(residual, first, value), second);
                if left <= target {
                    return Some([(first.0, value), (second.0, other)]);
                }
            }
        }
        None
    }

    /// New values that bring an equation within `target`. Variables that few other equations have are tried first.
    fn remedy(&mut self, equation: usize, target: f64) -> Vec<(usize, f64)> {
        let residual = self.residuals[equation];
        let mut open: Vec<_> =
            self.by_equation.column(equation).filter(|&(j, _)| !self.frozen[j] && self.values[j] != 0.0).collect();
        open.sort_by_key(|&(j, _)| self.by_variable.range(j).len());
        open.truncate(CANDIDATES);
        let singles = open.iter().map(|&entry| (entry.0, self.absorb(residual, entry)));
        if let Some((j, (value, _))) = singles.clone().find(|(_, (_, left))| *left <= target) {
            return vec![(j, value)];
        }
        let nearest = singles.min_by(|a, b| a.1.1.total_cmp(&b.1.1)).map(|(j, (value, _))| (j, value));
        let pair = if let [first, second, ..] = open[..] { self.pair(residual, first, second, target) } else { None };
        pair.map_or(nearest.into_iter().collect(), Vec::from)
    }

    /// Aims at residuals of this norm, and returns the values.
    fn settle(mut self, norm: f64) -> Vec<f64> {
        let size = |residual: DoubleDouble| residual.to_f64().abs();
        let notable = self.residuals.iter().filter(|&&residual| size(residual) > 1e-2 * norm).count();
        let target = norm / (notable.max(1) as f64).sqrt();
        // The bits of a positive double are in its order.
        let mut queue: BinaryHeap<_> =
            self.residuals.iter().map(|&residual| size(residual).to_bits()).zip(0..).collect();
        let mut settled = vec![false; self.residuals.len()];
        while let Some((_, equation)) = queue.pop() {
            parallel::stop_point();
            if size(self.residuals[equation]) <= target || std::mem::replace(&mut settled[equation], true) {
                continue;
            }
            for (j, value) in self.remedy(equation, target) {
                for (other, a) in self.by_variable.column(j) {
                    self.residuals[other] = self.left(self.residuals[other], (j, a), value);
                    queue.push((size(self.residuals[other]).to_bits(), other));
                }
                self.values[j] = value;
            }
            self.by_equation.column(equation).for_each(|(j, _)| self.frozen[j] = true);
        }
        self.values
    }
}

fn unflatten(mut flat: &[f64], blocks: &mut [Vec<f64>]) {
    for block in blocks {
        let len = block.len();
        block.copy_from_slice(flat.split_off(..len).unwrap_or_default());
    }
}

/// Rounds a certificate to a common grid, on which its sums are exact if the data are small whole numbers.
pub(super) fn coarsen(point: &mut Vectors, claim: Claim) {
    const BITS: i32 = 40;
    let Vectors { x, y, z } = point;
    let mut ray: Vec<&mut f64> = if claim == Claim::DualInfeasible {
        x.iter_mut().flatten().collect()
    } else {
        z.iter_mut().flatten().chain(y).collect()
    };
    let grid = ray.iter().fold(0.0, |largest: f64, v| largest.max(v.abs())).log2().ceil().exp2() * 2f64.powi(-BITS);
    if grid.is_normal() {
        ray.iter_mut().for_each(|v| **v = (**v / grid).round() * grid);
    }
}

/// Moves a point toward residuals of these norms, on each side that has one. False if the problem is too large.
pub(super) fn choose(problem: &Problem, claim: Claim, point: &mut Vectors, norms: PrimalDual<Option<f64>>) -> bool {
    let (m, n) = (problem.b.len(), problem.blocks.iter().map(|block| block.len()).sum::<usize>());
    let low_rank = problem.blocks.iter().any(|block| !block.factors.is_empty());
    if low_rank || n + problem.blocks.iter().map(|block| block.at.len()).sum::<usize>() > MOST_ENTRIES {
        return false;
    }
    let share = f64::from(claim == Claim::Solution);
    let (mut entries, mut c) = (Vec::new(), Vec::new());
    for block in &problem.blocks {
        let start = c.len();
        c.resize(start + block.len(), 0.0);
        block.c.iter().for_each(|entry| c[start + entry.row as usize] = share * entry.value);
        entries.extend(block.at.iter().map(|entry| (start + entry.row as usize, entry.column as usize, entry.value)));
    }
    if let Some(norm) = norms.primal {
        let b: Vec<f64> = problem.b.iter().map(|b| share * b).collect();
        let x = Equations::new(Sparse::bucketed(n, m, entries.iter().copied()), point.x.concat(), &b).settle(norm);
        unflatten(&x, &mut point.x);
    }
    if let Some(norm) = norms.dual {
        // The variables are y and then z.
        let entries =
            entries.iter().map(|&(position, row, value)| (row, position, value)).chain((0..n).map(|k| (m + k, k, 1.0)));
        let values =
            Equations::new(Sparse::bucketed(m + n, n, entries), [&point.y[..], &point.z.concat()].concat(), &c)
                .settle(norm);
        point.y.copy_from_slice(&values[..m]);
        unflatten(&values[m..], &mut point.z);
    }
    true
}
