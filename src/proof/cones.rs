//! Shows that every vector within some radii is in a cone.
//!
//! **Theorem** (Rump, *Verification of positive definiteness*, BIT 46, 2006; from Demmel's bound). If a Cholesky
//! factorisation of `H − c I` of order n runs to its end in floating point, with its sums in any order, and
//! `c ≥ γ trace(H) / (1 − γ)` plus a term for underflow, then H is positive definite. There `γ = k u / (1 − k u)` with
//! `k = n + 1`. We multiply by reciprocals, which takes three more roundings, and allow for `k = 2 (n + 8)`.
//!
//! A symmetric Δ with `|Δ| ≤ R` has `Δ + diag(R 1)` positive semidefinite (Gershgorin), so each row's radii go into c too.
//! H is first scaled by powers of two to a diagonal near 1, which is exact and makes underflow negligible.

use super::ball::{Ball, UP};
use crate::linalg::{OutOfMemory, dense, svec, zeros};
use crate::problem::{Block, Cone, hermitian};

/// At least `γ / (1 − γ)` for this order, with room for the rounding of the shift itself.
pub(super) fn cholesky_error(order: usize) -> f64 {
    (order + 8) as f64 * f64::EPSILON
}

/// A bound on a sum of so many terms that are not negative, from the sum as computed.
pub(super) fn raised(sum: f64, terms: usize) -> f64 {
    sum * (1.0 + (terms + 4) as f64 * f64::EPSILON)
}

/// Whether the matrix with these entries of one triangle is semidefinite: definite, but for rows that are exactly zero.
pub(super) fn is_semidefinite(
    order: usize,
    entries: impl Iterator<Item = ((usize, usize), f64, f64)> + Clone,
) -> Result<bool, OutOfMemory> {
    let entries = entries.filter(|&(_, middle, radius)| middle != 0.0 || radius != 0.0);
    let (mut scales, mut places, mut n) = (vec![f64::NAN; order], vec![0; order], 0);
    for ((i, _), middle, _) in entries.clone().filter(|((i, j), ..)| i == j) {
        (scales[i], places[i], n) = (2f64.powi((-middle.log2() / 2.0).round() as i32), n, n + 1);
    }
    let (mut matrix, mut radii) = (zeros::<f64>(n * n)?, vec![0.0; n]);
    for ((i, j), middle, radius) in entries {
        let (scale, (i, j)) = (scales[i] * scales[j], (places[i], places[j]));
        if !(scale.is_normal() && (middle * scale).abs() <= 4.0) {
            return Ok(false);
        }
        matrix[i.min(j) * n + i.max(j)] = middle * scale;
        radii[i] += radius * scale;
        radii[j] += if i == j { 0.0 } else { radius * scale };
    }
    let shift = cholesky_error(n) * raised(matrix.iter().step_by(n + 1).map(|v| v.abs()).sum(), n);
    for (entry, radius) in matrix.iter_mut().step_by(n + 1).zip(radii) {
        *entry = (*entry - (shift + raised(radius, n)) * UP).next_down();
    }
    Ok(n == 0 || dense::cholesky(n, &mut matrix))
}

/// The entry of the matrix itself, from its svec.
fn without_root_two((i, j): (usize, usize), ball: Ball) -> ((usize, usize), f64, f64) {
    let (middle, radius) = ball.rounded();
    if i == j {
        ((i, j), middle, radius)
    } else {
        ((i, j), middle / svec::weight(i, j), (radius + 2.0 * f64::EPSILON * middle.abs()) * UP)
    }
}

fn is_in_one(cone: Cone, order: usize, v: &[Ball]) -> Result<bool, OutOfMemory> {
    match cone {
        Cone::Free => Ok(true),
        Cone::Linear => Ok(v.iter().all(|v| v.least() >= 0.0)),
        Cone::SecondOrder => Ok(v.split_first().is_none_or(|(&head, tail)| {
            head.least() >= 0.0 && tail.iter().fold(head * head, |rest, &v| rest + -(v * v)).least() >= 0.0
        })),
        Cone::Semidefinite => {
            is_semidefinite(order, svec::positions(order).zip(v).map(|(at, &v)| without_root_two(at, v)))
        }
        // A Hermitian matrix is semidefinite just if its real embedding is.
        Cone::Hermitian => {
            let images = |(k, &v): (usize, &Ball)| {
                hermitian::images(order, k).map(|(at, sign)| without_root_two(at, if sign < 0.0 { -v } else { v }))
            };
            is_semidefinite(2 * order, v.iter().enumerate().flat_map(images))
        }
        _ => Ok(false),
    }
}

/// Free entries pass: on the dual's side they are equations.
pub(super) fn is_inside(block: &Block, v: &[Ball]) -> Result<bool, OutOfMemory> {
    for (&order, ends) in block.dims.iter().zip(block.offsets.windows(2)) {
        if !is_in_one(block.cone, order, &v[ends[0]..ends[1]])? {
            return Ok(false);
        }
    }
    Ok(true)
}
