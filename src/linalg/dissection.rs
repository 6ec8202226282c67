//! Nested dissection (George): a separator is eliminated after the two parts that it keeps apart. On grids that
//! leaves far less fill than minimum degree, which here orders only within each part and separator.

use super::ordering::{self, Ordering};
use super::sparse::Pattern;
use super::{OutOfMemory, parallel};

/// Separators further down save less than they cost to find.
const LEVELS: i64 = 5;
const LEAST_PART: usize = 200;
/// The work of all levels, for each entry of the matrix.
pub(crate) const ENTRY_WORK: f64 = 4e4;

/// The graph on these ascending nodes. `local` is `u32::MAX` before and after.
fn subgraph(lower: &Pattern, nodes: &[usize], local: &mut [u32]) -> Pattern {
    (0..).zip(nodes).for_each(|(k, &node)| local[node] = k);
    let mut part = Pattern::new(nodes.len());
    for &node in nodes {
        let inside = lower.column(node).map(|(i, ())| local[i]).filter(|&i| i != u32::MAX);
        part.push_column(inside.map(|i| (i as usize, ())));
    }
    nodes.iter().for_each(|&node| local[node] = u32::MAX);
    part
}

/// `lower` has its diagonal.
pub(crate) fn order(lower: &Pattern) -> Result<Ordering, OutOfMemory> {
    let n = lower.rows;
    let (mut stages, mut local, mut parts) = (vec![0; n], vec![u32::MAX; n], vec![(Vec::from_iter(0..n), LEVELS)]);
    while let Some((nodes, level)) = parts.pop() {
        if level == 0 || nodes.len() < LEAST_PART {
            continue;
        }
        parallel::stop_point();
        let sides = ordering::bisect(&subgraph(lower, &nodes, &mut local))?;
        let on = |side: i64| nodes.iter().zip(&sides).filter(move |(_, own)| **own == side).map(|(&node, _)| node);
        on(2).for_each(|node| stages[node] = level);
        parts.extend([0, 1].map(|side| (on(side).collect(), level - 1)));
    }
    ordering::staged_minimum_degree(lower, &stages)
}
