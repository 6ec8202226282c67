//! Puts off the first factorisation. Near the start M is well conditioned, so where it has far more
//! rows than the cones' order, Krylov steps cost less than its factor. They are preconditioned by
//! `Σₖ aᵢₖ² Hₖₖ`, which is `Mᵢᵢ` without the off-diagonal entries of H.

use crate::cone::{Cones, Scaling};
use crate::linalg::{Real, Sparse};
use crate::problem::model::{MatrixShape, Model};

#[derive(Default)]
pub(super) struct Jacobi {
    inverse_diagonal: Vec<f64>,
}

/// The diagonal of `v ↦ sym(left v right)` in a cone's coordinates.
fn sides_diagonal<T: Real>(shape: &MatrixShape, sides: [&Vec<T>; 2], out: &mut [f64]) {
    let at = |i: usize, j: usize| sides.map(|side| side[j * shape.order + i].to_f64());
    let (entries, factors) = out.split_at_mut(shape.entries.len());
    for (out, (i, j)) in entries.iter_mut().zip(shape.positions()) {
        let (first, second, mixed) = (at(i, i), at(j, j), at(i, j));
        *out = (first[0] * second[1] + first[1] * second[0]) / 2.0 + if i == j { 0.0 } else { mixed[0] * mixed[1] };
    }
    for (k, out) in factors.iter_mut().enumerate() {
        let vector = shape.factors.column(k);
        let terms = vector.clone().flat_map(|(j, v)| vector.clone().map(move |(i, u)| at(i, j).map(|s| s * u * v)));
        *out = terms.fold([0.0; 2], |sum, term| [sum[0] + term[0], sum[1] + term[1]]).iter().product();
    }
}

impl Jacobi {
    /// Takes the scaling of a new iteration. Only H's own diagonal enters that of M.
    pub fn renew<T: Real>(&mut self, model: &Model, at: &Sparse, cones: &Cones<T>) {
        let (mut weights, mut shapes) = (vec![0.0; model.c.len()], model.layout.matrices.iter());
        for (start, scaling) in cones.scalings() {
            match scaling {
                Scaling::Diagonal { diagonal, terms } => {
                    let of_terms =
                        |k: usize| terms.iter().skip(k).step_by(diagonal.len()).map(|term| term.to_f64().powi(2)).sum();
                    for (k, (weight, level)) in weights[start..].iter_mut().zip(diagonal).enumerate() {
                        *weight = if level.is_positive() { level.to_f64() } else { of_terms(k) };
                    }
                }
                Scaling::Sides { left, right } => {
                    let shape = shapes.next().expect("each matrix cone has its shape");
                    sides_diagonal(shape, [left, right], &mut weights[start..][..shape.coordinates()]);
                }
            }
        }
        let of_p = |row: usize| {
            model.quadratic.iter().flat_map(|p| p.column(row)).find(|&(i, _)| i == row).map_or(0.0, |(_, v)| v)
        };
        let entry = |row: usize| at.column(row).map(|(k, a)| a * a * weights[k].abs()).sum::<f64>() + of_p(row);
        self.inverse_diagonal = (0..model.b.len()).map(entry).map(|d| if d > 0.0 { 1.0 / d } else { 0.0 }).collect();
    }

    pub fn solve<T: Real>(&self, right: &[T], out: &mut [T]) {
        out.iter_mut().zip(right).zip(&self.inverse_diagonal).for_each(|((out, v), &d)| *out = v.times(d));
    }
}
