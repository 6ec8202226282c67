//! A point in the user's terms, with what `verify` says of it.

use super::last_digits;
use crate::linalg::OutOfMemory;
use crate::problem::model::BlockUnits;
use crate::problem::unit_free::ALLOWANCE;
use crate::problem::{Claim, Errors, PrimalDual, Problem, Sizes, Vectors};
use crate::verify;

/// Residuals up to this beside their terms are a matter of the last digits.
const LAST_DIGITS: f64 = 1e-9;
/// The share of the tolerance that the choice of those aims at.
const MARGIN: f64 = 0.5;

/// What points are checked against.
pub(super) struct Checker<'a> {
    pub problem: &'a Problem,
    pub sizes: Sizes,
    pub units: &'a BlockUnits,
}

pub(super) struct Checked {
    pub vectors: Vectors,
    pub errors: Errors,
    /// The figure that the claim stands or falls by.
    pub error: f64,
}

impl Checker<'_> {
    pub fn measure(&self, claim: Claim, vectors: Vectors) -> Result<Checked, OutOfMemory> {
        let errors = verify::errors(self.problem, &self.sizes, self.units, claim, &vectors)?;
        Ok(Checked { error: verify::worst(claim, &errors), vectors, errors })
    }

    /// The norm that each side's residual may have, where it has more.
    fn missed_norms(&self, claim: Claim, errors: &Errors, tolerance: f64) -> PrimalDual<Option<f64>> {
        let Sizes { a, b, c, .. } = self.sizes;
        let allowed = MARGIN * tolerance;
        let of_certificate = |data: f64| Some(allowed / (data / a).max(1.0));
        match claim {
            Claim::Solution => errors
                .dimacs
                .residual
                .with(PrimalDual::new(b, c), |error, data| (error > tolerance).then_some(allowed * (1.0 + data))),
            Claim::PrimalInfeasible => PrimalDual::new(None, of_certificate(b)),
            Claim::DualInfeasible => PrimalDual::new(of_certificate(c), None),
        }
    }

    /// Measures a point. If only its last digits keep it from the tolerance, it tries others.
    pub fn check(&self, claim: Claim, mut vectors: Vectors, tolerance: f64) -> Result<Checked, OutOfMemory> {
        verify::normalise(self.problem, claim, &mut vectors);
        let mut best = self.measure(claim, vectors)?;
        let (unit_free, norms) = (best.errors.unit_free, self.missed_norms(claim, &best.errors, tolerance));
        let is_right =
            unit_free.worst() <= ALLOWANCE * tolerance && unit_free.row.error.min(unit_free.cone.error) <= LAST_DIGITS;
        if best.error <= tolerance || !is_right || norms.primal.or(norms.dual).is_none() {
            return Ok(best);
        }
        let original = best.vectors.clone();
        for coarse in [false, true].into_iter().take(if claim == Claim::Solution { 1 } else { 2 }) {
            let mut vectors = original.clone();
            if coarse {
                last_digits::coarsen(&mut vectors, claim);
            }
            if best.error > tolerance && last_digits::choose(self.problem, claim, &mut vectors, norms) {
                let other = self.measure(claim, vectors)?;
                best = if other.error < best.error { other } else { best };
            }
        }
        Ok(best)
    }
}
