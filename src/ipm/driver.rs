//! The loop of one attempt: the paper's Algorithm 1. It prints nothing, but reports to an observer.

use std::sync::Arc;

use super::best::BestPoints;
use super::iterate::{Halt, Iterate};
use super::measures::Measures;
use super::setup::{Attempt, Setup};
use super::snapshot::Snapshot;
use super::step_rule::{INEXACT, Step};
use super::termination::Termination;
use super::{fitted_start, homogeneous, path_following, start};
use crate::linalg::Real;
use crate::linalg::parallel::{Pool, Stopped};
use crate::problem::{Embedding, Error, ErrorKind, Iteration, PrimalDual, Status};

/// LU costs several times as much and rarely gains much, so a solve must miss its accuracy by this factor.
const WORTH_LU: f64 = 1e4;

/// The end point is centred after an attempt of less work than this, some 25 ms, in so many steps.
const WORTH_CENTRING: f64 = 1e9;
const CENTRING_STEPS: usize = 3;

/// What the driver tells its observer, always on the calling thread.
pub(crate) enum Report {
    Started {
        sparse_factors: usize,
        method: &'static str,
    },
    Method(&'static str),
    Iteration(Iteration),
    /// The point that a step has led to, and whether that step did without a factor in full precision.
    Iterate {
        point: Snapshot<f64>,
        is_thrifty: bool,
    },
    /// Comes before each iteration.
    Outlook(Outlook),
    /// Work is under way.
    Waiting,
}

/// What an attempt has cost, and will.
#[derive(Clone, Copy)]
pub(crate) struct Outlook {
    pub spent: f64,
    /// The work of an iteration with a factorisation, and whether the next has none.
    pub iteration: f64,
    pub is_postponing: bool,
}

fn outlook<T: Real>(point: &Iterate<T>) -> Outlook {
    let iteration = point.newton.factor_work() + 4.0 * (point.cones.work + point.cones.step_work);
    Outlook { spent: point.newton.work, iteration, is_postponing: point.newton.keeps_postponing() }
}

pub(crate) struct Outcome<T> {
    pub status: Status,
    /// The least error of the last point as any answer.
    pub error: f64,
    /// The certificate if there is one, or else the point of least error.
    pub best: Arc<Snapshot<T>>,
    /// The last point, up to the best, that exact Newton solves led to.
    pub trusted: Arc<Snapshot<T>>,
    /// The least errors that certificates of primal and of dual infeasibility reached.
    pub least_certificate_error: PrimalDual,
    pub work: f64,
    pub iterations: usize,
}

/// `resume` if it is interior, or else our own start.
fn first_point<'a, T: Real>(
    setup: &'a Setup<'a>,
    attempt: &'a Attempt,
    resume: Option<&Snapshot<T>>,
) -> Result<Iterate<'a, T>, Error> {
    if let Some(iterate) = resume.map(|point| Iterate::new(setup, attempt, point)).transpose()?.flatten() {
        return Ok(iterate);
    }
    let own = start::standard(setup.model, attempt)?.cast();
    Iterate::new(setup, attempt, &own)?.ok_or_else(|| {
        Error::new(ErrorKind::Invalid, "the data are too large or too small for a finite starting point")
    })
}

fn begin<'a, T: Real>(
    setup: &'a Setup<'a>,
    attempt: &'a Attempt,
    resume: Option<&Snapshot<T>>,
) -> Result<(Iterate<'a, T>, Measures), Error> {
    let mut point = first_point(setup, attempt, resume)?;
    if attempt.fits_start && resume.is_none() {
        fitted_start::move_there(&mut point)?;
    }
    if point.kappa == 0.0 {
        point.kappa = attempt.settings.first_kappa / attempt.settings.first_tau / setup.units.objective;
    }
    let measures = point.measure();
    Ok((point, measures))
}

/// Whether the direction is to be found again, by the better factorisation that this then turns to.
fn improve_factorisation<T: Real>(point: &mut Iterate<T>, newton_error: f64) -> Result<bool, Halt> {
    let accurate = newton_error <= 1.0;
    if !accurate && point.newton.is_rough() {
        return Ok(point.newton.escalate(&point.cones)?);
    }
    if !accurate && point.newton.weigh_free_variables_more() {
        return Ok(newton_error > INEXACT);
    }
    let usable = newton_error <= if T::EXTENDED { INEXACT } else { WORTH_LU };
    Ok(!usable && point.newton.may_improve() && point.newton.escalate(&point.cones)?)
}

/// Factors, and runs a model's predictor and corrector until its Newton solve is as good as it gets.
fn find_direction<T: Real, Rest>(
    point: &mut Iterate<T>,
    now: &Measures,
    predict_and_correct: impl Fn(&mut Iterate<T>, &Measures) -> (Step, Rest),
) -> Result<(Step, Rest), Halt> {
    loop {
        point.factor(now)?;
        let (step, rest) = predict_and_correct(point, now);
        if !improve_factorisation(point, step.newton_error)? {
            return if step.newton_error.is_finite() { Ok((step, rest)) } else { Err(Halt::Stop(Status::NoDirection)) };
        }
    }
}

/// One iteration: the direction, and the step along it.
fn iterate<T: Real>(point: &mut Iterate<T>, now: &Measures) -> Result<Step, Halt> {
    match point.attempt.embedding {
        Embedding::PathFollowing => {
            path_following::hold_back_residuals(point, now);
            let (step, ()) =
                find_direction(point, now, |point, now| (path_following::predict_and_correct(point, now), ()))?;
            Ok(Step { length: path_following::advance(point, now, step.length)?, ..step })
        }
        Embedding::Homogeneous => {
            let (step, change) = find_direction(point, now, homogeneous::predict_and_correct)?;
            Ok(Step { length: homogeneous::advance(point, step.length.primal, change)?, ..step })
        }
    }
}

/// Off the central path, the point on a curved cone is known only to `√μ`; on it, to μ. Keeps each step that
/// leaves the point a solution.
fn centre<T: Real>(
    point: &mut Iterate<T>,
    mut now: Measures,
    termination: &Termination,
    kept: &mut BestPoints<T>,
) -> Result<(), Error> {
    for _ in 0..CENTRING_STEPS {
        match path_following::centring_step(point, &now) {
            Err(Halt::Fail(error)) => return Err(error),
            Err(Halt::Stop(_)) => break,
            Ok(()) => now = point.measure(),
        }
        if !termination.is_optimal(&now) {
            break;
        }
        kept.keep(point, false)?;
    }
    Ok(())
}

/// Iterates from `resume` or from our own start. The observer may stop it with a status; if it
/// does so before there is a point, there is no outcome.
pub(crate) fn run<T: Real>(
    pool: &Pool,
    setup: &Setup,
    attempt: &Attempt,
    resume: Option<&Snapshot<T>>,
    observer: &mut dyn FnMut(Report) -> Option<Status>,
) -> Result<Option<Outcome<T>>, Error> {
    let Ok(begun) = pool.run_until(|| observer(Report::Waiting).is_some(), || begin(setup, attempt, resume)) else {
        return Ok(None);
    };
    let (mut point, mut now) = begun?;
    let mut method = point.newton.method();
    observer(Report::Started { sparse_factors: point.cones.sparse_factors, method });
    let mut kept = BestPoints::new(&point, now.in_double.solution)?;
    let mut termination = Termination::new(attempt);
    let mut least_certificate_error = PrimalDual::both(f64::INFINITY);
    let (mut number, mut certificate) = (0, None::<(Status, f64, Snapshot<T>)>);

    let mut status = loop {
        if let Some((status, error)) = termination.certificate(&now)
            && certificate.as_ref().is_none_or(|best| error < best.1)
        {
            certificate = Some((status, error, point.snapshot(certificate.map(|old| old.2))?));
        }
        least_certificate_error = least_certificate_error.with(now.in_double.certificate, f64::min);
        let observers_stop =
            observer(Report::Iteration(now.record(number, point.last_step.length, setup.units.relation.swapped)));
        if let Some(status) = termination.judge(number, &now, &point.last_step).or(observers_stop) {
            break status;
        }
        let share_done = if attempt.looks_ahead { termination.share_done() } else { 1.0 };
        if point.newton.work > share_done * attempt.most_work {
            break Status::NoProgress;
        }
        if let Some(status) = observer(Report::Outlook(outlook(&point))) {
            break status;
        }

        let one_iteration = || {
            point.last_step = iterate(&mut point, &now)?;
            now = point.measure();
            Ok(kept.offer(&point, now.in_double.solution)?)
        };
        match pool.run_until(|| observer(Report::Waiting).is_some(), one_iteration) {
            Ok(Ok(())) => number += 1,
            Ok(Err(Halt::Stop(status))) => break status,
            Ok(Err(Halt::Fail(error))) => return Err(error),
            Err(Stopped) => break Status::Interrupted,
        }
        if attempt.reports_iterates {
            observer(Report::Iterate { point: point.snapshot(None)?.cast(), is_thrifty: point.newton.is_rough() });
        }
        if method != point.newton.method() {
            method = point.newton.method();
            observer(Report::Method(method));
        }
    };

    let mut error = now.in_double.least();
    if let Some((claim, own_error, ray)) = certificate.filter(|_| status != Status::Optimal) {
        (status, error, kept.best) = (claim, own_error, Arc::new(ray));
        kept.trusted = kept.best.clone();
    }
    if status == Status::Optimal && !setup.model.layout.vector_cones.is_empty() && point.newton.work < WORTH_CENTRING {
        pool.run_until(|| false, || centre(&mut point, now, &termination, &mut kept)).unwrap_or(Ok(()))?;
    }
    let BestPoints { best, trusted, .. } = kept;
    Ok(Some(Outcome {
        status,
        error,
        best,
        trusted,
        least_certificate_error,
        work: point.newton.work,
        iterations: number,
    }))
}
