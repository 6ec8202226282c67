//! The elimination tree of a symmetric pattern, and the lengths of the columns of its Cholesky factor.

use super::memory;
use super::parallel::stop_point;
use super::sparse::{Pattern, Sparse, inverse_permutation};

/// The parent of a root.
pub(super) const NONE: u32 = u32::MAX;

/// The upper triangle of `P a Pᵀ`, as positions among the entries of a triangle of a.
pub(super) fn permuted(triangle: &Pattern, order: &[usize]) -> Sparse<usize> {
    let (step_of, mut entries) = (inverse_permutation(order), memory::filled((0, 0), triangle.index.len()));
    for (j, &own) in step_of.iter().enumerate() {
        for (entry, &i) in entries[triangle.range(j)].iter_mut().zip(triangle.indices(j)) {
            *entry = (step_of[i as usize].min(own) as u32, step_of[i as usize].max(own) as u32);
        }
    }
    let entries = entries.iter().enumerate().map(|(k, &(i, j))| (i as usize, j as usize, k));
    Sparse::bucketed(order.len(), order.len(), entries)
}

/// The parent of each column, which is its first row below the diagonal; and the count of those rows.
///
/// Row k of the factor is the union of the paths up the tree from the entries of row k of the matrix.
pub(super) fn tree_and_counts(upper: &Sparse<usize>) -> (Vec<u32>, Vec<u32>) {
    let n = upper.rows;
    let (mut parent, mut visited, mut counts) = (vec![NONE; n], vec![NONE; n], vec![0; n]);
    for k in 0..n as u32 {
        visited[k as usize] = k;
        for mut i in upper.indices(k as usize).iter().map(|&i| i as usize) {
            while std::mem::replace(&mut visited[i], k) != k {
                counts[i] += 1;
                parent[i] = parent[i].min(k);
                i = parent[i] as usize;
            }
        }
        if k % 256 == 0 {
            stop_point();
        }
    }
    (parent, counts)
}

/// The entries below the diagonal in each column of the factor.
pub(crate) fn column_counts(triangle: &Pattern, order: &[usize]) -> Vec<u32> {
    tree_and_counts(&permuted(triangle, order)).1
}
