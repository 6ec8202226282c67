//! Encloses a solution of `E v = f` near a given point.
//!
//! **Theorem.** If the least singular value of `R E W` is at least σ > 0, for positive diagonal R and W, then
//! `E (v + W d) = f` has a solution with `‖d‖ ≤ ‖R (f − E v)‖ / σ`: the one of least norm.
//!
//! Let G be the rounded `R E W`. `G Gᵀ − s I` is shown positive definite as in `cones`, where the rounding of the product
//! adds `k u trace(G Gᵀ)` to the shift for rows of k entries (Higham, *Accuracy and Stability*, §3.5). Then
//! `σ = √s − ‖R E W − G‖` will do (Weyl). R and W are powers of two. The same factor first improves v, which needs no proof.

use super::ball::{Ball, TINY, UP};
use super::cones::{cholesky_error, raised};
use crate::linalg::cholmod::{Cholmod, Kind};
use crate::linalg::random::Random;
use crate::linalg::sparse_factor::SparseFactor;
use crate::linalg::{DoubleDouble, OutOfMemory, Real, Sparse, memory, ordering, parallel, vector};

/// Rounds that improve the point, and of inverse iteration for s.
const CORRECTIONS: usize = 3;
const INVERSE_ITERATIONS: usize = 6;
/// The share of that estimate which is proved.
const SURE: f64 = 0.05;

/// `(equation, unknown, value)`, of which several may have one place; and f.
pub(super) struct Equations {
    pub entries: Vec<(usize, usize, Ball)>,
    pub right: Vec<Ball>,
}

fn power_of_two(value: f64) -> f64 {
    2f64.powi(value.log2().round().clamp(-200.0, 200.0) as i32)
}

/// The lower triangle of `G Gᵀ`, with 1 on the diagonal for an empty row; and the length of G's longest row.
fn gram(g: &Sparse) -> Result<(Sparse, usize), OutOfMemory> {
    let products: f64 = (0..g.columns()).map(|k| (g.range(k).len() as f64).powi(2)).sum();
    memory::require(50.0 * products.min((g.rows as f64).powi(2)))?;
    let (by_row, mut lower) = (g.transposed(), Sparse::new(g.rows));
    let (mut sums, mut met_by, mut met) = (vec![0.0; g.rows], vec![usize::MAX; g.rows], Vec::new());
    for j in 0..g.rows {
        parallel::stop_point();
        for (k, right) in by_row.column(j) {
            for (i, left) in g.column(k).skip(g.indices(k).partition_point(|&i| (i as usize) < j)) {
                sums[i] += left * right;
                met.extend((std::mem::replace(&mut met_by[i], j) != j).then_some(i));
            }
        }
        met.sort_unstable();
        let empty = met.is_empty().then_some((j, 1.0));
        lower.push_column(met.drain(..).map(|i| (i, std::mem::take(&mut sums[i]))).chain(empty));
    }
    Ok((lower, (0..g.rows).map(|j| by_row.range(j).len()).max().unwrap_or(0)))
}

fn solve(factor: &Cholmod<f64>, v: &mut [f64]) {
    let mut ordered: Vec<f64> = factor.order().iter().map(|&i| v[i]).collect();
    factor.solve(&mut ordered, 1);
    factor.solve_transposed(&mut ordered);
    factor.order().iter().zip(ordered).for_each(|(&i, value)| v[i] = value);
}

impl Equations {
    fn residuals(&self, point: &[Ball]) -> Vec<Ball> {
        let mut residuals = self.right.clone();
        self.entries.iter().for_each(|&(i, k, value)| residuals[i] += -(value * point[k]));
        residuals
    }

    /// G and R; and a bound on the sum of the errors of G's entries.
    fn scaled(&self, weights: &[f64]) -> (Sparse, Vec<f64>, f64) {
        let (mut squares, mut counts) = (vec![0.0; self.right.len()], vec![0u32; self.right.len()]);
        self.entries.iter().for_each(|&(i, k, value)| squares[i] += (value.magnitude() * weights[k]).powi(2));
        let rows: Vec<f64> = squares.iter().map(|square| power_of_two(square.sqrt().recip())).collect();
        let scaled = self.entries.iter().map(|&(i, k, value)| (i, k, value.middle.to_f64() * (rows[i] * weights[k])));
        let g = Sparse::from_entries(rows.len(), weights.len(), scaled);
        // Each entry that is added to another in the same place takes one more rounding.
        self.entries.iter().for_each(|&(i, ..)| counts[i] += 1);
        g.index.iter().for_each(|&i| counts[i as usize] -= 1);
        let error = |&(i, k, value): &(usize, usize, Ball)| {
            (value.rounded().1 + f64::from(counts[i]) * f64::EPSILON * value.magnitude()) * (rows[i] * weights[k])
                + TINY
        };
        let error = raised(self.entries.iter().map(error).sum(), self.entries.len());
        (g, rows, error)
    }

    /// Balls that hold a solution, unless the equations are too near to dependent. Each unknown moves by a multiple of its size.
    pub fn enclose(&self, point: &[DoubleDouble], sizes: &[f64]) -> Result<Option<Vec<Ball>>, OutOfMemory> {
        let (count, weights): (_, Vec<_>) = (self.right.len(), sizes.iter().copied().map(power_of_two).collect());
        let (mut point, (g, rows, error)): (Vec<_>, _) =
            (point.iter().map(|&middle| Ball { middle, radius: 0.0 }).collect(), self.scaled(&weights));
        let mut is_empty = vec![true; count];
        g.index.iter().for_each(|&i| is_empty[i as usize] = false);
        let is_lost = self.entries.iter().any(|&(i, ..)| is_empty[i])
            || (0..count).any(|i| is_empty[i] && !self.right[i].is_zero());
        if is_lost || g.index.is_empty() {
            return Ok((!is_lost).then_some(point));
        }
        let (mut lower, longest) = gram(&g)?;
        let pattern = lower.pattern();
        let mut factor = Cholmod::new(&pattern, &ordering::minimum_degree(&pattern)?.order, Kind::Supernodal)?;
        if factor.factor(&lower.value)?.is_none() {
            return Ok(None);
        }
        for _ in 0..CORRECTIONS {
            let mut multipliers: Vec<f64> =
                self.residuals(&point).iter().zip(&rows).map(|(r, row)| r.middle.to_f64() * row).collect();
            solve(&factor, &mut multipliers);
            for (k, v) in point.iter_mut().enumerate() {
                v.middle +=
                    DoubleDouble::of(weights[k] * g.column(k).map(|(i, value)| value * multipliers[i]).sum::<f64>());
            }
        }
        let (mut probe, mut least) = (Random(1).vector(count), 0.0);
        for _ in 0..INVERSE_ITERATIONS {
            vector::scale(vector::norm(&probe).recip(), &mut probe);
            solve(&factor, &mut probe);
            least = SURE / vector::norm(&probe);
        }
        let trace = raised(lower.start[..count].iter().map(|&at| lower.value[at]).sum(), count);
        let shift = (least + cholesky_error(count + longest) * trace) * UP;
        lower.start[..count].iter().for_each(|&at| lower.value[at] = (lower.value[at] - shift).next_down());
        let sigma = (least.sqrt() / UP - error) / UP;
        if !(sigma > 0.0 && factor.factor(&lower.value)?.is_some()) {
            return Ok(None);
        }
        // The sum of the absolute values is at least the norm.
        let residual =
            raised(self.residuals(&point).iter().zip(&rows).map(|(r, row)| r.magnitude() * row + TINY).sum(), count);
        // The d of least norm is zero on the unknowns that no equation has.
        for &(_, k, _) in &self.entries {
            point[k].radius = (weights[k] * residual / sigma + TINY) * UP;
        }
        Ok(Some(point))
    }
}
