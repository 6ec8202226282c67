//! One iteration on the three-parameter homogeneous self-dual model.
//!
//! The point is rescaled to τ = 1 after each step, so it is also a point of the plain problem, and
//! θ times the model's constant columns are its residuals. Skew symmetry fixes `Δθ = −(1 − σ) θ`.
//! Writing `Δx = Δx′ + Δτ x`, and likewise for y and z, leaves the usual Newton system for the primed
//! direction, with one border column for Δτ that is free of cancellation.

use super::iterate::{Halt, Iterate, Taken};
use super::measures::Measures;
use super::path_following::{PREDICTOR_SLACK, ROUGH, accuracy, plain_centring};
use crate::cone::Aim;
use crate::linalg::Real;
use crate::linalg::vector::{axpy, dot};

/// One step may shrink τ to this share at most, which keeps the primed step finite.
const LEAST_TAU: f64 = 1e-9;
/// Mehrotra's exponent of the centring parameter.
const EXPONENT: f64 = 3.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Scalars {
    tau: f64,
    kappa: f64,
}

/// The solution for a unit Δτ, and its pivot.
struct Border<T> {
    unknowns: Vec<T>,
    pivot: T,
}

/// Solves for `r` and this share of the residuals, and returns the unknowns with `R_primᵀ Δy − R_dualᵀ Δx`.
fn solve<T: Real>(point: &mut Iterate<T>, r: &[T], share: T, slack: f64) -> (Vec<T>, T) {
    let Iterate { cones, newton, residuals, .. } = point;
    let unknowns = newton.solve(cones, &newton.right_side(r, share), slack).x;
    let dx = newton.primal_direction(cones, &unknowns, r, residuals, share);
    let coupling = dot(&residuals.primal, &unknowns[..residuals.primal.len()]) - dot(&residuals.dual, dx);
    (unknowns, coupling)
}

fn border<T: Real>(point: &mut Iterate<T>, total: f64) -> Border<T> {
    let mut r: Vec<T> = point.cones.x.iter().map(|x| x.times(-2.0)).collect();
    r[..point.setup.model.layout.free].fill(T::ZERO);
    let (unknowns, coupling) = solve(point, &r, T::ONE, 1.0);
    Border { unknowns, pivot: T::of(total) + coupling }
}

/// `total` is `<x, z> + κ`.
fn direction<T: Real>(
    point: &mut Iterate<T>,
    border: &Border<T>,
    total: f64,
    sigma: f64,
    predicted: Option<Scalars>,
    slack: f64,
) -> (Scalars, f64) {
    let target = sigma * total / (point.cones.degree() + 1) as f64;
    let Scalars { tau, kappa } = predicted.unwrap_or_default();
    // The corrector's term for the unprimed predictor differs from the primed one by a multiple of x.
    point.cones.aim(Aim { target, x_weight: 1.0 - tau * (1.0 + tau) }, predicted.map(|_| &point.step.dz[..]));
    let (r, kappa_right, share) = (point.cones.dx.clone(), target - point.kappa - tau * kappa, T::of(1.0 - sigma));
    let (mut unknowns, coupling) = solve(point, &r, share, slack);
    let tau = (share.times(total) + T::of(kappa_right) + dot(&point.z, &r) - coupling) / border.pivot;
    axpy(tau, &border.unknowns, &mut unknowns);
    let Iterate { cones, newton, residuals, step, .. } = point;
    let excess = newton.complete(cones, &unknowns, residuals, [share + tau, tau.times(2.0)], slack, step);
    (Scalars { tau: tau.to_f64(), kappa: kappa_right - point.kappa * tau.to_f64() }, excess)
}

/// A step α of the model is a step `α / (1 + α Δτ)` along the primed direction.
fn primed(step: f64, tau: f64) -> f64 {
    step / (1.0 + step * tau)
}

fn step_length<T: Real>(point: &mut Iterate<T>, change: Scalars, fraction: f64, tolerance: f64) -> f64 {
    let cap = 1.0 / fraction.max(-change.tau / (1.0 - LEAST_TAU)).max(-change.kappa / point.kappa);
    let [primal, dual] = point.longest_steps(primed(cap, change.tau), tolerance);
    (fraction * primed(primal.min(dual), -change.tau)).min(1.0)
}

/// Finds the direction, and returns the step to take along it with Δτ and Δκ.
pub(super) fn propose<T: Real>(point: &mut Iterate<T>, now: &Measures) -> (Taken, Scalars) {
    if point.kappa == 0.0 {
        point.kappa = if now.mu > 0.0 { now.mu } else { 1.0 };
    }
    let total = dot(&point.cones.x, &point.z).to_f64() + point.kappa;
    let (border, fraction) = (border(point, total), point.step_fraction(point.last.lengths));
    let (mut sigma, mut predicted) = (plain_centring(&point.last), None);
    if point.settings.corrector {
        let (change, _) = direction(point, &border, total, 0.0, None, PREDICTOR_SLACK);
        let length = step_length(point, change, 1.0, ROUGH);
        (sigma, predicted) = ((1.0 - length).powf(point.settings.expon.max(EXPONENT)), Some(change));
    }
    let (change, excess) = direction(point, &border, total, sigma, predicted, 1.0);
    (Taken { lengths: [step_length(point, change, fraction, accuracy(fraction)); 2], excess }, change)
}

pub(super) fn take<T: Real>(point: &mut Iterate<T>, length: f64, change: Scalars) -> Result<[f64; 2], Halt> {
    let [taken, _] = point.advance([primed(length, change.tau); 2], true)?;
    let length = primed(taken, -change.tau);
    point.kappa = (point.kappa + length * change.kappa) / (1.0 + length * change.tau);
    Ok([length; 2])
}
