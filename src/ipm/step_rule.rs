//! What both models share in choosing σ and the step lengths.

use super::setup::{Attempt, Setup};
use crate::problem::PrimalDual;

/// The predictor only steers, so its Newton solve may be this many times less exact.
pub(super) const PREDICTOR_TOLERANCE: f64 = 100.0;
/// Relative accuracy of the predictor's step lengths.
pub(super) const PREDICTOR_LENGTH_TOLERANCE: f64 = 0.1;
/// A Newton solve whose error is above this has spoilt the step.
pub(super) const INEXACT: f64 = 20.0;

/// The range of γ, the share of the way to the boundary that a step takes.
struct Fractions {
    least: f64,
    most: f64,
}

/// SDPT3's.
const CAUTIOUS: Fractions = Fractions { least: 0.9, most: 0.99 };
/// Linear and second-order cones bear being nearer to their boundary.
const BOLD: Fractions = Fractions { least: 0.95, most: 0.998 };

/// A step along a direction.
#[derive(Clone, Copy, Default)]
pub(super) struct StepLengths {
    /// α_P and α_D.
    pub length: PrimalDual,
    /// The error of the direction's Newton solve, over its tolerance.
    pub newton_error: f64,
}

/// γ (§3.4): the user's, or one that grows with the step lengths before.
pub(super) fn step_fraction(setup: &Setup, attempt: &Attempt, earlier: PrimalDual) -> f64 {
    let layout = &setup.model.layout;
    let Fractions { least, most } =
        if layout.matrices.is_empty() && !layout.has_nonsymmetric_cones() { BOLD } else { CAUTIOUS };
    attempt.settings.step_fraction.unwrap_or(least + (most - least) * earlier.min())
}

/// The way to the boundary need be known only well within what γ leaves of it.
pub(super) fn length_tolerance(fraction: f64) -> f64 {
    (0.7 * (1.0 - fraction)).max(1e-3)
}

/// σ where there is no predictor to judge by: the shorter the last step, the more centring.
pub(super) fn centring_without_predictor(last: &StepLengths) -> f64 {
    (1.0 - 0.9 * last.length.min()).min(0.5)
}
