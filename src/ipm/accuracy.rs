//! How exactly the Newton system is solved.
//!
//! An error e left in `A Δx = R_prim` stays behind as infeasibility, and changes the gap by `yᵀe`. Both
//! must be small beside their present values, with units and without. The free variables' equations are alike, with x for y.

use super::measures::Measures;
use super::terms::{Variables, magnitude_dot};
use crate::linalg::{Real, vector};
use crate::newton::Newton;
use crate::problem::PrimalDual;
use crate::problem::model::Units;
use crate::problem::unit_free::ALLOWANCE;

/// Share of the present infeasibility or gap that a Newton solve may leave as its own error.
const NEWTON_ERROR: f64 = 0.03;
/// The same share with an inexact factor or none, until a full step has shown an interior. Krylov steps leave their error
/// where M is small, which is just where a problem without one must keep its residual in proportion.
const INEXACT_FACTOR_ERROR: f64 = 1e-7;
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
    equation_sizes: &PrimalDual<Vec<f64>>,
    tolerance: f64,
    inexact: bool,
    newton: &mut Newton<T>,
) {
    let least = |relative_gap: f64, tolerance: f64| (LEAD_OVER_GAP * relative_gap.min(1.0)).max(2.0 * tolerance);
    let least_unit_free = least(now.gap.abs() / units.objective / now.own_objective_size, ALLOWANCE * tolerance);
    let data = PrimalDual::new(now.primal_data, 1.0 + units.sizes.c);
    let with_units = now
        .infeasibility
        .with(data, |infeasibility, data| data * infeasibility.max(least(now.relative_gap(), tolerance)));
    let unit_free = now.unit_free_infeasibility.map(|infeasibility| infeasibility.max(least_unit_free));
    let gap = (now.gap / units.objective).max(2.0 * tolerance * objective_size(units, now));
    // `yᵀe` can be √m times the norm of its terms. A factor in the iterates' own precision leaves no more than it must.
    let gap = if newton.has_a_shorter_factor() { gap / (newton.accuracy.len() as f64).sqrt() } else { gap };
    let share = if inexact { INEXACT_FACTOR_ERROR } else { NEWTON_ERROR };

    let (rows, free) = newton.accuracy.split_at_mut(point.y.len());
    let of_rows = (rows, &units.rows, &equation_sizes.primal, point.y, with_units.primal, unit_free.primal);
    let of_free = (free, &units.coordinates, &equation_sizes.dual, point.x, with_units.dual, unit_free.dual);
    for (weights, units, sizes, multipliers, with_units, unit_free) in [of_rows, of_free] {
        let [per_unit, per_size, per_multiplier] =
            [with_units, unit_free, gap].map(|allowed| (share * allowed).recip());
        for (((weight, unit), size), multiplier) in weights.iter_mut().zip(units).zip(sizes).zip(multipliers) {
            *weight = (unit * per_unit).max(per_size / size).max(multiplier.to_f64().abs() * per_multiplier);
        }
    }
}

/// What the gap is to be `gaptol` of, in the model's units: the stricter of the two checks.
fn objective_size(units: &Units, now: &Measures) -> f64 {
    (now.objective_size / units.objective).min(ALLOWANCE * now.own_objective_size)
}

/// Whether `R_dual` is far within the tolerance, both itself and in what it does to the gap.
pub(super) fn dual_residual_is_negligible<T: Real>(
    units: &Units,
    now: &Measures,
    x: &[T],
    residual: &[T],
    tolerance: f64,
) -> bool {
    let itself = now.infeasibility.dual.max(now.unit_free_infeasibility.dual / ALLOWANCE);
    itself.max(magnitude_dot(residual, x) / objective_size(units, now)) <= NEGLIGIBLE * tolerance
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
