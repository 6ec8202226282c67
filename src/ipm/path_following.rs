//! One iteration of infeasible path-following: the body of the paper's Algorithm 1.

use super::iterate::{Halt, Iterate, Taken};
use super::measures::Measures;
use crate::cone::Aim;
use crate::linalg::{Real, vector};
use crate::problem::Status;

/// The predictor only steers, so its solve may be this many times less exact.
pub(super) const PREDICTOR_SLACK: f64 = 100.0;
/// Relative accuracy of the predictor's step lengths.
pub(super) const ROUGH: f64 = 0.1;
/// A residual may lead μ by this factor, and always stays this far below the relative gap.
const LEAD: f64 = 0.05;
const BELOW_GAP: f64 = 0.03;
/// Share of μ that is added to the z of a split free variable (§6.2).
const SPLIT_LIFT: f64 = 0.1;

/// The exponent ψ of the centring parameter: higher after a long predictor step.
fn exponent(least: f64, step: f64) -> f64 {
    let natural = 3.0 * step * step;
    if natural < 1.0 { 1.0 } else { least.max(natural) }
}

/// Keeps each residual from falling far ahead of μ. Where its side has no interior, the other
/// side's variables grow like μ over that residual, until rounding swamps them.
pub(super) fn hold_back<T: Real>(point: &mut Iterate<T>, now: &Measures) {
    // A lasting dual residual would cost matrix cones two more products, and gains them no digits.
    if !point.setup.model.layout.matrices.is_empty() {
        return;
    }
    let slopes = *point.slopes.get_or_insert(now.infeasibility.map(|first| LEAD * first / now.mu));
    for (side, residual) in [&mut point.residuals.primal, &mut point.residuals.dual].into_iter().enumerate() {
        let floor = (slopes[side] * now.mu).min(BELOW_GAP * now.relative_gap());
        if now.mu > 0.0 && floor > 0.0 && now.infeasibility[side] > 0.0 {
            vector::scale(T::of((1.0 - floor / now.infeasibility[side]).max(0.0)), residual);
        }
    }
}

/// A step need be known only well within what its fraction leaves to the boundary.
pub(super) fn accuracy(fraction: f64) -> f64 {
    (0.7 * (1.0 - fraction)).max(1e-3)
}

/// σ where there is no predictor to judge by.
pub(super) fn plain_centring(last: &Taken) -> f64 {
    (1.0 - 0.9 * last.lengths[0].min(last.lengths[1])).min(0.5)
}

fn direction<T: Real>(point: &mut Iterate<T>, target: f64, corrected: bool, slack: f64) -> f64 {
    let Iterate { cones, newton, residuals, step, .. } = point;
    cones.aim(Aim { target, x_weight: 1.0 }, corrected.then_some(&step.dz));
    let unknowns = newton.estimate(cones, &newton.right_side(&cones.dx, T::ONE), slack);
    newton.complete(cones, &unknowns, residuals, [T::ONE, T::ZERO], slack, step)
}

fn steps<T: Real>(point: &mut Iterate<T>, fraction: f64, tolerance: f64) -> [f64; 2] {
    point
        .longest_steps(1.0 / fraction, tolerance)
        .map(|longest| if longest >= 1.0 / fraction { 1.0 } else { fraction * longest })
}

/// Finds the direction, and returns the steps to take along it.
pub(super) fn propose<T: Real>(point: &mut Iterate<T>, now: &Measures) -> Taken {
    let (settings, mut fraction) = (point.settings, point.step_fraction(point.last.lengths));
    let mut sigma = plain_centring(&point.last);
    if settings.corrector {
        direction(point, 0.0, false, PREDICTOR_SLACK);
        let predicted = steps(point, fraction, ROUGH);
        let ratio = if now.mu > 0.0 { (point.mu_after(predicted) / now.mu).clamp(0.0, 1.0) } else { 0.0 };
        sigma = ratio.powf(exponent(settings.expon, predicted[0].min(predicted[1])));
        fraction = point.step_fraction(predicted);
    }
    let excess = direction(point, sigma * now.mu, settings.corrector, 1.0);
    Taken { lengths: steps(point, fraction, accuracy(fraction)), excess }
}

pub(super) fn take<T: Real>(point: &mut Iterate<T>, now: &Measures, lengths: [f64; 2]) -> Result<[f64; 2], Halt> {
    let taken = point.advance(lengths, false)?;
    let layout = &point.setup.model.layout;
    if layout.split > 0 {
        let lift = T::of(SPLIT_LIFT * now.mu.min(point.cones.mu(&point.cones.x, &point.z)));
        point.cones.recentre_split();
        for (z, &x) in point.z.iter_mut().zip(&point.cones.x).skip(layout.free).take(2 * layout.split) {
            *z += lift / (T::ONE + x);
        }
        if !point.cones.admit_dual(&point.z) {
            return Err(Halt::Stop(Status::NotPositiveDefinite));
        }
    }
    Ok(taken)
}
