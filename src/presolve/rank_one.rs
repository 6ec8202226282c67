//! Replaces a dense rank-one constraint matrix by its factor, which keeps the other data sparse.
//! Points are not affected.

use super::draft::{Draft, MatrixEntry, RankOne};
use crate::linalg::svec;

/// A smaller matrix costs little as it is.
const LEAST_SUPPORT: usize = 24;
/// What scaling by √2 and one product can leave of an exact rank-one matrix.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

fn as_rank_one(order: usize, entries: &[MatrixEntry]) -> Option<RankOne> {
    let diagonal = || entries.iter().filter(|entry| entry.i == entry.j);
    if entries.len() < svec::len(LEAST_SUPPORT) || entries.len() != svec::len(diagonal().count()) {
        return None;
    }
    let pivot = diagonal().max_by(|a, b| a.value.abs().total_cmp(&b.value.abs()))?;
    let mut vector = vec![0.0; order];
    for entry in entries.iter().filter(|entry| entry.i == pivot.i || entry.j == pivot.i) {
        vector[(entry.i + entry.j - pivot.i) as usize] = entry.plain() / pivot.value;
    }
    let fits = |entry: &MatrixEntry| {
        (pivot.value * vector[entry.i as usize] * vector[entry.j as usize] / entry.plain() - 1.0).abs() <= ROUNDING
    };
    let support = vector.iter().copied().enumerate().filter(|&(_, v)| v != 0.0);
    entries.iter().all(fits).then(|| RankOne {
        row: pivot.row as usize,
        weight: pivot.value,
        vector: support.collect(),
    })
}

pub(super) fn detect(draft: &mut Draft) {
    let mut count = 0;
    for matrix in draft.matrices.iter_mut().filter(|matrix| matrix.order >= LEAST_SUPPORT) {
        let mut terms: Vec<_> = matrix.by_row().filter_map(|entries| as_rank_one(matrix.order, entries)).collect();
        terms.sort_by_key(|term| term.row);
        matrix.entries.retain(|entry| terms.binary_search_by_key(&(entry.row as usize), |term| term.row).is_err());
        count += terms.len();
        matrix.rank_ones.append(&mut terms);
    }
    if count > 0 {
        draft.notes.push(format!("{count} dense matrices of rank one replaced by their factors"));
    }
}
