//! `jacobian` for a matrix. With `v = Q diag(λ) Qᵀ`, each `qₖ qₗᵀ + qₗ qₖᵀ` is an eigenvector of D, and its slope is a divided
//! difference. A Hermitian matrix goes through its real embedding.

use std::f64::consts::FRAC_1_SQRT_2;

use super::matrix_projection::{Spectrum, decompose};
use super::triple_projection::{divided_difference, sum_of_both};
use crate::linalg::dense::{add_to_lower, gemm, view, view_mut};
use crate::linalg::{Scratch, Sparse, memory, parallel, svec, vector};
use crate::problem::model::VectorShape;
use crate::problem::{Cone, hermitian};

pub(crate) struct MatrixJacobian {
    is_hermitian: bool,
    weight: f64,
    /// Of the real matrix, ascending.
    values: Vec<f64>,
    vectors: Vec<f64>,
}

impl MatrixJacobian {
    pub(super) fn at(shape: &VectorShape, v: &[f64], x: &mut [f64]) -> Option<Self> {
        let is_hermitian = shape.kind == Cone::Hermitian;
        let order = if is_hermitian { 2 * shape.len } else { shape.len };
        let (mut values, mut vectors) = (vec![0.0; order], memory::filled(0.0, order * order));
        let mut own = Self { is_hermitian, weight: shape.barrier, values: values.clone(), vectors: Vec::new() };
        let is_finite = own.as_real(v, x, |v, x, square| {
            let is_finite = decompose(v, &mut values, &mut vectors);
            Spectrum { values: &values, vectors: &vectors, product: shape.barrier }.project(v, x, square);
            is_finite
        });
        (own.values, own.vectors) = (values, vectors);
        is_finite.then_some(own)
    }

    /// The Jacobian at −v, whose slopes are one minus these.
    pub fn mirrored(&self) -> Self {
        let mut vectors = Vec::new();
        memory::grow(&mut vectors, self.vectors.len());
        vectors.extend(self.vectors.rchunks_exact(self.values.len()).flatten());
        Self { values: self.values.iter().rev().map(|value| -value).collect(), vectors, ..*self }
    }

    /// Runs a map of real matrices in svec order, which gets room for a square one.
    fn as_real<R>(&self, input: &[f64], out: &mut [f64], map: impl FnOnce(&[f64], &mut [f64], &mut [f64]) -> R) -> R {
        let (order, mut square) = (self.values.len(), Scratch::zeros(self.values.len().pow(2)));
        if !self.is_hermitian {
            return map(input, out, &mut square);
        }
        let [mut real_input, mut real_out] = [(); 2].map(|()| Scratch::zeros(svec::len(order)));
        hermitian::embed(order / 2, 1.0, input, &mut real_input);
        let result = map(&real_input, &mut real_out, &mut square);
        hermitian::project(order / 2, 1.0, &real_out, out);
        result
    }

    pub(super) fn margin(&self) -> f64 {
        self.values.iter().map(|&value| sum_of_both(value, self.weight)).fold(f64::INFINITY, f64::min)
    }

    pub(super) fn is_curved(&self) -> bool {
        self.weight > 0.0 || (1..self.values.len()).contains(&self.rank())
    }

    /// That of x. The last so many eigenvectors span its range.
    fn rank(&self) -> usize {
        self.values.iter().filter(|&&value| value > 0.0 || self.weight > 0.0).count()
    }

    /// `out = f(D) h`, for an f with `f(0) = 0`.
    pub fn apply(&self, function: impl Fn(f64) -> f64, h: &[f64], out: &mut [f64]) {
        let spectrum = Spectrum { values: &self.values, vectors: &self.vectors, product: self.weight };
        self.as_real(h, out, |h, out, square| spectrum.apply(function, h, out, square));
    }

    pub(super) fn by_the_weight(&self, out: &mut [f64]) {
        let values = Vec::from_iter(self.values.iter().map(|&value| sum_of_both(value, self.weight).recip()));
        let spectrum = Spectrum { values: &values, vectors: &self.vectors, product: 0.0 };
        self.as_real(&vec![0.0; out.len()], out, |v, out, square| spectrum.compose(false, v, out, square));
    }

    /// The work of `apply`; and that of `gram` for so many rows with so many entries.
    pub fn work(&self, rows: usize, entries: usize) -> [f64; 2] {
        let [n, rank, rows] = [self.values.len(), self.rank(), rows].map(|count| count as f64);
        let rarer = if self.weight > 0.0 { n } else { rank.min(n - rank) };
        let per_vector =
            (n - rank / 2.0) * rows * (rows + 2.0 * n) + parallel::SLOW * (entries as f64 + n * rows / 8.0);
        [8.0 * n * n * rarer + 4.0 * parallel::SLOW * n * n, rank * per_vector]
    }

    /// The lower triangle of `A f(D) Aᵀ`, where each column of `rows` is a row of A.
    pub fn gram(&self, function: impl Fn(f64) -> f64, rows: &Sparse) -> Vec<f64> {
        let (n, m, mut entries) = (self.values.len(), rows.columns(), Vec::new());
        for (position, row, value) in rows.entries() {
            // The embedding doubles inner products.
            let images = hermitian::images(if self.is_hermitian { n / 2 } else { n }, position);
            let (count, value) = if self.is_hermitian { (2, FRAC_1_SQRT_2 * value) } else { (1, value) };
            let real =
                images.into_iter().take(count).map(|((i, j), sign)| (row, i, j, sign * value / svec::weight(i, j)));
            memory::extend(&mut entries, real);
        }
        let (mut gram, [mut images, mut turned]) =
            (memory::filled(0.0, m * m), [(); 2].map(|()| Scratch::zeros(m * n)));
        for l in n - self.rank()..n {
            parallel::stop_point();
            let q = &self.vectors[l * n..][..n];
            images.fill(0.0);
            for &(row, i, j, value) in &entries {
                images[i * m + row] += value * q[j];
                images[j * m + row] += if i == j { 0.0 } else { value * q[i] };
            }
            // Column k now gets `qₖᵀ Aᵢ qₗ` of each row i, which stands twice in the sum unless k = l.
            gemm(1.0, view(m, n, &images), view(n, l + 1, &self.vectors), false, view_mut(m, l + 1, &mut turned));
            for (k, column) in turned.chunks_exact_mut(m.max(1)).take(l + 1).enumerate() {
                let weight = function(divided_difference(self.values[k], self.values[l], self.weight));
                vector::scale(weight.sqrt() * svec::weight(k, l), column);
            }
            add_to_lower(1.0, view(m, l + 1, &turned), view(m, l + 1, &turned), view_mut(m, m, &mut gram));
        }
        gram
    }
}
