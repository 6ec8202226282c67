//! Anderson's acceleration of a fixed point `v ↦ v + g(v)`. With the last differences ΔG of g and ΔF of `v + g`,
//!
//! ```text
//! γ = argmin ‖g − ΔG γ‖,    next v = v + g − ΔF γ
//! ```
//!
//! A step that makes `‖g‖` grow is taken back (Zhang, O'Donoghue and Boyd).

use crate::linalg::triangular::SquareMatrix;
use crate::linalg::vector::{axpy, dot, norm, subtract_from};
use crate::linalg::{dense, parallel};

pub(super) const MEMORY: usize = 12;
/// Keeps γ bounded where the differences are nearly dependent.
const REGULARISATION: f64 = 1e-10;

struct Step {
    /// g and `v + g`, or their differences.
    residual: Vec<f64>,
    image: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Anderson {
    last: Option<Step>,
    differences: Vec<Step>,
    /// `ΔGᵀ ΔG`, by rows.
    products: Vec<Vec<f64>>,
}

impl Anderson {
    fn products_with(&self, vector: &[f64]) -> Vec<f64> {
        let mut products = vec![0.0; self.differences.len()];
        let work = 8.0 * (vector.len() * products.len()) as f64;
        parallel::each(work, products.iter_mut().zip(&self.differences), |(out, step)| {
            *out = dot(&step.residual, vector)
        });
        products
    }

    fn remember(&mut self, difference: Step) {
        if self.differences.len() >= MEMORY {
            self.differences.remove(0);
            self.products.remove(0);
            self.products.iter_mut().for_each(|row| _ = row.remove(0));
        }
        let mut row = self.products_with(&difference.residual);
        row.push((1.0 + REGULARISATION) * dot(&difference.residual, &difference.residual));
        self.products.push(row);
        self.differences.push(difference);
    }

    /// Replaces v by the next point, given its g.
    pub fn advance(&mut self, v: &mut [f64], residual: &[f64]) {
        axpy(1.0, residual, v);
        let Some(mut last) = self.last.replace(Step { residual: residual.to_vec(), image: v.to_vec() }) else { return };
        if !self.differences.is_empty() && norm(residual).total_cmp(&norm(&last.residual)).is_gt() {
            v.copy_from_slice(&last.image);
            *self = Self { last: Some(last), ..Self::default() };
            return;
        }
        subtract_from(residual, &mut last.residual);
        subtract_from(v, &mut last.image);
        self.remember(last);

        let (count, mut weights) = (self.differences.len(), self.products_with(residual));
        let mut factor = vec![0.0; count * count];
        for (i, row) in self.products.iter().enumerate() {
            row.iter().enumerate().for_each(|(j, &product)| factor[j * count + i] = product);
        }
        if !dense::cholesky(count, &mut factor) {
            return *self = Self::default();
        }
        let factor = SquareMatrix { order: count, values: &factor };
        factor.solve(&mut weights);
        factor.solve_transposed(&mut weights);
        parallel::chunks(8.0 * (v.len() * count) as f64, v, 1, |first, run| {
            self.differences.iter().zip(&weights).for_each(|(step, weight)| axpy(-weight, &step.image[first..], run));
        });
    }
}
