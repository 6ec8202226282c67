//! Drops rows and columns that are multiples of others, or empty.
//!
//! A row `aᵢ = λ aₖ` with `bᵢ = λ bₖ` says nothing new, and gets `yᵢ = 0`. Of two linear variables with `aⱼ = λ aₖ`,
//! λ > 0 and `cⱼ ≥ λ cₖ`, the dearer one is not needed: `xⱼ = 0` and `zⱼ = λ zₖ + cⱼ − λ cₖ`. For free variables λ may have
//! either sign, and the costs must agree. A start hands its share to the one that stays.

use super::draft::Draft;
use super::step::{Change, Recovery, Step};
use super::subset::Subset;
use crate::linalg::{OutOfMemory, Sparse};
use crate::problem::model::Point;

/// Two products that differ by less than this share are the same.
const SAME: f64 = 4.0 * f64::EPSILON;

/// `dropped = factor · kept`; an empty one is its own multiple by 0.
#[derive(Clone, Copy)]
struct Multiple {
    dropped: usize,
    kept: usize,
    factor: f64,
    /// `cⱼ − λ cₖ`.
    extra_cost: f64,
}

struct Duplicates {
    rows: Vec<Multiple>,
    columns: Vec<Multiple>,
    kept: Subset,
}

fn same(a: f64, b: f64) -> bool {
    (a - b).abs() <= SAME * a.abs()
}

/// Finds the multiples among these columns of a matrix, which `len` cuts short. `price` is b or c. With `by_price`,
/// factors must be positive and the cheapest stays; otherwise the prices must agree.
fn multiples(
    matrix: &Sparse,
    columns: impl Iterator<Item = usize>,
    len: impl Fn(usize) -> usize,
    price: impl Fn(usize) -> f64,
    by_price: bool,
) -> Vec<Multiple> {
    let entries = |j: usize| matrix.column(j).take(len(j));
    let scale = |j: usize| entries(j).next().map_or(1.0, |(_, first)| if by_price { first.abs() } else { first });
    let fingerprint = |j: usize| {
        // Single precision is blind to the rounding of the division.
        let (scale, mix) =
            (scale(j), |hash: u64, word: u64| (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        entries(j).fold(0, |hash, (i, v)| mix(hash, (i as u64) << 32 | u64::from(((v / scale) as f32).to_bits())))
    };
    let mut sorted: Vec<(u64, usize)> = columns.map(|j| (fingerprint(j), j)).collect();
    sorted.sort_unstable();
    let mut found = Vec::new();
    // Empty columns have the fingerprint 0.
    for alike in sorted.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1 || alike[0].0 == 0) {
        let unit_price = |&j: &usize| price(j) / scale(j);
        let cheapest =
            alike.iter().map(|&(_, j)| j).min_by(|a, b| unit_price(a).total_cmp(&unit_price(b))).unwrap_or(0);
        for &(_, j) in alike {
            let (kept, factor) = if len(j) == 0 { (j, 0.0) } else { (cheapest, scale(j) / scale(cheapest)) };
            let parallel = || {
                len(j) == len(kept) && entries(j).zip(entries(kept)).all(|(a, b)| a.0 == b.0 && same(a.1, factor * b.1))
            };
            let extra_cost = if same(price(j), factor * price(kept)) { 0.0 } else { price(j) - factor * price(kept) };
            if (j != kept || len(j) == 0) && (extra_cost == 0.0 || (by_price && extra_cost > 0.0)) && parallel() {
                found.push(Multiple { dropped: j, kept, factor, extra_cost });
            }
        }
    }
    found
}

pub(super) fn remove(draft: &mut Draft) -> Change {
    let (m, layout, vectors) = (draft.b.len(), &draft.layout, &draft.vectors);
    let mut keeps_row: Vec<bool> = (0..=m).map(|row| draft.quadratic_len(row) == 0).collect();
    draft.matrices.iter().flat_map(|matrix| &matrix.rank_ones).for_each(|term| keeps_row[term.row] = false);
    let by_row = (draft.packed_len() <= u32::MAX as usize).then(|| draft.rows(|row| row < m))?;
    let rows = multiples(
        &by_row,
        (0..m).filter(|&row| keeps_row[row]),
        |row| by_row.range(row).len(),
        |row| draft.b[row],
        false,
    );

    let has_cost = |j: usize| vectors.indices(j).last() == Some(&(m as u32));
    let (len, price) = (
        |j: usize| vectors.range(j).len() - usize::from(has_cost(j)),
        |j: usize| if has_cost(j) { vectors.value[vectors.range(j).end - 1] } else { 0.0 },
    );
    let plain_linear = layout.linear_range().filter(|j| layout.linear[j - layout.free] == 0.0);
    let columns =
        [multiples(vectors, 0..layout.free, len, price, false), multiples(vectors, plain_linear, len, price, true)]
            .concat();

    let mut keeps_vector = vec![true; vectors.columns()];
    keeps_row.fill(true);
    rows.iter().for_each(|multiple| keeps_row[multiple.dropped] = false);
    columns.iter().for_each(|multiple| keeps_vector[multiple.dropped] = false);
    let kept = Subset::new(draft, |row| keeps_row[row], |j| keeps_vector[j]);
    if kept.is_everything() {
        return None;
    }
    kept.apply(draft);
    Some(Box::new(Duplicates { rows, columns, kept }))
}

impl Step for Duplicates {
    fn forward(&self, mut start: Point) -> Result<Point, OutOfMemory> {
        self.rows.iter().for_each(|row| start.y[row.kept] += row.factor * start.y[row.dropped]);
        self.columns.iter().for_each(|column| start.x[column.kept] += column.factor * start.x[column.dropped]);
        Ok(self.kept.restrict(start))
    }

    fn backward(&self, point: Point, recovery: Recovery) -> Result<Point, OutOfMemory> {
        let mut point = self.kept.extend(point)?;
        for column in &self.columns {
            point.z[column.dropped] = column.factor * point.z[column.kept] + recovery.share() * column.extra_cost;
        }
        Ok(point)
    }
}
