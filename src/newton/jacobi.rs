//! Puts off the first factorisation. Near the start M is well conditioned, so where it has far more
//! rows than the cones' order, Krylov steps cost less than its factor. They are preconditioned by
//! `Σₖ aᵢₖ² Hₖₖ`, which is `Mᵢᵢ` without the off-diagonal entries of H.

use crate::cone::Cones;
use crate::linalg::{Real, Sparse};
use crate::problem::model::Model;

#[derive(Default)]
pub(super) struct Jacobi {
    inverse_diagonal: Vec<f64>,
}

impl Jacobi {
    /// Takes the scaling of a new iteration. Only H's own diagonal enters that of M.
    pub fn renew<T: Real>(&mut self, model: &Model, at: &Sparse, cones: &Cones<T>) {
        let weights = cones.diagonal();
        let of_p = |row: usize| {
            model.quadratic.iter().flat_map(|p| p.column(row)).find(|&(i, _)| i == row).map_or(0.0, |(_, v)| v)
        };
        let entry = |row: usize| at.column(row).map(|(k, a)| a * a * weights[k].abs()).sum::<f64>() + of_p(row);
        self.inverse_diagonal.clear();
        self.inverse_diagonal.extend((0..model.b.len()).map(entry).map(|d| if d > 0.0 { 1.0 / d } else { 0.0 }));
    }

    pub fn solve<T: Real>(&self, right: &[T], out: &mut [T]) {
        out.iter_mut().zip(right).zip(&self.inverse_diagonal).for_each(|((out, v), &d)| *out = v.times(d));
    }
}
