//! Sparse Cholesky a row at a time, in any precision: for factors too thin for supernodes.
//! The last columns, where the fill gathers, are kept as a dense *tail*. Its last rows, which are all but full, are the
//! *corner*. Those are found a column at a time, and *wide* columns, with many of them, update it by a matrix product.

use super::parallel::stop_point;
use super::simd::vectorised;
use super::sparse::{Pattern, Sparse, inverse_permutation};
use super::triangular::SquareMatrix;
use super::vector::{inline_axpy, inline_dot};
use super::{OutOfMemory, Real, dense, elimination, zeros};

/// A column is cheaper in the tail than outside it when it is fuller than this.
const TAIL_DENSITY: f64 = 0.35;
/// Below this order dense kernels do not repay their calls.
const LEAST_TAIL: usize = 24;
/// The same for the corner.
const CORNER_DENSITY: f64 = 0.95;
/// A column is wide from this share of the corner's rows on; and so many are multiplied at a time.
const WIDE: f64 = 0.25;
const PANEL: usize = 256;
/// The position of an entry that is fill.
const ABSENT: usize = usize::MAX;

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
        let wide: Vec<usize> = (0..head).filter(|&j| is_wide(in_corner(j, corner), corner)).collect();
        corner *= usize::from(!wide.is_empty());
        let ends: Vec<usize> = (0..head).map(|j| below.start[j + 1] - in_corner(j, corner)).collect();
        let mut corner_source = vec![ABSENT; if corner > 0 { below.index.len() } else { 0 }];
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
            source,
            scratch: zeros(n)?,
        })
    }

    /// The last rows and columns of `L`, in the lower triangle.
    pub fn tail(&self) -> SquareMatrix<'_, T> {
        SquareMatrix { order: self.order.len() - self.below.columns(), values: &self.tail }
    }

    /// False if the matrix is not positive definite.
    pub fn factor(&mut self, values: &[T]) -> bool {
        let (head, tail_order) = (self.below.columns(), self.tail().order);
        let Self { below, by_rows, inverse_diagonal, tail, corner, source, scratch, .. } = self;
        let head_is_definite = vectorised!({
            for k in 0..scratch.len() - *corner {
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
        if head_is_definite && self.corner > 0 {
            self.find_the_corner(values);
        }
        head_is_definite && (tail_order == 0 || self.factor_tail())
    }

    /// The corner's rows of `below` and of the tail, but for what wide columns add to the corner itself.
    fn find_the_corner(&mut self, values: &[T]) {
        let (n, head, order, corner) = (self.order.len(), self.below.columns(), self.tail().order, self.corner);
        let Self {
            below: Sparse { start, index, value, .. }, inverse_diagonal, tail, ends, source, corner_source, ..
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
            own.iter_mut().for_each(|v| *v *= inverse_diagonal[j]);
            let rows = &index[ends[j]..start[j + 1]];
            for (&i, &v) in index[start[j]..ends[j]].iter().zip(&*above).filter(|_| !rows.is_empty()) {
                let i = i as usize;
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
                    rows.iter()
                        .zip(&*own)
                        .for_each(|(row, &w)| target[its_rows.partition_point(|other| other < row)] -= v * w);
                }
            }
            for (k, (&i, &v)) in rows.iter().zip(&*own).enumerate().take_while(|_| !is_wide(rows.len(), corner)) {
                subtract_scattered(v, &rows[k..], &own[k..], head, &mut tail[(i as usize - head) * order..][..order]);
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
        let (order, corner, mut panel) = (self.tail().order, self.corner, Vec::new());
        let first_row = self.order.len() - corner;
        for columns in self.wide.chunks(PANEL) {
            panel.clear();
            panel.resize(corner * columns.len(), T::ZERO);
            for (column, &j) in panel.chunks_exact_mut(corner).zip(columns) {
                (self.ends[j]..self.below.start[j + 1])
                    .for_each(|at| column[self.below.index[at] as usize - first_row] = self.below.value[at]);
            }
            let (panel, mut target) =
                (dense::view(corner, columns.len(), &panel), dense::view_mut(order, order, &mut self.tail));
            target.slice_each_axis_inplace(|_| (order - corner..).into());
            dense::add_to_lower(-1.0, panel, panel, target);
        }
        dense::cholesky(order, &mut self.tail)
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

    /// `x = L⁻ᵀ x`, in elimination order.
    pub fn solve_transposed(&self, x: &mut [T]) {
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

/// `target −= factor values` at these rows, of which `target` begins with `first`.
#[inline(always)]
fn subtract_scattered<T: Real>(factor: T, rows: &[u32], values: &[T], first: usize, target: &mut [T]) {
    for (&i, &v) in rows.iter().zip(values) {
        target[i as usize - first] -= factor * v;
    }
}

fn is_wide(in_corner: usize, corner: usize) -> bool {
    corner > 0 && in_corner as f64 >= WIDE * corner as f64
}

/// The operations that dense kernels take over in this order of elimination, and those that they spend on it. The
/// fill is left out, which can only add to the first.
pub(crate) fn dense_operations(triangle: &Pattern, order: &[usize]) -> (f64, f64) {
    let (n, step_of) = (order.len(), inverse_permutation(order));
    let counts_from = |first: usize| {
        let mut counts = vec![0; n];
        let steps =
            triangle.entries().map(|(i, j, ())| (step_of[i], step_of[j])).filter(|&(i, j)| i != j && i.max(j) >= first);
        steps.for_each(|(i, j)| counts[i.min(j)] += 1);
        counts
    };
    let starts: Vec<usize> = [0]
        .into_iter()
        .chain(counts_from(0))
        .scan(0, |end, count| {
            *end += count;
            Some(*end)
        })
        .collect();
    let head = sparse_columns(&starts, CORNER_DENSITY);
    let (corner, mut taken, mut spent) = ((n - head) as f64, 0.0, 0.0);
    for (j, count) in
        counts_from(head).into_iter().enumerate().filter(|&(j, count)| j >= head || is_wide(count, n - head))
    {
        taken += (count as f64).powi(2);
        spent += corner * corner / if j < head { 1.0 } else { 3.0 };
    }
    (taken, spent)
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
