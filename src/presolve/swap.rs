//! Swaps the sides: the dual is written as a primal,
//!
//! ```text
//! minimise −bᵀy − φ*(z)    subject to    Aᵀy + z = c,    y free,  z in K*.
//! ```
//!
//! Its variable is `x̂ = (y, z)`, and it has a row for each old variable. Its own dual is the old primal, with
//! `ŷ = −x` and `ẑ = (0, x)`, and both objectives change their sign. `eliminate` then removes most of y. A Hermitian
//! cone gets a row for each of its n² numbers, not for each entry of Γ.

use super::draft::{Draft, Matrix, MatrixEntry};
use super::step::{Change, Recovery, Step};
use crate::linalg::memory::untouched_zeros;
use crate::linalg::{OutOfMemory, Sparse, svec};
use crate::problem::hermitian;
use crate::problem::model::{Point, Relation};

struct Swap {
    rows: usize,
    free: usize,
    vectors: usize,
    /// The order of each matrix, and whether it is Hermitian.
    matrices: Vec<(usize, bool)>,
}

/// The rows that a matrix makes.
pub(super) fn numbers(matrix: &Matrix) -> usize {
    if matrix.hermitian { (matrix.order / 2).pow(2) } else { svec::len(matrix.order) }
}

/// A matrix's data as `(which of its numbers, old row, value)`.
fn matrix_data(matrix: &Matrix) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
    let expanded = matrix.rank_ones.iter().flat_map(|term| {
        let pairs = term.vector.iter().flat_map(|&left| term.vector.iter().map(move |&right| (left, right)));
        pairs
            .filter(|(left, right)| left.0 <= right.0)
            .map(|((i, u), (j, v))| MatrixEntry::new(term.row, (i, j), term.weight * u * v * svec::weight(i, j)))
    });
    matrix.entries.iter().copied().chain(expanded).filter_map(|entry| {
        let (number, sign) = if matrix.hermitian {
            hermitian::source(matrix.order / 2, entry.position())?
        } else {
            (entry.index(), 1.0)
        };
        Some((number, entry.row as usize, sign * entry.value))
    })
}

/// The matrix of z, with each of its numbers in a row of its own from `first` on.
fn slack_matrix(old: &Matrix, first: usize) -> Matrix {
    let mut matrix = Matrix { hermitian: old.hermitian, ..Matrix::new(old.order, old.barrier) };
    if old.hermitian {
        let images =
            |k: usize| hermitian::images(old.order / 2, k).map(|(at, sign)| MatrixEntry::new(first + k, at, sign));
        matrix.entries.extend((0..numbers(old)).flat_map(images));
    } else {
        matrix.entries.extend(svec::positions(old.order).zip(first..).map(|(at, row)| MatrixEntry::new(row, at, 1.0)));
    }
    matrix
}

/// `Σ degree · ν (1 − log ν)`, by which φ* is more than a barrier.
fn conjugate_constant(draft: &Draft) -> f64 {
    let vectors = draft.layout.vector_cones.iter().map(|cone| cone.kind.degree(cone.len));
    let degrees =
        draft.layout.linear.iter().map(|_| 1).chain(vectors).chain(draft.matrices.iter().map(|matrix| matrix.order));
    let barred = draft.barrier_weights().zip(degrees).filter(|&(weight, _)| weight > 0.0);
    barred.map(|(weight, degree)| degree as f64 * weight * (1.0 - weight.ln())).sum()
}

pub(super) fn swap(draft: &mut Draft) -> Change {
    let (m, free, vector_count) = (draft.b.len(), draft.layout.free, draft.vectors.columns());
    let mut firsts = vec![vector_count];
    draft.matrices.iter().for_each(|matrix| firsts.push(firsts[firsts.len() - 1] + numbers(matrix)));
    let rows = Some(firsts[draft.matrices.len()]).filter(|&rows| rows < u32::MAX as usize)?;

    // A column for each entry of y, and last one for c.
    let in_matrices = draft
        .matrices
        .iter()
        .zip(&firsts)
        .flat_map(|(matrix, first)| matrix_data(matrix).map(move |(k, row, value)| (first + k, row, value)));
    let costs = draft.b.iter().enumerate().map(|(row, b)| (rows, row, -b));
    let mut vectors = Sparse::from_entries(
        rows + 1,
        m + 1,
        draft.vectors.entries().map(|(row, j, value)| (j, row, value)).chain(in_matrices).chain(costs),
    );
    let mut b = vec![0.0; rows];
    vectors.column(m).for_each(|(row, c)| b[row] = c);
    vectors.truncate(m);
    (free..vector_count).for_each(|j| vectors.push_column([(j, 1.0)]));

    let Relation { swapped, constant, barrier_constant } = draft.relation;
    draft.relation = Relation {
        swapped: !swapped,
        constant: -constant,
        barrier_constant: -barrier_constant - conjugate_constant(draft),
    };
    let matrices = draft.matrices.iter().map(|matrix| (matrix.order, matrix.hermitian)).collect();
    draft.matrices = draft.matrices.iter().zip(firsts).map(|(matrix, first)| slack_matrix(matrix, first)).collect();
    draft.layout.vector_cones.iter_mut().for_each(|cone| cone.kind = cone.kind.dual());
    (draft.b, draft.vectors, draft.layout.free) = (b, vectors, m);
    Some(Box::new(Swap { rows: m, free, vectors: vector_count, matrices }))
}

impl Step for Swap {
    fn forward(&self, Point { x, y, z }: Point) -> Result<Point, OutOfMemory> {
        let (mut multipliers, mut rest) = (x[..self.vectors].to_vec(), &x[self.vectors..]);
        for &(order, is_hermitian) in &self.matrices {
            let (packed, first) = (rest.split_off(..svec::len(order)).unwrap_or_default(), multipliers.len());
            if is_hermitian {
                multipliers.resize(first + (order / 2).pow(2), 0.0);
                hermitian::project(order / 2, 1.0, packed, &mut multipliers[first..]);
            } else {
                multipliers.extend_from_slice(packed);
            }
        }
        multipliers.iter_mut().for_each(|x| *x = -*x);
        Ok(Point {
            x: [&y, &z[self.free..]].concat(),
            y: multipliers,
            z: [&vec![0.0; self.rows], &x[self.free..]].concat(),
        })
    }

    fn backward(&self, point: Point, _: Recovery) -> Result<Point, OutOfMemory> {
        let with_free_part = |cones: &[f64]| {
            let mut whole = untouched_zeros(self.free + cones.len())?;
            whole[self.free..].copy_from_slice(cones);
            Ok(whole)
        };
        let mut x = with_free_part(&point.z[self.rows..])?;
        x.iter_mut().zip(&point.y[..self.free]).for_each(|(x, y)| *x = -y);
        Ok(Point { x, y: point.x[..self.rows].to_vec(), z: with_free_part(&point.x[self.rows..])? })
    }

    fn swaps_sides(&self) -> bool {
        true
    }
}
