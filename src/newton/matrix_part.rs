//! One matrix cone's constraints, arranged for the Schur formulas.
//!
//! Each constraint is written as `Σ p qᵀ` with as few sparse terms as a vertex cover finds, so that
//! `L a R = Σ (L p)(R q)ᵀ`. A low-rank factor v counts as one more basis vector: with the sides
//! extended to `[I V]ᵀ L [I V]`, `v vᵀ` is a single diagonal entry.

use std::collections::BinaryHeap;
use std::ops::Range;

use super::storage::Storage;
use crate::linalg::dense::{gemm, view, view_mut};
use crate::linalg::{OutOfMemory, Real, Scratch, Sparse, memory, parallel, svec, vector, zeros};
use crate::problem::model::{MatrixShape, Model, Placed};

/// Rows whose interleaved terms fit in the second-level cache together.
const ROW_BLOCK: u32 = 32;

pub(super) struct MatrixPart<'a, S> {
    shape: &'a MatrixShape,
    /// The order, with the factors counted.
    pub order: usize,
    /// The rows of M that the cone touches; "constraint k" is the k-th of them.
    pub rows: &'a [u32],
    /// The entries that the data touch, those of later constraints first.
    pub entries: Vec<(u32, u32)>,
    /// Their indices in an order that keeps F2's rows in cache.
    pub visits: Vec<u32>,
    /// How many of the entries constraint k and those after it need.
    pub needed: Vec<usize>,
    /// Column k, applied to `g + gᵀ` at the entries, gives `<aₖ, g>`.
    pub readers: Sparse<S>,
    /// The vectors of all terms; constraint k has those from `first_term[k]`.
    pub p: Sparse<S>,
    pub q: Sparse<S>,
    first_term: Vec<usize>,
    /// For a sparse M, where each pair of constraints lies within its column.
    positions: Vec<u32>,
    /// Copies of the sides, where the cone's own have another type or lack the factors.
    own_sides: [Vec<S>; 2],
}

/// Rows such that each off-diagonal entry lies in one of them or in its mirror image.
fn vertex_cover<S: Real>(full: &Sparse<S>) -> Vec<usize> {
    let mut degrees: Vec<usize> = (0..full.rows).map(|j| full.column(j).filter(|&(i, _)| i != j).count()).collect();
    let mut queue: BinaryHeap<_> = degrees.iter().copied().zip(0..).collect();
    let mut cover = Vec::new();
    while let Some((degree, j)) = queue.pop().filter(|&(degree, _)| degree > 0) {
        if degree > degrees[j] {
            queue.push((degrees[j], j));
            continue;
        }
        cover.push(j);
        degrees[j] = 0;
        full.column(j).for_each(|(i, _)| degrees[i] = degrees[i].saturating_sub(1));
    }
    cover
}

impl<'a, S: Real> MatrixPart<'a, S> {
    pub fn new(model: &Model, cone: &Placed<'a>, rows: &'a [u32], storage: Storage, local_row: &mut [u32]) -> Self {
        let (shape, count) = (cone.shape, rows.len());
        let order = shape.order + shape.factors.columns();
        (0..).zip(rows).for_each(|(k, &row)| local_row[row as usize] = k);
        let position = |k: usize| {
            shape.entries.get(k).copied().unwrap_or_else(|| [(shape.order + k - shape.entries.len()) as u32; 2].into())
        };
        let last_user =
            |k: usize| model.a.indices(cone.coordinates.start + k).last().map(|&row| local_row[row as usize] as usize);
        let by_last_user = Sparse::bucketed(
            0,
            count,
            (0..shape.coordinates()).filter_map(|k| last_user(k).map(|last| (k, count - 1 - last, ()))),
        );
        let entries: Vec<_> = by_last_user.index.iter().map(|&k| position(k as usize)).collect();
        let needed = (0..count).map(|k| by_last_user.start[count - k]).collect();
        let (half_root, local_row) = (svec::root_two::<S>().times(0.5), &*local_row);
        let readings = by_last_user.index.iter().zip(&entries).enumerate().flat_map(|(slot, (&k, &(i, j)))| {
            let factor = if i == j { S::of(0.5) } else { half_root };
            model
                .a
                .column(cone.coordinates.start + k as usize)
                .map(move |(row, v)| (slot, local_row[row] as usize, factor.times(v)))
        });
        let readers = Sparse::bucketed(entries.len(), count, readings);
        let (p, q, first_term, positions, own_sides) =
            (Sparse::new(order), Sparse::new(order), vec![0], Vec::new(), Default::default());
        let mut visits: Vec<u32> = (0..entries.len() as u32).collect();
        visits.sort_unstable_by_key(|&slot| (entries[slot as usize].0 / ROW_BLOCK, by_last_user.index[slot as usize]));
        let mut part =
            Self { shape, order, rows, entries, visits, needed, readers, p, q, first_term, positions, own_sides };
        let mut local = vec![u32::MAX; order];
        (0..count).for_each(|k| part.push_terms(k, &mut local));
        if let Some(lower) = storage.pattern {
            memory::grow(&mut part.positions, svec::len(count));
            for (k, &j) in rows.iter().enumerate() {
                let column = lower.indices(j as usize);
                part.positions.extend(rows[k..].iter().map(|i| column.partition_point(|row| row < i) as u32));
            }
        }
        part
    }

    fn push_terms(&mut self, constraint: usize, local: &mut [u32]) {
        parallel::stop_point();
        let (mut support, mut both) = (Vec::new(), Vec::new());
        for (slot, half) in self.readers.column(constraint) {
            let [i, j] = <[u32; 2]>::from(self.entries[slot]).map(|index| {
                if local[index as usize] == u32::MAX {
                    local[index as usize] = support.len() as u32;
                    support.push(index as usize);
                }
                local[index as usize] as usize
            });
            if i == j { both.push((i, i, half.times(2.0))) } else { both.extend([(i, j, half), (j, i, half)]) }
        }
        support.iter().for_each(|&index| local[index] = u32::MAX);
        let full = Sparse::bucketed(support.len(), support.len(), both.into_iter());
        let (cover, mut rank) = (vertex_cover(&full), vec![usize::MAX; support.len()]);
        cover.iter().enumerate().for_each(|(k, &j)| rank[j] = k);
        let lone_diagonal =
            (0..support.len()).filter(|&j| rank[j] == usize::MAX).filter_map(|j| full.column(j).find(|&(i, _)| i == j));
        let unit = |j: usize| [(support[j], S::ONE)];
        if 2 * cover.len() + lone_diagonal.clone().count() < support.len() {
            for &j in &cover {
                let arm = full
                    .column(j)
                    .filter(|&(i, _)| rank[i] >= rank[j])
                    .map(|(i, v)| (support[i], if i == j { v.times(0.5) } else { v }));
                self.p.push_column(unit(j));
                self.q.push_column(arm.clone());
                self.p.push_column(arm);
                self.q.push_column(unit(j));
            }
            for (j, v) in lone_diagonal {
                self.p.push_column(unit(j));
                self.q.push_column([(support[j], v)]);
            }
        } else {
            for j in 0..support.len() {
                self.p.push_column(unit(j));
                self.q.push_column(full.column(j).map(|(i, v)| (support[i], v)));
            }
        }
        self.first_term.push(self.p.columns());
    }

    pub fn terms(&self, constraint: usize) -> Range<usize> {
        self.first_term[constraint]..self.first_term[constraint + 1]
    }

    /// The entries in the vectors of a constraint's terms.
    pub fn term_entries(&self, constraint: usize) -> usize {
        let Range { start, end } = self.terms(constraint);
        self.p.start[end] - self.p.start[start] + self.q.start[end] - self.q.start[start]
    }

    /// Where constraints k and later lie within the column of constraint k.
    #[inline(always)]
    pub fn positions(&self, k: usize) -> &[u32] {
        let count = self.rows.len();
        if self.positions.is_empty() {
            &self.rows[k..]
        } else {
            &self.positions[svec::len(count) - svec::len(count - k)..][..count - k]
        }
    }

    /// The sides as the formulas need them, after `copy_sides`.
    pub fn sides<'s, T: Real>(&'s self, given: [&'s [T]; 2]) -> [&'s [S]; 2] {
        [0, 1].map(|k| vector::as_same(given[k]).filter(|_| self.own_sides[k].is_empty()).unwrap_or(&self.own_sides[k]))
    }

    pub fn copy_sides<T: Real>(&mut self, given: [&[T]; 2]) -> Result<(), OutOfMemory> {
        let (n, factors, order) = (self.shape.order, self.shape.factors.columns(), self.order);
        if factors == 0 && size_of::<T>() == size_of::<S>() {
            return Ok(());
        }
        let mut vectors = Scratch::<S>::zeros(n * factors);
        self.shape.factors.entries().for_each(|(i, j, v)| vectors[j * n + i] = S::of(v));
        for (own, given) in self.own_sides.iter_mut().zip(given) {
            if own.is_empty() {
                *own = zeros(order * order)?;
            }
            own.chunks_exact_mut(order)
                .zip(given.chunks_exact(n))
                .for_each(|(own, given)| vector::cast_into(given, own));
            let (left, right) = view_mut(order, order, own).split_at(ndarray::Axis(1), n);
            let ((plain, mut below), (mut beside, corner)) =
                (left.split_at(ndarray::Axis(0), n), right.split_at(ndarray::Axis(0), n));
            gemm(1.0, plain.view(), view(n, factors, &vectors), false, beside.view_mut());
            gemm(1.0, view(n, factors, &vectors).t(), beside.view(), false, corner);
            below.assign(&beside.t());
        }
        Ok(())
    }
}
