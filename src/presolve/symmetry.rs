//! Drops what sign symmetries make zero (Permenter and Parrilo's coordinate subspaces).
//!
//! Take the least set S of entries that holds c, the rows with `b ≠ 0` or with P, and every cone's identity; that holds the
//! whole of each row that it touches; and that is closed under squaring, so that in a matrix it is block diagonal.
//! Setting the other entries of a solution to zero leaves a solution. So the rows that miss S go, with `y = 0`, and
//! so do the variables outside it. The matrices then fall apart, which `split` sees.

use super::draft::Draft;
use super::step::Change;
use super::subset::Subset;
use crate::cone::kinds;
use crate::linalg::Sparse;
use crate::linalg::components::Components;

/// Every entry is an edge between two nodes: the indices of a matrix, or a variable and the one *ground* node.
/// An entry is in S once its nodes are connected.
struct Closure {
    components: Components,
    /// For each component's root: the other end and the row of each edge whose row is not yet in S.
    waiting: Vec<Vec<(u32, u32)>>,
    in_set: Vec<bool>,
    queue: Vec<usize>,
}

impl Closure {
    fn add_row(&mut self, row: usize) {
        if !std::mem::replace(&mut self.in_set[row], true) {
            self.queue.push(row);
        }
    }

    fn connect(&mut self, i: usize, j: usize) {
        let (i, j) = (self.components.root(i), self.components.root(j));
        if i == j {
            return;
        }
        self.components.join(i, j);
        // Only the shorter list is read, so each edge is read a logarithmic number of times.
        let (mut long, mut short) = (std::mem::take(&mut self.waiting[i]), std::mem::take(&mut self.waiting[j]));
        if long.len() < short.len() {
            std::mem::swap(&mut long, &mut short);
        }
        for (other, row) in short {
            if self.components.root(other as usize) == i.min(j) {
                self.add_row(row as usize);
            } else if !self.in_set[row as usize] {
                long.push((other, row));
            }
        }
        self.waiting[i.min(j)] = long;
    }
}

/// The node of each variable outside the matrices: its own if it may change its sign, and else the ground, 0.
fn vector_nodes(draft: &Draft) -> Vec<usize> {
    let mut nodes = vec![0; draft.vectors.columns()];
    let tails = draft
        .layout
        .placed_vectors()
        .filter(|(cone, _)| kinds::has_boosts(cone.kind))
        .flat_map(|(_, range)| range.skip(1));
    (0..draft.layout.free).chain(tails).zip(1..).for_each(|(j, node)| nodes[j] = node);
    nodes
}

pub(super) fn reduce(draft: &mut Draft) -> Change {
    let (m, nodes) = (draft.b.len(), vector_nodes(draft));
    let mut in_set: Vec<bool> =
        (0..m).map(|row| draft.b[row] != 0.0 || draft.quadratic_len(row) > 0).chain([true]).collect();
    draft.vectors.entries().filter(|&(_, j, _)| nodes[j] == 0).for_each(|(row, _, _)| in_set[row] = true);
    for matrix in &draft.matrices {
        matrix.entries.iter().filter(|entry| entry.i == entry.j).for_each(|entry| in_set[entry.row as usize] = true);
        matrix.rank_ones.iter().for_each(|term| in_set[term.row] = true);
    }
    if in_set.iter().all(|&in_set| in_set) {
        return None;
    }

    let mut count = nodes.iter().max().map_or(1, |last| last + 1);
    let mut edges: Vec<_> =
        draft.vectors.entries().filter(|&(_, j, _)| nodes[j] > 0).map(|(row, j, _)| (nodes[j], row, 0)).collect();
    for matrix in &draft.matrices {
        let chains = matrix
            .rank_ones
            .iter()
            .flat_map(|term| term.vector.windows(2).map(|pair| (term.row, (pair[0].0, pair[1].0))));
        let entries = matrix.entries.iter().map(|entry| (entry.row as usize, entry.position())).chain(chains);
        edges.extend(entries.filter(|(_, (i, j))| i != j).map(|(row, (i, j))| (count + i, row, (count + j) as u32)));
        count += matrix.order;
    }
    let by_row = Sparse::bucketed(count, m + 1, edges.iter().copied());
    let mut waiting = vec![Vec::new(); count];
    for &(i, row, j) in edges.iter().filter(|(_, row, _)| !in_set[*row]) {
        waiting[i].push((j, row as u32));
        waiting[j as usize].push((i as u32, row as u32));
    }
    let queue = (0..=m).filter(|&row| in_set[row]).collect();
    let mut closure = Closure { components: Components::new(count), waiting, in_set, queue };
    while let Some(row) = closure.queue.pop() {
        by_row.column(row).for_each(|(i, j)| closure.connect(i, j as usize));
    }

    let grounded: Vec<bool> = nodes.iter().map(|&node| closure.components.root(node) == 0).collect();
    let kept = Subset::new(draft, |row| closure.in_set[row], |j| grounded[j]);
    if kept.rows.len() == m {
        return None;
    }
    kept.apply(draft);
    draft.notes.push(format!("sign symmetries left {} of {m} rows", kept.rows.len()));
    Some(Box::new(kept))
}
