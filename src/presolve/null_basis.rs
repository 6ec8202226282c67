//! A sparse basis V of the null space of a semidefinite matrix, by Gauss–Jordan elimination.

use super::draft::MatrixEntry;
use crate::linalg::{Sparse, memory, parallel, vector};

/// What is left of a sum is rounding if it is this small beside its terms.
pub(super) const ROUNDING: f64 = 1e-13;

pub(super) struct NullBasis {
    /// Vᵀ.
    pub transposed: Sparse,
    /// The indices that were not pivoted on. On them V is the identity.
    pub kept: Vec<usize>,
}

/// The part of a matrix on the indices that have off-diagonal entries, during elimination.
struct Tableau {
    support: Vec<usize>,
    rows: Vec<Vec<f64>>,
    /// The matrix's diagonal on the support, before elimination.
    diagonal: Vec<f64>,
    /// Places in the support that have not been pivots.
    open: Vec<usize>,
}

impl Tableau {
    fn new<'a>(diagonal: &[f64], entries: impl Iterator<Item = (&'a MatrixEntry, f64)> + Clone) -> Self {
        let off_diagonal = entries.clone().map(|(entry, _)| entry.position()).filter(|(i, j)| i != j);
        let mut support: Vec<usize> = off_diagonal.flat_map(|(i, j)| [i, j]).collect();
        support.sort_unstable();
        support.dedup();
        memory::or_abandon(memory::require(8.0 * (support.len() as f64).powi(2)));
        let mut rows = Vec::from_iter(support.iter().map(|_| memory::filled(0.0, support.len())));
        for (entry, weight) in entries {
            let (i, j) = entry.position();
            if let (Ok(i), Ok(j)) = (support.binary_search(&i), support.binary_search(&j)) {
                rows[i][j] += weight * entry.plain();
                rows[j][i] = rows[i][j];
            }
        }
        Self {
            diagonal: support.iter().map(|&i| diagonal[i]).collect(),
            open: (0..support.len()).collect(),
            support,
            rows,
        }
    }

    /// An entry beside the diagonal that it began with.
    fn relative(&self, i: usize, j: usize) -> f64 {
        self.rows[i][j] / (self.diagonal[i] * self.diagonal[j]).sqrt()
    }

    /// The place in `open` of the largest diagonal entry, unless that is rounding.
    fn next_pivot(&self) -> Option<usize> {
        let size = |at: &usize| self.relative(self.open[*at], self.open[*at]);
        (0..self.open.len()).max_by(|a, b| size(a).total_cmp(&size(b))).filter(|at| size(at) > ROUNDING)
    }

    /// Says whether nothing is left, as is so for a semidefinite matrix.
    fn eliminate(&mut self) -> bool {
        while let Some(at) = self.next_pivot() {
            parallel::stop_point();
            let pivot = self.open.remove(at);
            let unit: Vec<f64> = self.rows[pivot].iter().map(|v| v / self.rows[pivot][pivot]).collect();
            for row in self.rows.iter_mut().filter(|row| row[pivot] != 0.0) {
                vector::axpy(-row[pivot], &unit, row);
            }
            self.rows[pivot] = unit;
        }
        !self.open.iter().any(|&i| self.open.iter().any(|&j| self.relative(i, j).abs() > ROUNDING))
    }
}

impl NullBasis {
    /// For the sum of these entries, each times its weight; None unless that is positive semidefinite.
    pub fn new<'a>(order: usize, entries: impl Iterator<Item = (&'a MatrixEntry, f64)> + Clone) -> Option<Self> {
        let mut diagonal = vec![0.0; order];
        for (entry, weight) in entries.clone().filter(|(entry, _)| entry.i == entry.j) {
            diagonal[entry.i as usize] += weight * entry.value;
        }
        // Most matrices already fail on a minor of order 1 or 2.
        let minor_is_positive = |(entry, weight): (&MatrixEntry, f64)| {
            (weight * entry.plain()).powi(2)
                <= (1.0 + ROUNDING) * diagonal[entry.i as usize] * diagonal[entry.j as usize]
        };
        if diagonal.iter().any(|&d| d < 0.0) || !entries.clone().all(minor_is_positive) {
            return None;
        }
        let mut tableau = Tableau::new(&diagonal, entries);
        if !tableau.eliminate() {
            return None;
        }

        let Tableau { support, rows, open, .. } = &tableau;
        let is_kept = |i: &usize| match support.binary_search(i) {
            Ok(at) => open.binary_search(&at).is_ok(),
            Err(_) => diagonal[*i] == 0.0,
        };
        let kept: Vec<usize> = (0..order).filter(is_kept).collect();
        let mut transposed = Sparse::new(kept.len());
        for i in 0..order {
            match (kept.binary_search(&i), support.binary_search(&i)) {
                (Ok(new), _) => transposed.push_column([(new, 1.0)]),
                (_, Ok(pivot)) => {
                    // The pivot's row says what its entry of a null vector is, given the open ones.
                    let row = open.iter().map(|&j| (kept.partition_point(|&k| k < support[j]), -rows[pivot][j]));
                    transposed.push_column(row.filter(|(_, v)| v.abs() > ROUNDING));
                }
                _ => transposed.push_column([]),
            }
        }
        Some(Self { transposed, kept })
    }
}
