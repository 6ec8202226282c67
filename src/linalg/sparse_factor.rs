//! The sparse Cholesky factorisations behind one interface.

use super::OutOfMemory;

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
