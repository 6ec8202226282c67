//! How exactly the Newton system is solved.
//!
//! An error e left in `A Δx = R_prim` stays behind as infeasibility, and changes the gap by `yᵀe`. Both
//! must be small beside their present values. The free variables' equations are alike, with x for y.

use super::measures::{Measures, Variables};
use crate::linalg::{Real, vector};
use crate::problem::model::Units;

/// Share of the present infeasibility or gap that a Newton solve may leave as its own error.
const NEWTON_ERROR: f64 = 0.03;
/// The same share without a factor, until a full step has shown an interior. Krylov steps leave their error
/// where M is small, which is just where a problem without one must keep its residual in proportion.
const UNFACTORED_ERROR: f64 = 1e-7;
/// The infeasibility need not lead the relative gap by more than this.
const LEAD_OVER_GAP: f64 = 1e-3;
/// Share of the tolerance below which a dual residual is not worth the products that remove it.
const NEGLIGIBLE: f64 = 1e-3;
/// More weight on the free variables saves Krylov steps; much more drowns the rest of M.
const FREE_WEIGHT: f64 = 10.0;

/// Writes the inverse of the error that each equation may keep.
pub(super) fn set_weights<T: Real>(
    units: &Units,
    now: &Measures,
    point: Variables<T>,
    tolerance: f64,
    unfactored: bool,
    weights: &mut [f64],
) {
    let least_infeasibility = (LEAD_OVER_GAP * now.relative_gap().min(1.0)).max(2.0 * tolerance);
    let infeasibility = now.infeasibility.map(|infeasibility| infeasibility.max(least_infeasibility));
    let gap = now.gap.max(2.0 * tolerance * now.objective_size()) / units.objective;
    let share = if unfactored { UNFACTORED_ERROR } else { NEWTON_ERROR };
    let weigh = |unit: f64, data: f64, infeasibility: f64, multiplier: &T| {
        (unit / (1.0 + data) / infeasibility).max(multiplier.to_f64().abs() / gap) / share
    };
    let rows = units.rows.iter().zip(point.y).map(|(&unit, y)| weigh(unit, units.sizes.b, infeasibility.primal, y));
    let free =
        units.coordinates.iter().zip(point.x).map(|(&unit, x)| weigh(unit, units.sizes.c, infeasibility.dual, x));
    weights.iter_mut().zip(rows.chain(free)).for_each(|(slot, weight)| *slot = weight);
}

/// Whether `R_dual` is far within the tolerance, both itself and in what it does to the gap.
pub(super) fn dual_residual_is_negligible<T: Real>(
    units: &Units,
    now: &Measures,
    x: &[T],
    residual: &[T],
    tolerance: f64,
) -> bool {
    let on_gap: f64 = residual.iter().zip(x).map(|(r, x)| (r.to_f64() * x.to_f64()).abs()).sum();
    let itself = now.infeasibility.dual.max(now.scaled_infeasibility.dual);
    itself.max(on_gap * units.objective / now.objective_size()) <= NEGLIGIBLE * tolerance
}

/// A free variable weighs what a linear one of its size would on the central path, `x² / μ`, and more.
pub(super) fn set_free_weights<T: Real>(point: Variables<T>, degree: usize, weights: &mut [f64]) {
    let mu = vector::dot(point.x, point.z).to_f64() / degree as f64;
    let mu = if mu > 0.0 { mu } else { 1.0 };
    let typical_square = (vector::norm(point.x).powi(2) / point.x.len() as f64).max(1e-6);
    for (weight, x) in weights.iter_mut().zip(point.x) {
        *weight = FREE_WEIGHT * (typical_square + x.to_f64().powi(2)) / mu;
    }
}
