//! What both models share in choosing σ and the step lengths.

use super::setup::{Attempt, Setup};
use crate::problem::PrimalDual;

/// The predictor only steers, so its Newton solve may be this many times less exact.
pub(super) const PREDICTOR_TOLERANCE: f64 = 100.0;
/// Relative accuracy of the predictor's step lengths.
pub(super) const PREDICTOR_LENGTH_TOLERANCE: f64 = 0.1;
/// A Newton solve whose error is above this has spoilt the step.
pub(super) const INEXACT: f64 = 20.0;
/// Mehrotra's exponent of the centring parameter.
pub(super) const EXPONENT: f64 = 3.0;

/// The range of γ, the share of the way to the boundary that a step takes.
struct Fractions {
    least: f64,
    most: f64,
}

/// SDPT3's.
const CAUTIOUS: Fractions = Fractions { least: 0.9, most: 0.99 };
/// Linear and second-order cones bear being nearer to their boundary.
const BOLD: Fractions = Fractions { least: 0.97, most: 0.999 };

/// A step along a direction.
#[derive(Clone, Copy, Default)]
pub(super) struct StepLengths {
    /// α_P and α_D.
    pub length: PrimalDual,
    /// The error of the direction's Newton solve, over its tolerance.
    pub newton_error: f64,
}

/// Whether all cones are linear or second-order.
fn is_bold(setup: &Setup) -> bool {
    setup.model.layout.matrices.is_empty() && !setup.model.layout.has_nonsymmetric_cones()
}

/// γ (§3.4): the user's, or one that grows with the step lengths before.
pub(super) fn step_fraction(setup: &Setup, attempt: &Attempt, earlier: PrimalDual) -> f64 {
    let Fractions { least, most } = if is_bold(setup) { BOLD } else { CAUTIOUS };
    attempt.settings.step_fraction.unwrap_or(least + (most - least) * earlier.min())
}

/// ψ in `σ = (μ after the predictor / μ)^ψ`: Mehrotra's; or for the other cones SDPT3's, which is lower after a short step.
pub(super) fn centring_exponent(setup: &Setup, attempt: &Attempt, predicted: f64) -> f64 {
    let natural =
        EXPONENT * if is_bold(setup) && !setup.model.layout.has_barrier() { 1.0 } else { predicted * predicted };
    if natural < 1.0 { 1.0 } else { attempt.settings.least_exponent.max(natural) }
}

/// The way to the boundary need be known only well within what γ leaves of it.
pub(super) fn length_tolerance(fraction: f64) -> f64 {
    (0.7 * (1.0 - fraction)).max(1e-3)
}

/// σ where there is no predictor to judge by: the shorter the last step, the more centring.
pub(super) fn centring_without_predictor(last: &StepLengths) -> f64 {
    (1.0 - 0.9 * last.length.min()).min(0.5)
}
