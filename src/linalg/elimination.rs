//! The pattern of a Cholesky factor, from the elimination tree.

use super::parallel::stop_point;
use super::sparse::{Pattern, Sparse, inverse_permutation};

/// The upper triangle of `P a Pᵀ`, as positions among the entries of a triangle of a.
pub(super) fn permuted(triangle: &Pattern, order: &[usize]) -> Sparse<usize> {
    let step_of = inverse_permutation(order);
    let entries = triangle
        .entries()
        .enumerate()
        .map(|(k, (i, j, ()))| (step_of[i].min(step_of[j]), step_of[i].max(step_of[j]), k));
    Sparse::bucketed(order.len(), order.len(), entries)
}

/// Shows each row of the factor in turn, without its diagonal: the union of the paths from its entries up the tree.
pub(super) fn for_each_row(upper: &Sparse<usize>, mut visit: impl FnMut(&[usize])) {
    let n = upper.rows;
    let (mut parent, mut visited, mut row) = (vec![usize::MAX; n], vec![usize::MAX; n], Vec::new());
    for k in 0..n {
        stop_point();
        visited[k] = k;
        row.clear();
        for (mut i, _) in upper.column(k) {
            while visited[i] != k {
                visited[i] = k;
                row.push(i);
                parent[i] = parent[i].min(k);
                i = parent[i];
            }
        }
        visit(&row);
    }
}

/// The entries below the diagonal in each column of the factor, from row `first` on.
pub(super) fn column_counts(upper: &Sparse<usize>, first: usize) -> Vec<usize> {
    let (mut counts, mut rows) = (vec![0; upper.rows], 0..);
    for_each_row(upper, |row| {
        if rows.next() >= Some(first) {
            row.iter().for_each(|&j| counts[j] += 1);
        }
    });
    counts
}
