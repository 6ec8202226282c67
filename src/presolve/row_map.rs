//! Replaces the rows by combinations of them: `Â = T A` and `b̂ = T b`, with the cost as the last row.

use super::draft::{Draft, Matrix, MatrixEntry, RankOne};
use crate::linalg::{Sparse, svec};

/// What is left of a sum is rounding if it is this small beside its terms.
const CANCELLED: f64 = 8.0 * f64::EPSILON;

/// Sorts by place and sums repeats.
fn sum_terms(terms: &mut Vec<(usize, f64)>) {
    if terms.is_sorted_by(|a, b| a.0 < b.0) {
        return;
    }
    terms.sort_by_key(|term| term.0);
    let sums = terms.chunk_by(|a, b| a.0 == b.0).filter_map(|same| {
        let (sum, size) = same.iter().fold((0.0, 0.0), |(sum, size), term| (sum + term.1, size + term.1.abs()));
        (f64::abs(sum) > CANCELLED * size).then_some((same[0].0, sum))
    });
    *terms = sums.collect();
}

fn mix_matrix(matrix: &mut Matrix, map: &Sparse) {
    let images = matrix.entries.iter().flat_map(|entry| {
        map.column(entry.row as usize).map(|(row, factor)| MatrixEntry {
            row: row as u32,
            value: factor * entry.value,
            ..*entry
        })
    });
    let (mut images, mut terms): (Vec<_>, _) = (images.collect(), Vec::new());
    images.sort_by_key(|entry| entry.row);
    matrix.entries.clear();
    for same_row in images.chunk_by(|a, b| a.row == b.row) {
        if same_row.is_sorted_by(|a, b| (a.j, a.i) < (b.j, b.i)) {
            matrix.entries.extend_from_slice(same_row);
            continue;
        }
        terms.clear();
        terms.extend(same_row.iter().map(|entry| (entry.index(), entry.value)));
        sum_terms(&mut terms);
        matrix.entries.extend(
            terms
                .iter()
                .map(|&(index, value)| MatrixEntry::new(same_row[0].row as usize, svec::position(index), value)),
        );
    }
    let rank_ones = matrix.rank_ones.iter().flat_map(|term| {
        map.column(term.row).map(|(row, factor)| RankOne {
            row,
            weight: factor * term.weight,
            vector: term.vector.clone(),
        })
    });
    matrix.rank_ones = rank_ones.collect();
}

/// With `(y, −1) = Tᵀ(ŷ, −1)`, P becomes `T P Tᵀ`, whose last column goes to b and whose corner is a constant.
fn mix_quadratic(draft: &mut Draft, p: &Sparse, map: &Sparse) {
    let (m, sources, mut mixed, mut terms) = (draft.b.len(), map.transposed(), Sparse::new(draft.b.len()), Vec::new());
    for j in 0..=m {
        terms.clear();
        for (i, value, right) in sources
            .column(j)
            .filter(|&(k, _)| k < p.rows)
            .flat_map(|(k, right)| p.column(k).map(move |(i, v)| (i, v, right)))
        {
            terms.extend(map.column(i).map(|(row, left)| (row, left * right * value)));
        }
        sum_terms(&mut terms);
        let last = terms.pop_if(|term| term.0 == m).map_or(0.0, |term| term.1);
        if j < m {
            mixed.push_column(terms.iter().copied());
            draft.b[j] += last;
        } else {
            draft.relation.constant -= last / 2.0;
        }
    }
    draft.quadratic = (!mixed.index.is_empty()).then_some(mixed);
}

/// `map` is T. A multiple of a row that is added to the cost changes the objective by that of its b.
pub(super) fn apply(draft: &mut Draft, map: &Sparse) {
    let (mut vectors, mut terms) = (Sparse::new(map.rows), Vec::new());
    let mut mix = |column: &mut dyn Iterator<Item = (usize, f64)>, vectors: &mut Sparse| {
        terms.clear();
        column.for_each(|(row, value)| terms.extend(map.column(row).map(|(new, factor)| (new, factor * value))));
        sum_terms(&mut terms);
        vectors.push_column(terms.iter().copied());
    };
    (0..draft.vectors.columns()).for_each(|j| mix(&mut draft.vectors.column(j), &mut vectors));
    let mut right = Sparse::new(map.rows);
    mix(&mut draft.b.iter().copied().enumerate().filter(|(_, b)| *b != 0.0), &mut right);
    draft.vectors = vectors;
    draft.matrices.iter_mut().for_each(|matrix| mix_matrix(matrix, map));
    draft.b = vec![0.0; map.rows];
    right.column(0).for_each(|(row, b)| draft.b[row] = b);
    draft.relation.constant -= draft.b.pop().unwrap_or(0.0);
    if let Some(p) = draft.quadratic.take() {
        mix_quadratic(draft, &p, map);
    }
}

/// Keeps these rows, which must be ascending.
pub(super) fn keep(draft: &mut Draft, kept: &[usize]) {
    let rows = kept.iter().copied().chain([draft.b.len()]).enumerate().map(|(new, old)| (new, old, 1.0));
    let (map, mut matrices) =
        (Sparse::bucketed(kept.len() + 1, draft.b.len() + 1, rows), std::mem::take(&mut draft.matrices));
    // The matrices can be far larger than the user's data, so they are renumbered in place.
    let renumber = |row: usize| map.indices(row).first().copied();
    for matrix in &mut matrices {
        matrix.entries.retain_mut(|entry| renumber(entry.row as usize).map(|new| entry.row = new).is_some());
        matrix.rank_ones.retain_mut(|term| renumber(term.row).map(|new| term.row = new as usize).is_some());
    }
    apply(draft, &map);
    draft.matrices = matrices;
}
