//! The Cholesky factor of z: sparse, in a fill-reducing order, where that is cheaper (§6.3.4).
//! z has the pattern of the data, so `P z Pᵀ = L Lᵀ` is laid out once.

use super::frame::Frame;
use super::panel::{self, Divisor};
use crate::linalg::parallel::SLOW;
use crate::linalg::sparse::Pattern;
use crate::linalg::sparse_cholesky::SparseCholesky;
use crate::linalg::sparse_factor::SparseFactor;
use crate::linalg::triangular::SquareMatrix;
use crate::linalg::{OutOfMemory, Real, dense, ordering, zeros};
use crate::problem::model::MatrixShape;

pub(super) enum DualFactor<T> {
    Dense(Vec<T>),
    Sparse(Box<Divisor<T>>),
}

/// Products with z⁻¹ in one iteration, counting the one that forms it.
const PRODUCTS: f64 = 4.0;

impl<T: Real> DualFactor<T> {
    pub fn new(shape: &MatrixShape, sparse_data: bool, forced: Option<bool>) -> Result<Self, OutOfMemory> {
        let n = shape.order;
        if sparse_data && shape.factors.columns() == 0 {
            let pattern = Pattern::bucketed(n, n, shape.positions().map(|(i, j)| (i, j, ())));
            let ordering = ordering::minimum_degree(&pattern)?;
            let divisor = Divisor::new(SparseCholesky::new(&pattern, &ordering.order, true)?)?;
            let operations: usize = divisor.below.start.windows(2).map(|range| (range[1] - range[0]).pow(2)).sum();
            if forced
                .unwrap_or(PRODUCTS * divisor.work() + SLOW * (operations as f64) < PRODUCTS * 2.0 * (n as f64).powi(3))
            {
                return Ok(Self::Sparse(Box::new(divisor)));
            }
        }
        Ok(Self::Dense(zeros(n * n)?))
    }

    pub fn sparse(&self) -> Option<&Divisor<T>> {
        if let Self::Sparse(divisor) = self { Some(divisor) } else { None }
    }

    /// Factors the matrix that the frame holds.
    pub fn factor(&mut self, frame: &Frame<T>) -> bool {
        match self {
            Self::Sparse(divisor) => divisor.factor.factor(&frame.values).is_ok_and(|found| found.is_some()),
            Self::Dense(factor) => {
                frame.scatter(factor);
                dense::cholesky(frame.shape.order, factor)
            }
        }
    }

    pub fn log_det(&self, order: usize) -> f64 {
        match self {
            Self::Sparse(divisor) => {
                let mut sum = log_det(divisor.factor.tail().order, divisor.factor.tail().values);
                divisor.factor.for_each_sparse_column(|inverse, _| sum -= 2.0 * inverse.to_f64().ln());
                sum
            }
            Self::Dense(factor) => log_det(order, factor),
        }
    }

    pub fn invert(&mut self, frame: &Frame<T>, scratch: &mut [T], inverse: &mut [T]) {
        let n = frame.shape.order;
        match self {
            Self::Dense(factor) => dense::invert_factored(n, factor, scratch, inverse),
            Self::Sparse(divisor) => {
                divisor.prepare(scratch);
                let symmetric = frame.symmetric.as_ref().expect("a sparse factor comes with sparse data");
                panel::multiply(None, frame, symmetric, Some(divisor), scratch);
                dense::add_symmetric_part(n, 0.5, scratch, &[], false, inverse);
            }
        }
    }

    /// `v = L⁻¹ middle(L⁻ᵀ v)`, where `z = L Lᵀ`.
    pub fn congruence(&self, v: &mut [T], scratch: &mut [T], middle: impl Fn(&[T], &mut [T])) {
        match self {
            Self::Dense(factor) => dense_congruence(factor, v, scratch, middle),
            Self::Sparse(divisor) => {
                let factor = &divisor.factor;
                factor.solve_transposed(v);
                factor.order().iter().zip(&*v).for_each(|(&i, &v)| scratch[i] = v);
                middle(scratch, v);
                factor.order().iter().zip(&mut *scratch).for_each(|(&i, out)| *out = v[i]);
                v.copy_from_slice(scratch);
                factor.solve(v, 1);
            }
        }
    }
}

/// The log-determinant of the matrix with this dense Cholesky factor.
pub(super) fn log_det<T: Real>(order: usize, factor: &[T]) -> f64 {
    2.0 * factor.iter().step_by(order + 1).map(|v| v.to_f64().ln()).sum::<f64>()
}

pub(super) fn dense_congruence<T: Real>(factor: &[T], v: &mut [T], scratch: &mut [T], middle: impl Fn(&[T], &mut [T])) {
    let factor = SquareMatrix { order: v.len(), values: factor };
    scratch.copy_from_slice(v);
    factor.solve_transposed(scratch);
    middle(scratch, v);
    factor.solve(v);
}
