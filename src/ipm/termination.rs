//! Decides when an attempt has succeeded, and when it has stalled (§3.6).

use super::measures::Measures;
use super::setup::Attempt;
use super::step_rule::{INEXACT, StepLengths};
use crate::linalg::Real;

use crate::problem::accuracy::{NEAR, USABLE};
use crate::problem::{PrimalDual, Settings, Status};

/// Stop this far inside the tolerance, since the final check rounds differently.
const MARGIN: f64 = 0.97;
/// A problem whose solution is merely huge has near certificates on the way there. So only one within this share of
/// the tolerance ends an attempt; any other is the answer if nothing better comes.
const SURE: f64 = 1e-4;
/// A figure counts as improved when it falls to this share of its record.
const IMPROVEMENT: f64 = 0.8;
/// Inexact Newton solves that may pass with no answer coming closer: with a usable point, and without.
const INEXACT_PATIENCE_IF_USABLE: usize = 2;
const INEXACT_PATIENCE: usize = 5;
/// Iterations near a solution that may pass with no answer coming closer.
const PATIENCE_IF_NEAR: usize = 8;
/// Iterations that may pass with nothing at all improving.
const PATIENCE: usize = 15;
/// Steps in a row that may be shorter than `steptol`.
const SHORT_STEPS: usize = 3;
/// An error this far below what rounding to double leaves cannot be iterated into the answer.
const BELOW_ROUNDING: f64 = 1e-3;
/// A warm start is given up when this many steps in a row together go less than this far. Our own start is
/// given up when so many in a row show that the solution is far larger.
const TRIAL_STEPS: usize = 4;
const TRIAL_LENGTH: f64 = 0.4;
/// Beyond this norm, squares come close to overflow.
const DIVERGED: f64 = 1e60;

/// The value of a figure when it last improved.
#[derive(Clone, Copy)]
struct Record(f64);

impl Record {
    const NONE: Self = Self(f64::INFINITY);

    fn is_beaten_by(&mut self, value: f64) -> bool {
        let improved = value < IMPROVEMENT * self.0;
        if improved {
            self.0 = value;
        }
        improved
    }
}

fn either_is_beaten(records: &mut PrimalDual<Record>, values: PrimalDual) -> bool {
    records.primal.is_beaten_by(values.primal) | records.dual.is_beaten_by(values.dual)
}

pub(super) struct Termination {
    pub settings: Settings,
    /// That of the answer.
    rounding: f64,
    solution_error: Record,
    certificate_error: PrimalDual<Record>,
    infeasibility: PrimalDual<Record>,
    mu: Record,
    /// Iterations, and inexact ones, since an answer came closer; and iterations since anything improved.
    since_closer: usize,
    inexact_since_closer: usize,
    since_improved: usize,
    short_steps: usize,
    /// Iterations in a row that showed the start to be far too small, if the attempt is to end on that.
    outgrown: Option<usize>,
    objective_size: f64,
    /// The lengths of the last steps, if the start is the user's.
    warm_lengths: Option<[f64; TRIAL_STEPS]>,
    closest: Option<Measures>,
}

impl Termination {
    pub fn new<T: Real>(attempt: &Attempt) -> Self {
        Self {
            settings: attempt.settings,
            rounding: if attempt.settings.digits { T::EPSILON } else { f64::EPSILON },
            solution_error: Record::NONE,
            certificate_error: PrimalDual::both(Record::NONE),
            infeasibility: PrimalDual::both(Record::NONE),
            mu: Record::NONE,
            since_closer: 0,
            inexact_since_closer: 0,
            since_improved: 0,
            short_steps: 0,
            outgrown: attempt.yields_to_a_large_solution.then_some(0),
            objective_size: 0.0,
            warm_lengths: attempt.is_warm.then_some([1.0; TRIAL_STEPS]),
            closest: None,
        }
    }

    /// The status to end with, if the attempt is to end at this point.
    pub fn judge(&mut self, number: usize, now: &Measures, last: &StepLengths) -> Option<Status> {
        if let Some(answer) = self.answer(now) {
            return Some(answer);
        }
        if !now.errors.solution.is_finite() || now.primal_norm > DIVERGED || now.objective_size > DIVERGED {
            return Some(Status::Diverging);
        }
        self.note_progress(number, now, last);

        if self.short_steps >= SHORT_STEPS {
            return Some(Status::NoProgress);
        }
        (self.settings.stall_tests && self.has_stalled(now)).then(|| self.name_the_stall(now))
    }

    /// The certificate that the point is, with its error, if that is within the tolerance at all.
    pub fn certificate(&self, now: &Measures) -> Option<(Status, f64)> {
        let errors = now.in_double.certificate;
        let status = if errors.primal <= errors.dual { Status::PrimalInfeasible } else { Status::DualInfeasible };
        (errors.min() <= MARGIN * self.settings.certificate_tolerance).then_some((status, errors.min()))
    }

    pub fn is_optimal(&self, now: &Measures) -> bool {
        self.answer(now) == Some(Status::Optimal)
    }

    /// Whether it would be, but for what rounding to double does to a large point.
    pub fn is_optimal_unrounded(&self, now: &Measures) -> bool {
        now.errors.solution <= MARGIN * self.settings.tolerance && now.in_double.solution <= USABLE
    }

    fn answer(&self, now: &Measures) -> Option<Status> {
        let (errors, settings) = (now.in_double, self.settings);
        let answers = [
            (errors.solution, settings.tolerance, Status::Optimal),
            (errors.certificate.primal, SURE * settings.certificate_tolerance, Status::PrimalInfeasible),
            (errors.certificate.dual, SURE * settings.certificate_tolerance, Status::DualInfeasible),
        ];
        answers.into_iter().find(|(error, tolerance, _)| *error <= MARGIN * tolerance).map(|(.., status)| status)
    }

    fn note_progress(&mut self, number: usize, now: &Measures, last: &StepLengths) {
        let errors = now.in_double;

        if self.closest.is_none_or(|closest| errors.solution < closest.in_double.solution) {
            self.closest = Some(*now);
        }
        // `|` and not `||`, since every record is to be updated.
        let closer = self.solution_error.is_beaten_by(errors.solution)
            | either_is_beaten(&mut self.certificate_error, errors.certificate);
        let improved =
            closer | either_is_beaten(&mut self.infeasibility, now.infeasibility) | self.mu.is_beaten_by(now.mu);
        self.warm_lengths
            .iter_mut()
            .filter(|_| number > 0)
            .for_each(|lengths| lengths[number % TRIAL_STEPS] = last.length.min());
        let inexact = last.newton_error > INEXACT;
        let short = number > 0 && last.length.max() < self.settings.least_step;
        self.since_closer = if closer { 0 } else { self.since_closer + 1 };
        self.inexact_since_closer = if closer { 0 } else { self.inexact_since_closer + usize::from(inexact) };
        self.since_improved = if improved { 0 } else { self.since_improved + 1 };
        // The objectives differ by the gap and by what the residuals add. Where the latter is so large that the dual objective
        // is the greater by more than the gap, the solution is far larger than the start. Objectives that double in a step
        // are heading for a certificate, and need no help.
        let creeps = now.objective_size < 2.0 * std::mem::replace(&mut self.objective_size, now.objective_size);
        let is_outgrown = -now.objective_gap > now.gap && errors.solution > USABLE && creeps && last.length.min() < 1.0;
        self.outgrown = self.outgrown.map(|count| if is_outgrown { count + 1 } else { 0 });
        self.short_steps = if short { self.short_steps + 1 } else { 0 };
    }

    /// Whether the run has ended early, since the solution is far larger than its start.
    pub fn has_yielded(&self) -> bool {
        self.outgrown >= Some(TRIAL_STEPS)
    }

    fn has_stalled(&self, now: &Measures) -> bool {
        let least_error = self.solution_error.0.min(self.certificate_error.map(|record| record.0).min());
        let inexact_patience = if least_error > USABLE { INEXACT_PATIENCE } else { INEXACT_PATIENCE_IF_USABLE };

        self.inexact_since_closer >= inexact_patience
            || self
                .warm_lengths
                .is_some_and(|lengths| least_error > USABLE && lengths.iter().sum::<f64>() < TRIAL_LENGTH)
            || self.has_yielded()
            || (least_error < NEAR && self.since_closer >= PATIENCE_IF_NEAR)
            || self.since_improved >= PATIENCE
            || now.errors.least() < BELOW_ROUNDING * least_error
            || now.in_double.solution <= self.rounding
    }

    /// Names the stall as SDPT3's codes do.
    fn name_the_stall(&self, now: &Measures) -> Status {
        let least_error = self.closest.unwrap_or(*now).errors.solution;
        let (infeasibility, gap) = (now.infeasibility.max(), now.relative_gap());
        if least_error > 1e-2 {
            Status::NoProgress
        } else if now.infeasibility.primal > 10.0 * least_error {
            Status::InfeasibilityWorsened
        } else if gap > 10.0 * least_error {
            Status::GapWorsened
        } else if gap < 0.1 * infeasibility {
            Status::GapBelowInfeasibility
        } else if gap < infeasibility {
            Status::InfeasibilityStalled
        } else {
            Status::GapStalled
        }
    }
}
