//! The sparse Cholesky factorisations behind one interface.

use super::cholmod::{Cholmod, Kind};
use super::sparse::Pattern;
use super::sparse_cholesky::SparseCholesky;
use super::{OutOfMemory, Real};

/// `P a Pᵀ = L D Lᵀ`. The two solves, one after the other, invert it.
pub(crate) trait SparseFactor<T>: Send + Sync {
    /// The row of `a` that is eliminated at each step.
    fn order(&self) -> &[usize];
    /// Takes the values of the pattern that was analysed. Returns the count of negative pivots; or nothing if one is
    /// zero, or is negative in a matrix that was to be definite.
    fn factor(&mut self, values: &[T]) -> Result<Option<usize>, OutOfMemory>;
    /// On `count` interleaved vectors in elimination order; on one, unless the matrix is definite.
    fn solve(&self, x: &mut [T], count: usize);
    fn solve_transposed(&self, x: &mut [T]);
}

/// Analyses a pattern for this order of elimination: for CHOLMOD's factor of this `kind`, or else for our own.
pub(crate) fn analyse<T: Real>(
    lower: &Pattern,
    order: &[usize],
    kind: Kind,
    by_cholmod: bool,
) -> Result<Box<dyn SparseFactor<T>>, OutOfMemory> {
    if by_cholmod && !T::EXTENDED {
        return Ok(Box::new(Cholmod::new(lower, order, kind)?));
    }
    let own = SparseCholesky::new(lower, order.to_vec())?;
    Ok(Box::new(if kind == Kind::QuasiDefinite { own.with_signs() } else { own }))
}

impl<T: Real> SparseFactor<T> for SparseCholesky<T> {
    fn order(&self) -> &[usize] {
        &self.order
    }

    fn factor(&mut self, values: &[T]) -> Result<Option<usize>, OutOfMemory> {
        Ok(Self::factor(self, values).then(|| self.negative_pivots()))
    }

    fn solve(&self, x: &mut [T], count: usize) {
        Self::solve(self, x, count);
    }

    fn solve_transposed(&self, x: &mut [T]) {
        Self::solve_transposed(self, x);
    }
}
