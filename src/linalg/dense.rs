//! Dense matrices, stored by columns: products, Cholesky and the inverse, tiled over our pool.
//!
//! Everything recurses down to `Real::gemm`, which outruns OpenBLAS's own `dtrsm`, `dsyrk` and
//! `dpotrf` at the orders that matter and serves both precisions.

use ndarray::{ArrayView2, ArrayViewMut2, Axis, ShapeBuilder};

use super::parallel::{self, SLOW};
use super::simd::{AHEAD, LANES, Lanes, prefetch, vectorised};
use super::{Real, Scratch, vector};

/// Order at which recursion gives way to plain loops.
const LEAF: usize = 32;

pub(crate) fn view<T>(rows: usize, columns: usize, values: &[T]) -> ArrayView2<'_, T> {
    ArrayView2::from_shape((rows, columns).f(), &values[..rows * columns]).expect("the length was just cut to fit")
}

pub(crate) fn view_mut<T>(rows: usize, columns: usize, values: &mut [T]) -> ArrayViewMut2<'_, T> {
    ArrayViewMut2::from_shape((rows, columns).f(), &mut values[..rows * columns])
        .expect("the length was just cut to fit")
}

/// About half, at a multiple of the vector width.
fn middle(size: usize) -> usize {
    if size > 2 * LANES { (size / 2).next_multiple_of(LANES) } else { size / 2 }
}

fn work<T: Real>(a: usize, b: usize, c: usize) -> f64 {
    a as f64 * b as f64 * c as f64 * T::COST
}

/// The blocks 11, 21 and 22 of a square matrix.
fn lower_blocks<T>(a: ArrayView2<'_, T>, at: usize) -> [ArrayView2<'_, T>; 3] {
    let (left, right) = a.split_at(Axis(1), at);
    let (first, below) = left.split_at(Axis(0), at);
    [first, below, right.split_at(Axis(0), at).1]
}

/// The blocks 11, 21, 12 and 22 of a square matrix.
fn blocks_mut<T>(a: ArrayViewMut2<'_, T>, at: usize) -> [ArrayViewMut2<'_, T>; 4] {
    let (left, right) = a.split_at(Axis(1), at);
    let ((first, below), (above, second)) = (left.split_at(Axis(0), at), right.split_at(Axis(0), at));
    [first, below, above, second]
}

/// `c = alpha a b`, plus the old `c` if `accumulate`.
pub(crate) fn gemm<T: Real>(alpha: f64, a: ArrayView2<T>, b: ArrayView2<T>, accumulate: bool, mut c: ArrayViewMut2<T>) {
    let work = 2.0 * work::<T>(c.nrows(), c.ncols(), a.ncols());
    let pieces = parallel::pieces(work);
    if pieces == 1 {
        T::gemm(alpha, a, b, accumulate, c);
    } else if c.ncols() >= c.nrows() {
        let size = c.ncols().div_ceil(pieces).next_multiple_of(LANES);
        let parts = b.axis_chunks_iter(Axis(1), size).zip(c.axis_chunks_iter_mut(Axis(1), size));
        parallel::each(work, parts, |(b, c)| T::gemm(alpha, a, b, accumulate, c));
    } else {
        let size = c.nrows().div_ceil(pieces).next_multiple_of(LANES);
        let parts = a.axis_chunks_iter(Axis(0), size).zip(c.axis_chunks_iter_mut(Axis(0), size));
        parallel::each(work, parts, |(a, c)| T::gemm(alpha, a, b, accumulate, c));
    }
}

/// `c = a b` for square matrices.
pub(crate) fn multiply<T: Real>(order: usize, a: &[T], b: &[T], c: &mut [T]) {
    if (1..=LANES).contains(&order) {
        // A column is one short vector, and the product takes less time than a call of BLAS.
        return vectorised!({
            let left: [T::Lanes; LANES] = std::array::from_fn(|k| Lanes::load(&a[k.min(order - 1) * order..]));
            for (out, factors) in c.chunks_exact_mut(order).zip(b.chunks_exact(order)) {
                factors
                    .iter()
                    .zip(left)
                    .fold(T::Lanes::ZERO, |sum, (&factor, left)| sum.plus_product(left, Lanes::splat(factor)))
                    .store(out);
            }
        });
    }
    gemm(1.0, view(order, order, a), view(order, order, b), false, view_mut(order, order, c));
}

/// Adds `alpha a bᵀ` to the lower triangle of `c`. Entries above the diagonal may change too.
pub(crate) fn add_to_lower<T: Real>(alpha: f64, a: ArrayView2<T>, b: ArrayView2<T>, c: ArrayViewMut2<T>) {
    if c.nrows() <= 2 * LEAF {
        return gemm(alpha, a, b.t(), true, c);
    }
    let (at, work) = (middle(c.nrows()), work::<T>(c.nrows(), c.nrows(), a.ncols()));
    let ((a1, a2), (b1, b2)) = (a.split_at(Axis(0), at), b.split_at(Axis(0), at));
    let [c11, c21, _, c22] = blocks_mut(c, at);
    parallel::join(
        work,
        || gemm(alpha, a2, b1.t(), true, c21),
        || parallel::join(work / 2.0, || add_to_lower(alpha, a1, b1, c11), || add_to_lower(alpha, a2, b2, c22)),
    );
}

/// `b = b l⁻ᵀ` for lower triangular `l`.
pub(crate) fn divide_by_transpose<T: Real>(l: ArrayView2<T>, mut b: ArrayViewMut2<T>) {
    let work = work::<T>(b.nrows(), l.nrows(), l.nrows());
    let size = b.nrows().div_ceil(parallel::pieces(work)).next_multiple_of(LANES).max(LANES);
    parallel::each(work, b.axis_chunks_iter_mut(Axis(0), size), |rows| divide_rows(l, rows));
}

fn divide_rows<T: Real>(l: ArrayView2<T>, b: ArrayViewMut2<T>) {
    if l.nrows() <= LEAF {
        return if b.nrows() <= 2 * LANES { divide_leaf::<T, 2>(l, b) } else { divide_leaf::<T, 4>(l, b) };
    }
    let at = middle(l.nrows());
    let ([l11, l21, l22], (mut b1, mut b2)) = (lower_blocks(l, at), b.split_at(Axis(1), at));
    divide_rows(l11, b1.view_mut());
    T::gemm(-1.0, b1.view(), l21.t(), true, b2.view_mut());
    divide_rows(l22, b2);
}

fn divide_leaf<T: Real, const HEIGHT: usize>(l: ArrayView2<T>, mut b: ArrayViewMut2<T>) {
    let mut solved = [[T::Lanes::ZERO; HEIGHT]; LEAF];
    vectorised!(for top in (0..b.nrows()).step_by(HEIGHT * LANES) {
        for j in 0..l.nrows() {
            let mut column = b.column_mut(j);
            let column = &mut column.as_slice_mut().expect("columns are contiguous")[top..];
            let mut sums = [T::Lanes::ZERO; HEIGHT];
            for (h, sum) in sums.iter_mut().enumerate() {
                *sum = Lanes::load(&column[column.len().min(h * LANES)..]);
            }
            for (k, known) in solved[..j].iter().enumerate() {
                let factor = Lanes::splat(-l[(j, k)]);
                for h in 0..HEIGHT {
                    sums[h] = sums[h].plus_product(known[h], factor);
                }
            }
            let inverse = T::ONE / l[(j, j)];
            for h in 0..HEIGHT {
                solved[j][h] = sums[h].scaled(inverse);
            }
            for (lanes, out) in solved[j].iter().zip(column.chunks_mut(LANES)) {
                lanes.store(out);
            }
        }
    });
}

/// Replaces the lower triangle by its Cholesky factor, and spoils the upper. False if not positive definite.
pub(crate) fn cholesky<T: Real>(order: usize, matrix: &mut [T]) -> bool {
    order == 0 || factor_panel(order, &mut matrix[..order * order], None)
}

/// Replaces the first columns of a symmetric matrix by those of l in `l S lᵀ`, and spoils what lies above the diagonal.
/// The diagonal S gets the `signs` of the pivots; without them it must be the identity. False if there is no such factor.
pub(super) fn factor_panel<T: Real>(height: usize, panel: &mut [T], signs: Option<&mut [T]>) -> bool {
    let width = panel.len() / height;
    if width <= LEAF { factor_leaf(height, panel, signs) } else { factor_view(view_mut(height, width, panel), signs) }
}

fn factor_view<T: Real>(mut a: ArrayViewMut2<T>, signs: Option<&mut [T]>) -> bool {
    let (height, width) = a.dim();
    if height <= LEAF {
        let mut copy = Scratch::zeros(a.len());
        view_mut(height, width, &mut copy).assign(&a);
        let has_pivots = factor_leaf(height, &mut copy, signs);
        a.assign(&view(height, width, &copy));
        return has_pivots;
    }
    let at = if height > width { width } else { middle(width) };
    let [mut a11, mut a21, _, mut a22] = blocks_mut(a, at);
    let (mut first, second) = signs.map(|signs| signs.split_at_mut(at)).unzip();
    if !factor_view(a11.view_mut(), first.as_deref_mut()) {
        return false;
    }
    divide_by_transpose(a11.view(), a21.view_mut());
    let negative = first.filter(|signs| signs.contains(&-T::ONE)).unwrap_or_default();
    let mut unsigned = Scratch::zeros(if negative.is_empty() || at == width { 0 } else { a21.len() });
    if !unsigned.is_empty() {
        view_mut(height - at, at, &mut unsigned).assign(&a21);
    }
    for (mut column, _) in a21.columns_mut().into_iter().zip(negative).filter(|(_, sign)| **sign < T::ZERO) {
        column.mapv_inplace(|v| -v);
    }
    at == width || {
        let other = if unsigned.is_empty() { a21.view() } else { view(height - at, at, &unsigned) };
        add_to_lower(-1.0, a21.view(), other, a22.view_mut());
        factor_view(a22, second)
    }
}

/// A column at a time. Its rows are taken in short vectors from the bottom up, of which the last may pass the diagonal.
fn factor_leaf<T: Real>(height: usize, a: &mut [T], mut signs: Option<&mut [T]>) -> bool {
    let mut row = [T::ZERO; LEAF];
    vectorised!({
        for j in 0..a.len() / height {
            let (done, rest) = a.split_at_mut(j * height);
            let (column, row) = (&mut rest[..height], &mut row[..j]);
            for (k, entry) in row.iter_mut().enumerate() {
                *entry = -signs.as_ref().map_or(done[k * height + j], |signs| done[k * height + j] * signs[k]);
            }
            let mut end = height;
            while end > j && end >= LANES {
                end -= LANES;
                let mut sum = T::Lanes::load(&column[end..][..LANES]);
                for (k, &factor) in row.iter().enumerate() {
                    sum = sum.plus_product(Lanes::load(&done[k * height + end..][..LANES]), Lanes::splat(factor));
                }
                sum.store(&mut column[end..][..LANES]);
            }
            for i in j..end {
                column[i] = (0..j).fold(column[i], |sum, k| sum + done[k * height + i] * row[k]);
            }
            let sign = if signs.is_some() && column[j] < T::ZERO { -T::ONE } else { T::ONE };
            signs.iter_mut().for_each(|signs| signs[j] = sign);
            if !(column[j] * sign).is_positive() {
                return false;
            }
            let inverse = sign / (column[j] * sign).sqrt();
            column[end.min(j)..j].fill(T::ZERO);
            column[j..].iter_mut().for_each(|v| *v *= inverse);
        }
        true
    })
}

/// `inverse = (l lᵀ)⁻¹`, whole.
pub(crate) fn invert_factored<T: Real>(order: usize, l: &[T], scratch: &mut [T], inverse: &mut [T]) {
    let mut upper = view_mut(order, order, scratch);
    invert_transpose(view(order, order, l), upper.view_mut());
    square_upper(upper.view(), view_mut(order, order, inverse));
    for_mirror_pairs(order, inverse, |lower, upper| *upper = *lower);
}

/// `u = l⁻ᵀ`, zeros included.
fn invert_transpose<T: Real>(l: ArrayView2<T>, mut u: ArrayViewMut2<T>) {
    let order = l.nrows();
    if order <= LEAF {
        u.fill(T::ZERO);
        u.diag_mut().fill(T::ONE);
        return divide_rows(l, u);
    }
    let at = middle(order);
    let ([l11, l21, l22], [mut u11, mut u21, mut u12, u22]) = (lower_blocks(l, at), blocks_mut(u, at));
    u21.fill(T::ZERO);
    parallel::join(work::<T>(at, at, at), || invert_transpose(l11, u11.view_mut()), || invert_transpose(l22, u22));
    gemm(-1.0, u11.view(), l21.t(), false, u12.view_mut());
    divide_by_transpose(l22, u12);
}

/// The lower triangle of `c = u uᵀ` for upper triangular `u`.
fn square_upper<T: Real>(u: ArrayView2<T>, c: ArrayViewMut2<T>) {
    let order = u.nrows();
    if order <= 2 * LEAF {
        return T::gemm(1.0, u, u.t(), false, c);
    }
    let at = middle(order);
    let ([u11, u12, u22], [mut c11, c21, _, c22]) =
        (lower_blocks(u.t(), at).map(|block| block.reversed_axes()), blocks_mut(c, at));
    let first = || {
        square_upper(u11, c11.view_mut());
        add_to_lower(1.0, u12, u12, c11);
        square_upper(u22, c22);
    };
    parallel::join(4.0 * work::<T>(at, at, at), first, || gemm(1.0, u22, u12.t(), false, c21));
}

/// A tile and its mirror image fit in the first-level cache together.
const TILE: usize = 32;

/// Calls `visit(lower, upper)` on each pair of entries that face each other across the diagonal.
pub(crate) fn for_mirror_pairs<T: Real>(order: usize, a: &mut [T], visit: impl Fn(&mut T, &mut T)) {
    for right in (0..order).step_by(TILE) {
        for top in (0..=right).step_by(TILE) {
            for j in right..order.min(right + TILE) {
                let (earlier, column) = a.split_at_mut(j * order);
                for i in top..j.min(top + TILE) {
                    visit(&mut earlier[i * order + j], &mut column[i]);
                }
            }
        }
    }
}

/// `out = Σ factor · term + half (y + yᵀ)`, plus the old `out` if `accumulate`.
pub(crate) fn add_symmetric_part<T: Real>(
    order: usize,
    half: f64,
    y: &[T],
    terms: &[(f64, &[T])],
    accumulate: bool,
    out: &mut [T],
) {
    parallel::chunks(SLOW * work::<T>(order, order, 2), out, TILE * order, |first, run| {
        // Rows of y become contiguous here, so that all other traffic streams.
        let mut rows = Scratch::<T>::zeros(TILE.min(order) * order);
        vectorised!(for (strip, columns) in run.chunks_mut(TILE * order).enumerate() {
            let (left, width) = ((first + strip) * TILE, columns.len() / order);
            for (i, column) in y.chunks_exact(order).enumerate() {
                prefetch(y.as_ptr(), (i + AHEAD) * order + left, width);
                for (row, &entry) in rows.chunks_exact_mut(order).zip(&column[left..left + width]) {
                    row[i] = entry;
                }
            }
            for ((j, out), row) in (left..).zip(columns.chunks_exact_mut(order)).zip(rows.chunks_exact(order)) {
                for ((out, &mirror), &entry) in out.iter_mut().zip(row).zip(&y[j * order..]) {
                    *out = (entry + mirror).times(half) + if accumulate { *out } else { T::ZERO };
                }
                for (factor, term) in terms {
                    vector::inline_axpy(T::of(*factor), &term[j * order..], out);
                }
            }
        });
    });
}

/// `out = a + factor b` on the lower triangle.
pub(crate) fn lower_sum<T: Real>(order: usize, a: &[T], factor: T, b: &[T], out: &mut [T]) {
    parallel::chunks(SLOW * work::<T>(order, order, 1), out, order, |first, run| {
        vectorised!(for (j, column) in (first..).zip(run.chunks_exact_mut(order)) {
            let range = j * order + j..(j + 1) * order;
            for ((out, &a), &b) in column[j..].iter_mut().zip(&a[range.clone()]).zip(&b[range]) {
                *out = a + factor * b;
            }
        });
    });
}

/// `y += factor x` for whole matrices.
pub(crate) fn add_scaled<T: Real>(factor: T, x: &[T], y: &mut [T]) {
    parallel::chunks(SLOW * work::<T>(x.len(), 1, 1), y, 1, |first, run| vector::axpy(factor, &x[first..], run));
}

/// `out = first a + second b` for whole matrices.
pub(crate) fn combine<T: Real>(first: f64, a: &[T], second: f64, b: &[T], out: &mut [T]) {
    parallel::chunks(SLOW * work::<T>(out.len(), 1, 1), out, 1, |start, run| {
        vectorised!(for ((out, a), b) in run.iter_mut().zip(&a[start..]).zip(&b[start..]) {
            *out = a.times(first) + b.times(second);
        });
    });
}
