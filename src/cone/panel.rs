//! Dense times sparse, a panel of rows at a time. Each sparse entry then costs a few vector
//! operations on data in cache, which is how a sparse z saves the n³ products.

use ndarray::{ArrayViewMut2, Axis};

use super::frame::Frame;
use crate::linalg::dense::view_mut;
use crate::linalg::simd::{AHEAD, LANES, Lanes, plus_products, prefetch, vectorised};
use crate::linalg::sparse_cholesky::SparseCholesky;
use crate::linalg::{Real, Sparse, parallel};

/// Short vectors in a panel: enough independent sums to hide their latency.
const DEPTH: usize = 4;
const HEIGHT: usize = DEPTH * LANES;
/// Work of one sparse entry applied to one row.
pub(super) const ENTRY_WORK: f64 = 5.0;
/// Work of moving one dense entry into and out of a panel.
const MOVE_WORK: f64 = 30.0;

type Slice<T> = [<T as Real>::Lanes; DEPTH];

#[inline(always)]
fn add<T: Real>(sum: &mut Slice<T>, factor: T, slice: &Slice<T>) {
    *sum = plus_products::<T>(*sum, *slice, [Lanes::splat(factor); DEPTH]);
}

#[inline(always)]
fn scaled<T: Real>(factor: T, slice: &Slice<T>) -> Slice<T> {
    let mut sum = [Lanes::ZERO; DEPTH];
    add(&mut sum, factor, slice);
    sum
}

/// The work of `out = left · held · z⁻¹` with this many sparse entries in all.
pub(super) fn work(order: usize, entries: f64) -> f64 {
    order as f64 * (ENTRY_WORK * entries + MOVE_WORK * order as f64)
}

/// `out = left · held`, times `z⁻¹` if its factor is given. With no `left` it is `z⁻¹` alone.
pub(super) fn multiply<T: Real>(
    left: Option<&[T]>,
    frame: &Frame<T>,
    symmetric: &Sparse<u32>,
    z: Option<&SparseCholesky<T>>,
    out: &mut [T],
) {
    let n = frame.shape.order;
    let entries =
        symmetric.index.len() + 2 * frame.shape.factors.index.len() + z.map_or(0, |z| 2 * z.below.index.len());
    let work = T::COST * work(n, entries as f64);
    let height = n.div_ceil(parallel::pieces(work)).next_multiple_of(HEIGHT);
    let mut out = view_mut(n, n, out);
    parallel::each(work, out.axis_chunks_iter_mut(Axis(0), height).enumerate(), |(piece, mut rows)| {
        let (mut source, mut panel) = (vec![[T::Lanes::ZERO; DEPTH]; n], vec![[T::Lanes::ZERO; DEPTH]; n]);
        for (k, rows) in rows.axis_chunks_iter_mut(Axis(0), HEIGHT).enumerate() {
            let top = piece * height + k * HEIGHT;
            if let Some(left) = left {
                load(left, top, &mut source);
                times_held(&source, frame, symmetric, &mut panel);
            } else {
                panel.fill([Lanes::ZERO; DEPTH]);
                (0..rows.nrows()).for_each(|i| panel[top + i][i / LANES].set(i % LANES, T::ONE));
            }
            if let Some(z) = z {
                divide(z, &mut panel, &mut source);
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
fn divide<T: Real>(z: &SparseCholesky<T>, panel: &mut [Slice<T>], solved: &mut [Slice<T>]) {
    vectorised!({
        for (step, &j) in z.order.iter().enumerate() {
            let mut sum = panel[j];
            for (earlier, position) in z.by_rows.column(step) {
                add(&mut sum, -z.below.value[position], &solved[earlier]);
            }
            solved[step] = scaled(z.inverse_diagonal[step], &sum);
        }
        for (step, &j) in z.order.iter().enumerate().rev() {
            let mut sum = solved[step];
            for (later, value) in z.below.column(step) {
                add(&mut sum, -value, &solved[later]);
            }
            solved[step] = scaled(z.inverse_diagonal[step], &sum);
            panel[j] = solved[step];
        }
    });
}
