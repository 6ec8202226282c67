//! The work of one iteration on a draft, from the lengths of its rows and columns alone.
//!
//! It takes a pass over the data, and never forms the pattern of M that it is trying to avoid. So it does not
//! know the fill, and is good for telling forms apart, not for timing one.

use super::draft::{Draft, Matrix};
use super::swap;
use crate::linalg::parallel::SLOW;
use crate::linalg::svec;

/// For each row, each variable outside the matrices, and each entry of the data: all passes of an iteration.
const ROW: f64 = 9000.0;
const VARIABLE: f64 = 4000.0;
const ENTRY: f64 = 400.0;
/// For each pair of rows in a column: its share of the assembly and the factor.
const PAIR: f64 = 12.0;
/// Free variables beyond this many are left to Krylov steps, which makes an iteration so much dearer.
const FEW_FREE: usize = 200;
const MANY_FREE: f64 = 1.5;
/// The fill, where cliques of M overlap.
const FILL: f64 = 3.0;

fn cube(len: usize) -> f64 {
    (len as f64).powi(3) / 3.0
}

/// The dense kernels of a matrix cone. With sparse data, most are saved.
pub(super) fn of_cone(order: usize, sparse: bool) -> f64 {
    let n = order as f64;
    3e5 + 1500.0 * n * n + if sparse { 4.0 } else { 18.0 } * n * n * n
}

/// Factoring and assembling a clique of M among others.
pub(super) fn of_clique(rows: usize) -> f64 {
    FILL * cube(rows) + 10.0 * SLOW * (rows as f64).powi(2)
}

/// The rows that a matrix touches, and its work apart from the factorisation.
fn of_matrix(matrix: &Matrix, m: usize) -> (usize, f64) {
    let (n, entries) = (matrix.order as f64, matrix.entries.len() as f64);
    let needed = entries.min(svec::len(matrix.order) as f64) / 2.0;
    let (mut rows, mut work) = (matrix.rank_ones.len(), of_cone(matrix.order, entries < n * n / 16.0));
    for row in matrix.by_row().filter(|row| (row[0].row as usize) < m) {
        let terms = (2.0 * row.len() as f64).min(n);
        rows += 1;
        work += (10.0 * needed * terms).min(n * n * (2.5 * terms + 5.0) + 1.5 * SLOW * needed) + 2.0 * entries;
    }
    (rows.min(m), work)
}

/// The columns outside the matrices, with the longest in the border as far as that helps.
fn of_columns(mut lengths: Vec<usize>, m: usize, dense: f64) -> f64 {
    lengths.sort_unstable_by(|a, b| b.cmp(a));
    let mut pairs: f64 = lengths.iter().map(|&len| (len as f64).powi(2)).sum();
    let mut least = dense + 2.0 * pairs;
    for (count, &len) in lengths.iter().chain(&[0]).enumerate() {
        let border = m as f64 * count as f64 * (5.0 * count as f64 + 50.0 * SLOW);
        if border > least {
            break;
        }
        least = least.min(border + PAIR * pairs.max(0.0) + cube(len));
        pairs -= (len as f64).powi(2);
    }
    least
}

pub(super) fn of_iteration(draft: &Draft) -> f64 {
    let (m, vectors) = (draft.b.len(), &draft.vectors);
    let dense = cube(m) + 3.0 * SLOW * (m as f64).powi(2);
    let mut lengths: Vec<usize> = (0..vectors.columns()).map(|j| vectors.range(j).len()).collect();
    let mut seen = vec![usize::MAX; m + 1];
    for (_, range) in draft.layout.placed_vectors() {
        let rows = &vectors.index[vectors.start[range.start]..vectors.start[range.end]];
        let touched =
            rows.iter().filter(|&&row| std::mem::replace(&mut seen[row as usize], range.start) != range.start).count();
        lengths.extend([touched; 2]);
    }
    let (mut cliques, mut cones) = (0.0, 0.0);
    for (rows, work) in draft.matrices.iter().map(|matrix| of_matrix(matrix, m)) {
        cliques += of_clique(rows);
        cones += work;
    }
    let factor = if cliques >= dense {
        dense + 2.0 * lengths.iter().map(|&len| (len as f64).powi(2)).sum::<f64>()
    } else {
        cliques + of_columns(lengths, m, dense)
    };
    let passes = ROW * m as f64 + VARIABLE * vectors.columns() as f64 + ENTRY * draft.entry_count() as f64;
    factor + (cones + passes) * if draft.layout.free > FEW_FREE { MANY_FREE } else { 1.0 }
}

/// The least that an iteration could cost after a swap of the sides, were all of y eliminated. Infinite if the
/// swap would leave more rows than there are now.
pub(super) fn at_least_when_swapped(draft: &Draft) -> f64 {
    let m = draft.b.len();
    let numbers = draft.vectors.columns() + draft.matrices.iter().map(swap::numbers).sum::<usize>();
    let own_rows = |matrix: &Matrix| swap::numbers(matrix).saturating_sub(matrix.by_row().count());
    let has_rank_ones = draft.matrices.iter().any(|matrix| !matrix.rank_ones.is_empty());
    if has_rank_ones || numbers.saturating_sub(m) >= m + draft.layout.free {
        return f64::INFINITY;
    }
    draft.matrices.iter().map(|matrix| cube(own_rows(matrix))).sum::<f64>() + ROW * numbers.saturating_sub(m) as f64
}
