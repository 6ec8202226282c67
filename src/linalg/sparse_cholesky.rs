//! Sparse Cholesky a row at a time, in any precision; for a quasi-definite matrix, with signs.
//! The last columns, where the fill gathers, are kept as a dense *tail*. Its last rows, which are all but full, are the
//! *corner*. Those are found a column at a time, and *wide* columns, with many of them, update it by a matrix product.

use super::parallel::stop_point;
use super::simd::vectorised;
use super::sparse::{Pattern, Sparse};
use super::sparse_factor::SparseFactor;
use super::triangular::SquareMatrix;
use super::vector::{inline_axpy, inline_dot};
use super::{OutOfMemory, Real, Scratch, dense, elimination, memory, zeros};

/// A column is cheaper in the tail than outside it when it is fuller than this.
const TAIL_DENSITY: f64 = 0.35;
/// Below this order dense kernels do not repay their calls.
const LEAST_TAIL: usize = 24;
/// The same for the corner.
const CORNER_DENSITY: f64 = 0.95;
/// A column is wide from this share of the corner's rows on; and so many are multiplied at a time.
const WIDE: f64 = 0.25;
const PANEL: usize = 256;
/// Gathering the rows of a supernode pays from so many columns on.
const LEAST_WIDTH: u32 = 3;
/// The position of an entry that is fill.
const ABSENT: usize = usize::MAX;

/// `P a Pᵀ = L S Lᵀ`, where S is diagonal with entries ±1.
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
    /// S, unless it must be the identity.
    signs: Option<Vec<f64>>,
    /// For each column of `below`, how many from it on share their rows, if that is worth using; or 1.
    widths: Vec<u32>,
    /// For each column of `below`, where its entries in the corner begin; and the wide columns.
    ends: Vec<usize>,
    wide: Vec<usize>,
    corner: usize,
    /// For the entries of `below` in the corner, their positions among the values of `a`.
    corner_source: Vec<usize>,
    /// The upper triangle of `P a Pᵀ`, as positions among the values of `a`.
    source: Sparse<usize>,
    scratch: Vec<T>,
}

impl<T: Real> SparseCholesky<T> {
    /// Plans for matrices whose values follow `triangle`.
    pub fn new(triangle: &Pattern, order: Vec<usize>) -> Result<Self, OutOfMemory> {
        let (n, source, mut rows) = (order.len(), elimination::permuted(triangle, &order), Pattern::new(order.len()));
        elimination::for_each_row(&source, |row| rows.push_column(row.iter().map(|&i| (i, ()))));
        let Sparse { mut start, mut index, .. } = rows.transposed();
        let head = sparse_columns(&start, TAIL_DENSITY);
        let mut corner = n - sparse_columns(&start, CORNER_DENSITY).max(head);
        start.truncate(head + 1);
        index.truncate(start[head]);
        index.shrink_to_fit();
        let below = Sparse { rows: n, start, value: zeros(index.len())?, index };
        let by_rows = Sparse::bucketed(n, n, below.entries().enumerate().map(|(position, (i, j, _))| (j, i, position)));
        let tail = zeros((n - head).pow(2))?;
        let in_corner =
            |j: usize, corner: usize| below.indices(j).iter().rev().take_while(|&&i| i as usize >= n - corner).count();
        let counts: Vec<usize> = (0..head).map(|j| below.range(j).len()).collect();
        let wide = wide_columns(&counts, &(0..head).map(|j| in_corner(j, corner)).collect::<Vec<_>>(), corner);
        corner *= usize::from(!wide.is_empty());
        let ends: Vec<usize> = (0..head).map(|j| below.start[j + 1] - in_corner(j, corner)).collect();
        let widths = widths(&counts, |j| below.indices(j)[0] as usize == j + 1);
        let mut corner_source = memory::filled(ABSENT, if corner > 0 { below.index.len() } else { 0 });
        let mut positions = vec![ABSENT; n];
        for k in n - corner..n {
            source.column(k).for_each(|(j, position)| positions[j] = position);
            by_rows.column(k).for_each(|(j, at)| corner_source[at] = std::mem::replace(&mut positions[j], ABSENT));
        }
        Ok(Self {
            order,
            ends,
            wide,
            corner,
            corner_source,
            below,
            by_rows,
            inverse_diagonal: zeros(head)?,
            tail,
            signs: None,
            widths,
            source,
            scratch: zeros(2 * n)?,
        })
    }

    /// Lets pivots be negative.
    pub fn with_signs(self) -> Self {
        Self { signs: Some(vec![1.0; self.order.len()]), ..self }
    }

    pub fn negative_pivots(&self) -> usize {
        self.signs.iter().flatten().filter(|&&sign| sign < 0.0).count()
    }

    /// The last rows and columns of `L`, in the lower triangle.
    pub fn tail(&self) -> SquareMatrix<'_, T> {
        SquareMatrix { order: self.order.len() - self.below.columns(), values: &self.tail }
    }

    /// False if a pivot is not positive; or, with signs, if one is zero.
    pub fn factor(&mut self, values: &[T]) -> bool {
        let (head, tail_order) = (self.below.columns(), self.tail().order);
        let Self { below, by_rows, inverse_diagonal, tail, signs, widths, corner, source, scratch, .. } = self;
        // A factorisation that was stopped leaves numbers here.
        scratch.fill(T::ZERO);
        let (scratch, gathered) = scratch.split_at_mut(source.rows);
        let has_pivots = vectorised!({
            for k in 0..scratch.len() - *corner {
                stop_point();
                for (i, position) in source.column(k) {
                    scratch[i] = values[position];
                }
                let mut pivot = std::mem::take(&mut scratch[k]);
                let (mut columns, mut positions) = (by_rows.indices(k), by_rows.values(k));
                while let (Some(&j), Some(&position)) = (columns.first(), positions.first()) {
                    let (j, above) = (j as usize, below.start[j as usize]..position);
                    let width = (widths[j] as usize).min(k - j);
                    if width == 1 {
                        let entry = std::mem::take(&mut scratch[j]) * inverse_diagonal[j];
                        subtract_scattered(entry, &below.index[above.clone()], &below.value[above], 0, scratch);
                        below.value[position] = signed(signs, j, entry);
                        pivot -= entry * below.value[position];
                    } else {
                        // The columns of a supernode share their rows, which are gathered once.
                        let rows = || [j].into_iter().chain(below.index[above.clone()].iter().map(|&i| i as usize));
                        let local = &mut gathered[..=above.len()];
                        local.iter_mut().zip(rows()).for_each(|(out, i)| *out = scratch[i]);
                        for (t, &position) in positions[..width].iter().enumerate() {
                            let entry = std::mem::take(&mut local[t]) * inverse_diagonal[j + t];
                            inline_axpy(-entry, &below.value[below.start[j + t]..position], &mut local[t + 1..]);
                            below.value[position] = signed(signs, j + t, entry);
                            pivot -= entry * below.value[position];
                        }
                        local.iter().zip(rows()).for_each(|(&v, i)| scratch[i] = v);
                    }
                    (columns, positions) = (&columns[width..], &positions[width..]);
                }
                if k >= head {
                    // What is left of the row belongs to the Schur complement of the head.
                    scratch[k] = pivot;
                    for (column, entry) in tail.chunks_exact_mut(tail_order).zip(&mut scratch[head..=k]) {
                        column[k - head] = std::mem::take(entry);
                    }
                    continue;
                }
                if let Some(signs) = signs {
                    (signs[k], pivot) = (pivot.to_f64().signum(), pivot.abs());
                }
                if !pivot.is_positive() {
                    return false;
                }
                inverse_diagonal[k] = T::ONE / pivot.sqrt();
            }
            true
        });
        if has_pivots && self.corner > 0 {
            self.find_the_corner(values);
        }
        has_pivots && (tail_order == 0 || self.factor_tail())
    }

    /// The corner's rows of `below` and of the tail, but for what wide columns add to the corner itself.
    fn find_the_corner(&mut self, values: &[T]) {
        let (n, head, order, corner) = (self.order.len(), self.below.columns(), self.tail().order, self.corner);
        let Self {
            below: Sparse { start, index, value, .. },
            inverse_diagonal,
            tail,
            signs,
            ends,
            source,
            corner_source,
            ..
        } = self;
        tail.chunks_exact_mut(order).for_each(|column| column[order - corner..].fill(T::ZERO));
        for k in n - corner..n {
            let in_tail = source.indices(k).iter().zip(source.values(k)).filter(|&(&j, _)| j as usize >= head);
            in_tail.for_each(|(&j, &position)| tail[(j as usize - head) * order + k - head] = values[position]);
        }
        for at in (0..head).flat_map(|j| ends[j]..start[j + 1]) {
            value[at] = values.get(corner_source[at]).copied().unwrap_or(T::ZERO);
        }
        vectorised!(for j in 0..head {
            stop_point();
            let (done, later) = value.split_at_mut(start[j + 1]);
            let (above, own) = done[start[j]..].split_at_mut(ends[j] - start[j]);
            let inverse = signed(signs, j, inverse_diagonal[j]);
            own.iter_mut().for_each(|v| *v *= inverse);
            let rows = &index[ends[j]..start[j + 1]];
            for (&i, &v) in index[start[j]..ends[j]].iter().zip(&*above).filter(|_| !rows.is_empty()) {
                let (i, v) = (i as usize, signed(signs, j, v));
                if i >= head {
                    subtract_scattered(v, rows, own, head, &mut tail[(i - head) * order..][..order]);
                    continue;
                }
                // Column i has all rows that column j has.
                let (its_rows, target) = (&index[ends[i]..start[i + 1]], &mut later[ends[i] - start[j + 1]..]);
                if its_rows.len() == rows.len() {
                    inline_axpy(-v, own, target);
                } else if its_rows.len() == corner {
                    subtract_scattered(v, rows, own, n - corner, target);
                } else {
                    let mut at = 0;
                    for (row, &w) in rows.iter().zip(&*own) {
                        at += its_rows[at..].iter().take_while(|&other| other < row).count();
                        target[at] -= v * w;
                    }
                }
            }
            for (k, (&i, &v)) in rows.iter().zip(&*own).enumerate().take_while(|_| !is_wide(rows.len(), corner)) {
                let column = &mut tail[(i as usize - head) * order..][..order];
                subtract_scattered(signed(signs, j, v), &rows[k..], &own[k..], head, column);
            }
        });
    }

    /// Where the entries of a column begin that fill the whole corner, and so need no indices.
    #[inline(always)]
    fn full_from(&self, j: usize) -> usize {
        let end = self.below.start[j + 1];
        if end - self.ends[j] == self.corner { self.ends[j] } else { end }
    }

    fn factor_tail(&mut self) -> bool {
        let (order, corner) = (self.tail().order, self.corner);
        let first_row = self.order.len() - corner;
        let sign = |j: usize| signed(&self.signs, j, 1.0);
        self.wide.sort_unstable_by_key(|&j| (sign(j) < 0.0, j));
        for columns in self.wide.chunk_by(|&a, &b| sign(a) == sign(b)).flat_map(|alike| alike.chunks(PANEL)) {
            let mut panel = Scratch::zeros(corner * columns.len());
            for (column, &j) in panel.chunks_exact_mut(corner).zip(columns) {
                (self.ends[j]..self.below.start[j + 1])
                    .for_each(|at| column[self.below.index[at] as usize - first_row] = self.below.value[at]);
            }
            let (panel, mut target) =
                (dense::view(corner, columns.len(), &panel), dense::view_mut(order, order, &mut self.tail));
            target.slice_each_axis_inplace(|_| (order - corner..).into());
            dense::add_to_lower(-sign(columns[0]), panel, panel, target);
        }
        match &mut self.signs {
            None => dense::cholesky(order, &mut self.tail),
            Some(signs) => dense::signed_cholesky(
                dense::view_mut(order, order, &mut self.tail),
                &mut signs[self.below.columns()..],
            ),
        }
    }

    /// `x = L⁻¹ x` on `width` interleaved vectors, in elimination order.
    pub fn solve(&self, x: &mut [T], width: usize) {
        vectorised!(for (j, &inverse) in self.inverse_diagonal.iter().enumerate() {
            if width == 1 {
                let known = x[j] * inverse;
                x[j] = known;
                let (Sparse { start, index, value, .. }, full) = (&self.below, self.full_from(j));
                subtract_scattered(known, &index[start[j]..full], &value[start[j]..full], 0, x);
                if full < start[j + 1] {
                    inline_axpy(-known, &value[full..start[j + 1]], &mut x[self.order.len() - self.corner..]);
                }
            } else {
                eliminate_interleaved(j, inverse, self.below.column(j), x, width);
            }
        });
        self.tail().solve_interleaved(&mut x[self.below.columns() * width..], width);
    }

    /// `x = L⁻ᵀ S x`, in elimination order.
    pub fn solve_transposed(&self, x: &mut [T]) {
        x.iter_mut().zip(self.signs.as_deref().unwrap_or_default()).for_each(|(x, &sign)| *x = x.times(sign));
        self.tail().solve_transposed(&mut x[self.below.columns()..]);
        vectorised!(for (j, &inverse) in self.inverse_diagonal.iter().enumerate().rev() {
            let (Sparse { start, index, value, .. }, full, mut sum) = (&self.below, self.full_from(j), x[j]);
            if full < start[j + 1] {
                sum -= inline_dot(&value[full..start[j + 1]], &x[self.order.len() - self.corner..]);
            }
            for (&i, &v) in index[start[j]..full].iter().zip(&value[start[j]..full]) {
                sum -= v * x[i as usize];
            }
            x[j] = sum * inverse;
        });
    }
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

#[inline(always)]
fn signed<T: Real>(signs: &Option<Vec<f64>>, j: usize, value: T) -> T {
    signs.as_ref().map_or(value, |signs| value.times(signs[j]))
}

/// `target −= factor values` at these rows, of which `target` begins with `first`.
#[inline(always)]
fn subtract_scattered<T: Real>(factor: T, rows: &[u32], values: &[T], first: usize, target: &mut [T]) {
    for (&i, &v) in rows.iter().zip(values) {
        target[i as usize - first] -= factor * v;
    }
}

/// For each column, the count of those that are left of its supernode. A column with one entry more than the next is in
/// that one's supernode if it `is_child`.
fn widths(counts: &[usize], is_child: impl Fn(usize) -> bool) -> Vec<u32> {
    let mut widths = vec![1; counts.len()];
    for j in (1..counts.len()).rev().filter(|&j| counts[j - 1] == counts[j] + 1 && is_child(j - 1)) {
        widths[j - 1] += widths[j];
    }
    widths
        .into_iter()
        .zip(counts)
        .map(|(width, &count)| if width >= LEAST_WIDTH && count >= LEAST_TAIL { width } else { 1 })
        .collect()
}

fn square(count: usize) -> f64 {
    (count as f64).powi(2)
}

/// None unless they have most of the operations, since the other columns are slower with a corner.
fn wide_columns(counts: &[usize], in_corner: &[usize], corner: usize) -> Vec<usize> {
    let wide: Vec<usize> = (0..counts.len()).filter(|&j| is_wide(in_corner[j], corner)).collect();
    let taken: f64 = wide.iter().map(|&j| square(in_corner[j])).sum();
    if 2.0 * taken > counts.iter().copied().map(square).sum() { wide } else { Vec::new() }
}

fn is_wide(in_corner: usize, corner: usize) -> bool {
    corner > 0 && in_corner as f64 >= WIDE * corner as f64
}

/// How the operations of a factorisation divide.
pub(crate) struct Operations {
    /// Those that go by indices, those within supernodes, and those of the dense kernels.
    pub indexed: f64,
    pub gathered: f64,
    pub dense: f64,
    /// Those of the last columns of the supernodes. A supernodal code adds as many numbers by indices.
    pub between_supernodes: f64,
}

/// For this order of elimination, which must be a postorder of its tree.
pub(crate) fn operations(triangle: &Pattern, order: &[usize]) -> Operations {
    let (n, upper) = (order.len(), elimination::permuted(triangle, order));
    let counts = elimination::column_counts(&upper, 0);
    let ends = counts.iter().scan(0, |end, count| {
        *end += count;
        Some(*end)
    });
    let start: Vec<usize> = [0].into_iter().chain(ends).collect();
    let head = sparse_columns(&start, TAIL_DENSITY);
    let corner = n - sparse_columns(&start, CORNER_DENSITY).max(head);
    let (in_corner, widths) = (elimination::column_counts(&upper, n - corner), widths(&counts[..head], |_| true));
    let wide = wide_columns(&counts[..head], &in_corner, corner);
    let mut left: Vec<f64> = counts[..head].iter().copied().map(square).collect();
    wide.iter().for_each(|&j| left[j] -= square(in_corner[j]));
    let sum = |is_gathered: bool| (0..head).filter(|&j| (widths[j] > 1) == is_gathered).map(|j| left[j]).sum();
    Operations {
        indexed: sum(false),
        gathered: sum(true),
        dense: wide.len() as f64 * square(corner) + ((n - head) as f64).powi(3) / 3.0,
        between_supernodes: counts.windows(2).filter(|pair| pair[0] != pair[1] + 1).map(|pair| square(pair[0])).sum(),
    }
}

/// How many columns precede the tail that saves most, given where each column of the factor starts.
fn sparse_columns(start: &[usize], density: f64) -> usize {
    let n = start.len() - 1;
    let saving = |order: usize| (start[n] - start[n - order]) as f64 - density * (order * order) as f64 / 2.0;
    let best = (LEAST_TAIL..=n).max_by(|&a, &b| saving(a).total_cmp(&saving(b)));
    n - best.filter(|&order| saving(order) > 0.0).unwrap_or(0)
}

/// Step `j` of forward substitution on `width` interleaved vectors.
#[inline(always)]
fn eliminate_interleaved<T: Real>(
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
