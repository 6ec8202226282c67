//! Mehrotra's start: the x of least norm with `A x = b` and the z of least norm with `Aᵀy + z = c`, each moved
//! into the cone by a multiple of the identity e. With δ the least multiples that reach the cone, and
//! `x̂ = x + 1.5 δ_P e`, `ẑ = z + 1.5 δ_D e`, they move on by `<x̂, ẑ> / (2 <e, ẑ>)` and `<x̂, ẑ> / (2 <e, x̂>)`.
//!
//! Both points are Newton directions at `x = z = e`, where H is the identity. With P the sides are not apart, and one
//! direction gives both.

use super::iterate::{Halt, Iterate};
use super::start;
use crate::cone::{Centring, StepSearch};
use crate::linalg::{Real, vector};
use crate::newton::Residuals;
use crate::problem::Snapshot;
use crate::problem::model::Model;
use crate::problem::{Embedding, Error, PrimalDual};

const BEYOND: f64 = 1.5;
/// A least eigenvalue above minus the inverse of this counts as zero.
const FAR: f64 = 1e4;
/// A point that already solves the equations inside the cone still moves by this much, for data of size 1.
const LEAST_SHIFT: f64 = 1e-3;
/// Matrices count as few if the other cones have this many times their degree.
const FEW: usize = 4;

/// Barriers and more than a few matrices do better from the paper's start, and the homogeneous model from a central one.
pub(crate) fn suits(model: &Model, embedding: Embedding) -> bool {
    let layout = &model.layout;
    embedding == Embedding::PathFollowing
        && FEW * layout.matrices.iter().map(|matrix| matrix.order).sum::<usize>()
            <= layout.linear.len() + layout.vector_cones.len()
        && !layout.has_barrier()
        && !layout.has_nonsymmetric_cones()
}

/// Solves for these right sides, and returns δ for Δx and Δz.
fn least_norm<T: Real>(point: &mut Iterate<T>, right: &Residuals<T>) -> PrimalDual {
    let Iterate { cones, newton, direction, .. } = point;
    newton.forget_residuals();
    cones.form_residual(Centring { target_mu: 0.0, x_weight: 0.0 }, None);
    newton.find_direction(cones, right, T::ONE, 1.0, direction);
    cones.step_lengths(&direction.dz, StepSearch { cap: PrimalDual::both(FAR), tolerance: 0.1 }).map(f64::recip)
}

fn fitted<T: Real>(point: &mut Iterate<T>) -> Result<Snapshot<T>, Halt> {
    let (model, identity) = (point.setup.model, start::identity(point.setup.model)?);
    point.move_to(&identity.cast());
    let now = point.measure();
    point.factor(&now)?;
    let data = PrimalDual::new(&model.b, &model.c).map(|data| vector::cast::<f64, T>(data));
    let nothing = PrimalDual::new(&model.b, &model.c).map(|data| vec![T::ZERO; data.len()]);
    let (first, second) = match model.quadratic {
        Some(_) => (data, None),
        None => (PrimalDual::new(nothing.primal, data.dual), Some(PrimalDual::new(data.primal, nothing.dual))),
    };
    let PrimalDual { primal: joint_shift, dual: dual_shift } = least_norm(point, &first);
    let (y, z) = (vector::cast(&point.direction.dy), vector::cast::<T, f64>(&point.direction.dz));
    let primal_shift = second.map_or(joint_shift, |right| least_norm(point, &right).primal);
    let (x, degree) = (vector::cast::<T, f64>(&point.cones.dx), point.cones.degree() as f64);

    let shift = PrimalDual::new(primal_shift, dual_shift).map(|least| BEYOND * least);
    let own_trace = PrimalDual::new(&x, &z).map(|v| vector::dot(v, &identity.z));
    let trace = own_trace.with(shift, |trace, shift| trace + degree * shift);
    let product = vector::dot(&x, &z) + shift.primal * trace.dual + shift.dual * own_trace.primal;
    let shift = shift.with(trace.swapped_if(true), |shift, other| (shift + product / (2.0 * other)).max(LEAST_SHIFT));

    // This leaves `e + x` in the packed layout.
    point.cones.try_primal_step(1.0);
    point.cones.advance();
    let mut fitted = Snapshot { y, z, ..point.snapshot()?.cast() };
    start::add_identities(&model.layout, &mut fitted, |_, _, _| PrimalDual::new(shift.primal - 1.0, shift.dual));
    Ok(fitted.cast())
}

/// The point stays where it is if that start cannot be found.
pub(super) fn move_there<T: Real>(point: &mut Iterate<T>) -> Result<(), Error> {
    let before = point.snapshot()?;
    match fitted(point) {
        Err(Halt::Fail(error)) => return Err(error),
        Ok(start) if point.move_to(&start) => {}
        _ => _ = point.move_to(&before),
    }
    Ok(())
}
