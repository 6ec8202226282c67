//! Restores `A x = b` at a point where the iteration has lost it.
//!
//! With the identity in place of z, H is `v ↦ x ∘ v`. Its Schur matrix is conditioned like `1/μ`
//! rather than `1/μ²`, so it can still be solved, and its correction leaves x's small eigenvalues alone.

use super::driver::{Settings, Setup};
use super::iterate::{Iterate, Snapshot};
use super::start;
use crate::cone::Aim;
use crate::linalg::OutOfMemory;

/// The point with a corrected x, which is for the caller to judge.
pub(crate) fn repair(
    setup: &Setup,
    settings: &Settings,
    best: &Snapshot<f64>,
) -> Result<Option<Snapshot<f64>>, OutOfMemory> {
    let identity = Snapshot { z: start::identity(setup.model)?.z, ..best.clone() };
    let Some(mut point) = Iterate::new(setup, settings, &identity)? else { return Ok(None) };
    let mut now = point.measure();
    (now.infeasibility[0], now.gap) = (0.0, 0.0);
    point.residuals.dual.fill(0.0);
    if point.prepare(&now).is_err() {
        return Ok(None);
    }
    let Iterate { cones, newton, residuals, step, .. } = &mut point;
    cones.aim(Aim { target: 0.0, x_weight: 0.0 }, None);
    let unknowns = newton.estimate(cones, &newton.right_side(&cones.dx, 1.0), 1.0);
    newton.complete(cones, &unknowns, residuals, [1.0, 0.0], 1.0, step);
    cones.advance(1.0);
    Ok(Some(Snapshot { z: best.z.clone(), ..point.snapshot(Some(identity))? }))
}
