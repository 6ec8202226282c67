//! Eliminates variables, each together with one row, where that keeps the data sparse.
//!
//! Row i gives `xⱼ = (bᵢ − Σ aᵢₖ xₖ) / aᵢⱼ`, which is put into the other rows and the cost. That loses nothing if xⱼ is
//! free, or if the row itself keeps it non-negative: so for a variable that a row fixes, and for a bound `x = l + s`.
//! Back, xⱼ follows from that formula, `zⱼ = 0`, and `yᵢ = (cⱼ − Σ aₗⱼ yₗ) / aᵢⱼ`.
//!
//! With P, `bᵢ − (P y)ᵢ` stands for bᵢ. One step takes many pivots, none of whose rows holds another's variable.

use super::draft::Draft;
use super::row_map;
use super::step::{Change, Recovery, Step};
use super::subset::Subset;
use crate::linalg::{OutOfMemory, Sparse};
use crate::problem::model::Point;

/// A pivot must be this share of the largest entry of its column, with each row scaled to a largest entry of 1.
const THRESHOLD: f64 = 0.05;
/// A row whose b is this many times the small ones may be an idle bound, and would leave its variable no digits.
const IDLE: f64 = 1e6;

/// The entries, with the cost, of a column whose pivot lies in a row of P.
const LONGEST_WITH_P: usize = 3;

#[derive(Clone, Copy)]
struct Pivot {
    row: usize,
    column: usize,
    value: f64,
    b: f64,
}

struct Elimination {
    pivots: Vec<Pivot>,
    /// A column for each old row, which only a pivot's has entries in; and one for each pivot's variable.
    rows: Sparse,
    columns: Sparse,
    /// The column of P for each pivot.
    quadratic: Option<Sparse>,
    kept: Subset,
}

#[derive(Clone, Copy, Default)]
struct Row {
    len: usize,
    largest: f64,
    /// Its linear variables of each sign.
    positive: usize,
    negative: usize,
    has_rank_one: bool,
}

impl Row {
    fn add(&mut self, value: f64) {
        self.len += 1;
        self.largest = self.largest.max(value.abs());
    }

    /// Whether the row makes the linear variable with this entry a sum of non-negative terms.
    fn implies_the_sign(&self, value: f64, b: f64) -> bool {
        let like_it = if value > 0.0 { self.positive } else { self.negative };
        self.positive + self.negative == self.len && like_it == 1 && b * value >= 0.0
    }
}

fn survey(draft: &Draft) -> Vec<Row> {
    let (mut rows, linear) = (vec![Row::default(); draft.b.len() + 1], draft.layout.linear_range());
    for (row, j, value) in draft.vectors.entries() {
        rows[row].add(value);
        rows[row].positive += usize::from(linear.contains(&j) && value > 0.0);
        rows[row].negative += usize::from(linear.contains(&j) && value < 0.0);
    }
    for matrix in &draft.matrices {
        matrix.entries.iter().for_each(|entry| rows[entry.row as usize].add(entry.value));
        matrix.rank_ones.iter().for_each(|term| rows[term.row].has_rank_one = true);
    }
    rows
}

/// The size of b, beside a row's largest entry, that a tenth of those that are not zero stay below.
fn small_right_side(draft: &Draft, rows: &[Row]) -> f64 {
    let mut sizes: Vec<f64> =
        draft.b.iter().zip(rows).map(|(b, row)| b.abs() / row.largest).filter(|size| size.is_normal()).collect();
    let tenth = sizes.len() / 10;
    if sizes.is_empty() { 0.0 } else { *sizes.select_nth_unstable_by(tenth, f64::total_cmp).1 }
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Open,
    /// It holds a pivot's variable.
    Changed,
    Pivot,
}

fn choose_pivots(draft: &Draft) -> Vec<Pivot> {
    let (m, layout, rows) = (draft.b.len(), &draft.layout, survey(draft));
    let idle = IDLE * small_right_side(draft, &rows);
    let best_pivot = |j: usize, uses: &[Use]| {
        let (entries, len) = (draft.vectors.column(j).filter(|&(row, _)| row < m), draft.vectors.range(j).len());
        let relative = |row: usize, value: f64| value.abs() / rows[row].largest;
        let largest = entries.clone().map(|(row, value)| relative(row, value)).fold(0.0, f64::max);
        let usable = entries.filter(|&(i, value)| {
            let (row, b) = (&rows[i], draft.b[i]);
            // With one other variable the row is only a change of scale.
            let stable = (row.len <= 2 || relative(i, value) >= THRESHOLD * largest)
                && (row.len == 1 || b.abs() <= idle * row.largest);
            // A row of P is spread over the column's other rows.
            let in_p = draft.quadratic_len(i);
            let stays_sparse =
                (row.len - 1) * (len - 1) < row.len + len && (in_p == 0 || (j < layout.free && len <= LONGEST_WITH_P));
            uses[i] == Use::Open
                && !row.has_rank_one
                && stable
                && stays_sparse
                && (j < layout.free || row.implies_the_sign(value, b))
        });
        usable.min_by_key(|&(row, _)| rows[row].len).map(|(row, value)| Pivot {
            row,
            column: j,
            value,
            b: draft.b[row],
        })
    };

    let mut uses = vec![Use::Open; m + 1];
    let candidates =
        (0..layout.linear_range().end).filter(|&j| j < layout.free || layout.linear[j - layout.free] == 0.0);
    let mut order: Vec<_> = candidates.filter_map(|j| best_pivot(j, &uses)).collect();
    order.sort_by_key(|pivot| rows[pivot.row].len);
    let mut pivots = Vec::new();
    for Pivot { column, .. } in order {
        let own_rows = draft.vectors.indices(column);
        if own_rows.iter().all(|&row| uses[row as usize] != Use::Pivot)
            && let Some(pivot) = best_pivot(column, &uses)
        {
            own_rows.iter().for_each(|&row| uses[row as usize] = Use::Changed);
            uses[pivot.row] = Use::Pivot;
            pivots.push(pivot);
        }
    }
    pivots
}

/// Does nothing unless it can eliminate at least this many variables.
pub(super) fn eliminate(draft: &mut Draft, least: usize) -> Change {
    let (m, pivots) = (draft.b.len(), choose_pivots(draft));
    if pivots.len() < least.max(1) || draft.packed_len() > u32::MAX as usize {
        return None;
    }
    let (mut pivot_of, mut is_pivot_column) = (vec![None; m + 1], vec![false; draft.vectors.columns()]);
    for pivot in &pivots {
        (pivot_of[pivot.row], is_pivot_column[pivot.column]) = (Some(pivot), true);
    }
    let kept = Subset::new(draft, |row| pivot_of[row].is_none(), |j| !is_pivot_column[j]);
    let mut new_row = vec![kept.rows.len(); m + 1];
    kept.rows.iter().enumerate().for_each(|(new, &old)| new_row[old] = new);
    let mut map = Sparse::new(kept.rows.len() + 1);
    for (row, pivot) in pivot_of.iter().enumerate() {
        match pivot {
            None => map.push_column([(new_row[row], 1.0)]),
            Some(pivot) => {
                let others = draft.vectors.column(pivot.column).filter(|&(other, _)| other != row);
                map.push_column(others.map(|(other, value)| (new_row[other], -value / pivot.value)));
            }
        }
    }
    let rows = draft.rows(|row| pivot_of[row].is_some());
    let columns = draft.vectors.select_columns(pivots.iter().map(|pivot| pivot.column));
    let quadratic = draft.quadratic.as_ref().map(|p| p.select_columns(pivots.iter().map(|pivot| pivot.row)));
    draft.keep_vectors(&kept.vectors);
    row_map::apply(draft, &map);
    Some(Box::new(Elimination { pivots, rows, columns, quadratic, kept }))
}

impl Step for Elimination {
    fn forward(&self, mut start: Point) -> Result<Point, OutOfMemory> {
        for pivot in &self.pivots {
            // The others of its row take over the z of a linear variable.
            let factor = start.z[pivot.column] / pivot.value;
            self.rows.column(pivot.row).for_each(|(k, value)| start.z[k] -= factor * value);
        }
        Ok(self.kept.restrict(start))
    }

    fn backward(&self, point: Point, recovery: Recovery) -> Result<Point, OutOfMemory> {
        let (Point { mut x, mut y, z }, share) = (self.kept.extend(point)?, recovery.share());
        for (k, pivot) in self.pivots.iter().enumerate() {
            // The pivot's own x and y are still zero in these sums.
            let others: f64 = self.rows.column(pivot.row).map(|(j, value)| value * x[j]).sum();
            x[pivot.column] = (share * pivot.b - others) / pivot.value;
            let slack: f64 = self.columns.column(k).map(|(row, value)| value * y.get(row).map_or(share, |y| -y)).sum();
            y[pivot.row] = slack / pivot.value;
        }
        for (k, pivot) in self.pivots.iter().enumerate() {
            let gradient: f64 =
                self.quadratic.iter().flat_map(|p| p.column(k)).map(|(row, value)| value * y[row]).sum();
            x[pivot.column] -= share * gradient / pivot.value;
        }
        Ok(Point { x, y, z })
    }
}
