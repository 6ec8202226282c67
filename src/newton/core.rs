//! The stored part of M and its Cholesky factor, dense or sparse.

use super::plan::CorePlan;
use crate::linalg::sparse::{Pattern, inverse_permutation};
use crate::linalg::sparse_cholesky::SparseCholesky;
use crate::linalg::supernodal::Supernodal;
use crate::linalg::triangular::SquareMatrix;
use crate::linalg::{OutOfMemory, Real, dense, zeros};
use crate::problem::Factorisation;

/// Where the entries of the lower triangle lie among the values.
#[derive(Clone, Copy)]
pub(super) struct Storage<'a> {
    pub order: usize,
    pub pattern: Option<&'a Pattern>,
}

impl<'a> Storage<'a> {
    pub fn new(order: usize, plan: &'a CorePlan) -> Self {
        Self { order, pattern: plan.sparse.as_ref().map(|(pattern, _)| pattern) }
    }

    #[inline(always)]
    pub fn column_start(&self, j: usize) -> usize {
        self.pattern.map_or(j * self.order, |pattern| pattern.start[j])
    }

    pub fn diagonal(&self, j: usize) -> usize {
        self.pattern.map_or(j * self.order + j, |pattern| pattern.start[j])
    }

    pub fn len(&self) -> usize {
        self.column_start(self.order)
    }

    /// The `(row, position)` of each entry of a column.
    pub fn column(&self, j: usize) -> impl Iterator<Item = (usize, usize)> + Clone + use<'a> {
        let (pattern, first) = (self.pattern, self.diagonal(j));
        (first..self.column_start(j + 1)).map(move |position| {
            (pattern.map_or(j + position - first, |pattern| pattern.index[position] as usize), position)
        })
    }
}

enum Factor<S> {
    /// The values themselves.
    InPlace,
    Thin(Box<SparseCholesky<S>>),
    Supernodal(Box<Supernodal<S>>),
}

/// `P M Pᵀ = L Lᵀ`.
pub(super) struct Core<S> {
    pub values: Vec<S>,
    /// The step at which each row is eliminated.
    pub step_of: Vec<usize>,
    factor: Factor<S>,
}

impl<S: Real> Core<S> {
    pub fn new(storage: Storage, plan: &CorePlan) -> Result<Self, OutOfMemory> {
        let (step_of, factor) = match &plan.sparse {
            None => ((0..storage.order).collect(), Factor::InPlace),
            Some((lower, ordering)) if plan.kind == Factorisation::Supernodal => {
                let factor = Supernodal::new(lower, ordering)?;
                (inverse_permutation(&factor.order), Factor::Supernodal(Box::new(factor)))
            }
            Some((lower, ordering)) => (
                inverse_permutation(&ordering.order),
                Factor::Thin(Box::new(SparseCholesky::new(lower, ordering.order.clone())?)),
            ),
        };
        Ok(Self { values: zeros(storage.len())?, step_of, factor })
    }

    /// False if the values are not positive definite.
    pub fn factor(&mut self) -> Result<bool, OutOfMemory> {
        match &mut self.factor {
            Factor::InPlace => Ok(dense::cholesky(self.step_of.len(), &mut self.values)),
            Factor::Thin(factor) => Ok(factor.factor(&self.values)),
            Factor::Supernodal(factor) => factor.factor(&self.values),
        }
    }

    /// `x = L⁻¹ x` on `width` interleaved vectors.
    pub fn solve(&self, x: &mut [S], width: usize) {
        let order = self.step_of.len();
        match &self.factor {
            Factor::InPlace => SquareMatrix { order, values: &self.values }.solve_interleaved(x, width),
            Factor::Thin(factor) => factor.solve(x, width),
            Factor::Supernodal(factor) => factor.solve(x, width),
        }
    }

    /// `x = L⁻ᵀ x`.
    pub fn solve_transposed(&self, x: &mut [S]) {
        match &self.factor {
            Factor::InPlace => SquareMatrix { order: x.len(), values: &self.values }.solve_transposed(x),
            Factor::Thin(factor) => factor.solve_transposed(x),
            Factor::Supernodal(factor) => factor.solve_transposed(x),
        }
    }
}
