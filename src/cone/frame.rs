//! Moves between a matrix and its coordinates.
//!
//! The coordinates of a primal matrix x are its svec entries on the pattern, then `vᵀx v` for each factor v.
//! A dual matrix is its entries on the pattern plus `Σ weight · v vᵀ`. So `<x, z>` is the dot product of
//! their coordinates.

use crate::linalg::parallel::{self, SLOW};
use crate::linalg::simd::vectorised;
use crate::linalg::{Real, Scratch, Sparse, svec, vector};
use crate::problem::model::MatrixShape;

pub(super) struct Frame<'a, T> {
    pub shape: &'a MatrixShape,
    /// Both triangles, each entry holding its coordinate. Absent where dense products are faster.
    pub symmetric: Option<Sparse<u32>>,
    /// The dual matrix last given to `hold`: its entries without √2, then the factors' weights.
    pub values: Vec<T>,
    root_two: T,
}

impl<'a, T: Real> Frame<'a, T> {
    pub fn new(shape: &'a MatrixShape, sparse: bool) -> Self {
        let numbered = shape.positions().zip(0..).map(|((i, j), k)| (i, j, k));
        let mirrored = numbered.clone().filter(|&(i, j, _)| i != j).map(|(i, j, k)| (j, i, k));
        let symmetric = sparse.then(|| Sparse::bucketed(shape.order, shape.order, numbered.chain(mirrored)));
        Self { shape, symmetric, values: vec![T::ZERO; shape.coordinates()], root_two: svec::root_two() }
    }

    pub fn hold(&mut self, coordinates: &[T]) {
        let inverse = self.root_two.times(0.5);
        self.values.copy_from_slice(coordinates);
        vectorised!(for (value, &(i, j)) in self.values.iter_mut().zip(&self.shape.entries) {
            *value *= if i == j { T::ONE } else { inverse };
        });
    }

    /// Each factor's weight in the held matrix, with its vector.
    #[inline(always)]
    pub fn held_factors(&self) -> impl Iterator<Item = (T, impl Iterator<Item = (usize, f64)> + Clone)> {
        let weights = self.values[self.shape.entries.len()..].iter().enumerate();
        weights.map(|(factor, &weight)| (weight, self.shape.factors.column(factor)))
    }

    /// Writes the held matrix in full.
    pub fn scatter(&self, matrix: &mut [T]) {
        let n = self.shape.order;
        matrix.fill(T::ZERO);
        for ((i, j), &value) in self.shape.positions().zip(&self.values) {
            (matrix[j * n + i], matrix[i * n + j]) = (value, value);
        }
        for (weight, factor) in self.held_factors() {
            let dense = self.densify(factor.clone());
            factor.for_each(|(j, v)| vector::axpy(weight.times(v), &dense, &mut matrix[j * n..][..n]));
        }
    }

    fn densify(&self, factor: impl Iterator<Item = (usize, f64)>) -> Scratch<T> {
        let mut dense = Scratch::zeros(self.shape.order);
        factor.for_each(|(i, v)| dense[i] = T::of(v));
        dense
    }

    /// `out = held · v`.
    pub fn times_vector(&self, symmetric: &Sparse<u32>, v: &[T], out: &mut [T]) {
        vectorised!(for (j, out) in out.iter_mut().enumerate() {
            *out = T::ZERO;
            for (i, k) in symmetric.column(j) {
                *out += self.values[k as usize] * v[i];
            }
        });
        for (weight, factor) in self.held_factors() {
            let along = weight * factor.clone().fold(T::ZERO, |sum, (i, u)| sum + v[i].times(u));
            factor.for_each(|(i, u)| out[i] += along.times(u));
        }
    }

    /// The coordinates of the symmetric part of a matrix.
    pub fn gather(&self, matrix: &[T], already_symmetric: bool, coordinates: &mut [T]) {
        let (n, factors) = (self.shape.order, &self.shape.factors);
        let (entries, squares) = coordinates.split_at_mut(self.shape.entries.len());
        vectorised!(for (out, (i, j)) in entries.iter_mut().zip(self.shape.positions()) {
            let entry = matrix[j * n + i];
            let entry = if already_symmetric { entry } else { (entry + matrix[i * n + j]).times(0.5) };
            *out = if i == j { entry } else { entry * self.root_two };
        });
        parallel::chunks(SLOW * (factors.index.len() * n) as f64 / 4.0, squares, 1, |first, run| {
            for (factor, out) in (first..).zip(run) {
                let dense = self.densify(factors.column(factor));
                *out = factors
                    .column(factor)
                    .fold(T::ZERO, |sum, (j, v)| sum + vector::dot(&dense, &matrix[j * n..][..n]).times(v));
            }
        });
    }
}
