//! Triangular solves with the supernodes of a sparse Cholesky factor, ours or CHOLMOD's.

use ndarray::Axis;

use super::simd::vectorised;
use super::triangular::SquareMatrix;
use super::vector::{inline_axpy, inline_dot};
use super::{Real, Scratch, dense};

/// One supernode. Its columns begin with their square diagonal block.
pub(super) struct Panel<'a, T, I> {
    pub first_column: usize,
    pub width: usize,
    /// The rows below that block.
    pub rows: &'a [I],
    pub values: &'a [T],
}

impl<T: Real, I: Copy + Into<i64>> Panel<'_, T, I> {
    fn diagonal_block(&self) -> SquareMatrix<'_, T> {
        SquareMatrix { order: self.width + self.rows.len(), values: self.values }
    }

    #[inline(always)]
    fn columns_below(&self) -> impl Iterator<Item = &[T]> {
        self.values.chunks_exact(self.width + self.rows.len()).map(|column| &column[self.width..])
    }

    /// The first of the rows, if they are consecutive and so need no indices.
    #[inline(always)]
    fn consecutive_from(&self) -> Option<usize> {
        let [first, last] = [self.rows.first()?, self.rows.last()?].map(|&row| row.into() as usize);
        (last - first + 1 == self.rows.len()).then_some(first)
    }
}

/// `x = L⁻¹ x`.
pub(super) fn solve<'a, T: Real, I: Copy + Into<i64> + 'a>(
    panels: impl Iterator<Item = Panel<'a, T, I>> + Clone,
    x: &mut [T],
) {
    let mut room = Scratch::zeros(panels.clone().map(|panel| panel.rows.len()).max().unwrap_or(0));
    vectorised!(for panel in panels {
        let (done, later) = x.split_at_mut(panel.first_column + panel.width);
        let (skipped, own) = (done.len(), &mut done[panel.first_column..]);
        panel.diagonal_block().solve(own);
        let sums = match panel.consecutive_from() {
            Some(first) => &mut later[first - skipped..],
            None => {
                room[..panel.rows.len()].fill(T::ZERO);
                &mut *room
            }
        };
        for (&known, column) in own.iter().zip(panel.columns_below()) {
            inline_axpy(-known, column, sums);
        }
        if panel.consecutive_from().is_none() {
            for (&i, &v) in panel.rows.iter().zip(&*room) {
                x[i.into() as usize] += v;
            }
        }
    });
}

/// The same on `count` interleaved vectors.
pub(super) fn solve_interleaved<'a, T: Real, I: Copy + Into<i64> + 'a>(
    panels: impl Iterator<Item = Panel<'a, T, I>> + Clone,
    x: &mut [T],
    count: usize,
) {
    if count == 1 {
        return solve(panels, x);
    }
    for Panel { first_column, width, rows, values } in panels {
        let (square, below) = dense::view(width + rows.len(), width, values).split_at(Axis(0), width);
        let mut own = dense::view_mut(count, width, &mut x[first_column * count..]);
        let mut changes = Scratch::zeros(count * rows.len());
        dense::divide_by_transpose(square, own.view_mut());
        dense::gemm(-1.0, own.view(), below.t(), false, dense::view_mut(count, rows.len(), &mut changes));
        for (&i, change) in rows.iter().zip(changes.chunks_exact(count)) {
            x[i.into() as usize * count..].iter_mut().zip(change).for_each(|(x, &v)| *x += v);
        }
    }
}

/// `x = L⁻ᵀ x`.
pub(super) fn solve_transposed<'a, T: Real, I: Copy + Into<i64> + 'a>(
    panels: impl DoubleEndedIterator<Item = Panel<'a, T, I>> + Clone,
    x: &mut [T],
) {
    let mut room = Scratch::zeros(panels.clone().map(|panel| panel.rows.len()).max().unwrap_or(0));
    vectorised!(for panel in panels.rev() {
        if panel.consecutive_from().is_none() {
            for (out, &i) in room.iter_mut().zip(panel.rows) {
                *out = x[i.into() as usize];
            }
        }
        let (done, later) = x.split_at_mut(panel.first_column + panel.width);
        let known = panel.consecutive_from().map_or(&*room, |first| &later[first - done.len()..]);
        let own = &mut done[panel.first_column..];
        for (own, column) in own.iter_mut().zip(panel.columns_below()) {
            *own -= inline_dot(column, known);
        }
        panel.diagonal_block().solve_transposed(own);
    });
}
