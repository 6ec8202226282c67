//! The symbolic Cholesky factor: all that depends on the pattern alone.
//!
//! The columns are put in three groups, in an order that has the same fill as the one that was given:
//!
//! 1. *Thin* columns have few rows. Each product of two of their entries has its destination listed in advance.
//! 2. *Supernodes* are runs of columns with the same rows, but for a few padding zeros. Each is a dense panel.
//! 3. The *tail* is the last supernode. It takes in all the last columns that are fairly full.
//!
//! The values lie in one array: the thin columns below their diagonals, those diagonals, and then the panels.

use std::ops::Range;

use super::elimination::{self, NONE};
use super::parallel::{SLOW, stop_point};
use super::sparse::{Pattern, Sparse, inverse_permutation};
use super::{OutOfMemory, memory};

/// A column is thin with up to so many rows below its diagonal, if all columns that update it are thin too.
const THIN: u32 = 20;
/// A column is cheaper in the tail than outside it when it is fuller than this.
const TAIL_DENSITY: f64 = 0.35;
/// Below this order dense kernels do not repay their calls.
const LEAST_TAIL: usize = 24;
/// The share of a supernode that may be padding.
const PADDING: f64 = 0.15;

pub(super) struct Supernode {
    pub columns: Range<usize>,
    /// Its part of `Symbolic::rows`, which has those below its own columns.
    pub rows: Range<usize>,
    pub values: Range<usize>,
    /// The first supernode of the subtree that this one is the root of, and the work of that subtree.
    pub first_descendant: usize,
    pub work: f64,
}

impl Supernode {
    pub fn height(&self) -> usize {
        self.columns.len() + self.rows.len()
    }
}

pub(super) struct Symbolic {
    /// The row of the matrix that is eliminated at each step.
    pub order: Vec<usize>,
    /// The rows of the thin columns, and the column of each of their entries.
    pub thin: Sparse<u32>,
    /// Each pair of entries in a thin column updates one later value of the factor. These are the places of those values.
    pub targets: Vec<u32>,
    pub supernodes: Vec<Supernode>,
    pub rows: Vec<u32>,
    /// For each supernode, those that update it, each with the first of its `rows` that does so.
    pub updates: Sparse<u32>,
    pub tail_order: usize,
    /// The place of each entry of the matrix among the values, and their count.
    pub places: Vec<u32>,
    pub len: usize,
}

/// The order of the tail that saves most.
fn tail_order(counts: &[u32]) -> usize {
    let (mut entries, mut best) = (0.0, (0.0, 0));
    for (order, &count) in (1..).zip(counts.iter().rev()) {
        entries += f64::from(count);
        let saving = entries - TAIL_DENSITY * (order as f64).powi(2) / 2.0;
        best = if order >= LEAST_TAIL && saving > best.0 { (saving, order) } else { best };
    }
    best.1
}

/// The thin columns first, then the others before the tail with each subtree in one piece. Returns the old index of each
/// new column, and the count of thin ones.
fn regroup(parent: &[u32], counts: &[u32], head: usize) -> (Vec<usize>, usize) {
    // The columns of each subtree that are not thin. All before the tail hang from one root.
    let (mut sizes, above) = (vec![0; head + 1], |j: usize| head.min(parent[j] as usize));
    for j in 0..head {
        sizes[j] += usize::from(sizes[j] > 0 || counts[j] > THIN);
        sizes[above(j)] += sizes[j];
    }
    let mut old: Vec<usize> = (0..head).filter(|&j| sizes[j] == 0).collect();
    let (thin, mut free_end) = (old.len(), vec![head; head + 1]);
    old.extend(thin..parent.len());
    for j in (0..head).rev().filter(|&j| sizes[j] > 0) {
        free_end[j] = free_end[above(j)] - 1;
        free_end[above(j)] -= sizes[j];
        old[free_end[j]] = j;
    }
    (old, thin)
}

/// Joins each column to its last child's supernode, unless that needs too much padding. `counts` are in the new order.
fn partition(counts: &[u32], columns: Range<usize>, follows_its_child: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let (mut parts, mut entries) = (Vec::<Range<usize>>::new(), 0.0);
    for j in columns {
        let count = f64::from(counts[j]);
        let fits = |width: f64| entries + count >= (1.0 - PADDING) * width * (count + (width - 1.0) / 2.0);
        match parts.last_mut() {
            Some(last) if follows_its_child(j) && fits(last.len() as f64 + 1.0) => last.end += 1,
            _ => {
                parts.push(j..j + 1);
                entries = 0.0;
            }
        }
        entries += count;
    }
    parts
}

/// A thin column or a supernode, while the rows are being found.
#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    /// The last row that it was given, and that row's distance from the top of each of its columns.
    row: u32,
    slot: u32,
    /// Where its next row, and its next target, are to be written.
    next_row: u32,
    next_target: usize,
}

impl Symbolic {
    /// For the symmetric matrix of which `triangle` is one half.
    pub fn new(triangle: &Pattern, order: &[usize]) -> Result<Self, OutOfMemory> {
        let (n, upper) = (order.len(), elimination::permuted(triangle, order));
        let (parent, counts) = elimination::tree_and_counts(&upper);
        let tail_order = tail_order(&counts);
        let (old, thin) = regroup(&parent, &counts, n - tail_order);
        let (new, counts) = (inverse_permutation(&old), Vec::from_iter(old.iter().map(|&j| counts[j])));
        let mut parts = partition(&counts, thin..n - tail_order, |j| parent[old[j - 1]] as usize == old[j]);
        parts.extend((tail_order > 0).then_some(n - tail_order..n));

        let mut start = Vec::with_capacity(thin + 1);
        start.push(0);
        counts[..thin].iter().for_each(|&count| start.push(start[start.len() - 1] + count as usize));
        let (mut len, mut rows, mut supernodes) = (start[thin] + thin, 0, Vec::new());
        for (first_descendant, columns) in parts.into_iter().enumerate() {
            let below = counts[columns.end - 1] as usize;
            let (values, height) = (len..len + columns.len() * (columns.len() + below), (columns.len() + below) as f64);
            let work = values.len() as f64 * height + SLOW * height * height / 2.0;
            (len, rows) = (values.end, rows + below);
            supernodes.push(Supernode { columns, rows: rows - below..rows, values, first_descendant, work });
        }
        u32::try_from(len).map_err(|_| OutOfMemory { bytes: 8.0 * len as f64 })?;
        let (index, value) = (memory::filled(0, start[thin]), memory::filled(0, start[thin]));
        let mut symbolic = Self {
            order: old.iter().map(|&j| order[j]).collect(),
            thin: Sparse { rows: n, start, index, value },
            targets: Vec::new(),
            supernodes,
            rows: memory::filled(0, rows),
            updates: Sparse::new(0),
            tail_order,
            places: memory::filled(0, upper.index.len()),
            len,
        };
        let parent_of = |j: usize| new.get(parent[old[j]] as usize).copied();
        symbolic.find_rows(parent_of, |k| upper.column(old[k]).map(|(i, entry)| (new[i], entry)));
        symbolic.list_updates();
        Ok(symbolic)
    }

    /// Walks up the tree from the entries of each row in turn, and gives that row to each node on the way. The places of
    /// the row's entries, and of the products that land in it, are then known.
    fn find_rows<R: Iterator<Item = (usize, usize)>>(
        &mut self,
        parent_of: impl Fn(usize) -> Option<usize>,
        row_of_the_matrix: impl Fn(usize) -> R,
    ) {
        let Self { thin: Sparse { start, index, value: column_of, .. }, supernodes, rows, places, .. } = self;
        let (thin, mut pairs) = (start.len() - 1, 0);
        // For each column, its node and the place of its top.
        let mut columns: Vec<(u32, u32)> = (0..).zip(&start[..thin]).map(|(j, &top)| (j, top as u32)).collect();
        for (node, own) in (thin as u32..).zip(&*supernodes) {
            columns.extend(own.values.clone().step_by(own.height()).map(|top| (node, top as u32)));
        }
        let mut node = |last_column: usize, next_row: usize, count: usize| {
            let (parent, next_target) = (parent_of(last_column).map_or(NONE, |j| columns[j].0), pairs);
            pairs += count * (count + 1) / 2;
            Node { parent, row: NONE, slot: 0, next_row: next_row as u32, next_target }
        };
        let mut nodes: Vec<Node> = (0..thin).map(|j| node(j, start[j], start[j + 1] - start[j])).collect();
        nodes.extend(supernodes.iter().map(|own| node(own.columns.end - 1, own.rows.start, 0)));
        let (mut targets, mut thin_in_row) = (memory::filled(0, pairs), Vec::new());

        for (k, &(own, top)) in columns.iter().enumerate() {
            let diagonal = if k < thin {
                start[thin] + k - top as usize
            } else {
                k - supernodes[own as usize - thin].columns.start
            };
            (nodes[own as usize].row, nodes[own as usize].slot) = (k as u32, diagonal as u32);
            for (j, entry) in row_of_the_matrix(k) {
                let mut at = columns[j].0 as usize;
                while nodes[at].row != k as u32 {
                    let (node, next) = (nodes[at], nodes[at].next_row as usize);
                    let slot = if let Some(own) = at.checked_sub(thin).map(|s| &supernodes[s]) {
                        rows[next] = k as u32;
                        own.columns.len() + next - own.rows.start
                    } else {
                        (index[next], column_of[next]) = (k as u32, at as u32);
                        thin_in_row.push(at);
                        next - start[at]
                    };
                    nodes[at] = Node { row: k as u32, slot: slot as u32, next_row: node.next_row + 1, ..node };
                    at = node.parent as usize;
                }
                places[entry] = columns[j].1 + nodes[columns[j].0 as usize].slot;
            }
            for j in thin_in_row.drain(..) {
                let above = &index[start[j]..nodes[j].next_row as usize];
                for (target, &i) in targets[nodes[j].next_target..].iter_mut().zip(above) {
                    *target = columns[i as usize].1 + nodes[columns[i as usize].0 as usize].slot;
                }
                nodes[j].next_target += above.len();
            }
            if k % 256 == 0 {
                stop_point();
            }
        }
        self.targets = targets;
    }

    fn list_updates(&mut self) {
        let (thin, count, mut updates) = (self.thin.columns(), self.supernodes.len(), Vec::new());
        let owners = Vec::from_iter((0..count).flat_map(|s| self.supernodes[s].columns.clone().map(move |_| s)));
        for s in 0..count {
            let Supernode { first_descendant, work, .. } = self.supernodes[s];
            let (mut from, rows) = (0, &self.rows[self.supernodes[s].rows.clone()]);
            while let Some(&row) = rows.get(from) {
                let target = &mut self.supernodes[owners[row as usize - thin]];
                memory::extend(&mut updates, [(s, owners[row as usize - thin], from as u32)]);
                if from == 0 {
                    target.first_descendant = target.first_descendant.min(first_descendant);
                    target.work += work;
                }
                from = rows.partition_point(|&row| (row as usize) < target.columns.end);
            }
        }
        self.updates = Sparse::bucketed(count, count, updates.iter().copied());
    }
}
