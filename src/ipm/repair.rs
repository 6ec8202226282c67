//! Restores `A x = b` at a point where the iteration has lost it.
//!
//! With the identity in place of z, H is `v ↦ x ∘ v`. Its Schur matrix is conditioned like `1/μ`
//! rather than `1/μ²`, so it can still be solved, and its correction leaves x's small eigenvalues alone.

use super::iterate::Iterate;
use super::setup::{Attempt, Setup};
use super::snapshot::Snapshot;
use super::start;
use crate::cone::Centring;
use crate::linalg::OutOfMemory;

/// The point with `x + Δx`, where `A Δx = R_prim` and `Δx = H Aᵀ Δy`. It is for the caller to judge.
pub(crate) fn repair(
    setup: &Setup,
    attempt: &Attempt,
    best: &Snapshot<f64>,
) -> Result<Option<Snapshot<f64>>, OutOfMemory> {
    let identity = Snapshot { z: start::identity(setup.model)?.z, ..best.clone() };
    let Some(mut point) = Iterate::new(setup, attempt, &identity)? else { return Ok(None) };
    let mut now = point.measure();
    // This asks for all the accuracy that the tolerance does.
    (now.infeasibility.primal, now.gap) = (0.0, 0.0);
    point.residuals.dual.fill(0.0);
    if point.factor(&now).is_err() {
        return Ok(None);
    }
    let Iterate { cones, newton, residuals, direction, .. } = &mut point;
    cones.form_residual(Centring { target_mu: 0.0, x_weight: 0.0 }, None);
    newton.find_direction(cones, residuals, 1.0, 1.0, direction);
    // The check allows x to lie a little outside its cone.
    cones.try_primal_step(1.0);
    cones.advance();
    Ok(Some(Snapshot { z: best.z.clone(), ..point.snapshot(Some(identity))? }))
}
