//! Makes a start of the user's point.
//!
//! An old optimum lies on the boundary, where a Newton step can remove only a sliver of any residual. So it is
//! moved inside by as much as its residuals in the new problem call for (Skajaa, Andersen and Ye; Gondzio):
//! `x += δ x̄ e` and `z += δ z̄ e`, where x̄ and z̄ are the mean eigenvalues. A point whose μ is already in
//! proportion to its residuals is left as it is.

use super::setup::{Attempt, Setup};
use super::start;
use crate::cone::{Centring, Cones, Directions};
use crate::linalg::OutOfMemory;
use crate::linalg::vector::{self, dot, norm};
use crate::problem::PrimalDual;
use crate::problem::Snapshot;
use crate::problem::model::Point;

/// With `μ / (x̄ z̄)` above this share of the relative residual, a point counts as well centred.
const WELL_CENTRED: f64 = 1e-3;
/// δ over the root of the relative residual, by which a degenerate optimum moves.
const SHIFT: f64 = 0.3;
/// The least δ, which keeps a point that is all but optimal off the boundary.
const LEAST_SHIFT: f64 = 1e-9;
/// A point that needs a larger δ knows less than our own start.
const USELESS: f64 = 0.25;
/// What the residual of a side that was not given is taken to be.
const RESIDUAL_WITHOUT_X: f64 = 1e-3;

fn shifted(setup: &Setup, point: &Snapshot<f64>, by: PrimalDual) -> Snapshot<f64> {
    let mut point = point.clone();
    start::add_identities(&setup.model.layout, &mut point, |_, _, _| by);
    point
}

/// `‖R_prim‖` and `‖R_dual‖`, each beside its terms. x is in coordinates.
fn relative_residuals(setup: &Setup, x: &[f64], point: &Snapshot<f64>) -> PrimalDual {
    let model = setup.model;
    let mut image = PrimalDual::new(model.b.clone(), model.c.clone());
    setup.at.transposed_times(x, &mut image.primal);
    model.add_gradient(&point.y, &mut image.primal);
    model.a.transposed_times(&point.y, &mut image.dual);
    let terms =
        PrimalDual::new(norm(&image.primal).max(norm(&model.b)).max(norm(x)), norm(&point.z).max(norm(&model.c)));
    vector::axpy(1.0, &point.z, &mut image.dual);
    vector::subtract_from(&model.b, &mut image.primal);
    vector::subtract_from(&model.c, &mut image.dual);
    image.with(terms, |residual, terms| (norm(&residual) / terms).min(1.0))
}

/// `x = μ z⁻¹`, with the μ that brings `A x` to the size of b. The cones hold z.
fn centre_on_z(setup: &Setup, cones: &mut Cones<f64>, point: &mut Snapshot<f64>) -> bool {
    if !cones.update_scaling() {
        return false;
    }
    cones.form_residual(Centring { target_mu: 1.0, x_weight: 0.0 }, None);
    let mut image = setup.model.b.clone();
    setup.at.transposed_times(&cones.r, &mut image);
    let mu = norm(&setup.model.b) / norm(&image);
    cones.form_residual(
        Centring { target_mu: if mu.is_normal() { mu } else { RESIDUAL_WITHOUT_X }, x_weight: 1.0 },
        None,
    );
    cones.set_direction(&vec![0.0; point.z.len()], &vec![0.0; setup.model.layout.free], 0.0);
    cones.try_primal_step(1.0);
    cones.advance();
    cones.store(&mut point.x);
    true
}

/// The start to take, unless our own is better. A side that is all zeros was not given.
pub(crate) fn from(
    setup: &Setup,
    directions: Directions,
    attempt: &Attempt,
    given: &Point,
) -> Result<Option<Snapshot<f64>>, OutOfMemory> {
    let layout = &setup.model.layout;
    let mut point = Snapshot { x: given.x.clone(), y: given.y.clone(), z: layout.restrict(&given.z), kappa: 0.0 };
    point.z[..layout.free].fill(0.0);
    let mut cones = Cones::new(layout, directions, attempt.settings.forced.sparse_dual)?;
    let is_interior = |cones: &mut Cones<f64>, point: &Snapshot<f64>| cones.load(&point.x) & cones.set_dual(&point.z);
    let interior = is_interior(&mut cones, &point);

    let (identity, degree) = (start::identity(setup.model)?, cones.degree().max(1) as f64);
    let mean =
        PrimalDual::new(dot(&point.x, &identity.x), dot(&point.z, &identity.z)).map(|trace| trace.abs() / degree);
    let residual = relative_residuals(setup, &cones.x, &point);
    if interior && dot(&cones.x, &point.z) / degree >= WELL_CENTRED * residual.max() * mean.primal * mean.dual {
        return Ok(Some(point));
    }

    let missing = PrimalDual::new(&point.x, &point.z).map(|side| side.iter().all(|&v| v == 0.0));
    let known_residual =
        residual.with(missing, |residual, missing| if missing { RESIDUAL_WITHOUT_X } else { residual });
    let mut shift = (SHIFT * known_residual.max().sqrt()).max(LEAST_SHIFT);
    while shift <= USELESS {
        let by = mean.with(missing, |mean, missing| if missing || mean == 0.0 { 1.0 } else { shift * mean });
        // Half of the shift must already reach the interior, so that the other half is room.
        if is_interior(&mut cones, &shifted(setup, &point, by.map(|by| by / 2.0))) {
            let mut point = shifted(setup, &point, by);
            let found =
                !missing.primal || (is_interior(&mut cones, &point) && centre_on_z(setup, &mut cones, &mut point));
            return Ok(found.then_some(point));
        }
        shift *= 4.0;
    }
    Ok(None)
}
