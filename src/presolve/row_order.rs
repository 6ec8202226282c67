//! Puts dense rows first. A column of the Schur matrix then meets sparser rows only, and needs few
//! entries of its product (§5.1).

use super::draft::Draft;
use super::{Step, Wanted};
use crate::linalg::sparse::inverse_permutation;
use crate::linalg::{OutOfMemory, Sparse};
use crate::problem::model::Point;

struct RowOrder {
    new_place: Vec<usize>,
}

pub(super) fn sort(draft: &mut Draft) -> Box<dyn Step> {
    let m = draft.b.len();
    let mut counts = vec![0usize; m + 1];
    draft.vectors.index.iter().for_each(|&row| counts[row as usize] += 1);
    for matrix in &draft.matrices {
        matrix.entries.iter().for_each(|entry| counts[entry.row as usize] += 1);
        matrix.squares.iter().for_each(|square| counts[square.row] += 1);
    }
    // Coarse classes keep neighbouring rows together, which the cache and the ordering both like.
    let mut order: Vec<usize> = (0..m).collect();
    order.sort_by_key(|&row| std::cmp::Reverse(counts[row].max(1).ilog2()));
    let new_place = inverse_permutation(&order);
    let moved = |row: usize| new_place.get(row).copied().unwrap_or(m);
    if !order.is_sorted() {
        let entries = draft.vectors.entries().map(|(row, j, v)| (j, moved(row), v));
        draft.vectors = Sparse::bucketed(draft.vectors.columns(), m + 1, entries).transposed();
        for matrix in &mut draft.matrices {
            matrix.entries.iter_mut().for_each(|entry| entry.row = moved(entry.row as usize) as u32);
            matrix.squares.iter_mut().for_each(|square| square.row = moved(square.row));
        }
        for vector in [&mut draft.b].into_iter().chain(draft.start.as_mut().map(|start| &mut start.y)) {
            *vector = order.iter().map(|&row| vector[row]).collect();
        }
    }
    Box::new(RowOrder { new_place })
}

impl Step for RowOrder {
    fn restore(&self, point: Point, _: Wanted) -> Result<Point, OutOfMemory> {
        Ok(Point { y: self.new_place.iter().map(|&row| point.y[row]).collect(), ..point })
    }
}
