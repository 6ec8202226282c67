//! A point in the user's terms, with what `verify` says of it.

use super::slacks;
use crate::problem::{Claim, Digits, Errors, Origin, Result, Settings, Status, Vectors};
use crate::verify::{self, Checker, Verdict};

pub(super) struct Candidate {
    pub status: Status,
    pub claim: Claim,
    pub vectors: Vectors,
    pub errors: Errors,
    /// The figure that its claim stands or falls by.
    pub error: f64,
    pub origin: Origin,
    pub digits: Option<Digits>,
}

/// A change that may mend a point which misses the tolerance. The check decides whether it does.
#[derive(Clone, Copy, PartialEq)]
enum Touch {
    PolishedRay,
    RecomputedSlack,
    /// At the very edge of feasibility the multipliers grow without end, though no certificate can be trusted. The point
    /// with zeros for them is taken only if it passes.
    ZeroMultipliers,
}

impl Touch {
    const ALL: [Self; 3] = [Self::PolishedRay, Self::RecomputedSlack, Self::ZeroMultipliers];

    /// Nothing if it does not fit the claim and its errors.
    fn applied(
        self,
        checker: &Checker,
        claim: Claim,
        point: &Vectors,
        errors: &Errors,
        tolerance: f64,
        verdict: Status,
    ) -> Result<Option<Vectors>> {
        let dual = errors.dimacs.residual.dual;
        let is_the_fault = dual > tolerance && (verdict == Status::Optimal || dual == errors.dimacs.worst());
        Ok(match (self, claim) {
            (Self::PolishedRay, Claim::DualInfeasible) if errors.unit_free.worst() <= tolerance => {
                Some(slacks::polished_ray(checker.problem, point))
            }
            (Self::RecomputedSlack, Claim::Solution) if is_the_fault => {
                Some(slacks::recomputed(checker.problem, point)?)
            }
            (Self::ZeroMultipliers, Claim::Solution) => checker.with_zero_multipliers(point),
            _ => None,
        })
    }
}

impl Candidate {
    /// Checks a point at which a method ended with this verdict. Only if `may_be_rounded` can the rounding of the point
    /// to double excuse its errors.
    pub fn checked(
        checker: &Checker,
        settings: &Settings,
        mut vectors: Vectors,
        claim: Claim,
        verdict: Status,
        may_be_rounded: bool,
        origin: Origin,
    ) -> Result<Self> {
        let (tolerance, worst) = (settings.tolerance_of(claim), |errors: &Errors| verify::worst(claim, errors));
        verify::normalise(checker.problem, claim, &mut vectors);
        if claim == Claim::Solution {
            slacks::keep_within_bounds(checker.problem, &mut vectors.y);
        }
        let mut errors = checker.errors(claim, &vectors)?;
        for touch in Touch::ALL.into_iter().filter(|_| !verdict.is_limit()) {
            if worst(&errors) > tolerance
                && let Some(other) = touch.applied(checker, claim, &vectors, &errors, tolerance, verdict)?
                && let own = checker.errors(claim, &other)?
                && worst(&own) < if touch == Touch::ZeroMultipliers { tolerance } else { worst(&errors) }
            {
                (vectors, errors) = (other, own);
            }
        }
        let may_be_rounded = may_be_rounded && verdict.is_answer();
        let Verdict { status, errors, error } =
            Verdict::new(checker, claim, &vectors, errors, tolerance, may_be_rounded)?;
        let status = status.unwrap_or(verdict.once_refused());
        Ok(Self { status, claim, vectors, errors, error, origin, digits: None })
    }

    /// Whether no further attempt could do better. A certificate that only its rounding spoils does not count: a
    /// sharper one has fewer terms to round.
    pub fn is_settled(&self) -> bool {
        self.status.is_answer() || (self.status.is_final() && self.claim == Claim::Solution)
    }
}
