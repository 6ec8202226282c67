//! The problem while presolve works on it. The cost is one more row, after those of A.

use std::ops::Range;

use crate::linalg::{Sparse, svec, vector};
use crate::problem::model::{Layout, MatrixShape, Model, Point, Relation};

/// An svec entry, with `i <= j`, of one row's matrix.
#[derive(Clone, Copy)]
pub(super) struct MatrixEntry {
    pub row: u32,
    pub i: u32,
    pub j: u32,
    pub value: f64,
}

impl MatrixEntry {
    pub fn new(row: usize, (i, j): (usize, usize), value: f64) -> Self {
        Self { row: row as u32, i: i.min(j) as u32, j: i.max(j) as u32, value }
    }

    pub fn position(&self) -> (usize, usize) {
        (self.i as usize, self.j as usize)
    }

    pub fn index(&self) -> usize {
        svec::index(self.i as usize, self.j as usize)
    }

    /// The entry of the matrix itself, without √2.
    pub fn plain(&self) -> f64 {
        self.value / svec::weight(self.i as usize, self.j as usize)
    }
}

/// `weight v vᵀ` in one row.
#[derive(Clone)]
pub(super) struct RankOne {
    pub row: usize,
    pub weight: f64,
    pub vector: Vec<(usize, f64)>,
}

#[derive(Clone)]
pub(super) struct Matrix {
    pub order: usize,
    pub barrier: f64,
    /// Whether every row is Γ of a Hermitian matrix.
    pub hermitian: bool,
    /// Those of one row are consecutive.
    pub entries: Vec<MatrixEntry>,
    pub rank_ones: Vec<RankOne>,
}

impl Matrix {
    pub fn new(order: usize, barrier: f64) -> Self {
        Self { order, barrier, hermitian: false, entries: Vec::new(), rank_ones: Vec::new() }
    }

    pub fn by_row(&self) -> impl Iterator<Item = &[MatrixEntry]> {
        self.entries.chunk_by(|a, b| a.row == b.row)
    }
}

#[derive(Clone)]
pub(super) struct Draft {
    pub b: Vec<f64>,
    /// P, with both triangles.
    pub quadratic: Option<Sparse>,
    /// A column for each variable that is not in a matrix.
    pub vectors: Sparse,
    /// Its list of matrices stays empty.
    pub layout: Layout,
    pub matrices: Vec<Matrix>,
    pub relation: Relation,
    pub notes: Vec<String>,
}

impl Draft {
    /// Where each matrix lies in the packed layout.
    pub fn packed_ranges(&self) -> Vec<Range<usize>> {
        let range = |end: &mut usize, matrix: &Matrix| {
            *end += svec::len(matrix.order);
            Some(*end - svec::len(matrix.order)..*end)
        };
        self.matrices.iter().scan(self.vectors.columns(), range).collect()
    }

    pub fn packed_len(&self) -> usize {
        self.vectors.columns() + self.matrices.iter().map(|matrix| svec::len(matrix.order)).sum::<usize>()
    }

    /// The entries of P in a row.
    pub fn quadratic_len(&self, row: usize) -> usize {
        self.quadratic.as_ref().filter(|p| row < p.rows).map_or(0, |p| p.range(row).len())
    }

    /// Gives P empty rows and columns for those that were added to b.
    pub fn extend_quadratic(&mut self) {
        if let Some(p) = &mut self.quadratic {
            p.rows = self.b.len();
            p.start.resize(p.rows + 1, p.index.len());
        }
    }

    /// The entries of A and c.
    pub fn entry_count(&self) -> usize {
        self.vectors.index.len() + self.matrices.iter().map(|matrix| matrix.entries.len()).sum::<usize>()
    }

    /// A column for each row and the cost, with places in the packed layout. Rank-one terms are left out, and the
    /// entries of a matrix are in no order.
    pub fn rows(&self, wanted: impl Fn(usize) -> bool + Copy) -> Sparse {
        let ranges = self.packed_ranges();
        let matrices = self.matrices.iter().zip(&ranges).flat_map(|(matrix, range)| {
            matrix.entries.iter().map(move |entry| (range.start + entry.index(), entry.row as usize, entry.value))
        });
        let entries = self.vectors.entries().map(|(row, j, value)| (j, row, value)).chain(matrices);
        Sparse::bucketed(self.packed_len(), self.b.len() + 1, entries.filter(move |&(_, row, _)| wanted(row)))
    }

    /// Keeps these variables outside the matrices, which must be ascending. A vector cone must keep its head.
    pub fn keep_vectors(&mut self, kept: &[usize]) {
        let (old, count) = (self.layout.clone(), |range: Range<usize>| {
            kept.partition_point(|&j| j < range.end) - kept.partition_point(|&j| j < range.start)
        });
        self.vectors = self.vectors.select_columns(kept.iter().copied());
        self.layout.free = count(0..old.free);
        self.layout.linear =
            kept.iter().filter(|j| old.linear_range().contains(j)).map(|j| old.linear[j - old.free]).collect();
        self.layout
            .vector_cones
            .iter_mut()
            .zip(old.placed_vectors())
            .for_each(|(cone, (_, range))| cone.len = count(range));
    }

    pub fn barrier_weights(&self) -> impl Iterator<Item = f64> {
        let cones = self.layout.vector_cones.iter().map(|cone| cone.barrier);
        self.layout.linear.iter().copied().chain(cones).chain(self.matrices.iter().map(|matrix| matrix.barrier))
    }

    /// The matrices' patterns take in the entries that the z of a start has.
    pub fn into_model(self, start: Option<Point>) -> Model {
        let ranges = self.packed_ranges();
        let in_start = |cone: usize| {
            let z = start.iter().flat_map(|start| start.z[ranges[cone].clone()].iter().enumerate());
            z.filter(|(_, z)| **z != 0.0).map(|(k, _)| k).collect()
        };
        let model = self.with_entries(in_start, |_| 0);
        Model { start, ..model }
    }

    /// The tails of a model with this layout, in its coordinates.
    pub fn into_tails(self, layout: &Layout) -> Model {
        let entries = |cone: usize| layout.matrices[cone].positions().map(|(i, j)| svec::index(i, j)).collect();
        self.with_entries(entries, |cone| layout.matrices[cone].factors.columns())
    }

    /// Each matrix also gets these svec entries, and so many empty coordinates.
    fn with_entries(self, also: impl Fn(usize) -> Vec<usize>, empty: impl Fn(usize) -> usize) -> Model {
        let m = self.b.len();
        let (mut a, mut c, mut layout) = (Sparse::new(m), Vec::new(), self.layout);
        let mut append = |columns: &Sparse| {
            for j in 0..columns.columns() {
                a.push_column(columns.column(j).filter(|&(row, _)| row < m));
                c.push(columns.column(j).last().filter(|&(row, _)| row == m).map_or(0.0, |(_, cost)| cost));
            }
        };
        append(&self.vectors);
        for (cone, matrix) in self.matrices.into_iter().enumerate() {
            let (shape, mut columns) = coordinates(&matrix, m + 1, also(cone).into_iter());
            (0..empty(cone)).for_each(|_| columns.push_column([]));
            append(&columns);
            layout.matrices.push(shape);
        }
        Model { a, b: self.b, quadratic: self.quadratic, c, layout, start: None, tails: None }
    }
}

/// The entries that the data, the diagonal and `also` touch, and a column for each coordinate.
fn coordinates(matrix: &Matrix, rows: usize, also: impl Iterator<Item = usize>) -> (MatrixShape, Sparse) {
    // A bit for each svec entry, and the count of bits before each word, give an entry's rank.
    let mut bits = vec![0u64; svec::len(matrix.order).div_ceil(64)];
    let diagonal = (0..matrix.order).map(|i| svec::index(i, i));
    matrix
        .entries
        .iter()
        .map(MatrixEntry::index)
        .chain(diagonal)
        .chain(also)
        .for_each(|k| bits[k / 64] |= 1 << (k % 64));
    let (mut entries, mut before, mut j) = (Vec::new(), Vec::with_capacity(bits.len()), 0);
    for (at, mut word) in bits.iter().copied().enumerate() {
        before.push(entries.len());
        while word != 0 {
            let index = 64 * at + word.trailing_zeros() as usize;
            while svec::len(j + 1) <= index {
                j += 1;
            }
            entries.push(((index - svec::len(j)) as u32, j as u32));
            word &= word - 1;
        }
    }
    let rank = |k: usize| before[k / 64] + (bits[k / 64] & ((1 << (k % 64)) - 1)).count_ones() as usize;
    let values = matrix.entries.iter().map(|entry| (entry.row as usize, rank(entry.index()), entry.value));
    let (mut columns, mut factors) = (Sparse::from_entries(rows, entries.len(), values), Sparse::new(matrix.order));
    for term in &matrix.rank_ones {
        // A power of two, so that nothing is rounded.
        let length = vector::norm(&term.vector.iter().map(|entry| entry.1).collect::<Vec<_>>()).log2().round().exp2();
        factors.push_column(term.vector.iter().map(|&(i, v)| (i, v / length)));
        columns.push_column([(term.row, term.weight * length * length)]);
    }
    (MatrixShape { order: matrix.order, barrier: matrix.barrier, entries, factors }, columns)
}
