//! Constraints that are given as factors.

use super::data::Factor;
use super::{Cone, Error, Problem, Result, SparseMatrix, ensure, limits};
use crate::linalg::sparse::sum_repeats;
use crate::linalg::{blas, blas_library, memory, zeros};

impl Problem {
    /// Adds `v d vᵀ` to the matrix of one constraint on a semidefinite block, without expanding it.
    /// `v` has a row for each row of the block's matrix; `d` is symmetric, and the identity if absent.
    pub fn add_low_rank(
        &mut self,
        block: usize,
        constraint: usize,
        v: &SparseMatrix,
        d: Option<&SparseMatrix>,
    ) -> std::result::Result<(), Error> {
        let (target, m) = (self.block(block)?, self.b.len());
        let order: usize = target.dims.iter().sum();
        ensure!(
            target.cone == Cone::Semidefinite,
            Invalid,
            "block {block}: low-rank constraints need a real semidefinite block"
        );
        ensure!(constraint < m, Invalid, "block {block}: constraint {constraint} is out of range: there are {m}");
        ensure!(v.rows == order, Invalid, "block {block}: v has {} rows, but must have {order}", v.rows);
        ensure!(
            v.columns <= limits::ORDER,
            TooLarge,
            "block {block}: rank {} is past the limit of {}",
            v.columns,
            limits::ORDER
        );
        let mut factors = Vec::new();
        for (weight, vector) in diagonalise(v, d).map_err(|error| error.within(format!("block {block}")))? {
            // The variable is block diagonal, so it sees each cone's part of the vector alone.
            let (mut rest, mut top) = (&vector[..], 0);
            for (cone, &order) in target.dims.iter().enumerate() {
                let (part, later) = rest.split_at(rest.partition_point(|&(i, _)| i < top + order));
                if weight != 0.0 && !part.is_empty() {
                    factors.push(Factor {
                        cone,
                        constraint,
                        weight,
                        vector: part.iter().map(|&(i, v)| (i - top, v)).collect(),
                    });
                }
                (rest, top) = (later, top + order);
            }
        }
        self.blocks[block].factors.append(&mut factors);
        if d.is_some_and(|d| d.entries.iter().any(|entry| entry.row != entry.column)) {
            self.provenance.rounding = f64::INFINITY;
        }
        // An entry of the term is a product of two of v and one of d. Its relative error is (1 + e)³ − 1 < 4 e for e < ¼.
        let error = d.into_iter().chain([v]).map(SparseMatrix::relative_error).fold(0.0, f64::max);
        self.provenance.sums.note_low_rank(if error < 0.25 { 4.0 * error } else { f64::INFINITY });
        Ok(())
    }
}

type Term = (f64, Vec<(usize, f64)>);

/// `v d vᵀ` as a weighted sum of squares.
fn diagonalise(v: &SparseMatrix, d: Option<&SparseMatrix>) -> Result<Vec<Term>> {
    // Asymmetry up to this, relative to the largest entry, is rounding.
    const ROUNDING: f64 = 1e-12;
    let rank = v.columns;
    let mut terms: Vec<Term> = vec![(if d.is_some() { 0.0 } else { 1.0 }, Vec::new()); rank];
    v.entries.iter().for_each(|entry| terms[entry.column as usize].1.push((entry.row as usize, entry.value)));
    let Some(d) = d else { return Ok(terms) };
    ensure!(
        (d.rows, d.columns) == (rank, rank),
        Invalid,
        "d is {} by {}, but must be {rank} by {rank}",
        d.rows,
        d.columns
    );
    if d.entries.iter().all(|entry| entry.row == entry.column) {
        d.entries.iter().for_each(|entry| terms[entry.row as usize].0 = entry.value);
        return Ok(terms);
    }
    limits::check_memory("d", 24.0 * (rank * rank) as f64)?;
    let (mut dense, mut weights) = (zeros(rank * rank)?, vec![0.0; rank]);
    d.entries.iter().for_each(|entry| dense[entry.column as usize * rank + entry.row as usize] = entry.value);
    let tolerance = ROUNDING * crate::linalg::vector::max_abs(&dense);
    ensure!(
        (0..rank * rank).all(|k| (dense[k] - dense[k % rank * rank + k / rank]).abs() <= tolerance),
        Invalid,
        "d is not symmetric"
    );
    // Each term has all the rows of v, and is copied once.
    memory::require(32.0 * rank as f64 * v.entries.len() as f64)?;
    let _caller = blas_library::Callers::reserve(1)?;
    ensure!(blas::eigen(&mut dense, &mut weights, true), Invalid, "d has no eigenvalue decomposition");
    let rotate = |mix: &[f64]| {
        let mut vector =
            v.entries.iter().map(|entry| (entry.row as usize, entry.value * mix[entry.column as usize])).collect();
        sum_repeats(&mut vector);
        vector
    };
    Ok(weights.into_iter().zip(dense.chunks(rank).map(rotate)).collect())
}
