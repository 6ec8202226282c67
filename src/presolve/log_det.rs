//! Turns a log-determinant in the objective into a barrier term. For `log det S`, modelling tools write
//!
//! ```text
//! [D  U]
//! [Uᵀ S] ⪰ 0,    U upper triangular,    D = Diag(U),    lᵢ ≤ log Dᵢᵢ,
//! ```
//!
//! and maximise `Σ lᵢ`, or a t with `t ≤ Σ lᵢ`. Only S is kept, with a barrier. Back, `S = L D Lᵀ` gives `U = D Lᵀ`. With
//! `X = R Rᵀ` for an upper triangular R, the whole x is `[−Diag(R); R] [−Diag(R); R]ᵀ`.
//!
//! The rows and indices may have any order and any scale. Each pivot has one y: D holds α y, U holds β y, and the
//! logarithm is that of γ y.

use super::draft::{Draft, Matrix, MatrixEntry};
use super::row_map;
use super::selection::Selection;
use super::step::{Change, Recovery, Step, pick};
use crate::linalg::{OutOfMemory, Sparse, dense, svec, zeros};
use crate::problem::Cone;
use crate::problem::model::Point;

/// The weights of the logarithms may differ by this share, which is rounding.
const ALIKE: f64 = 16.0 * f64::EPSILON;

/// A variable with one row: `z = cost − entry · y[row]`.
#[derive(Clone, Copy)]
struct Lone {
    row: usize,
    entry: f64,
    cost: f64,
}

/// An exponential cone that says `z₀ ≤ κ log(z₂ / κ)`, where z₀ is worth `price` in the objective.
#[derive(Clone, Copy)]
struct Logarithm {
    head: usize,
    value: Lone,
    kappa: f64,
    argument: Lone,
    price: f64,
    /// The linear variable of `t ≤ Σ lᵢ`, if the price comes from there.
    bound: Option<usize>,
}

/// One index of D.
struct Pivot {
    logarithm: Logarithm,
    /// That index, and the index of S where U has its diagonal entry.
    index: usize,
    partner: usize,
    alpha: f64,
    beta: f64,
    /// The rest of that row of U.
    free: Vec<MatrixEntry>,
}

struct Determinant {
    /// Where the whole matrix starts.
    start: usize,
    /// In the order in which U is upper triangular.
    pivots: Vec<Pivot>,
}

/// The linear variable of `t ≤ Σ lᵢ`. The row of t fixes its x.
struct Bound {
    variable: usize,
    row: usize,
    x: f64,
    /// With the cost as its entry m.
    column: Vec<(usize, f64)>,
}

struct LogDeterminants {
    determinants: Vec<Determinant>,
    bounds: Vec<Bound>,
    selection: Selection,
    /// The rows that are kept.
    rows: Vec<usize>,
    old_rows: usize,
}

/// The index of an entry that is not this one.
fn other_index(entry: &MatrixEntry, index: usize) -> usize {
    let (i, j) = entry.position();
    if i == index { j } else { i }
}

/// The draft, with each row's variables outside the matrices and its count of all terms.
struct Rows<'a> {
    draft: &'a Draft,
    vectors: Sparse,
    counts: Vec<usize>,
}

impl<'a> Rows<'a> {
    fn new(draft: &'a Draft) -> Self {
        let vectors = draft.vectors.transposed();
        let mut counts: Vec<_> =
            (0..=draft.b.len()).map(|row| vectors.range(row).len() + draft.quadratic_len(row)).collect();
        for matrix in &draft.matrices {
            let rows = matrix.entries.iter().map(|entry| entry.row as usize);
            rows.chain(matrix.rank_ones.iter().map(|term| term.row)).for_each(|row| counts[row] += 1);
        }
        Self { draft, vectors, counts }
    }

    fn lone(&self, j: usize) -> Option<Lone> {
        let (m, columns) = (self.draft.b.len() as u32, &self.draft.vectors);
        match (columns.indices(j), columns.values(j)) {
            (&[row], &[entry]) if row < m => Some(Lone { row: row as usize, entry, cost: 0.0 }),
            (&[row, last], &[entry, cost]) if last == m => Some(Lone { row: row as usize, entry, cost }),
            _ => None,
        }
    }

    /// The row that fixes a linear variable, and the positive x that it gives.
    fn fixed(&self, j: usize) -> Option<(usize, f64)> {
        let Draft { layout, b, vectors, .. } = self.draft;
        (layout.linear_range().contains(&j) && layout.linear[j - layout.free] == 0.0).then_some(())?;
        let (row, entry) = vectors.column(j).find(|&(row, _)| row < b.len() && self.counts[row] == 1)?;
        Some((row, b[row] / entry)).filter(|&(_, x)| x > 0.0)
    }

    fn logarithm(&self, head: usize) -> Option<Logarithm> {
        let (Draft { b, vectors, .. }, value, argument) = (self.draft, self.lone(head)?, self.lone(head + 2)?);
        let kappa = vectors.column(head + 1).next().filter(|&(row, kappa)| row == b.len() && kappa > 0.0)?.1;
        let other = self.vectors.column(value.row).find(|&(j, _)| j != head);
        let taken = other.map_or(Some(0.0), |(j, entry)| Some(entry * self.fixed(j)?.1))?;
        let price = (taken - b[value.row]) / value.entry;
        let is_plain = self.counts[value.row] == 1 + usize::from(other.is_some())
            && (self.counts[argument.row], b[argument.row], argument.cost) == (3, 0.0, 0.0);
        (is_plain && price > 0.0).then_some(Logarithm {
            head,
            value,
            kappa,
            argument,
            price,
            bound: other.map(|(j, _)| j),
        })
    }

    /// The pivots, if the matrix has the whole pattern. `logarithms` is in the order of the arguments' rows.
    fn pivots(&self, matrix: &Matrix, logarithms: &[Logarithm]) -> Option<Vec<Pivot>> {
        (matrix.barrier == 0.0 && !matrix.hermitian && matrix.rank_ones.is_empty()).then_some(())?;
        let pivot = |entries: &[MatrixEntry]| {
            let &[first, second] = entries else { return None };
            let (own, other) = if first.i == first.j { (first, second) } else { (second, first) };
            let found = logarithms.binary_search_by_key(&(own.row as usize), |found| found.argument.row).ok()?;
            let (logarithm, index) = (logarithms[found], own.i as usize);
            let is_shaped = own.i == own.j && other.i != other.j && [other.i, other.j].contains(&own.i);
            let (partner, alpha, beta) = (other_index(&other, index), -own.value, -other.plain());
            (is_shaped && alpha * logarithm.argument.entry < 0.0 && beta != 0.0).then(|| Pivot {
                logarithm,
                index,
                partner,
                alpha,
                beta,
                free: Vec::new(),
            })
        };
        let mut pivots: Vec<Pivot> = matrix.by_row().filter_map(pivot).collect();
        let (n, mut pivot_of) = (pivots.len(), vec![None; matrix.order]);
        (2 * n == matrix.order && n > 0).then_some(())?;
        pivots.iter().enumerate().for_each(|(k, pivot)| pivot_of[pivot.index] = Some(k));
        for &entry in &matrix.entries {
            let (row, (i, j)) = (entry.row as usize, entry.position());
            let Some(pivot) = pivot_of[i].or(pivot_of[j]).map(|k| &mut pivots[k]) else { continue };
            if row != pivot.logarithm.argument.row {
                (self.counts[row] == 1 && self.draft.b.get(row) == Some(&0.0) && entry.value != 0.0).then_some(())?;
                pivot.free.push(entry);
            }
        }
        // Going up from the last row of U, each must be free in just the columns of those below it.
        pivots.sort_by_key(|pivot| pivot.free.len());
        let (mut last_row, weight) = (vec![None; matrix.order], pivots[0].logarithm.weight());
        for (below, pivot) in pivots.iter().enumerate() {
            let is_new = |entry: &MatrixEntry| {
                let column = &mut last_row[pivot.column(entry)];
                column.is_some_and(|last| last < below) && column.replace(below).is_some()
            };
            let is_triangular = pivot.free.len() == below && pivot.free.iter().all(is_new);
            let is_apart = pivot_of[pivot.partner].is_none() && last_row[pivot.partner].replace(below).is_none();
            (is_triangular && is_apart && (pivot.logarithm.weight() - weight).abs() <= ALIKE * weight).then_some(())?;
        }
        (pivot_of.iter().flatten().count() == n).then(|| pivots.into_iter().rev().collect())
    }
}

impl Logarithm {
    /// The barrier's weight ν that it stands for.
    fn weight(&self) -> f64 {
        self.price * self.kappa
    }
}

impl Pivot {
    fn column(&self, entry: &MatrixEntry) -> usize {
        other_index(entry, self.index)
    }

    /// The argument of the logarithm over the pivot of S: `γ α / β²`.
    fn ratio(&self) -> f64 {
        -self.logarithm.argument.entry * self.alpha / (self.beta * self.beta)
    }

    /// What its logarithm adds to the objective beyond the barrier's `ν log(pivot) + ν (1 − log ν)`.
    fn constant(&self) -> f64 {
        let Logarithm { price, value, .. } = self.logarithm;
        self.logarithm.weight() * ((price * self.ratio()).ln() - 1.0) - price * value.cost
    }
}

/// Cuts the matrix down to S, and returns the indices that are left.
fn keep_the_argument(matrix: &mut Matrix, pivots: &[Pivot]) -> Vec<usize> {
    let mut kept: Vec<usize> = pivots.iter().map(|pivot| pivot.partner).collect();
    kept.sort_unstable();
    let mut new = vec![None; matrix.order];
    kept.iter().enumerate().for_each(|(place, &old)| new[old] = Some(place as u32));
    let moved =
        |entry: &MatrixEntry| Some(MatrixEntry { i: new[entry.i as usize]?, j: new[entry.j as usize]?, ..*entry });
    let entries = matrix.entries.iter().filter_map(moved).collect();
    *matrix = Matrix { entries, ..Matrix::new(kept.len(), pivots[0].logarithm.weight()) };
    kept
}

pub(super) fn recognise(draft: &mut Draft) -> Change {
    let cones =
        draft.layout.placed_vectors().filter(|(cone, _)| cone.kind == Cone::DualExponential && cone.barrier == 0.0);
    (!draft.matrices.is_empty() && cones.clone().next().is_some()).then_some(())?;
    let (m, rows) = (draft.b.len(), Rows::new(draft));
    let mut logarithms: Vec<_> = cones.filter_map(|(_, range)| rows.logarithm(range.start)).collect();
    logarithms.sort_by_key(|logarithm| logarithm.argument.row);
    let found: Vec<_> = draft.matrices.iter().map(|matrix| rows.pivots(matrix, &logarithms)).collect();
    let pivots = || found.iter().flatten().flatten();
    pivots().next()?;
    let mut variables: Vec<usize> = pivots().filter_map(|pivot| pivot.logarithm.bound).collect();
    variables.sort_unstable();
    variables.dedup();
    let bound = |&variable: &usize| {
        rows.fixed(variable).map(|(row, x)| Bound {
            variable,
            row,
            x,
            column: draft.vectors.column(variable).collect(),
        })
    };
    let bounds: Vec<Bound> = variables.iter().filter_map(bound).collect();

    let (mut keeps_row, mut keeps_vector) = (vec![true; m], vec![true; draft.vectors.columns()]);
    for Bound { variable, row, x, column } in &bounds {
        (keeps_row[*row], keeps_vector[*variable]) = (false, false);
        column.iter().for_each(|&(k, a)| if k < m { draft.b[k] -= a * x } else { draft.relation.constant += a * x });
    }
    for pivot in pivots() {
        let Logarithm { head, value, argument, .. } = pivot.logarithm;
        pivot
            .free
            .iter()
            .map(|entry| entry.row as usize)
            .chain([value.row, argument.row])
            .for_each(|row| keeps_row[row] = false);
        keeps_vector[head..head + 3].fill(false);
        draft.relation.constant += pivot.constant();
    }
    let kept = |flags: Vec<bool>| Vec::from_iter((0..flags.len()).filter(|&k| flags[k]));
    let (rows, ranges, mut determinants) = (kept(keeps_row), draft.packed_ranges(), Vec::new());
    let mut selection = Selection { old_len: draft.packed_len(), vectors: kept(keeps_vector), matrices: Vec::new() };
    for ((matrix, range), pivots) in draft.matrices.iter_mut().zip(ranges).zip(found) {
        let indices = match &pivots {
            Some(pivots) => keep_the_argument(matrix, pivots),
            None => (0..matrix.order).collect(),
        };
        selection.matrices.push((range.start, indices));
        determinants.extend(pivots.map(|pivots| Determinant { start: range.start, pivots }));
    }
    draft.keep_vectors(&selection.vectors);
    draft.layout.vector_cones.retain(|cone| cone.len > 0);
    row_map::keep(draft, &rows);
    draft.notes.push(format!("log-determinants in the objective that became barrier terms: {}", determinants.len()));
    Some(Box::new(LogDeterminants { determinants, bounds, selection, rows, old_rows: m }))
}

impl Determinant {
    fn place(&self, i: usize, j: usize) -> usize {
        self.start + svec::index(i.min(j), i.max(j))
    }

    /// The Cholesky factor of the block of S in `packed`, with its indices in this order. Nothing if it has none.
    fn factor(&self, packed: &[f64], indices: &[usize]) -> Result<Option<Vec<f64>>, OutOfMemory> {
        let mut matrix = zeros(indices.len().pow(2))?;
        for (column, &j) in matrix.chunks_mut(indices.len()).zip(indices) {
            column.iter_mut().zip(indices).for_each(|(out, &i)| *out = packed[self.place(i, j)] / svec::weight(i, j));
        }
        Ok(dense::cholesky(indices.len(), &mut matrix).then_some(matrix))
    }

    /// Fills in D, U, the logarithms and their y.
    fn restore_dual(&self, y: &mut [f64], z: &mut [f64]) -> Result<(), OutOfMemory> {
        let (n, indices) = (self.pivots.len(), Vec::from_iter(self.pivots.iter().map(|pivot| pivot.partner)));
        let (Some(factor), mut row_of_u) = (self.factor(z, &indices)?, vec![0.0; 2 * n]) else { return Ok(()) };
        for (k, (pivot, column)) in self.pivots.iter().zip(factor.chunks(n)).enumerate() {
            let (&Pivot { index, alpha, beta, .. }, Logarithm { head, value, kappa, argument, .. }) =
                (pivot, pivot.logarithm);
            let (square, scale) = (column[k] * column[k], column[k] * alpha / beta);
            for (&j, entry) in indices.iter().zip(column).skip(k) {
                row_of_u[j] = scale * entry * svec::weight(index, j);
                z[self.place(index, j)] = row_of_u[j];
            }
            pivot.free.iter().for_each(|entry| y[entry.row as usize] = -row_of_u[pivot.column(entry)] / entry.value);
            (z[self.place(index, index)], z[head + 1], z[head + 2]) = (scale * scale, kappa, pivot.ratio() * square);
            z[head] = kappa * (z[head + 2] / kappa).ln();
            (y[value.row], y[argument.row]) = ((value.cost - z[head]) / value.entry, -z[head + 2] / argument.entry);
        }
        Ok(())
    }

    /// Fills in the rest of x. In the reverse order, R is a Cholesky factor.
    fn restore_primal(&self, x: &mut [f64]) -> Result<(), OutOfMemory> {
        let indices = Vec::from_iter(self.pivots.iter().rev().map(|pivot| pivot.partner));
        let Some(factor) = self.factor(x, &indices)? else { return Ok(()) };
        for (k, (pivot, column)) in self.pivots.iter().rev().zip(factor.chunks(indices.len())).enumerate() {
            let (&Pivot { index, alpha, beta, .. }, Logarithm { head, price, .. }) = (pivot, pivot.logarithm);
            let (scale, last) = (column[k] * beta / alpha, column[k] * column[k] / pivot.ratio());
            for (&j, entry) in indices.iter().zip(column).skip(k) {
                x[self.place(index, j)] = -scale * entry * svec::weight(index, j);
            }
            x[self.place(index, index)] = scale * scale;
            x[head..head + 3].copy_from_slice(&[-price, -price * (1.0 + (last / price).ln()), last]);
        }
        Ok(())
    }
}

impl Step for LogDeterminants {
    fn forward(&self, start: Point) -> Result<Point, OutOfMemory> {
        let mut start = self.selection.forward(start)?;
        pick(&mut start.y, &self.rows);
        Ok(start)
    }

    fn backward(&self, point: Point, recovery: Recovery) -> Result<Point, OutOfMemory> {
        let (Point { mut x, y: kept, mut z }, mut y) =
            (self.selection.backward(point, recovery)?, vec![0.0; self.old_rows]);
        self.rows.iter().zip(kept).for_each(|(&row, value)| y[row] = value);
        // In a certificate, all that was taken out is zero.
        let share = recovery.share();
        for determinant in self.determinants.iter().filter(|_| share > 0.0) {
            determinant.restore_dual(&mut y, &mut z)?;
            determinant.restore_primal(&mut x)?;
        }
        for Bound { variable, row, x: fixed, column } in &self.bounds {
            let slack: f64 = column.iter().map(|&(k, a)| a * y.get(k).map_or(share, |y| -y)).sum();
            let entry = column.iter().find(|(k, _)| k == row).map_or(1.0, |&(_, entry)| entry);
            (x[*variable], y[*row]) = (share * fixed, slack / entry);
        }
        Ok(Point { x, y, z })
    }
}
