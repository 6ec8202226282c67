//! The matrix P of a quadratic objective, which must be symmetric and positive semidefinite but for rounding.

use super::{Result, SparseMatrix, ensure, limits};
use crate::linalg::blas_library::Callers;
use crate::linalg::cholmod::{Cholmod, Kind};
use crate::linalg::sparse_factor::SparseFactor;
use crate::linalg::{Sparse, dense, ordering, zeros};

/// The asymmetry, and the negative eigenvalue, that count as rounding: beside the diagonal entries of their own rows,
/// and beside the largest entry.
const OWN_ROUNDING: f64 = 1e-9;
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// With this share of its entries present, a matrix is factored as a dense one.
const DENSE: f64 = 0.1;

/// Whether `P + diag(slack)` is positive definite.
fn is_definite(p: &Sparse, slack: &[f64]) -> Result<bool> {
    let m = p.rows;
    let dominates =
        |j: usize| p.column(j).map(|(i, v)| if i == j { v } else { -v.abs() }).sum::<f64>() + slack[j] > 0.0;
    if (0..m).all(dominates) {
        return Ok(true);
    }
    let _caller = Callers::reserve(1)?;
    if p.index.len() as f64 >= DENSE * (m as f64).powi(2) {
        limits::check_memory("P", 8.0 * (m as f64).powi(2))?;
        let mut matrix = zeros::<f64>(m * m)?;
        p.entries().for_each(|(i, j, v)| matrix[j * m + i] = v);
        matrix.iter_mut().step_by(m + 1).zip(slack).for_each(|(entry, slack)| *entry += slack);
        return Ok(dense::cholesky(m, &mut matrix));
    }
    let entries =
        p.entries().filter(|(i, j, _)| i >= j).chain(slack.iter().enumerate().map(|(j, &slack)| (j, j, slack)));
    let lower = Sparse::from_entries(m, m, entries);
    let order = ordering::minimum_degree(&lower.pattern())?;
    limits::check_memory("P", 12.0 * order.entries)?;
    let kind = if order.operations > 40.0 * order.entries { Kind::Supernodal } else { Kind::Simplicial };
    Ok(Cholmod::new(&lower.pattern(), &order.order, kind)?.factor(&lower.value)?.is_some())
}

/// The symmetric part of a matrix that is fit to be P; nothing if that is zero.
pub(super) fn checked(m: usize, given: &SparseMatrix) -> Result<Option<Sparse>> {
    let (rows, columns) = (given.rows, given.columns);
    ensure!((rows, columns) == (m, m), Invalid, "P is {rows} by {columns}, but must be {m} by {m}");
    limits::check_memory("P", 40.0 * given.entries.len() as f64)?;
    let mut p = Sparse::bucketed(
        m,
        m,
        given.entries.iter().map(|entry| (entry.row as usize, entry.column as usize, entry.value)),
    );
    let (largest, mirror) = (crate::linalg::vector::max_abs(&p.value), p.transposed());
    let at = |p: &Sparse, i: usize, j: usize| p.indices(j).binary_search(&(i as u32)).map_or(0.0, |k| p.values(j)[k]);
    let slack: Vec<f64> = (0..m).map(|j| OWN_ROUNDING * at(&p, j, j).abs() + ROUNDING * largest).collect();
    if mirror != p {
        for (i, j, value) in p.entries() {
            let other = at(&mirror, i, j);
            ensure!(
                (value - other).abs() <= slack[i].sqrt() * slack[j].sqrt(),
                Invalid,
                "P is not symmetric: entry ({i}, {j}) is {value}, and entry ({j}, {i}) is {other}; give both triangles"
            );
        }
        p = Sparse::from_entries(m, m, p.entries().chain(mirror.entries()).map(|(i, j, v)| (i, j, v / 2.0)));
    }
    ensure!(
        largest == 0.0 || is_definite(&p, &slack)?,
        Invalid,
        "P is not positive semidefinite, by more than rounding explains, so the problem is not convex"
    );
    Ok((largest > 0.0).then_some(p))
}
