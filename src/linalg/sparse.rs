//! Sparse matrices stored by columns, with ascending row indices.

use std::ops::Range;

use super::parallel::{self, SLOW};
use super::simd::{LANES, vectorised};
use super::{Real, memory};

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Sparse<V = f64> {
    pub rows: usize,
    pub start: Vec<usize>,
    pub index: Vec<u32>,
    pub value: Vec<V>,
}

/// Positions without values.
pub(crate) type Pattern = Sparse<()>;

impl<V: Copy + Default> Sparse<V> {
    /// A matrix with no columns yet.
    pub fn new(rows: usize) -> Self {
        Self { rows, start: vec![0], index: Vec::new(), value: Vec::new() }
    }

    pub fn columns(&self) -> usize {
        self.start.len() - 1
    }

    #[inline(always)]
    pub fn range(&self, column: usize) -> Range<usize> {
        self.start[column]..self.start[column + 1]
    }

    #[inline(always)]
    pub fn indices(&self, column: usize) -> &[u32] {
        &self.index[self.range(column)]
    }

    #[inline(always)]
    pub fn values(&self, column: usize) -> &[V] {
        &self.value[self.range(column)]
    }

    #[inline(always)]
    pub fn column(&self, column: usize) -> impl ExactSizeIterator<Item = (usize, V)> + Clone + '_ {
        self.indices(column).iter().zip(self.values(column)).map(|(&i, &v)| (i as usize, v))
    }

    /// Every `(row, column, value)`.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, V)> + Clone + '_ {
        let (ends, mut j) = (&self.start[1..], 0);
        self.index.iter().zip(&self.value).enumerate().map(move |(at, (&i, &v))| {
            while ends[j] <= at {
                j += 1;
            }
            (i as usize, j, v)
        })
    }

    /// Makes room for so many more columns and entries.
    pub fn with_room(mut self, columns: usize, entries: usize) -> Self {
        memory::grow(&mut self.start, columns);
        memory::grow(&mut self.index, entries);
        memory::grow(&mut self.value, entries);
        self
    }

    /// Appends a column whose rows ascend.
    pub fn push_column(&mut self, entries: impl IntoIterator<Item = (usize, V)>) {
        entries.into_iter().for_each(|(row, value)| {
            memory::grow(&mut self.index, 1);
            memory::grow(&mut self.value, 1);
            self.index.push(row as u32);
            self.value.push(value);
        });
        self.start.push(self.index.len());
    }

    /// Sorts `(row, column, value)` into columns, keeping their order within each.
    pub fn bucketed(rows: usize, columns: usize, entries: impl Iterator<Item = (usize, usize, V)> + Clone) -> Self {
        parallel::stop_point();
        let mut start = memory::filled(0, columns + 2);
        let counts = &mut start[2..];
        entries.clone().for_each(move |(_, j, _)| counts[j] += 1);
        (2..start.len()).for_each(|j| start[j] += start[j - 1]);
        let count = start[columns + 1];
        let (mut index, mut value) = (memory::filled(0, count), memory::filled(V::default(), count));
        let (next, indices, values) = (&mut start[1..], &mut index[..count], &mut value[..count]);
        entries.for_each(move |(i, j, v)| {
            let at = next[j];
            (indices[at], values[at], next[j]) = (i as u32, v, at + 1);
        });
        start.pop();
        Self { rows, start, index, value }
    }

    /// Keeps the first columns.
    pub fn truncate(&mut self, columns: usize) {
        self.start.truncate(columns + 1);
        self.index.truncate(self.start[columns]);
        self.value.truncate(self.start[columns]);
    }

    pub fn pattern(&self) -> Pattern {
        let mut index = Vec::new();
        memory::grow(&mut index, self.index.len());
        index.extend_from_slice(&self.index);
        Pattern { rows: self.rows, start: self.start.clone(), index, value: vec![(); self.index.len()] }
    }

    pub fn transposed(&self) -> Self {
        Self::bucketed(self.columns(), self.rows, self.entries().map(|(i, j, v)| (j, i, v)))
    }

    pub fn select_columns(&self, chosen: impl IntoIterator<Item = usize>) -> Self {
        let mut selected = Self::new(self.rows);
        chosen.into_iter().for_each(|j| selected.push_column(self.column(j)));
        selected
    }
}

impl Sparse {
    /// From `(row, column, value)` in any order. Repeats are summed, and zeros dropped.
    pub fn from_entries(
        rows: usize,
        columns: usize,
        entries: impl Iterator<Item = (usize, usize, f64)> + Clone,
    ) -> Self {
        // The tidy columns take the place of the loose ones, which are never shorter.
        let (mut own, mut column, mut end) = (Self::bucketed(rows, columns, entries), Vec::new(), 0);
        for j in 0..columns {
            column.clear();
            memory::extend(&mut column, own.column(j));
            sum_repeats(&mut column);
            own.start[j] = end;
            for &(row, value) in &column {
                (own.index[end], own.value[end], end) = (row as u32, value, end + 1);
            }
        }
        own.start[columns] = end;
        own.truncate(columns);
        own.index.shrink_to_fit();
        own.value.shrink_to_fit();
        own
    }

    /// `out = selfᵀ x`, for as many of the first columns as `out` has room for.
    pub fn transposed_times<T: Real>(&self, x: &[T], out: &mut [T]) {
        parallel::chunks(SLOW * T::COST * (self.start[out.len()] + out.len()) as f64, out, 1, |first, run| {
            vectorised!(dot_columns(&self.start[first..], &self.index, &self.value, x, None, run));
        });
    }

    /// `out = selfᵀ x` and `terms = |self|ᵀ sizes`, in one pass.
    pub fn transposed_times_with_terms<T: Real>(&self, x: &[T], sizes: &[f64], out: &mut [T], terms: &mut [f64]) {
        let work = SLOW * T::COST * (self.index.len() + out.len()) as f64;
        let len = out.len().div_ceil(parallel::pieces(work)).max(1);
        parallel::each(work, out.chunks_mut(len).zip(terms.chunks_mut(len)).enumerate(), |(piece, (out, terms))| {
            vectorised!(dot_columns(
                &self.start[piece * len..],
                &self.index,
                &self.value,
                x,
                Some((sizes, terms)),
                out
            ));
        });
    }
}

/// The product of x with each column; and that of some sizes with its magnitudes.
#[inline(always)]
fn dot_columns<T: Real>(
    start: &[usize],
    index: &[u32],
    value: &[f64],
    x: &[T],
    sizes: Option<(&[f64], &mut [f64])>,
    out: &mut [T],
) {
    let (sizes, mut terms) = sizes.map(|(sizes, terms)| (&sizes[..x.len()], &mut terms[..out.len()])).unzip();
    let (value, mut at) = (&value[..index.len()], start[0]);
    for (j, (out, &end)) in out.iter_mut().zip(&start[1..]).enumerate() {
        // The compiler then knows that each entry is in range.
        let (end, mut sum, mut size) = (end.min(index.len()), T::ZERO, 0.0);
        if at + LONG <= end {
            let (index, value) = (&index[at..end], &value[at..end]);
            sum = column_dot(index, value, x, |v| v);
            (size, at) = (sizes.map_or(0.0, |sizes| column_dot(index, value, sizes, f64::abs)), end);
        }
        while at < end {
            let (i, v) = (index[at] as usize, value[at]);
            (sum, size, at) = (sum + x[i].times(v), size + sizes.map_or(0.0, |sizes| sizes[i] * v.abs()), at + 1);
        }
        *out = sum;
        terms.iter_mut().for_each(|terms| terms[j] = size);
    }
}

/// `Σ entry(value) x[index]`.
#[inline(always)]
fn column_dot<T: Real>(indices: &[u32], values: &[f64], x: &[T], entry: impl Fn(f64) -> f64 + Copy) -> T {
    let Range { start, end } = middle_run(indices);
    scattered_dot(&indices[..start], &values[..start], x, entry)
        + scattered_dot(&indices[end..], &values[end..], x, entry)
        + mixed_dot(&values[start..end], &x[indices[start] as usize..][..end - start], entry)
}

/// Columns this long are searched for consecutive rows, which need no indices.
const LONG: usize = 24;

/// The entries with consecutive rows around the middle one.
#[inline(always)]
fn middle_run(indices: &[u32]) -> Range<usize> {
    let middle = indices.len() / 2;
    let is_in_run = |k: usize| indices[k] as usize - k == indices[middle] as usize - middle;
    // The run mostly reaches to the end, or nearly, so the search begins there.
    let reach = |room: usize, at: &dyn Fn(usize) -> usize| {
        let mut short_by =
            std::iter::successors(Some(0), |short| Some(2 * short + 1)).take_while(|&short| short < room);
        short_by.find(|&short| is_in_run(at(room - short))).map_or(0, |short| room - short)
    };
    middle - reach(middle, &|steps| middle - steps)
        ..middle + 1 + reach(indices.len() - 1 - middle, &|steps| middle + steps)
}

#[inline(always)]
fn mixed_dot<T: Real>(values: &[f64], x: &[T], entry: impl Fn(f64) -> f64) -> T {
    let (mut sums, (values, last_values), (x, last_x)) =
        ([T::ZERO; LANES], values.as_chunks::<LANES>(), x.as_chunks::<LANES>());
    for (values, x) in values.iter().zip(x) {
        for lane in 0..LANES {
            sums[lane] += x[lane].times(entry(values[lane]));
        }
    }
    let last = last_values.iter().zip(last_x).fold(T::ZERO, |sum, (&v, x)| sum + x.times(entry(v)));
    std::hint::black_box(sums).iter().fold(last, |sum, &part| sum + part)
}

#[inline(always)]
fn scattered_dot<T: Real>(indices: &[u32], values: &[f64], x: &[T], entry: impl Fn(f64) -> f64) -> T {
    // Four sums hide the latency of an addition.
    let mut sums = [T::ZERO; 4];
    let (indices, values) = (indices.chunks_exact(4), values.chunks_exact(4));
    for (&i, &v) in indices.remainder().iter().zip(values.remainder()) {
        sums[0] += x[i as usize].times(entry(v));
    }
    if indices.len() == 0 {
        return sums[0];
    }
    for (indices, values) in indices.zip(values) {
        for k in 0..4 {
            sums[k] += x[indices[k] as usize].times(entry(values[k]));
        }
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

/// Sorts by index, sums repeats and drops zeros.
pub(crate) fn sum_repeats<K: Ord + Copy>(entries: &mut Vec<(K, f64)>) {
    entries.sort_by_key(|entry| entry.0);
    entries.dedup_by(|later, earlier| {
        let repeated = later.0 == earlier.0;
        if repeated {
            earlier.1 += later.1;
        }
        repeated
    });
    entries.retain(|entry| entry.1 != 0.0);
}

/// The permutation that undoes `order`.
pub(crate) fn inverse_permutation(order: &[usize]) -> Vec<usize> {
    let mut inverse = vec![0; order.len()];
    order.iter().enumerate().for_each(|(new, &old)| inverse[old] = new);
    inverse
}
