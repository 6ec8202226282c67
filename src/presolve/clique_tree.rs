//! The cliques of a chordal extension of a matrix's pattern, merged while that lowers the work.

use super::draft::Matrix;
use crate::linalg::sparse::{Pattern, inverse_permutation};
use crate::linalg::{ordering, parallel, svec};
use crate::newton::work;

/// A pattern that fills this share of its triangle leaves nothing to gain.
const TOO_FULL: f64 = 0.4;

#[derive(Clone, Default)]
pub(super) struct Clique {
    /// Its indices: first those that no clique nearer the root has, then the *separator*, which its parent has too.
    pub members: Vec<usize>,
    pub own: usize,
    pub parent: Option<usize>,
}

impl Clique {
    pub fn separator(&self) -> &[usize] {
        &self.members[self.own..]
    }
}

/// One index in the order of elimination, or all that have been merged into it.
#[derive(Default)]
struct Node {
    own: Vec<usize>,
    /// In the order of elimination, so the first is the parent.
    separator: Vec<usize>,
    children: Vec<usize>,
    /// The rows of M from the data and from the children's separators.
    rows: usize,
}

impl Node {
    fn order(&self) -> usize {
        self.own.len() + self.separator.len()
    }

    fn overlap(&self) -> usize {
        svec::len(self.separator.len())
    }
}

fn work_of(order: usize, rows: usize) -> f64 {
    work::of_cone(order, false) + work::of_clique(rows)
}

/// The rows of the data that each step's entries bring, roughly: a row counts where its entries come to lie.
fn data_rows(matrix: &Matrix, step_of: &[usize]) -> Vec<usize> {
    let (mut counts, mut last) = (vec![0; matrix.order], vec![u32::MAX; matrix.order]);
    for entry in &matrix.entries {
        let step = step_of[entry.i as usize].min(step_of[entry.j as usize]);
        counts[step] += usize::from(std::mem::replace(&mut last[step], entry.row) != entry.row);
    }
    counts
}

/// Children come before their parents. With `always`, only cliques that lie within others are merged.
pub(super) fn cliques(matrix: &Matrix, always: bool) -> Option<Vec<Clique>> {
    let n = matrix.order;
    let mut positions: Vec<_> = matrix.entries.iter().map(|entry| (entry.j, entry.i)).collect();
    positions.sort_unstable();
    positions.dedup();
    let fits = |entries: f64| always || entries < TOO_FULL * svec::len(n) as f64;
    let pattern = fits(positions.len() as f64)
        .then(|| Pattern::bucketed(n, n, positions.iter().map(|&(j, i)| (i as usize, j as usize, ()))))?;
    let order = ordering::minimum_degree(&pattern).ok().filter(|ordering| fits(ordering.entries))?.order;
    let step_of = inverse_permutation(&order);

    let mut nodes: Vec<Node> = (0..n).map(|_| Node::default()).collect();
    for (i, j) in pattern.entries().map(|(i, j, ())| (step_of[i], step_of[j])).filter(|(i, j)| i != j) {
        nodes[i.min(j)].separator.push(i.max(j));
    }
    let (mut merged, mut seen) = (vec![false; n], vec![usize::MAX; n]);
    for (step, own_rows) in data_rows(matrix, &step_of).into_iter().enumerate() {
        parallel::stop_point();
        let mut node = std::mem::take(&mut nodes[step]);
        let inherited = node.children.iter().flat_map(|&child| &nodes[child].separator[1..]);
        node.separator.extend(inherited);
        node.separator.retain(|&later| std::mem::replace(&mut seen[later], step) != step);
        node.separator.sort_unstable();
        node.own.push(step);
        node.rows = own_rows + node.children.iter().map(|&child| nodes[child].overlap()).sum::<usize>();
        node.children.sort_by_key(|&child| std::cmp::Reverse(nodes[child].separator.len()));
        for child in std::mem::take(&mut node.children) {
            let other = &mut nodes[child];
            let rows = node.rows + other.rows - other.overlap();
            let apart = work_of(node.order(), node.rows + node.overlap())
                + work_of(other.order(), other.rows + other.overlap());
            let together = work_of(node.order() + other.own.len(), rows + node.overlap());
            if other.separator.len() == node.order() || (!always && together < apart) {
                node.own.append(&mut other.own);
                (node.rows, merged[child], other.separator) = (rows, true, Vec::new());
            }
        }
        if let Some(&parent) = node.separator.first() {
            nodes[parent].children.push(step);
        }
        nodes[step] = node;
    }

    let kept: Vec<&Node> = nodes.iter().zip(merged).filter(|(_, merged)| !merged).map(|(node, _)| node).collect();
    let mut owner = vec![0; n];
    kept.iter().enumerate().for_each(|(clique, node)| node.own.iter().for_each(|&step| owner[step] = clique));
    let clique = |node: &&Node| Clique {
        members: node.own.iter().chain(&node.separator).map(|&step| order[step]).collect(),
        own: node.own.len(),
        parent: node.separator.first().map(|&step| owner[step]),
    };
    (kept.len() > 1).then(|| kept.iter().map(clique).collect())
}
