//! One iteration on the three-parameter homogeneous self-dual model (§6.2). With b̄, c̄, ḡ and ᾱ chosen so
//! that the start is feasible, it minimises ᾱθ subject to
//!
//! ```text
//!  A x − b τ + b̄ θ          = 0
//! −Aᵀy + c τ − c̄ θ − z      = 0          x in K,  z in K*,  τ, κ ≥ 0
//!  bᵀy − <c, x> + ḡ θ − κ   = 0          on the central path, x ∘ z = μ e and τ κ = μ
//! −b̄ᵀy + <c̄, x> − ḡ τ       = −ᾱ
//! ```
//!
//! In the limit, τ > 0 gives the solution `(x, y, z) / τ`, and κ > 0 a certificate of infeasibility.
//!
//! With P, the first row has `+ P y` and the third `− yᵀP y / τ` (Andersen and Ye; Goulart and Chen). All below still
//! holds, with `P y` in `R_prim` and `P Δy′` beside `A Δx′`.
//!
//! The point is rescaled to τ = 1 after each step. It is then a point of the plain problem too, with
//! `R_prim = b̄ θ` and `R_dual = c̄ θ`. Skew symmetry fixes `Δθ = −(1 − σ) θ`. Writing `Δx = Δx′ + Δτ x`,
//! and likewise for y and z, and using `H z = x`, leaves the usual Newton system for the primed direction:
//!
//! ```text
//! A Δx′ = s R_prim,    Aᵀ Δy′ + Δz′ = s R_dual,    Δx′ + H Δz′ = r − 2 Δτ x,    s = 1 − σ + Δτ
//! ```
//!
//! It is linear in Δτ, so it is solved for Δτ = 0 and for a unit of Δτ alone. With `g = <x, z> + κ`,
//! `r_κ = σμ − κ − Δτ Δκ` (the last from the predictor) and `q = R_primᵀ Δy′ − <R_dual, Δx′>` for each of the
//! two, the third row of the model gives, free of cancellation,
//!
//! ```text
//! Δτ = ((1 − σ) g + r_κ + <z, r> − q₀) / (g + q_unit),    Δκ = r_κ − κ Δτ
//! ```

use super::iterate::{Halt, Iterate};
use super::measures::Measures;
use super::step_rule::{self, EXPONENT, PREDICTOR_LENGTH_TOLERANCE, PREDICTOR_TOLERANCE, StepLengths};
use crate::cone::Centring;
use crate::linalg::vector::{axpy, dot};
use crate::linalg::{Real, Scratch};
use crate::newton::Shares;
use crate::problem::PrimalDual;

/// One step may shrink τ to this share at most, which keeps the primed step finite.
const LEAST_TAU: f64 = 1e-9;

/// Δτ and Δκ.
#[derive(Clone, Copy, Default)]
pub(super) struct Change {
    tau: f64,
    kappa: f64,
    /// The share of the residuals that a whole primed step removes.
    removed: f64,
}

/// What the predictor and the corrector share.
struct TauColumn<T> {
    /// g.
    gap: f64,
    /// The solution for a unit of Δτ.
    unknowns: Scratch<T>,
    /// `g + q_unit`.
    pivot: T,
}

fn tau_column<T: Real>(point: &mut Iterate<T>) -> TauColumn<T> {
    let gap = dot(&point.cones.x, &point.z).to_f64() + point.kappa;
    let mut r = Scratch::of(point.cones.x.iter().map(|x| x.times(-2.0)));
    r[..point.setup.model.layout.free].fill(T::ZERO);
    let (unknowns, q) = point.newton.solve_with_gain(&mut point.cones, &r, &point.residuals, T::ONE, 1.0);
    TauColumn { gap, unknowns, pivot: T::of(gap) + q }
}

/// The Newton direction for this σ, corrected if there is a predictor. Returns Δτ and Δκ, and its error.
fn newton_direction<T: Real>(
    point: &mut Iterate<T>,
    column: &TauColumn<T>,
    sigma: f64,
    predictor: Option<Change>,
    tolerance: f64,
) -> (Change, f64) {
    let target_mu = sigma * column.gap / (point.cones.degree() + 1) as f64;
    let predicted = predictor.unwrap_or_default();
    // The corrector's term for the unprimed predictor differs from the primed one by a multiple of x.
    let x_weight = 1.0 - predicted.tau * (1.0 + predicted.tau);
    point.cones.form_residual(Centring { target_mu, x_weight }, predictor.map(|_| &point.direction.dz[..]));
    let r = Scratch::copy(&point.cones.r);
    let r_kappa = target_mu - point.kappa - predicted.tau * predicted.kappa;

    let share = T::of(1.0 - sigma);
    let (mut unknowns, q) = point.newton.solve_with_gain(&mut point.cones, &r, &point.residuals, share, tolerance);
    let d_tau = (share.times(column.gap) + T::of(r_kappa) + dot(&point.z, &r) - q) / column.pivot;
    axpy(d_tau, &column.unknowns, &mut unknowns);

    let Iterate { cones, newton, residuals, direction, .. } = point;
    let shares = Shares { residuals: share + d_tau, x: d_tau.times(2.0) };
    let error = newton.substitute_back(cones, &unknowns, residuals, shares, tolerance, direction);
    (
        Change {
            tau: d_tau.to_f64(),
            kappa: r_kappa - point.kappa * d_tau.to_f64(),
            removed: (share + d_tau).to_f64(),
        },
        error,
    )
}

/// A step α of the model is a step `α / (1 + α Δτ)` along the primed direction. For −Δτ this is the inverse.
fn primed(length: f64, d_tau: f64) -> f64 {
    length / (1.0 + length * d_tau)
}

/// One length for all variables, which keeps τ and κ positive too.
fn step_length<T: Real>(point: &mut Iterate<T>, change: Change, fraction: f64, tolerance: f64) -> f64 {
    let cap = 1.0 / fraction.max(-change.tau / (1.0 - LEAST_TAU)).max(-change.kappa / point.kappa);
    let to_boundary = point.step_lengths(primed(cap, change.tau), tolerance).min();
    (fraction * primed(to_boundary, -change.tau)).min(1.0)
}

/// Finds the direction, and returns the step to take along it with Δτ and Δκ.
pub(super) fn predict_and_correct<T: Real>(point: &mut Iterate<T>, now: &Measures) -> (StepLengths, Change) {
    if point.kappa == 0.0 {
        point.kappa = if now.mu > 0.0 { now.mu } else { 1.0 };
    }
    let (settings, column) = (point.attempt.settings, tau_column(point));
    let mut sigma = step_rule::centring_without_predictor(&point.last_step);
    let mut predictor = None;
    if settings.corrector {
        let (change, _) = newton_direction(point, &column, 0.0, None, PREDICTOR_TOLERANCE);
        let length = step_length(point, change, 1.0, PREDICTOR_LENGTH_TOLERANCE);
        sigma = (1.0 - length).powf(settings.least_exponent.max(EXPONENT));
        predictor = Some(change);
    }
    let (change, newton_error) = newton_direction(point, &column, sigma, predictor, 1.0);
    let fraction = step_rule::step_fraction(point.setup, &point.attempt, point.last_step.length);
    let length = step_length(point, change, fraction, step_rule::length_tolerance(fraction));
    (StepLengths { length: PrimalDual::both(length), newton_error }, change)
}

/// Takes the step and rescales to τ = 1. Returns its length in the model.
pub(super) fn advance<T: Real>(point: &mut Iterate<T>, length: f64, change: Change) -> Result<PrimalDual, Halt> {
    let taken = point.advance(PrimalDual::both(primed(length, change.tau)))?;
    let length = primed(taken.primal, -change.tau);
    point.theta *= 1.0 - taken.primal * change.removed;
    point.kappa = (point.kappa + length * change.kappa) / (1.0 + length * change.tau);
    Ok(PrimalDual::both(length))
}
