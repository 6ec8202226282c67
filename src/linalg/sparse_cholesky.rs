//! Sparse Cholesky a row at a time, in any precision: for factors too thin for supernodes.
//! The last columns, where the fill gathers, are kept as a dense *tail*.

use super::parallel::stop_point;
use super::simd::vectorised;
use super::sparse::{Pattern, Sparse, inverse_permutation};
use super::triangular::SquareMatrix;
use super::vector::inline_axpy;
use super::{OutOfMemory, Real, dense, zeros};

/// A column is cheaper in the tail than outside it when it is fuller than this.
const TAIL_DENSITY: f64 = 0.35;
/// Below this order dense kernels do not repay their calls.
const LEAST_TAIL: usize = 48;

/// `P a Pᵀ = L Lᵀ`.
pub(crate) struct SparseCholesky<T> {
    /// The row of `a` that is eliminated at each step.
    pub order: Vec<usize>,
    /// The columns of `L` before the tail, without their diagonal.
    pub below: Sparse<T>,
    /// Column k holds row k of `below`, as positions in it.
    pub by_rows: Sparse<usize>,
    /// For the columns of `below`.
    pub inverse_diagonal: Vec<T>,
    tail: Vec<T>,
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
            stop_point();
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
        let Sparse { mut start, mut index, .. } = rows.transposed();
        let head = sparse_columns(&start);
        start.truncate(head + 1);
        index.truncate(start[head]);
        index.shrink_to_fit();
        let below = Sparse { rows: n, start, value: zeros(index.len())?, index };
        let by_rows = Sparse::bucketed(n, n, below.entries().enumerate().map(|(position, (i, j, _))| (j, i, position)));
        let tail = zeros((n - head).pow(2))?;
        Ok(Self { order, below, by_rows, inverse_diagonal: zeros(head)?, tail, source, scratch: zeros(n)? })
    }

    /// The last rows and columns of `L`, in the lower triangle.
    pub fn tail(&self) -> SquareMatrix<'_, T> {
        SquareMatrix { order: self.order.len() - self.below.columns(), values: &self.tail }
    }

    /// False if the matrix is not positive definite.
    pub fn factor(&mut self, values: &[T]) -> bool {
        let (head, tail_order) = (self.below.columns(), self.tail().order);
        let Self { below, by_rows, inverse_diagonal, tail, source, scratch, .. } = self;
        let head_is_definite = vectorised!({
            for k in 0..scratch.len() {
                stop_point();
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
                if k >= head {
                    // What is left of the row belongs to the Schur complement of the head.
                    scratch[k] = pivot;
                    for (column, entry) in tail.chunks_exact_mut(tail_order).zip(&mut scratch[head..=k]) {
                        column[k - head] = std::mem::take(entry);
                    }
                } else if pivot.is_positive() {
                    inverse_diagonal[k] = T::ONE / pivot.sqrt();
                } else {
                    return false;
                }
            }
            true
        });
        head_is_definite && (tail_order == 0 || dense::cholesky(tail_order, tail))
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
        self.tail().solve_interleaved(&mut x[self.below.columns() * width..], width);
    }

    /// `x = L⁻ᵀ x`, in elimination order.
    pub fn solve_transposed(&self, x: &mut [T]) {
        self.tail().solve_transposed(&mut x[self.below.columns()..]);
        vectorised!(for (j, &inverse) in self.inverse_diagonal.iter().enumerate().rev() {
            let mut sum = x[j];
            for (i, v) in self.below.column(j) {
                sum -= v * x[i];
            }
            x[j] = sum * inverse;
        });
    }
}

/// How many columns precede the tail that saves most, given where each column of the factor starts.
fn sparse_columns(start: &[usize]) -> usize {
    let n = start.len() - 1;
    let saving = |order: usize| (start[n] - start[n - order]) as f64 - TAIL_DENSITY * (order * order) as f64 / 2.0;
    let best = (LEAST_TAIL..=n).max_by(|&a, &b| saving(a).total_cmp(&saving(b)));
    n - best.filter(|&order| saving(order) > 0.0).unwrap_or(0)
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
