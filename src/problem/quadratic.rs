//! The matrix P of a quadratic objective, which must be symmetric and positive semidefinite but for rounding.
//!
//! Each test is made on P with its diagonal scaled to 1, so that it does not depend on the units of y.

use super::rounding::{LARGEST_RESIDUE, STORED};
use super::{Result, SparseMatrix, ensure, limits};
use crate::linalg::blas_library::Callers;
use crate::linalg::cholmod::{Cholmod, Kind};
use crate::linalg::sparse_factor::SparseFactor;
use crate::linalg::{Sparse, dense, ordering, vector, zeros};

/// A negative eigenvalue down to this is what computing P in double leaves. It does no harm, and stays.
const HARMLESS: f64 = 1e-9;
/// A row is zero but for rounding if all its entries are this small beside P's largest.
const FLAT: f64 = 4.0 * f64::EPSILON;
/// Two entries that should be equal may differ by this share of P's largest, or by the second of their own rows' size.
const ASYMMETRY: [f64; 2] = [64.0 * f64::EPSILON, 4.0 * STORED];
/// With this share of its entries present, a matrix is factored as a dense one.
const DENSE: f64 = 0.1;

/// The change that makes P semidefinite, where rounding has spoilt that.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Repair {
    /// The rows, ascending, that become zero with their columns.
    pub flat_rows: Vec<usize>,
    /// The share by which each diagonal entry grows.
    pub lift: f64,
}

impl Repair {
    pub fn applied_to(&self, p: &Sparse) -> Sparse {
        let is_kept = |i: usize| self.flat_rows.binary_search(&i).is_err();
        let lifted =
            |(i, j, value): (usize, usize, f64)| (i, j, if i == j { value * (1.0 + self.lift) } else { value });
        Sparse::bucketed(p.rows, p.rows, p.entries().filter(|&(i, j, _)| is_kept(i) && is_kept(j)).map(lifted))
    }
}

fn entry(p: &Sparse, i: usize, j: usize) -> f64 {
    p.indices(j).binary_search(&(i as u32)).map_or(0.0, |k| p.values(j)[k])
}

/// Whether P is positive definite on the rows that it has, once each diagonal entry has grown by this share.
fn is_definite(p: &Sparse, lift: f64) -> Result<bool> {
    let m = p.rows;
    let slack: Vec<f64> = (0..m).map(|j| if p.range(j).is_empty() { 1.0 } else { lift * entry(p, j, j) }).collect();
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
        matrix.iter_mut().step_by(m + 1).zip(&slack).for_each(|(entry, slack)| *entry += slack);
        return Ok(dense::cholesky(m, &mut matrix));
    }
    if slack.contains(&0.0) {
        return Ok(false);
    }
    let entries =
        p.entries().filter(|(i, j, _)| i >= j).chain(slack.iter().enumerate().map(|(j, &slack)| (j, j, slack)));
    let lower = Sparse::from_entries(m, m, entries);
    let order = ordering::minimum_degree(&lower.pattern())?;
    limits::check_memory("P", 12.0 * order.entries)?;
    let kind = if order.operations > 40.0 * order.entries { Kind::Supernodal } else { Kind::Simplicial };
    Ok(Cholmod::new(&lower.pattern(), &order.order, kind)?.factor(&lower.value)?.is_some())
}

/// The least repair of a symmetric P that is not semidefinite. Fails if rounding does not explain the fault.
fn repair(p: &Sparse) -> Result<Repair> {
    let (largest, diagonal) = (vector::max_abs(&p.value), Vec::from_iter((0..p.rows).map(|j| entry(p, j, j))));
    // A true row in small units is as small, but has no negative minor.
    let has_a_negative_minor = |j: usize| {
        p.column(j).any(|(i, v)| v.abs() > (1.0 + STORED) * diagonal[i].max(0.0).sqrt() * diagonal[j].max(0.0).sqrt())
    };
    let is_flat =
        |&j: &usize| vector::max_abs(p.values(j)) <= LARGEST_RESIDUE.min(FLAT * largest) && has_a_negative_minor(j);
    let repair = Repair { flat_rows: (0..p.rows).filter(is_flat).collect(), lift: 0.0 };
    let p = repair.applied_to(p);
    if !repair.flat_rows.is_empty() && is_definite(&p, HARMLESS)? {
        return Ok(repair);
    }
    // Errors of `STORED` in each entry move an eigenvalue by at most that times a row's length (Gershgorin).
    let (mut low, mut high) = (HARMLESS, STORED * (0..p.rows).map(|j| p.range(j).len()).max().unwrap_or(0) as f64);
    ensure!(
        is_definite(&p, high)?,
        Invalid,
        "P is not positive semidefinite, by more than rounding explains, so the problem is not convex"
    );
    while high > 1.5 * low {
        let middle = (low * high).sqrt();
        *if is_definite(&p, middle)? { &mut high } else { &mut low } = middle;
    }
    // With no more than that, the least eigenvalue would be far smaller than the errors of the entries.
    Ok(Repair { lift: 2.0 * high, ..repair })
}

/// The symmetric part of a matrix that is fit to be P, or nothing if that is zero; and the repair that it needs, if any.
pub(super) fn checked(m: usize, given: &SparseMatrix) -> Result<(Option<Sparse>, Option<Repair>)> {
    let (rows, columns) = (given.rows, given.columns);
    ensure!((rows, columns) == (m, m), Invalid, "P is {rows} by {columns}, but must be {m} by {m}");
    limits::check_memory("P", 40.0 * given.entries.len() as f64)?;
    let mut p = Sparse::bucketed(
        m,
        m,
        given.entries.iter().map(|entry| (entry.row as usize, entry.column as usize, entry.value)),
    );
    let (largest, mirror) = (vector::max_abs(&p.value), p.transposed());
    if mirror != p {
        let roots: Vec<f64> = (0..m).map(|j| entry(&p, j, j).abs().sqrt()).collect();
        for (i, j, value) in p.entries() {
            let other = entry(&mirror, i, j);
            ensure!(
                (value - other).abs() <= ASYMMETRY[0] * largest + ASYMMETRY[1] * roots[i] * roots[j],
                Invalid,
                "P is not symmetric: entry ({i}, {j}) is {value}, and entry ({j}, {i}) is {other}; give both triangles"
            );
        }
        p = Sparse::from_entries(m, m, p.entries().chain(mirror.entries()).map(|(i, j, v)| (i, j, v / 2.0)));
    }
    let repair = (!is_definite(&p, HARMLESS)?).then(|| repair(&p)).transpose()?;
    Ok(((largest > 0.0).then_some(p), repair))
}
