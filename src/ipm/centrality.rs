//! Gondzio's extra correctors. A few products `x ∘ z` that lie far from σμ are what cuts a step short. So a longer step
//! is tried, and r is changed by what would bring those products back into a range around σμ. The change is kept if it
//! lengthens the step. It costs a solve, and no factorisation.
//!
//! Linear and second-order cones take part.

use super::iterate::Iterate;
use super::step_rule::{PREDICTOR_TOLERANCE, StepLengths};
use crate::cone::Neighbourhood;
use crate::linalg::{Real, vector};
use crate::problem::PrimalDual;

/// The range reaches this factor to each side of σμ.
const RANGE: f64 = 10.0;
/// How much longer the trial step is, and the share of that which a corrector must gain to be followed by another.
const LONGER: f64 = 0.3;
const ENOUGH: f64 = 0.1;
/// A step this long needs no help.
const LONG: f64 = 0.8;
const MOST_CORRECTORS: usize = 3;

fn add<T: Real>(point: &mut Iterate<T>, r: &[T], unknowns: &[T]) {
    vector::axpy(T::ONE, r, &mut point.cones.dx);
    point.newton.add(&mut point.cones, unknowns, &[], &mut point.direction);
}

/// Improves the direction of a step toward `target_mu`. `lengths` finds how far a direction goes.
pub(super) fn correct<T: Real>(
    point: &mut Iterate<T>,
    target_mu: f64,
    mut step: StepLengths,
    lengths: impl Fn(&mut Iterate<T>) -> PrimalDual,
) -> StepLengths {
    let layout = &point.setup.model.layout;
    // Where matrices make up most of the degree, it is they that limit the step.
    let takes_part = 2 * (layout.linear.len() + layout.vector_cones.len()) >= point.cones.degree();
    let applies = takes_part
        && !point.cones.has_barrier()
        && point.cones.are_symmetric
        && point.newton.has_factor()
        && step.newton_error <= 1.0
        && target_mu > 0.0;
    if !applies || step.length.min() >= LONG {
        return step;
    }
    for _ in 0..MOST_CORRECTORS {
        let length = step.length.map(|length| (length + LONGER).min(1.0));
        let trial = Neighbourhood { length, least: target_mu / RANGE, most: target_mu * RANGE };
        let mut r = point.cones.centrality_residual(trial, &point.direction.dz);
        let mut unknowns = point.newton.response(&mut point.cones, &r, PREDICTOR_TOLERANCE);
        add(point, &r, &unknowns);
        let length = lengths(point);
        let gain = (length.primal * length.dual).sqrt() - (step.length.primal * step.length.dual).sqrt();
        if gain > 0.0 {
            step.length = length;
        } else {
            [&mut r, &mut unknowns].into_iter().for_each(|change| vector::scale(-T::ONE, change));
            add(point, &r, &unknowns);
        }
        if gain < ENOUGH * LONGER || step.length.min() >= LONG {
            break;
        }
    }
    let Iterate { cones, newton, residuals, direction, .. } = point;
    StepLengths { newton_error: newton.refine(cones, residuals, T::ONE, 1.0, direction), length: lengths(point) }
}
