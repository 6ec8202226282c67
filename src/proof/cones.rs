//! Shows that every vector within some radii is in a cone.
//!
//! **Theorem** (Rump, *Verification of positive definiteness*, BIT 46, 2006; from Demmel's bound). If a Cholesky
//! factorisation of `H − c I` of order n runs to its end in floating point, with its sums in any order, and
//! `c ≥ γ trace(H) / (1 − γ)` plus a term for underflow, then H is positive definite. There `γ = k u / (1 − k u)` with
//! `k = n + 1`. We multiply by reciprocals, which takes three more roundings, and allow for `k = 2 (n + 8)`.
//!
//! A symmetric Δ with `|Δ| ≤ R` has `Δ + diag(R 1)` positive semidefinite (Gershgorin), so each row's radii go into c too.
//! H is first scaled by powers of two to a diagonal near 1, which is exact and makes underflow negligible.
//!
//! **Theorem** (Gershgorin). If for any L each diagonal entry of `H − L Lᵀ` is at least the sum of the absolute values of
//! the rest of its row, then H is semidefinite. This serves in double-double, with that residual computed in balls.

use super::ball::{Ball, ROUNDING, TINY, UP};
use crate::linalg::cholmod::{Cholmod, Kind};
use crate::linalg::sparse_factor::SparseFactor;
use crate::linalg::{DoubleDouble, OutOfMemory, Real, Sparse, dense, memory, ordering, parallel, svec, zeros};
use crate::problem::{Block, Cone, hermitian};

/// The precision of the test of a matrix. Double-double needs far less room, and takes some hundred times as long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    Double,
    DoubleDouble,
}

/// At least `γ / (1 − γ)` for this order, with room for the rounding of the shift itself.
pub(super) fn cholesky_error(order: usize) -> f64 {
    (order + 8) as f64 * f64::EPSILON
}

/// An upper bound on the exact sum of so many terms that are not negative, from the sum as computed.
pub(super) fn raised(sum: f64, terms: usize) -> f64 {
    sum * (1.0 + (terms + 4) as f64 * f64::EPSILON)
}

/// An entry of one triangle of a symmetric matrix. No two may have the same place.
type Entry = ((usize, usize), Ball);

/// Numbers the rows that are not exactly zero, and scales them by powers of two to a diagonal near 1.
struct Scaling {
    order: usize,
    /// NaN for a row without a diagonal entry.
    scales: Vec<f64>,
    places: Vec<usize>,
}

impl Scaling {
    fn new(order: usize, entries: impl Iterator<Item = Entry>) -> Self {
        let (mut scales, mut places, mut n) = (vec![f64::NAN; order], vec![0; order], 0);
        for ((i, _), ball) in entries.filter(|((i, j), ball)| i == j && !ball.is_zero()) {
            let power = (-ball.middle.to_f64().log2() / 2.0).round();
            (scales[i], places[i], n) = (if power.is_finite() { 2f64.powi(power as i32) } else { f64::NAN }, n, n + 1);
        }
        Self { order: n, scales, places }
    }

    /// Gives `store` each scaled midpoint with its row and column in the lower triangle, and returns the sum of each row's
    /// radii. Returns nothing if an entry is too large for a definite matrix.
    fn apply<T: Real>(
        &self,
        entries: impl Iterator<Item = Entry>,
        mut store: impl FnMut(usize, usize, T),
    ) -> Option<Vec<f64>> {
        let mut radii = vec![0.0; self.order];
        for ((i, j), ball) in entries.filter(|(_, ball)| !ball.is_zero()) {
            let (scale, (i, j)) = (self.scales[i] * self.scales[j], (self.places[i], self.places[j]));
            if !(scale.is_normal() && (ball.middle.to_f64() * scale).abs() <= 4.0) {
                return None;
            }
            store(i.max(j), i.min(j), ball.middle.times(scale).cast());
            let radius = if T::EXTENDED { ball.radius } else { ball.rounded().1 } * scale + TINY;
            radii[i] += radius;
            radii[j] += if i == j { 0.0 } else { radius };
        }
        Some(radii.into_iter().map(|sum| raised(sum, self.order)).collect())
    }
}

/// Takes c of the first theorem off each diagonal entry, which has these positions among the values.
fn shift_down(values: &mut [f64], diagonal: impl Iterator<Item = usize> + Clone, radii: &[f64]) {
    let n = radii.len();
    let shift = cholesky_error(n) * raised(diagonal.clone().map(|at| values[at].abs()).sum(), n);
    diagonal.zip(radii).for_each(|(at, radius)| values[at] = (values[at] - (shift + radius) * UP).next_down());
}

/// Whether the matrix is semidefinite: definite, but for rows that are exactly zero.
pub(super) fn is_semidefinite(
    order: usize,
    entries: impl Iterator<Item = Entry> + Clone,
    test: Test,
) -> Result<bool, OutOfMemory> {
    let scaling = Scaling::new(order, entries.clone());
    if test == Test::DoubleDouble {
        return has_a_dominant_residual(&scaling, entries);
    }
    let (n, mut matrix) = (scaling.order, zeros::<f64>(scaling.order.pow(2))?);
    let Some(radii) = scaling.apply(entries, |i, j, value| matrix[j * n + i] = value) else { return Ok(false) };
    shift_down(&mut matrix, (0..n).map(|i| i * (n + 1)), &radii);
    Ok(n == 0 || dense::cholesky(n, &mut matrix))
}

/// The same by a sparse factorisation. The theorem holds for it too, since it only leaves out terms that are zero.
pub(super) fn is_sparse_semidefinite(
    order: usize,
    entries: impl Iterator<Item = Entry> + Clone,
) -> Result<bool, OutOfMemory> {
    memory::require(80.0 * entries.clone().count() as f64)?;
    let (scaling, mut scaled) = (Scaling::new(order, entries.clone()), Vec::new());
    let Some(radii) = scaling.apply(entries, |i, j, value: f64| scaled.push((i, j, value))) else { return Ok(false) };
    let n = scaling.order;
    // Each column begins with its diagonal entry.
    let mut lower = Sparse::from_entries(n, n, scaled.into_iter());
    shift_down(&mut lower.value, lower.start[..n].iter().copied(), &radii);
    let pattern = lower.pattern();
    let factor = || Cholmod::new(&pattern, &ordering::minimum_degree(&pattern)?.order, Kind::Supernodal);
    Ok(n == 0 || factor()?.factor(&lower.value)?.is_some())
}

/// The test of the second theorem, in double-double.
fn has_a_dominant_residual(scaling: &Scaling, entries: impl Iterator<Item = Entry>) -> Result<bool, OutOfMemory> {
    let n = scaling.order;
    let (mut matrix, mut factor) = (zeros::<DoubleDouble>(n * n)?, zeros::<DoubleDouble>(n * n)?);
    let Some(mut radii) = scaling.apply(entries, |i, j, value| matrix[j * n + i] = value) else { return Ok(false) };
    // The shift stays on the diagonal of the residual. There it must outweigh the row's radii and rounding, with a
    // hundredth to spare for the comparison in double.
    let rounding = 4.0 * ((n + 2) as f64).powi(2) * ROUNDING;
    factor.copy_from_slice(&matrix);
    for (entry, radius) in factor.iter_mut().step_by(n + 1).zip(&radii) {
        *entry -= DoubleDouble::of(1.01 * (radius + rounding));
    }
    if n > 0 && !dense::cholesky(n, &mut factor) {
        return Ok(false);
    }
    // Now each column of the upper triangle holds a row of L.
    (0..n).for_each(|i| (0..i).for_each(|k| factor[i * n + k] = factor[k * n + i]));
    let (ball, mut diagonal) = (|middle| Ball { middle, radius: 0.0 }, Vec::new());
    for i in 0..n {
        parallel::stop_point();
        for j in 0..=i {
            let products = factor[i * n..][..=j].iter().zip(&factor[j * n..]);
            let residual = products.fold(ball(matrix[j * n + i]), |rest, (&a, &b)| rest + -(ball(a) * ball(b)));
            if i == j {
                diagonal.push(residual.least());
            } else {
                radii[i] += residual.magnitude();
                radii[j] += residual.magnitude();
            }
        }
    }
    Ok(diagonal.iter().zip(radii).all(|(&least, others)| least >= raised(others, n)))
}

/// The entry of the matrix itself, from its svec.
fn without_root_two((i, j): (usize, usize), ball: Ball, half_root: Ball) -> Entry {
    ((i, j), if i == j { ball } else { ball * half_root })
}

fn is_in_one(cone: Cone, order: usize, v: &[Ball], test: Test) -> Result<bool, OutOfMemory> {
    let half_root = Ball::datum(svec::root_two::<DoubleDouble>().times(0.5), 0.0);
    match cone {
        Cone::Free => Ok(true),
        Cone::Linear => Ok(v.iter().all(|v| v.least() >= 0.0)),
        Cone::SecondOrder => Ok(v.split_first().is_none_or(|(&head, tail)| {
            head.least() >= 0.0 && tail.iter().fold(head * head, |rest, &v| rest + -(v * v)).least() >= 0.0
        })),
        Cone::Semidefinite => is_semidefinite(
            order,
            svec::positions(order).zip(v).map(|(at, &v)| without_root_two(at, v, half_root)),
            test,
        ),
        // A Hermitian matrix is semidefinite just if its real embedding is.
        Cone::Hermitian => {
            let images = |(k, &v): (usize, &Ball)| {
                hermitian::images(order, k)
                    .map(|(at, sign)| without_root_two(at, if sign < 0.0 { -v } else { v }, half_root))
            };
            is_semidefinite(2 * order, v.iter().enumerate().flat_map(images), test)
        }
        _ => Ok(false),
    }
}

/// Free entries pass: on the dual's side they are equations.
pub(super) fn is_inside(block: &Block, v: &[Ball], test: Test) -> Result<bool, OutOfMemory> {
    for (&order, ends) in block.dims.iter().zip(block.offsets.windows(2)) {
        if !is_in_one(block.cone, order, &v[ends[0]..ends[1]], test)? {
            return Ok(false);
        }
    }
    Ok(true)
}
