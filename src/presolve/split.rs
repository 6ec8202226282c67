//! Splits a matrix whose data are block diagonal in some order. Blocks of order 1 become linear.

use super::draft::{Draft, Matrix, MatrixEntry, Square};
use super::selection::Selection;
use super::{Step, Wanted};
use crate::linalg::components::Components;
use crate::linalg::{OutOfMemory, Sparse, svec};
use crate::problem::model::Point;

/// The sets of indices that the data connect.
fn components(matrix: &Matrix) -> Vec<Vec<usize>> {
    let mut components = Components::new(matrix.order);
    let chains = matrix.squares.iter().flat_map(|square| square.vector.windows(2).map(|pair| (pair[0].0, pair[1].0)));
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
    let mut pieces: Vec<_> = sets.iter().map(|set| Matrix::new(set.len(), matrix.barrier)).collect();
    for entry in matrix.entries {
        let ((piece, i), (_, j)) = (place[entry.i as usize], place[entry.j as usize]);
        pieces[piece].entries.push(MatrixEntry::new(entry.row as usize, (i, j), entry.value));
    }
    for square in matrix.squares {
        let vector = square.vector.iter().map(|&(i, v)| (place[i].1, v)).collect();
        pieces[place[square.vector[0].0].0].squares.push(Square { vector, ..square });
    }
    pieces
}

pub(super) fn split(draft: &mut Draft) -> Option<Box<dyn Step>> {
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
                let squares =
                    piece.squares.iter().map(|square| (square.row, square.weight * square.vector[0].1.powi(2)));
                let column = selection.vectors.len() - linear_end;
                scalars.extend(
                    piece
                        .entries
                        .iter()
                        .map(|entry| (entry.row as usize, entry.value))
                        .chain(squares)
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
    if let Some(start) = &mut draft.start {
        (start.x, start.z) = (selection.extract(&start.x), selection.extract(&start.z));
    }
    draft.notes.push(format!(
        "{old_count} matrices split into {} matrices and {count} linear variables",
        draft.matrices.len()
    ));
    Some(Box::new(selection))
}

impl Step for Selection {
    fn restore(&self, point: Point, _: Wanted) -> Result<Point, OutOfMemory> {
        Ok(Point { x: self.embed(&point.x)?, z: self.embed(&point.z)?, y: point.y })
    }
}
