//! Splits a matrix whose data are block diagonal in some order. Blocks of order 1 become linear (§6.3.2).
//!
//! z is block diagonal like the data, and no row sees x outside the blocks. So a start keeps its diagonal
//! blocks, and an answer gets zeros between them, which also gives x its greatest determinant.

use super::draft::{Draft, Matrix, MatrixEntry, RankOne};
use super::selection::Selection;
use super::step::Change;
use crate::linalg::components::Components;
use crate::linalg::{Sparse, svec};

/// The sets of indices that the data connect.
fn components(matrix: &Matrix) -> Vec<Vec<usize>> {
    let mut components = Components::new(matrix.order);
    let chains = matrix.rank_ones.iter().flat_map(|term| term.vector.windows(2).map(|pair| (pair[0].0, pair[1].0)));
    matrix.entries.iter().map(MatrixEntry::position).chain(chains).for_each(|(i, j)| components.join(i, j));
    components.sets()
}

fn pieces(matrix: Matrix, sets: &[Vec<usize>]) -> Vec<Matrix> {
    if sets.len() == 1 {
        return vec![matrix];
    }
    let mut place = vec![(0, 0); matrix.order];
    sets.iter()
        .enumerate()
        .for_each(|(piece, set)| set.iter().enumerate().for_each(|(new, &old)| place[old] = (piece, new)));
    // A piece of Γ is itself one if it has both copies of its indices.
    let is_hermitian = |set: &[usize]| matrix.hermitian && set.binary_search(&(set[0] + matrix.order / 2)).is_ok();
    let mut pieces: Vec<_> = sets
        .iter()
        .map(|set| Matrix { hermitian: is_hermitian(set), ..Matrix::new(set.len(), matrix.barrier) })
        .collect();
    for entry in matrix.entries {
        let ((piece, i), (_, j)) = (place[entry.i as usize], place[entry.j as usize]);
        pieces[piece].entries.push(MatrixEntry::new(entry.row as usize, (i, j), entry.value));
    }
    for term in matrix.rank_ones {
        let vector = term.vector.iter().map(|&(i, v)| (place[i].1, v)).collect();
        pieces[place[term.vector[0].0].0].rank_ones.push(RankOne { vector, ..term });
    }
    pieces
}

pub(super) fn split(draft: &mut Draft) -> Change {
    let all_sets: Vec<_> = draft.matrices.iter().map(components).collect();
    if all_sets.iter().all(|sets| sets.len() == 1 && sets[0].len() > 1) {
        return None;
    }
    let (ranges, linear_end, old_count) =
        (draft.packed_ranges(), draft.layout.linear_range().end, draft.matrices.len());
    let mut selection =
        Selection { old_len: draft.packed_len(), vectors: (0..linear_end).collect(), matrices: Vec::new() };
    let mut scalars = Vec::new();
    for ((matrix, sets), range) in std::mem::take(&mut draft.matrices).into_iter().zip(all_sets).zip(ranges) {
        for (piece, set) in pieces(matrix, &sets).into_iter().zip(sets) {
            if let [k] = set[..] {
                let terms = piece.rank_ones.iter().map(|term| (term.row, term.weight * term.vector[0].1.powi(2)));
                let column = selection.vectors.len() - linear_end;
                scalars.extend(
                    piece
                        .entries
                        .iter()
                        .map(|entry| (entry.row as usize, entry.value))
                        .chain(terms)
                        .map(|(row, value)| (row, column, value)),
                );
                selection.vectors.push(range.start + svec::index(k, k));
                draft.layout.linear.push(piece.barrier);
            } else {
                selection.matrices.push((range.start, set));
                draft.matrices.push(piece);
            }
        }
    }
    let (old, count) = (&draft.vectors, selection.vectors.len() - linear_end);
    let (scalars, mut vectors) =
        (Sparse::from_entries(old.rows, count, scalars.into_iter()), old.select_columns(0..linear_end));
    (0..count).for_each(|j| vectors.push_column(scalars.column(j)));
    (linear_end..old.columns()).for_each(|j| vectors.push_column(old.column(j)));
    selection.vectors.extend(linear_end..old.columns());
    draft.vectors = vectors;
    draft.notes.push(format!(
        "{old_count} matrices split into {} matrices and {count} linear variables",
        draft.matrices.len()
    ));
    Some(Box::new(selection))
}
