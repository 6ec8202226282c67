//! Dense times sparse, a panel of rows at a time. Each sparse entry then costs a few vector
//! operations on data in cache, which is how a sparse z saves the n³ products.

use ndarray::{ArrayViewMut2, Axis};

use super::frame::Frame;
use crate::linalg::dense::{self, view, view_mut};
use crate::linalg::simd::{AHEAD, LANES, Lanes, plus_products, prefetch, vectorised};
use crate::linalg::sparse_cholesky::SparseCholesky;
use crate::linalg::sparse_factor::SparseFactor;
use crate::linalg::{OutOfMemory, Real, Scratch, Sparse, parallel, zeros};

/// Short vectors in a panel: enough independent sums to hide their latency.
const DEPTH: usize = 4;
const HEIGHT: usize = DEPTH * LANES;
/// Work of one sparse entry applied to one row.
const ENTRY_WORK: f64 = 5.0;
/// The same for an entry of the tail's inverse: a little above `gemm`'s 2, since panels are thin.
const TAIL_WORK: f64 = 2.6;
/// Work of moving one dense entry into and out of a panel.
const MOVE_WORK: f64 = 30.0;

type Slice<T> = [<T as Real>::Lanes; DEPTH];

#[inline(always)]
fn add<T: Real>(sum: &mut Slice<T>, factor: T, slice: &Slice<T>) {
    *sum = plus_products::<T, _>(*sum, *slice, [Lanes::splat(factor); DEPTH]);
}

#[inline(always)]
fn scaled<T: Real>(factor: T, slice: &Slice<T>) -> Slice<T> {
    let mut sum = [Lanes::ZERO; DEPTH];
    add(&mut sum, factor, slice);
    sum
}

/// A sparse factor of z, ready to divide panels.
pub(super) struct Divisor<T> {
    pub factor: SparseCholesky<T>,
    /// A copy of the factor's columns before its tail: below the diagonal, and the inverse of the diagonal.
    pub below: Sparse<T>,
    inverse_diagonal: Vec<T>,
    /// Column k holds row k of `below`, as positions in it.
    by_rows: Sparse<usize>,
    /// The inverse of the matrix that the factor's tail stands for. One `gemm` applies it.
    tail_inverse: Vec<T>,
}

impl<T: Real> Divisor<T> {
    pub fn new(factor: SparseCholesky<T>) -> Result<Self, OutOfMemory> {
        let (n, mut below) = (factor.order().len(), Sparse::new(factor.order().len()));
        factor.for_each_sparse_column(|_, column| below.push_column(column));
        let by_rows = Sparse::bucketed(n, n, below.entries().enumerate().map(|(position, (i, j, _))| (j, i, position)));
        let (inverse_diagonal, tail_inverse) = (zeros(below.columns())?, zeros(factor.tail().values.len())?);
        Ok(Self { factor, below, inverse_diagonal, by_rows, tail_inverse })
    }

    /// Must come between a new factorisation and a division.
    pub fn prepare(&mut self, scratch: &mut [T]) {
        let (tail, mut j) = (self.factor.tail(), 0);
        self.factor.for_each_sparse_column(|inverse, column| {
            self.below.value[self.below.start[j]..].iter_mut().zip(column).for_each(|(out, (_, v))| *out = v);
            (self.inverse_diagonal[j], j) = (inverse, j + 1);
        });
        if tail.order > 0 {
            dense::invert_factored(tail.order, tail.values, &mut scratch[..tail.values.len()], &mut self.tail_inverse);
        }
    }

    /// The work of dividing a dense matrix by z.
    pub fn work(&self) -> f64 {
        self.below.rows as f64
            * (ENTRY_WORK * 2.0 * self.below.index.len() as f64 + TAIL_WORK * self.tail_inverse.len() as f64)
    }
}

/// The work of `out = left · held` with this many sparse entries in all.
pub(super) fn work(order: usize, entries: f64) -> f64 {
    order as f64 * (ENTRY_WORK * entries + MOVE_WORK * order as f64)
}

/// `out = left · held`, times `z⁻¹` if its factor is given. With no `left` it is `z⁻¹` alone.
pub(super) fn multiply<T: Real>(
    left: Option<&[T]>,
    frame: &Frame<T>,
    symmetric: &Sparse<u32>,
    z: Option<&Divisor<T>>,
    out: &mut [T],
) {
    let n = frame.shape.order;
    let entries = symmetric.index.len() + 2 * frame.shape.factors.index.len();
    let work = T::COST * (work(n, entries as f64) + z.map_or(0.0, Divisor::work));
    let height = n.div_ceil(parallel::pieces(work)).next_multiple_of(HEIGHT);
    let mut out = view_mut(n, n, out);
    parallel::each(work, out.axis_chunks_iter_mut(Axis(0), height).enumerate(), |(piece, mut rows)| {
        let [mut source, mut panel] = [(); 2].map(|()| Scratch::filled([T::Lanes::ZERO; DEPTH], n));
        let mut plain = Scratch::zeros(z.map_or(0, |z| 2 * HEIGHT * z.factor.tail().order));
        for (k, rows) in rows.axis_chunks_iter_mut(Axis(0), HEIGHT).enumerate() {
            parallel::stop_point();
            let top = piece * height + k * HEIGHT;
            if let Some(left) = left {
                load(left, top, &mut source);
                times_held(&source, frame, symmetric, &mut panel);
            } else {
                panel.fill([Lanes::ZERO; DEPTH]);
                (0..rows.nrows()).for_each(|i| panel[top + i][i / LANES].set(i % LANES, T::ONE));
            }
            if let Some(z) = z {
                divide(z, &mut panel, &mut source, &mut plain);
            }
            store(&panel, rows);
        }
    });
}

fn load<T: Real>(matrix: &[T], top: usize, panel: &mut [Slice<T>]) {
    let n = panel.len();
    vectorised!(for (slice, column) in panel.iter_mut().zip(matrix.chunks_exact(n)) {
        prefetch(column.as_ptr(), AHEAD * n + top, HEIGHT);
        for (d, lanes) in slice.iter_mut().enumerate() {
            *lanes = Lanes::load(&column[n.min(top + d * LANES)..]);
        }
    });
}

fn store<T: Real>(panel: &[Slice<T>], mut rows: ArrayViewMut2<T>) {
    vectorised!(for (j, slice) in panel.iter().enumerate() {
        let mut column = rows.column_mut(j);
        let column = column.as_slice_mut().expect("columns are contiguous");
        prefetch(column.as_ptr(), AHEAD * panel.len(), HEIGHT);
        for (lanes, out) in slice.iter().zip(column.chunks_mut(LANES)) {
            lanes.store(out);
        }
    });
}

fn times_held<T: Real>(source: &[Slice<T>], frame: &Frame<T>, symmetric: &Sparse<u32>, panel: &mut [Slice<T>]) {
    vectorised!({
        for (j, out) in panel.iter_mut().enumerate() {
            let mut sum = [Lanes::ZERO; DEPTH];
            for (i, k) in symmetric.column(j) {
                add(&mut sum, frame.values[k as usize], &source[i]);
            }
            *out = sum;
        }
        for (weight, factor) in frame.held_factors() {
            let mut sum = [Lanes::ZERO; DEPTH];
            for (i, v) in factor.clone() {
                add(&mut sum, T::of(v), &source[i]);
            }
            for (i, v) in factor {
                add(&mut panel[i], weight.times(v), &sum);
            }
        }
    });
}

/// `panel = panel · z⁻¹`.
fn divide<T: Real>(z: &Divisor<T>, panel: &mut [Slice<T>], solved: &mut [Slice<T>], plain: &mut [T]) {
    let (order, head) = (z.factor.order(), z.below.columns());
    vectorised!(for (step, &j) in order.iter().enumerate() {
        let mut sum = panel[j];
        for (earlier, position) in z.by_rows.column(step) {
            add(&mut sum, -z.below.value[position], &solved[earlier]);
        }
        solved[step] = if step < head { scaled(z.inverse_diagonal[step], &sum) } else { sum };
    });
    times_dense(&mut solved[head..], &z.tail_inverse, plain);
    vectorised!(for (step, &j) in order.iter().enumerate().rev() {
        if step < head {
            let mut sum = solved[step];
            for (later, value) in z.below.column(step) {
                add(&mut sum, -value, &solved[later]);
            }
            solved[step] = scaled(z.inverse_diagonal[step], &sum);
        }
        panel[j] = solved[step];
    });
}

/// `panel = panel · matrix`, through two copies in `plain` that `gemm` can read.
fn times_dense<T: Real>(panel: &mut [Slice<T>], matrix: &[T], plain: &mut [T]) {
    let n = panel.len();
    let (before, after) = plain.split_at_mut(HEIGHT * n);
    vectorised!(for (lanes, out) in panel.as_flattened().iter().zip(before.chunks_exact_mut(LANES)) {
        lanes.store(out);
    });
    T::gemm(1.0, view(HEIGHT, n, before), view(n, n, matrix), false, view_mut(HEIGHT, n, after));
    vectorised!(for (lanes, values) in panel.as_flattened_mut().iter_mut().zip(after.chunks_exact(LANES)) {
        *lanes = Lanes::load(values);
    });
}
