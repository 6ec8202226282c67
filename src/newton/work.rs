//! The one count of work: of an iteration and its parts, in floating-point operations at the rate of a large matrix
//! product. It chooses among forms, systems and methods.

use super::columns::touched_rows;
use crate::linalg::parallel::SLOW;
use crate::problem::model::{Model, Placed};

/// About a second's work.
pub(crate) const SECOND: f64 = 4e10;
/// For each row, each variable outside the matrices, and each entry of the data: all passes of an iteration.
pub(crate) const ROW: f64 = 9000.0;
const VARIABLE: f64 = 4000.0;
const ENTRY: f64 = 400.0;
/// Solves with the factor in an iteration.
pub(super) const SOLVES: f64 = 6.0;
/// The fill, where cliques of M overlap.
const FILL: f64 = 3.0;

pub(crate) fn of_passes(rows: usize, variables: usize, entries: usize) -> f64 {
    ROW * rows as f64 + VARIABLE * variables as f64 + ENTRY * entries as f64
}

pub(crate) fn of_cholesky(order: usize) -> f64 {
    (order as f64).powi(3) / 3.0
}

/// Filling and factoring a dense M.
pub(crate) fn of_dense_core(order: usize) -> f64 {
    of_cholesky(order) + 1.5 * SLOW * (order as f64).powi(2)
}

/// Assembling and factoring a clique of M among others.
pub(crate) fn of_clique(rows: usize) -> f64 {
    FILL * of_cholesky(rows) + 10.0 * SLOW * (rows as f64).powi(2)
}

/// Factoring so many border columns, and solving with them.
pub(crate) fn of_border(order: usize, columns: usize) -> f64 {
    order as f64 * columns as f64 * (5.0 * columns as f64 + 8.0 * SOLVES * SLOW)
}

/// The dense kernels of a matrix cone. With sparse data, most are saved.
pub(crate) fn of_cone(order: usize, sparse: bool) -> f64 {
    let n = order as f64;
    3e5 + 1500.0 * n * n + if sparse { 4.0 } else { 18.0 } * n * n * n
}

/// A matrix cone with sparse data, and a row for each index.
pub(crate) fn of_sparse_iteration(order: usize) -> f64 {
    of_cone(order, true) - 1.5 * (order as f64).powi(3)
}

/// A matrix cone's columns of M, by the cheaper of two formulas each. `rows` has the entries of each row's matrix.
pub(crate) fn of_assembly(order: usize, entries: usize, rows: impl Iterator<Item = usize>) -> f64 {
    let (n, entries) = (order as f64, entries as f64);
    let needed = entries.min(n * (n + 1.0) / 2.0) / 2.0;
    let of_row =
        |terms: f64| (10.0 * needed * terms).min(n * n * (2.5 * terms + 5.0) + 1.5 * SLOW * needed) + 2.0 * entries;
    rows.map(|len| of_row((2.0 * len as f64).min(n))).sum()
}

/// Each matrix cone with the number of rows that it touches. Those rows are a clique of M.
fn cliques(model: &Model) -> impl Iterator<Item = (Placed<'_>, usize)> {
    let mut seen = vec![false; model.b.len()];
    model.layout.placed().map(move |cone| {
        let rows = touched_rows(model, cone.coordinates.clone(), &mut seen).len();
        (cone, rows)
    })
}

/// The matrix cones' share of assembling M.
pub(super) fn of_assemblies(model: &Model) -> f64 {
    let of_matrix = |(cone, rows): (Placed, usize)| {
        let entries = model.a.start[cone.coordinates.end] - model.a.start[cone.coordinates.start];
        of_assembly(cone.shape.order, entries, std::iter::repeat_n(entries.div_ceil(rows.max(1)), rows))
    };
    cliques(model).map(of_matrix).sum()
}

/// An interior-point iteration on a model with matrices, from counts alone. It chooses the method before any is planned.
/// Assembly is left out: where dense data make that dear, they make the steps of other methods dear too.
pub(crate) fn of_iteration(model: &Model) -> f64 {
    let factor = cliques(model).map(|(_, rows)| of_clique(rows)).sum::<f64>().min(of_dense_core(model.b.len()));
    let of_matrix = |cone: Placed| of_cone(cone.shape.order, 16 * cone.coordinates.len() < cone.shape.order.pow(2));
    factor + model.layout.placed().map(of_matrix).sum::<f64>()
}
