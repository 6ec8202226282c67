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
        if claim == Claim::DualInfeasible
            && errors.certificate.worst() > tolerance
            && errors.unit_free.worst() <= tolerance
        {
            slacks::polish_the_ray(checker.problem, &mut vectors.x);
            errors = checker.errors(claim, &vectors)?;
        }
        let dual = errors.dimacs.residual.dual;
        if claim == Claim::Solution
            && dual > tolerance
            && (verdict == Status::Optimal || dual == errors.dimacs.worst())
            && !verdict.is_limit()
        {
            let other = slacks::recomputed(checker.problem, &vectors)?;
            let own = checker.errors(claim, &other)?;
            if worst(&own) < worst(&errors) {
                (vectors, errors) = (other, own);
            }
        }
        // At the very edge of feasibility the multipliers grow without end, though no certificate can be trusted.
        if claim == Claim::Solution
            && worst(&errors) > tolerance
            && !verdict.is_limit()
            && let Some(other) = checker.with_zero_multipliers(&vectors)
        {
            let own = checker.errors(claim, &other)?;
            if worst(&own) <= tolerance {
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
