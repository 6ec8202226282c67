//! One iteration of infeasible path-following, with Mehrotra's predictor and corrector (§4):
//!
//! 1. The predictor is the Newton direction for σ = 0, with step lengths α_P and α_D.
//! 2. `σ = (μ after that step / μ)^ψ`.
//! 3. The corrector is the Newton direction for σμ, with the predictor's `Δx ∘ Δz` in r.
//! 4. Each side moves by `min(1, γ · its way to the boundary)`.

use super::centrality;
use super::iterate::{Halt, Iterate};
use super::measures::Measures;
use super::step_rule::{self, PREDICTOR_LENGTH_TOLERANCE, PREDICTOR_TOLERANCE, StepLengths};
use crate::cone::Centring;
use crate::linalg::{Real, Scratch, vector};
use crate::problem::{PrimalDual, Status};

/// A residual may fall up to 1 / LEAD times as far as μ has since the start.
const LEAD: f64 = 0.01;
/// It may always fall to this share of the relative gap.
const BELOW_GAP: f64 = 0.03;
/// With matrices, `yᵀR_prim` and `<x, R_dual>` may each stay at this share of the gap.
const SHARE_OF_GAP: f64 = 0.02;
/// A predictor step below this is far from where the second-order term holds.
const SHORT_PREDICTOR: f64 = 0.5;
/// γ of a step that is only to centre.
const CENTRING_FRACTION: f64 = 0.7;
/// Both halves of a split free variable lose this share of the smaller half (§6.2).
const SPLIT_SHARE: f64 = 0.8;
/// Their z gain this share of μ.
const SPLIT_LIFT: f64 = 0.1;

/// Keeps each residual from falling far ahead of μ. Where its side has no interior, the other
/// side's variables grow like μ over that residual, until rounding swamps them.
pub(super) fn hold_back_residuals<T: Real>(point: &mut Iterate<T>, now: &Measures) {
    let has_matrices = !point.setup.model.layout.matrices.is_empty();
    let per_mu = if !has_matrices {
        *point.infeasibility_per_mu.get_or_insert(now.infeasibility.map(|first| LEAD * first / now.mu))
    } else if T::EXTENDED || point.setup.model.layout.linear.is_empty() {
        // Double-double bears the drift; and matrices alone gain no digits for the iterations that this costs.
        return;
    } else {
        // Such a solution is often far larger than the start. So a residual is held by what it does to the gap.
        let (residuals, share) = (&point.residuals, SHARE_OF_GAP * point.cones.degree() as f64);
        let effect =
            PrimalDual::new(vector::dot(&point.y, &residuals.primal), vector::dot(&point.cones.x, &residuals.dual));
        now.infeasibility
            .with(effect, |own, effect| if effect == T::ZERO { 0.0 } else { share * own / effect.to_f64().abs() })
    };
    let hold_back = |residual: &mut [T], per_mu: f64, infeasibility: f64| {
        let floor = (per_mu * now.mu).min(BELOW_GAP * now.relative_gap());
        if now.mu > 0.0 && floor > 0.0 && infeasibility > 0.0 {
            vector::scale(T::of((1.0 - floor / infeasibility).max(0.0)), residual);
        }
    };
    hold_back(&mut point.residuals.primal, per_mu.primal, now.infeasibility.primal);
    // A lasting dual residual costs a matrix two more products in each solve.
    if !has_matrices || 4.0 * point.cones.work < point.newton.plan.factor_work::<f64>() {
        hold_back(&mut point.residuals.dual, per_mu.dual, now.infeasibility.dual);
    }
}

/// The Newton direction toward `target_mu` that removes this share of the residuals; `corrected` by the one before.
/// Returns its error.
fn newton_direction<T: Real>(
    point: &mut Iterate<T>,
    target_mu: f64,
    share: f64,
    corrected: bool,
    tolerance: f64,
) -> f64 {
    let Iterate { cones, newton, residuals, direction, .. } = point;
    cones.form_residual(Centring { target_mu, x_weight: 1.0 }, corrected.then_some(&direction.dz));
    newton.find_direction(cones, residuals, T::of(share), tolerance, direction)
}

/// `min(1, γ · the way to the boundary)` for each side.
fn step_lengths<T: Real>(point: &mut Iterate<T>, fraction: f64, tolerance: f64) -> PrimalDual {
    let cap = 1.0 / fraction;
    point.step_lengths(cap, tolerance).map(|to_boundary| if to_boundary >= cap { 1.0 } else { fraction * to_boundary })
}

/// Without a barrier the predictor aims at `x ∘ z = 0`, so `Δx ∘ Δz` is of the size of `x ∘ z`. With one it aims
/// at ν, and where `x ∘ z` lies far below ν that term is far larger than ν itself, and describes a step that cannot
/// be taken. So after a short predictor it is cut to that of the step that could. The same holds near the
/// boundary, where a warm start begins, and for the third derivative of a nonsymmetric cone.
fn damp_corrector<T: Real>(point: &mut Iterate<T>, predicted: PrimalDual) {
    if predicted.min() < SHORT_PREDICTOR {
        vector::scale(T::of(predicted.primal * predicted.dual), &mut point.direction.dz);
    }
}

/// Finds the direction, and returns the step to take along it.
pub(super) fn predict_and_correct<T: Real>(point: &mut Iterate<T>, now: &Measures) -> StepLengths {
    let (setup, attempt) = (point.setup, &{ point.attempt });
    let mut fraction = step_rule::step_fraction(setup, attempt, point.last_step.length);
    let mut sigma = step_rule::centring_without_predictor(&point.last_step);
    if attempt.settings.corrector {
        newton_direction(point, 0.0, 1.0, false, PREDICTOR_TOLERANCE);
        let predicted = step_lengths(point, fraction, PREDICTOR_LENGTH_TOLERANCE);
        let ratio = if now.mu > 0.0 { (point.mu_after(predicted) / now.mu).clamp(0.0, 1.0) } else { 0.0 };
        sigma = ratio.powf(step_rule::centring_exponent(setup, attempt, predicted.min()));
        fraction = step_rule::step_fraction(setup, attempt, predicted);
        if attempt.is_warm || point.cones.has_barrier() || !point.cones.are_symmetric {
            damp_corrector(point, predicted);
        }
    }
    let newton_error = newton_direction(point, sigma * now.mu, 1.0, attempt.settings.corrector, 1.0);
    let lengths = |point: &mut Iterate<T>| step_lengths(point, fraction, step_rule::length_tolerance(fraction));
    let step = StepLengths { length: lengths(point), newton_error };
    if attempt.settings.corrector { centrality::correct(point, sigma * now.mu, step, lengths) } else { step }
}

/// A step toward the central path that leaves μ and the primal residual as they are. Returns the share by which it has
/// changed x or z.
pub(super) fn centring_step<T: Real>(point: &mut Iterate<T>, now: &Measures) -> Result<f64, Halt> {
    let dual = Scratch::copy(&point.residuals.dual);
    point.factor(now)?;
    point.residuals.primal.fill(T::ZERO);
    point.residuals.dual.copy_from_slice(&dual);
    let share = f64::from(!point.cones.are_symmetric);
    newton_direction(point, now.mu, share, false, 1.0);
    let length = step_lengths(point, CENTRING_FRACTION, PREDICTOR_LENGTH_TOLERANCE).min();
    let change = |step: &[T], of: &[T]| vector::norm(step) / vector::norm(of);
    let change = change(&point.cones.dx, &point.cones.x).max(change(&point.direction.dz, &point.z));
    point.last_step.length = point.advance(PrimalDual::both(length))?;
    Ok(change)
}

/// Takes the step, and returns its lengths.
pub(super) fn advance<T: Real>(point: &mut Iterate<T>, now: &Measures, length: PrimalDual) -> Result<PrimalDual, Halt> {
    let taken = point.advance(length)?;
    if point.setup.model.layout.split > 0 {
        recentre_split(point, now)?;
    }
    Ok(taken)
}

/// The halves of a split free variable grow together while their z vanish. This undoes some of both (§6.2).
fn recentre_split<T: Real>(point: &mut Iterate<T>, now: &Measures) -> Result<(), Halt> {
    let layout = &point.setup.model.layout;
    let lift = T::of(SPLIT_LIFT * now.mu.min(point.cones.mu(&point.cones.x, &point.z)));
    let (positive, negative) = point.cones.x[layout.free..].split_at_mut(layout.split);
    for (positive, negative) in positive.iter_mut().zip(negative) {
        let common = if positive < negative { *positive } else { *negative }.times(SPLIT_SHARE);
        (*positive, *negative) = (*positive - common, *negative - common);
    }
    for (z, &x) in point.z.iter_mut().zip(&point.cones.x).skip(layout.free).take(2 * layout.split) {
        *z += lift / (T::ONE + x);
    }
    if point.cones.set_dual(&point.z) { Ok(()) } else { Err(Halt::Stop(Status::NotPositiveDefinite)) }
}
