//! The count of `newton::work` for a draft, from the lengths of its rows and columns alone.
//!
//! It takes a pass over the data, and never forms the pattern of M that it is trying to avoid. So it does not
//! know the fill, and is good for telling forms apart, not for timing one.

use super::draft::{Draft, Matrix};
use super::swap;
use crate::newton::work::{self, ROW, of_cholesky, of_clique, of_cone};

/// For each pair of rows in a column: its share of the assembly and the factor.
const PAIR: f64 = 12.0;
/// Free variables beyond this many are left to Krylov steps, which makes an iteration so much dearer.
const FEW_FREE: usize = 200;
const MANY_FREE: f64 = 1.5;

/// The rows that a matrix touches, and its work apart from the factorisation.
fn of_matrix(matrix: &Matrix, m: usize) -> (usize, f64) {
    let (order, entries) = (matrix.order, matrix.entries.len());
    let rows = || matrix.by_row().filter(|row| (row[0].row as usize) < m).map(<[_]>::len);
    let work = of_cone(order, 16 * entries < order * order) + work::of_assembly(order, entries, rows());
    ((matrix.rank_ones.len() + rows().count()).min(m), work)
}

/// The columns outside the matrices, with the longest in the border as far as that helps.
fn of_columns(mut lengths: Vec<usize>, m: usize, dense: f64) -> f64 {
    lengths.sort_unstable_by(|a, b| b.cmp(a));
    let mut pairs: f64 = lengths.iter().map(|&len| (len as f64).powi(2)).sum();
    let mut least = dense + 2.0 * pairs;
    for (count, &len) in lengths.iter().chain(&[0]).enumerate() {
        let border = work::of_border(m, count);
        if border > least {
            break;
        }
        least = least.min(border + PAIR * pairs.max(0.0) + of_cholesky(len));
        pairs -= (len as f64).powi(2);
    }
    least
}

pub(super) fn of_iteration(draft: &Draft) -> f64 {
    let (m, vectors) = (draft.b.len(), &draft.vectors);
    let dense = work::of_dense_core(m);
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
    let passes = work::of_passes(
        m,
        vectors.columns(),
        draft.entry_count() + draft.quadratic.as_ref().map_or(0, |p| p.index.len()),
    );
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
    draft.matrices.iter().map(|matrix| of_cholesky(own_rows(matrix))).sum::<f64>()
        + ROW * numbers.saturating_sub(m) as f64
}
