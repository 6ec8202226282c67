//! Sparse Cholesky a row at a time, in any precision: for factors too thin for supernodes.

use super::simd::vectorised;
use super::sparse::{Pattern, Sparse, inverse_permutation};
use super::vector::inline_axpy;
use super::{OutOfMemory, Real, zeros};

/// `P a Pᵀ = L Lᵀ`.
pub(crate) struct SparseCholesky<T> {
    /// The row of `a` that is eliminated at each step.
    pub order: Vec<usize>,
    /// `L` without its diagonal.
    pub below: Sparse<T>,
    /// Column k holds row k of `L`, as positions in `below`.
    pub by_rows: Sparse<usize>,
    pub inverse_diagonal: Vec<T>,
    /// The upper triangle of `P a Pᵀ`, as positions among the values of `a`.
    source: Sparse<usize>,
    scratch: Vec<T>,
}

impl<T: Real> SparseCholesky<T> {
    /// Plans for matrices whose values follow `triangle`.
    pub fn new(triangle: &Pattern, order: Vec<usize>) -> Result<Self, OutOfMemory> {
        let (n, step_of) = (order.len(), inverse_permutation(&order));
        let permuted = triangle
            .entries()
            .enumerate()
            .map(|(k, (i, j, ()))| (step_of[i].min(step_of[j]), step_of[i].max(step_of[j]), k));
        let source = Sparse::bucketed(n, n, permuted);
        // Row k of the factor is the union of the paths from its entries up the elimination tree.
        let (mut parent, mut visited, mut rows, mut row) =
            (vec![usize::MAX; n], vec![usize::MAX; n], Pattern::new(n), Vec::new());
        for k in 0..n {
            visited[k] = k;
            for (mut i, _) in source.column(k) {
                while visited[i] != k {
                    visited[i] = k;
                    row.push((i, ()));
                    parent[i] = parent[i].min(k);
                    i = parent[i];
                }
            }
            rows.push_column(row.drain(..));
        }
        let Sparse { start, index, .. } = rows.transposed();
        let below = Sparse { rows: n, start, value: zeros(index.len())?, index };
        let by_rows = Sparse::bucketed(n, n, below.entries().enumerate().map(|(position, (i, j, _))| (j, i, position)));
        Ok(Self { order, below, by_rows, inverse_diagonal: zeros(n)?, source, scratch: zeros(n)? })
    }

    /// False if the matrix is not positive definite.
    pub fn factor(&mut self, values: &[T]) -> bool {
        let Self { below, by_rows, inverse_diagonal, source, scratch, .. } = self;
        vectorised!({
            for k in 0..scratch.len() {
                for (i, position) in source.column(k) {
                    scratch[i] = values[position];
                }
                let mut pivot = std::mem::take(&mut scratch[k]);
                for (j, position) in by_rows.column(k) {
                    let entry = std::mem::take(&mut scratch[j]) * inverse_diagonal[j];
                    let above = below.start[j]..position;
                    for (&i, &v) in below.index[above.clone()].iter().zip(&below.value[above]) {
                        scratch[i as usize] -= v * entry;
                    }
                    pivot -= entry * entry;
                    below.value[position] = entry;
                }
                if !pivot.is_positive() {
                    return false;
                }
                inverse_diagonal[k] = T::ONE / pivot.sqrt();
            }
            true
        })
    }

    /// `x = L⁻¹ x` on `width` interleaved vectors, in elimination order.
    pub fn solve(&self, x: &mut [T], width: usize) {
        vectorised!(for (j, &inverse) in self.inverse_diagonal.iter().enumerate() {
            if width == 1 {
                let known = x[j] * inverse;
                x[j] = known;
                for (i, v) in self.below.column(j) {
                    x[i] -= v * known;
                }
            } else {
                eliminate_interleaved(j, inverse, self.below.column(j), x, width);
            }
        });
    }

    /// `x = L⁻ᵀ x`, in elimination order.
    pub fn solve_transposed(&self, x: &mut [T]) {
        vectorised!(for (j, &inverse) in self.inverse_diagonal.iter().enumerate().rev() {
            let mut sum = x[j];
            for (i, v) in self.below.column(j) {
                sum -= v * x[i];
            }
            x[j] = sum * inverse;
        });
    }
}

/// Step `j` of forward substitution on `width` interleaved vectors.
#[inline(always)]
pub(super) fn eliminate_interleaved<T: Real>(
    j: usize,
    inverse: T,
    below: impl Iterator<Item = (usize, T)>,
    x: &mut [T],
    width: usize,
) {
    let (done, rest) = x.split_at_mut((j + 1) * width);
    let known = &mut done[j * width..];
    if known.iter().any(|&v| v != T::ZERO) {
        known.iter_mut().for_each(|v| *v *= inverse);
        for (i, v) in below {
            inline_axpy(-v, known, &mut rest[(i - j - 1) * width..]);
        }
    }
}
