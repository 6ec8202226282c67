//! Puts dense rows first. A column of the Schur matrix then meets sparser rows only, and needs few
//! entries of its product (§5.1). The entries of y move with their rows.

use super::draft::Draft;
use super::step::{Change, Recovery, Step, pick};
use crate::linalg::sparse::inverse_permutation;
use crate::linalg::{OutOfMemory, Sparse};
use crate::problem::model::Point;

struct RowOrder {
    new_place: Vec<usize>,
}

pub(super) fn sort(draft: &mut Draft) -> Change {
    let m = draft.b.len();
    let mut counts = vec![0usize; m + 1];
    draft.vectors.index.iter().for_each(|&row| counts[row as usize] += 1);
    for matrix in &draft.matrices {
        matrix.entries.iter().for_each(|entry| counts[entry.row as usize] += 1);
        matrix.rank_ones.iter().for_each(|term| counts[term.row] += 1);
    }
    // Coarse classes keep neighbouring rows together, which the cache and the ordering both like.
    let mut order: Vec<usize> = (0..m).collect();
    order.sort_by_key(|&row| std::cmp::Reverse(counts[row].max(1).ilog2()));
    if order.is_sorted() {
        return None;
    }
    let new_place = inverse_permutation(&order);
    permute(draft, &new_place);
    Some(Box::new(RowOrder { new_place }))
}

fn permute(draft: &mut Draft, new_place: &[usize]) {
    let (m, order) = (draft.b.len(), inverse_permutation(new_place));
    let moved = |row: usize| new_place.get(row).copied().unwrap_or(m);
    let entries = draft.vectors.entries().map(|(row, j, v)| (j, moved(row), v));
    draft.vectors = Sparse::bucketed(draft.vectors.columns(), m + 1, entries).transposed();
    for matrix in &mut draft.matrices {
        matrix.entries.iter_mut().for_each(|entry| entry.row = moved(entry.row as usize) as u32);
        matrix.rank_ones.iter_mut().for_each(|term| term.row = moved(term.row));
    }
    if let Some(p) = &mut draft.quadratic {
        let entries =
            order.iter().enumerate().flat_map(|(new, &old)| p.column(old).map(move |(i, v)| (new, moved(i), v)));
        *p = Sparse::bucketed(m, m, entries);
    }
    draft.b = order.iter().map(|&row| draft.b[row]).collect();
}

impl Step for RowOrder {
    fn select(&self, rows: &mut Vec<f64>, _: &mut Vec<f64>) -> bool {
        pick(rows, &inverse_permutation(&self.new_place));
        true
    }
    fn carry(&self, tails: &mut Draft) {
        permute(tails, &self.new_place);
    }

    fn forward(&self, start: Point) -> Result<Point, OutOfMemory> {
        Ok(Point { y: inverse_permutation(&self.new_place).iter().map(|&row| start.y[row]).collect(), ..start })
    }

    fn backward(&self, point: Point, _: Recovery) -> Result<Point, OutOfMemory> {
        Ok(Point { y: self.new_place.iter().map(|&row| point.y[row]).collect(), ..point })
    }
}
