//! Turns a rotated cone that only bounds a sum of squares in the cost into P. Modelling tools write
//!
//! ```text
//! u w ≥ ‖r‖²,    u = z₀ ± zₖ = cᵤ − gᵀy,    w = z₀ ∓ zₖ a constant,
//! ```
//!
//! with one yᵢ that appears in u and the objective alone, where `p = bᵢ / gᵢ > 0`. Solving u for yᵢ leaves the objective
//! `(b − p g)ᵀy + p cᵤ − p ‖r‖² / w`. Each entry of r becomes a new entry of y, which a free variable ties to its column.
//! Back, `u = ‖r‖² / w`, and x has `x₀ ± xₖ = 2p` and lies on its cone.

use super::draft::Draft;
use super::step::{Change, Recovery, Step};
use crate::linalg::{OutOfMemory, Sparse};
use crate::problem::Cone;
use crate::problem::model::Point;

struct Square {
    head: usize,
    partner: usize,
    sign: f64,
    tail: Vec<usize>,
    /// i and gᵢ.
    row: (usize, f64),
    /// g, with cᵤ as its entry m.
    g: Vec<(usize, f64)>,
    w: f64,
    p: f64,
}

struct Squares {
    squares: Vec<Square>,
    rows: usize,
    /// The old place of each new variable.
    sources: Vec<usize>,
    old_len: usize,
}

fn find(draft: &Draft) -> Vec<Square> {
    let (m, vectors, mut counts) = (draft.b.len(), &draft.vectors, vec![0usize; draft.b.len() + 1]);
    vectors.index.iter().for_each(|&row| counts[row as usize] += 1);
    let data = |j: usize| vectors.column(j).filter(move |&(row, _)| row < m);
    let cost = |j: usize| vectors.column(j).last().filter(|&(row, _)| row == m).map_or(0.0, |(_, cost)| cost);
    let cones = draft.layout.placed_vectors().filter(|(cone, _)| cone.kind == Cone::SecondOrder && cone.barrier == 0.0);
    let squares = cones.filter_map(|(_, range)| {
        let head = range.start;
        let (i, a) =
            data(head).find(|&(row, a)| counts[row] == 2 && draft.quadratic_len(row) == 0 && draft.b[row] * a > 0.0)?;
        let matches = |&(k, sign): &(usize, f64)| data(k).eq(data(head).map(|(row, v)| (row, sign * v)));
        let (partner, sign) = range.clone().skip(1).flat_map(|k| [(k, 1.0), (k, -1.0)]).find(matches)?;
        let w = Some(cost(head) - sign * cost(partner)).filter(|&w| w > 0.0)?;
        let g = data(head).map(|(row, v)| (row, 2.0 * v)).chain([(m, cost(head) + sign * cost(partner))]).collect();
        let tail = range.skip(1).filter(|&k| k != partner).collect();
        Some(Square { head, partner, sign, tail, row: (i, 2.0 * a), g, w, p: draft.b[i] / (2.0 * a) })
    });
    squares.collect()
}

/// Beside matrices the cone stays, since the sides can be swapped with it and not with P.
pub(super) fn recognise(draft: &mut Draft) -> Change {
    let squares = draft.matrices.is_empty().then(|| find(draft)).filter(|squares| !squares.is_empty())?;
    let (m, old, free) = (draft.b.len(), draft.layout.clone(), draft.layout.free);
    let is_kept = |head: usize| squares.binary_search_by_key(&head, |square| square.head).is_err();
    let kept_cones = || old.placed_vectors().filter(|(_, range)| is_kept(range.start));
    let tails: Vec<usize> = squares.iter().flat_map(|square| square.tail.iter().copied()).collect();
    let later = old.linear_range().chain(kept_cones().flat_map(|(_, range)| range));
    let sources: Vec<usize> = (0..free).chain(tails.iter().copied()).chain(later).collect();
    let (rows, mut vectors) = (m + tails.len(), Sparse::new(m + tails.len() + 1));
    for (new, &j) in sources.iter().enumerate() {
        let (column, tie) =
            (draft.vectors.column(j), (free..free + tails.len()).contains(&new).then(|| (m + new - free, 1.0)));
        let cost = column.clone().filter(|&(row, _)| row == m).map(|(_, cost)| (rows, cost));
        vectors.push_column(column.filter(|&(row, _)| row < m).chain(tie).chain(cost));
    }
    draft.quadratic.get_or_insert_with(|| Sparse::new(m));
    draft.extend_quadratic();
    let quadratic = draft.quadratic.as_mut()?;
    for Square { tail, row, g, w, p, .. } in &squares {
        g.iter().for_each(|&(k, g)| if k < m { draft.b[k] -= p * g } else { draft.relation.constant += p * g });
        draft.b[row.0] = 0.0;
        tail.iter().for_each(|_| quadratic.push_column([(quadratic.columns(), 2.0 * p / w)]));
    }
    quadratic.rows = rows;
    draft.b.resize(rows, 0.0);
    let old_len = std::mem::replace(&mut draft.vectors, vectors).columns();
    (draft.layout.free, draft.layout.vector_cones) =
        (free + tails.len(), kept_cones().map(|(&cone, _)| cone).collect());
    draft.notes.push(format!("{} cones taken as sums of squares in the objective", squares.len()));
    Some(Box::new(Squares { squares, rows: m, sources, old_len }))
}

impl Step for Squares {
    fn forward(&self, Point { x, mut y, mut z }: Point) -> Result<Point, OutOfMemory> {
        y.extend(self.squares.iter().flat_map(|square| &square.tail).map(|&k| std::mem::take(&mut z[k])));
        let gather = |old: &[f64]| self.sources.iter().map(|&j| old[j]).collect();
        Ok(Point { x: gather(&x), y, z: gather(&z) })
    }

    fn backward(&self, point: Point, recovery: Recovery) -> Result<Point, OutOfMemory> {
        let (mut x, mut y, mut z, share) =
            (vec![0.0; self.old_len], point.y, vec![0.0; self.old_len], recovery.share());
        self.sources.iter().enumerate().for_each(|(new, &j)| (x[j], z[j]) = (point.x[new], point.z[new]));
        let mut entries_of_r = y.split_off(self.rows).into_iter();
        for Square { head, partner, sign, tail, row, g, w, p } in &self.squares {
            // In a certificate r and its x vanish, and with them the whole cone.
            tail.iter().zip(&mut entries_of_r).for_each(|(&k, r)| (x[k], z[k]) = (share * x[k], share * r));
            let squares = |v: &[f64]| tail.iter().map(|&k| v[k] * v[k]).sum::<f64>();
            let (u, q, p, w) = (squares(&z) / w, squares(&x) / (4.0 * p), share * p, share * w);
            (z[*head], z[*partner], x[*head], x[*partner]) =
                ((u + w) / 2.0, sign * (u - w) / 2.0, p + q, sign * (p - q));
            let others = g.iter().filter(|(k, _)| *k != row.0).map(|&(k, g)| g * y.get(k).map_or(share, |y| -y));
            y[row.0] = (others.sum::<f64>() - u) / row.1;
        }
        Ok(Point { x, y, z })
    }
}
