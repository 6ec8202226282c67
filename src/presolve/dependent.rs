//! Drops free variables whose column and cost are combinations of others': a model's redundant equalities. Each gets
//! `x = 0`. Left in, they make the bordered system singular, and its Δx noise.

use super::draft::Draft;
use super::step::Change;
use super::subset::Subset;
use crate::linalg::{Sparse, vector};

/// What elimination leaves of a column is rounding if it is this small beside its terms.
const CANCELLED: f64 = 1e-12;
/// The most operations that are spent, about 20 ms. Among more columns, Krylov steps cope.
const MOST_OPERATIONS: f64 = 1e8;

/// The columns that are left once each that has a row to itself is taken away, again and again. Those are independent.
pub(super) fn core(columns: &Sparse, m: usize) -> Vec<usize> {
    let (by_row, mut is_left) = (columns.transposed(), vec![true; columns.columns()]);
    let mut counts: Vec<usize> = (0..m).map(|row| by_row.range(row).len()).collect();
    let mut lone: Vec<usize> = (0..m).filter(|&row| counts[row] == 1).collect();
    while let Some(row) = lone.pop() {
        let Some((j, _)) = by_row.column(row).find(|&(j, _)| is_left[j]) else { continue };
        is_left[j] = false;
        for (other, _) in columns.column(j).filter(|&(other, _)| other < m) {
            counts[other] -= 1;
            lone.extend((counts[other] == 1).then_some(other));
        }
    }
    (0..is_left.len()).filter(|&j| is_left[j]).collect()
}

/// Gaussian elimination with partial pivoting, on rows that are scaled to a largest entry of 1.
fn dependent(columns: &Sparse, core: &[usize], m: usize) -> Vec<usize> {
    let (mut place, mut largest) = (vec![usize::MAX; m], Vec::<f64>::new());
    for (row, value) in core.iter().flat_map(|&j| columns.column(j)).filter(|&(row, _)| row < m) {
        if place[row] == usize::MAX {
            place[row] = largest.len();
            largest.push(0.0);
        }
        largest[place[row]] = largest[place[row]].max(value.abs());
    }
    let (rows, mut found, mut operations) = (largest.len(), Vec::new(), 0.0);
    // Each pivot's row, its column with the cost last, and the terms of that cost.
    let mut pivots: Vec<(usize, Vec<f64>, f64)> = Vec::new();
    for &j in core.iter().take_while(|_| (core.len() * rows) as f64 <= MOST_OPERATIONS / 25.0) {
        let mut column = vec![0.0; rows + 1];
        for (row, v) in columns.column(j) {
            let k = place.get(row).copied().unwrap_or(rows);
            column[k] = v / largest.get(k).unwrap_or(&1.0);
        }
        let (mut terms, mut cost_terms) = (vector::max_abs(&column[..rows]), column[rows].abs());
        for (row, pivot, its_cost_terms) in &pivots {
            let factor = column[*row];
            if factor != 0.0 {
                vector::axpy(-factor, pivot, &mut column);
                (terms, cost_terms) = (terms.max(factor.abs()), cost_terms + factor.abs() * its_cost_terms);
                operations += rows as f64;
            }
        }
        let row = (0..rows).max_by(|&a, &b| column[a].abs().total_cmp(&column[b].abs()));
        match row.filter(|&row| column[row].abs() > CANCELLED * terms) {
            Some(row) => {
                let inverse = column[row].recip();
                vector::scale(inverse, &mut column);
                column[row] = 1.0;
                pivots.push((row, column, cost_terms * inverse.abs()));
            }
            // One whose cost disagrees is a ray, which the iteration finds.
            None => found.extend((column[rows].abs() <= CANCELLED * cost_terms).then_some(j)),
        }
        if operations > MOST_OPERATIONS {
            break;
        }
    }
    found
}

pub(super) fn remove(draft: &mut Draft) -> Change {
    let (m, free) = (draft.b.len(), Some(draft.layout.free).filter(|&free| free > 1)?);
    let columns = draft.vectors.select_columns(0..free);
    let found = Some(dependent(&columns, &core(&columns, m), m)).filter(|found| !found.is_empty())?;
    let kept = Subset::new(draft, |_| true, |j| found.binary_search(&j).is_err());
    kept.apply(draft);
    draft.notes.push(format!("{} dependent free variables dropped", found.len()));
    Some(Box::new(kept))
}
