//! Dense matrices applied to vectors: triangular solves and products. Memory sets their pace.

use std::ops::Range;

use super::simd::vectorised;
use super::vector::{inline_axpy, inline_dot};
use super::{Real, Scratch, dense, parallel};

/// Order at which recursion gives way to plain loops.
const LEAF: usize = 128;
/// Work of streaming one entry of the matrix.
const STREAM: f64 = 16.0;

/// A square matrix stored by columns.
#[derive(Clone, Copy)]
pub(crate) struct SquareMatrix<'a, T> {
    pub order: usize,
    pub values: &'a [T],
}

impl<T: Real> SquareMatrix<'_, T> {
    #[inline(always)]
    fn part(&self, rows: Range<usize>, column: usize) -> &[T] {
        &self.values[column * self.order..][rows]
    }

    /// `x = l⁻¹ x` with the lower triangle as `l`.
    pub fn solve(&self, x: &mut [T]) {
        self.solve_from(0, x);
    }

    /// The same on `width` interleaved vectors.
    pub fn solve_interleaved(&self, x: &mut [T], width: usize) {
        let order = self.order;
        if width == 1 {
            self.solve(x);
        } else if order > 0 {
            dense::divide_by_transpose(dense::view(order, order, self.values), dense::view_mut(width, order, x));
        }
    }

    /// `x = l⁻ᵀ x` with the lower triangle as `l`.
    pub fn solve_transposed(&self, x: &mut [T]) {
        self.solve_transposed_from(0, x);
    }

    /// `y = a x` for symmetric `a`, reading its lower triangle alone.
    pub fn symmetric_times(&self, x: &[T], y: &mut [T]) {
        let (n, work) = (self.order, STREAM * T::COST * (self.order * self.order) as f64 / 2.0);
        let add_columns = |columns: Range<usize>, sum: &mut [T]| {
            vectorised!(for j in columns {
                let column = self.part(j..n, j);
                sum[j] += inline_dot(column, &x[j..]);
                inline_axpy(x[j], &column[1..], &mut sum[j + 1..]);
            });
        };
        y.fill(T::ZERO);
        let pieces = parallel::pieces(work);
        if pieces == 1 {
            return add_columns(0..n, y);
        }
        // The first column of each piece, for equal areas of the triangle.
        let first = |piece: usize| n - (n as f64 * (1.0 - piece as f64 / pieces as f64).sqrt()) as usize;
        let mut sums = Scratch::zeros(n * pieces);
        parallel::each(work, sums.chunks_mut(n).enumerate(), |(piece, sum)| {
            add_columns(first(piece)..first(piece + 1), sum)
        });
        sums.chunks(n).for_each(|sum| inline_axpy(T::ONE, sum, y));
    }

    fn solve_from(&self, first: usize, x: &mut [T]) {
        let end = first + x.len();
        if x.len() <= LEAF {
            return vectorised!(for j in 0..x.len() {
                let column = self.part(first + j..end, first + j);
                x[j] = x[j] / column[0];
                inline_axpy(-x[j], &column[1..], &mut x[j + 1..]);
            });
        }
        let (upper, lower) = x.split_at_mut(x.len() / 2);
        let middle = first + upper.len();
        self.solve_from(first, upper);
        let work = STREAM * T::COST * (upper.len() * lower.len()) as f64;
        // Each thread takes whole columns, since long runs stream best, and a sum of its own.
        let pieces = parallel::pieces(work);
        let width = upper.len().div_ceil(pieces);
        let mut sums = Scratch::zeros(lower.len() * pieces);
        parallel::each(
            work,
            upper.chunks(width).zip(sums.chunks_mut(lower.len())).enumerate(),
            |(piece, (known, sum))| {
                vectorised!(for (j, &value) in known.iter().enumerate() {
                    inline_axpy(value, self.part(middle..end, first + piece * width + j), sum);
                });
            },
        );
        sums.chunks(lower.len()).for_each(|sum| inline_axpy(-T::ONE, sum, lower));
        self.solve_from(middle, lower);
    }

    fn solve_transposed_from(&self, first: usize, x: &mut [T]) {
        let end = first + x.len();
        if x.len() <= LEAF {
            return vectorised!(for j in (0..x.len()).rev() {
                let column = self.part(first + j..end, first + j);
                x[j] = (x[j] - inline_dot(&column[1..], &x[j + 1..])) / column[0];
            });
        }
        let (upper, lower) = x.split_at_mut(x.len() / 2);
        let middle = first + upper.len();
        self.solve_transposed_from(middle, lower);
        self.add_transposed(-T::ONE, middle, lower, first, upper);
        self.solve_transposed_from(first, upper);
    }

    /// `y += factor bᵀ x` for the block `b` whose corner is at (`top`, `left`).
    fn add_transposed(&self, factor: T, top: usize, x: &[T], left: usize, y: &mut [T]) {
        parallel::chunks(STREAM * T::COST * (x.len() * y.len()) as f64, y, 1, |first, run| {
            vectorised!(for (j, y) in run.iter_mut().enumerate() {
                *y += factor * inline_dot(self.part(top..top + x.len(), left + first + j), x);
            });
        });
    }
}
