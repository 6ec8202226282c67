//! One run of the paper's Algorithm 1. Its caller takes the steps, and decides what becomes of the result.

use super::best::BestPoints;
use super::iterate::{Halt, Iterate};
use super::measures::Measures;
use super::setup::{Attempt, Setup};
use super::step_rule::{INEXACT, StepLengths};
use super::termination::Termination;
use super::{fitted_start, homogeneous, path_following, start};
use crate::linalg::Real;
use crate::newton::{Newton, Plan};
use crate::problem::Snapshot;
use crate::problem::{Claim, Embedding, Error, ErrorKind, Iteration, PrimalDual, Status};

/// LU costs several times as much and rarely gains much, so a solve must miss its accuracy by this factor.
const WORTH_LU: f64 = 1e4;
/// The end point is centred after a run of less work than this, a quarter of a second, in so many steps at most.
const WORTH_CENTRING: f64 = 1e10;
const CENTRING_STEPS: usize = 5;
/// They converge quadratically, so after a change this small the point is right to the default tolerance; and likewise
/// if the next, at the last rate, would be below the second.
const CENTRED: f64 = 3e-7;
const NEXT_CHANGE: f64 = 3e-8;

pub(crate) struct Run<'a, T: Real> {
    point: Iterate<'a, T>,
    now: Measures,
    kept: BestPoints<T>,
    termination: Termination,
    /// The best certificate within the tolerance so far, with its error.
    certificate: Option<(Status, f64, Snapshot<T>)>,
    /// The least errors that certificates of primal and of dual infeasibility have reached.
    pub least_certificate_error: PrimalDual,
    pub iterations: usize,
}

/// `resume` if it is interior, or else our own start.
fn first_point<'a, T: Real>(
    setup: &'a Setup<'a>,
    plan: &'a Plan,
    attempt: Attempt,
    resume: Option<&Snapshot<T>>,
) -> Result<Iterate<'a, T>, Error> {
    if let Some(iterate) = resume.map(|point| Iterate::new(setup, plan, attempt, point)).transpose()?.flatten() {
        return Ok(iterate);
    }
    let own = start::standard(setup.model, &attempt)?.cast();
    Iterate::new(setup, plan, attempt, &own)?.ok_or_else(|| {
        Error::new(ErrorKind::Invalid, "the data are too large or too small for a finite starting point")
    })
}

/// Whether the direction is to be found again, by the better factorisation that this then turns to.
fn improve_factorisation<T: Real>(point: &mut Iterate<T>, newton_error: f64) -> Result<bool, Halt> {
    if point.newton.is_inexact() {
        let is_accurate = newton_error <= 1.0;
        return Ok(!is_accurate && point.newton.escalate(&point.cones)?);
    }
    let usable = newton_error <= if T::EXTENDED { INEXACT } else { WORTH_LU };
    Ok(!usable && point.newton.may_improve() && point.newton.escalate(&point.cones)?)
}

/// Factors, and runs a model's predictor and corrector until its Newton solve is as good as it gets.
fn find_direction<T: Real, Rest>(
    point: &mut Iterate<T>,
    now: &Measures,
    predict_and_correct: impl Fn(&mut Iterate<T>, &Measures) -> (StepLengths, Rest),
) -> Result<(StepLengths, Rest), Halt> {
    loop {
        point.factor(now)?;
        let (step, rest) = predict_and_correct(point, now);
        if !improve_factorisation(point, step.newton_error)? {
            return if step.newton_error.is_finite() { Ok((step, rest)) } else { Err(Halt::Stop(Status::NoDirection)) };
        }
    }
}

/// One iteration: the direction, and the step along it.
fn iterate<T: Real>(point: &mut Iterate<T>, now: &Measures) -> Result<StepLengths, Halt> {
    match point.attempt.embedding {
        Embedding::PathFollowing => {
            path_following::hold_back_residuals(point, now);
            let (step, ()) =
                find_direction(point, now, |point, now| (path_following::predict_and_correct(point, now), ()))?;
            Ok(StepLengths { length: path_following::advance(point, now, step.length)?, ..step })
        }
        Embedding::Homogeneous => {
            let (step, change) = find_direction(point, now, homogeneous::predict_and_correct)?;
            Ok(StepLengths { length: homogeneous::advance(point, step.length.primal, change)?, ..step })
        }
    }
}

impl<'a, T: Real> Run<'a, T> {
    /// Stands at `resume`, or at our own start.
    pub fn new(
        setup: &'a Setup<'a>,
        plan: &'a Plan,
        attempt: Attempt,
        resume: Option<&Snapshot<T>>,
    ) -> Result<Self, Error> {
        let mut point = first_point(setup, plan, attempt, resume)?;
        if resume.is_none() && attempt.start_size == 1.0 && fitted_start::suits(setup.model, attempt.embedding) {
            fitted_start::move_there(&mut point)?;
        }
        if point.kappa == 0.0 {
            point.kappa = attempt.settings.first_kappa / attempt.settings.first_tau / setup.units.objective;
        }
        let now = point.measure();
        Ok(Self {
            kept: BestPoints::new(&point, now.in_double.solution)?,
            termination: Termination::new::<T>(&attempt),
            point,
            now,
            certificate: None,
            least_certificate_error: PrimalDual::both(f64::INFINITY),
            iterations: 0,
        })
    }

    /// Takes one step, or says why there is none.
    pub fn step(&mut self) -> Result<Option<Status>, Error> {
        match iterate(&mut self.point, &self.now) {
            Ok(step) => self.point.last_step = step,
            Err(Halt::Stop(status)) => return Ok(Some(status)),
            Err(Halt::Fail(error)) => return Err(error),
        }
        self.now = self.point.measure();
        self.kept.offer(&self.point, self.now.in_double.solution);
        self.iterations += 1;
        Ok(None)
    }

    /// Whether the present point is an answer, or the run has stalled. To be asked once for each point.
    pub fn verdict(&mut self) -> Result<Option<Status>, Error> {
        if let Some((status, error)) = self.termination.certificate(&self.now)
            && self.certificate.as_ref().is_none_or(|best| error < best.1)
        {
            self.certificate = Some((status, error, self.point.snapshot()?));
        }
        self.least_certificate_error = self.least_certificate_error.with(self.now.in_double.certificate, f64::min);
        let verdict = self.termination.judge(self.iterations, &self.now, &self.point.last_step);
        if verdict.is_some_and(|stall| !stall.is_answer()) && self.termination.is_optimal_unrounded(&self.now) {
            self.kept.keep(&self.point, false);
            return Ok(Some(Status::Optimal));
        }
        let is_spent = self.work() > self.point.attempt.most_work;
        Ok(verdict.or(is_spent.then_some(Status::NoProgress)))
    }

    /// Off the central path, the point on a curved cone is known only to `√μ`; on it, to μ. These steps also remove what
    /// is left of the dual residual, so that `c − Aᵀy` itself is in the cone. Each is kept if it leaves a solution.
    pub fn centre(&mut self) -> Result<(), Error> {
        let layout = &self.point.setup.model.layout;
        if self.point.cones.are_symmetric && (layout.is_linear_program() || self.work() > WORTH_CENTRING) {
            return Ok(());
        }
        let (is_cheap, mut last_change) = (self.work() <= WORTH_CENTRING, f64::INFINITY);
        for _ in 0..CENTRING_STEPS {
            let change = match path_following::centring_step(&mut self.point, &self.now) {
                Err(Halt::Fail(error)) => return Err(error),
                Err(Halt::Stop(_)) => break,
                Ok(change) => change,
            };
            self.now = self.point.measure();
            if !self.termination.is_optimal(&self.now) {
                break;
            }
            self.kept.keep(&self.point, false);
            let rate = change / std::mem::replace(&mut last_change, change);
            let is_done = change <= CENTRED || rate >= 1.0 || (rate > 0.0 && rate * change <= NEXT_CHANGE) || !is_cheap;
            if is_done && self.point.last_step.length.dual == 1.0 {
                break;
            }
        }
        Ok(())
    }

    /// After the check refused an answer: aims so many times lower than that answer's own error.
    pub fn tighten(&mut self, claim: Claim, factor: f64) {
        let settings = &mut self.point.attempt.settings;
        match self.certificate.take_if(|_| claim != Claim::Solution) {
            Some((_, error, _)) => settings.certificate_tolerance = settings.certificate_tolerance.min(error / factor),
            None => settings.tolerance = settings.tolerance.min(self.kept.least_error / factor),
        }
        self.termination.settings = *settings;
    }

    /// The certificate within the tolerance that the run has passed by, if any.
    pub fn certificate(&self) -> Option<Status> {
        self.certificate.as_ref().map(|&(status, ..)| status)
    }

    /// The best point for this claim.
    pub fn best(&self, claim: Claim) -> &Snapshot<T> {
        self.certificate.as_ref().filter(|_| claim != Claim::Solution).map_or(&self.kept.best, |(.., ray)| ray)
    }

    /// Whether a Newton solve has missed its accuracy.
    pub fn was_inexact(&self) -> bool {
        !self.kept.exact_so_far
    }

    pub fn has_yielded(&self) -> bool {
        self.termination.has_yielded()
    }

    /// The least error as a solution.
    pub fn least_error(&self) -> f64 {
        self.kept.least_error
    }

    /// The last point, up to the best, that exact Newton solves led to; and the digits by which it is behind.
    pub fn into_trusted(self) -> (Snapshot<T>, f64) {
        let digits_behind = (self.kept.trusted_error.min(1.0) / self.kept.least_error).log10().max(0.0);
        (self.kept.into_trusted(), digits_behind)
    }

    pub fn present(&self) -> Result<Snapshot<f64>, Error> {
        Ok(self.point.snapshot()?.converted())
    }

    pub fn line(&self) -> Iteration {
        let Iterate { setup, attempt, last_step, kappa, theta, .. } = &self.point;
        let line = self.now.record(self.iterations, last_step.length, setup.units.relation.swapped);
        match attempt.embedding {
            Embedding::Homogeneous => Iteration { kappa: kappa * setup.units.objective, theta: *theta, ..line },
            Embedding::PathFollowing => line,
        }
    }

    pub fn work(&self) -> f64 {
        self.point.newton.work
    }

    pub fn newton(&self) -> &Newton<'a, T> {
        &self.point.newton
    }

    /// The cones whose z has a sparse factor.
    pub fn sparse_factors(&self) -> usize {
        self.point.cones.sparse_factors
    }
}
