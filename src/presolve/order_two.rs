//! Turns matrices of order 2 into second-order cones, which are iterated on in runs and need no kernels.
//!
//! ```text
//! v = ((x₁₁ / t + t x₂₂) / √2,  (x₁₁ / t − t x₂₂) / √2,  √2 x₁₂),        v₀² − v₁² − v₂² = 2 det x
//! ```
//!
//! The data and z take 1 / t for t. It is the power of two that gives the two diagonal entries data of one size, since
//! their sum would lose the smaller.

use std::f64::consts::FRAC_1_SQRT_2;

use super::draft::{Draft, Matrix};
use super::selection::Selection;
use super::step::{Change, Recovery, Step};
use crate::linalg::OutOfMemory;
use crate::problem::Cone;
use crate::problem::model::{Point, VectorShape};

/// Fewer such matrices cost less than a millisecond in an iteration, and keep more digits as they are.
const MANY: usize = 100;

struct OrderTwo {
    /// Puts x₁₁, x₂₂ and √2 x₁₂ in the places of v.
    selection: Selection,
    /// The first such place, and t for each cone.
    first: usize,
    balances: Vec<f64>,
}

/// Its own inverse.
fn rotated([u, w]: [f64; 2]) -> [f64; 2] {
    [FRAC_1_SQRT_2 * (u + w), FRAC_1_SQRT_2 * (u - w)]
}

fn qualifies(matrix: &Matrix) -> bool {
    matrix.order == 2 && matrix.barrier == 0.0 && matrix.rank_ones.is_empty()
}

/// Appends the matrix as a cone, and returns its t. `rows` is room to work in.
fn append(draft: &mut Draft, matrix: &Matrix, rows: &mut Vec<(usize, [f64; 3])>) -> f64 {
    rows.clear();
    for entries in matrix.by_row() {
        let mut svec = [0.0; 3];
        entries.iter().for_each(|entry| svec[entry.index()] += entry.value);
        rows.push((entries[0].row as usize, svec));
    }
    rows.sort_unstable_by_key(|row| row.0);
    let [first, last] = [0, 2].map(|k| rows.iter().map(|(_, svec)| svec[k].abs()).fold(0.0, f64::max));
    let t = Some(((last / first).log2() / 2.0).round().exp2()).filter(|t| t.is_normal()).unwrap_or(1.0);
    for (_, data) in rows.iter_mut() {
        let [head, partner] = rotated([data[0] * t, data[2] / t]);
        *data = [head, partner, data[1]];
    }
    (0..3).for_each(|k| {
        draft.vectors.push_column(rows.iter().map(|&(row, v)| (row, v[k])).filter(|entry| entry.1 != 0.0))
    });
    draft.layout.vector_cones.push(VectorShape { kind: Cone::SecondOrder, len: 3, barrier: 0.0, exponent: 0.0 });
    t
}

pub(super) fn convert(draft: &mut Draft) -> Change {
    let count = draft.matrices.iter().filter(|matrix| qualifies(matrix)).count();
    if count < MANY {
        return None;
    }
    let (first, ranges) = (draft.vectors.columns(), draft.packed_ranges());
    let mut selection = Selection { old_len: draft.packed_len(), vectors: (0..first).collect(), matrices: Vec::new() };
    let (mut balances, mut rows) = (Vec::with_capacity(count), Vec::new());
    for (matrix, range) in std::mem::take(&mut draft.matrices).into_iter().zip(ranges) {
        if qualifies(&matrix) {
            balances.push(append(draft, &matrix, &mut rows));
            selection.vectors.extend([0, 2, 1].map(|k| range.start + k));
        } else {
            selection.matrices.push((range.start, (0..matrix.order).collect()));
            draft.matrices.push(matrix);
        }
    }
    draft.notes.push(format!("{count} matrices of order 2 became second-order cones"));
    Some(Box::new(OrderTwo { selection, first, balances }))
}

impl OrderTwo {
    /// Changes the first two entries of each cone's x and z, given the factor that leads from the first to `x₁₁` or `z₁₁`.
    fn change(&self, point: &mut Point, change: impl Fn([f64; 2], f64) -> [f64; 2]) {
        for (side, is_dual) in [(&mut point.x, false), (&mut point.z, true)] {
            for (v, &t) in side[self.first..].chunks_exact_mut(3).zip(&self.balances) {
                [v[0], v[1]] = change([v[0], v[1]], if is_dual { t.recip() } else { t });
            }
        }
    }
}

impl Step for OrderTwo {
    fn forward(&self, start: Point) -> Result<Point, OutOfMemory> {
        let mut start = self.selection.forward(start)?;
        self.change(&mut start, |[u, w], t| rotated([u / t, w * t]));
        Ok(start)
    }

    fn backward(&self, mut point: Point, recovery: Recovery) -> Result<Point, OutOfMemory> {
        self.change(&mut point, |v, t| {
            let [u, w] = rotated(v);
            [u * t, w / t]
        });
        self.selection.backward(point, recovery)
    }
}
