//! The dense normal equations `E W Eᵀ` of a small homogeneous system, whose rows may be dependent.

use crate::linalg::triangular::SquareMatrix;
use crate::linalg::{Sparse, dense, zeros};

/// The share by which the diagonal is raised. Repeating a projection removes what that leaves.
const SHIFT: f64 = 1e-13;
const PROJECTIONS: usize = 4;

pub(super) struct Projector<'a> {
    equations: &'a Sparse,
    weights: Vec<f64>,
    factor: Vec<f64>,
}

/// `E v`.
pub(super) fn image(equations: &Sparse, v: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; equations.rows];
    equations.entries().for_each(|(i, k, value)| image[i] += value * v[k]);
    image
}

impl<'a> Projector<'a> {
    pub fn new(equations: &'a Sparse, weights: Vec<f64>) -> Option<Self> {
        let count = equations.rows;
        let mut factor = zeros::<f64>(count * count).ok()?;
        for (k, weight) in weights.iter().enumerate() {
            for (at, (j, right)) in equations.column(k).enumerate() {
                equations.column(k).skip(at).for_each(|(i, left)| factor[j * count + i] += weight * left * right);
            }
        }
        factor.iter_mut().step_by(count + 1).for_each(|v| *v = if *v > 0.0 { *v * (1.0 + SHIFT) } else { 1.0 });
        (count == 0 || dense::cholesky(count, &mut factor)).then_some(Self { equations, weights, factor })
    }

    /// Changes v as little as W allows, so that `E v = 0`.
    pub fn project(&self, v: &mut [f64]) {
        let factor = SquareMatrix { order: self.equations.rows, values: &self.factor };
        for _ in (0..PROJECTIONS).take_while(|_| factor.order > 0) {
            let mut multipliers = image(self.equations, v);
            factor.solve(&mut multipliers);
            factor.solve_transposed(&mut multipliers);
            self.equations.entries().for_each(|(i, k, value)| v[k] -= self.weights[k] * value * multipliers[i]);
        }
    }
}
