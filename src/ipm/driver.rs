//! The loop of one attempt: measure, report, judge, step.

use std::sync::Arc;

use super::iterate::{Halt, INEXACT, Iterate, Snapshot, Taken};
use super::measures::Measures;
use super::termination::Termination;
use super::{homogeneous, path_following, start};
use crate::linalg::parallel::Pool;
use crate::linalg::{OutOfMemory, Real, Sparse};
use crate::newton::Plan;
use crate::problem::model::{Claim, Model, Units};
use crate::problem::{Embedding, Error, ErrorKind, Iteration, Result, Status};

/// LU costs several times as much and rarely gains much, so a solve must miss its accuracy by this factor.
const WORTH_LU: f64 = 1e4;

/// What all attempts on one presolved model share.
pub(crate) struct Setup<'a> {
    pub model: &'a Model,
    /// The transpose of the model's matrix.
    pub at: &'a Sparse,
    pub units: &'a Units,
    pub plan: &'a Plan,
}

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub embedding: Embedding,
    pub corrector: bool,
    pub expon: f64,
    pub gam: f64,
    pub gaptol: f64,
    pub inftol: f64,
    pub steptol: f64,
    pub maxit: usize,
    pub stall_tests: bool,
    /// The first κ in the user's units, or zero.
    pub kappa: f64,
    /// The attempt gives up once it has done this much work.
    pub budget: f64,
    /// Whether the first iterations may go without a factorisation.
    pub postpone: bool,
    pub sparse_dual: Option<bool>,
}

/// What the driver tells its observer, always on the calling thread.
pub(crate) enum Report {
    Started {
        sparse_factors: usize,
        method: &'static str,
    },
    Method(&'static str),
    Iteration(Iteration),
    /// Work is under way.
    Waiting,
}

pub(crate) struct Outcome<T> {
    pub status: Status,
    pub claim: Claim,
    /// The certificate if there is one, or else the point of least error.
    pub best: Arc<Snapshot<T>>,
    /// The last point, up to the best, that exact Newton solves led to.
    pub trusted: Arc<Snapshot<T>>,
    /// The least errors of the two certificates.
    pub rays: [f64; 2],
    pub work: f64,
    pub iterations: usize,
}

fn begin<'a, T: Real>(
    setup: &'a Setup<'a>,
    settings: &'a Settings,
    resume: Option<&Snapshot<T>>,
) -> Result<Iterate<'a, T>> {
    let given = start::given(setup).map(|point| point.cast());
    for point in resume.cloned().into_iter().chain(given) {
        if let Some(iterate) = Iterate::new(setup, settings, &point)? {
            return Ok(iterate);
        }
    }
    let point = start::standard(setup.model, settings.embedding)?.cast();
    Iterate::new(setup, settings, &point)?.ok_or_else(|| {
        Error::new(ErrorKind::Invalid, "the data are too large or too small for a finite starting point")
    })
}

fn step<T: Real>(point: &mut Iterate<T>, now: &Measures) -> std::result::Result<Taken, Halt> {
    if point.settings.embedding == Embedding::PathFollowing {
        path_following::hold_back(point, now);
    }
    loop {
        point.prepare(now)?;
        let (proposal, change) = match point.settings.embedding {
            Embedding::PathFollowing => (path_following::propose(point, now), None),
            Embedding::Homogeneous => {
                let (proposal, change) = homogeneous::propose(point, now);
                (proposal, Some(change))
            }
        };
        let accurate = proposal.excess <= 1.0;
        if !accurate && point.newton.stop_postponing() {
            continue;
        }
        let exact = proposal.excess <= if T::EXTENDED { INEXACT } else { WORTH_LU };
        if !exact && point.newton.may_improve() && point.newton.escalate()? {
            continue;
        }
        if !proposal.excess.is_finite() {
            return Err(Halt::Stop(Status::NoDirection));
        }
        let lengths = match change {
            None => path_following::take(point, now, proposal.lengths)?,
            Some(change) => homogeneous::take(point, proposal.lengths[0], change)?,
        };
        return Ok(Taken { lengths, ..proposal });
    }
}

/// The points worth keeping.
struct Kept<T> {
    best: Arc<Snapshot<T>>,
    best_error: f64,
    trusted: Arc<Snapshot<T>>,
    spare: Option<Snapshot<T>>,
    exact_so_far: bool,
}

impl<T: Real> Kept<T> {
    fn offer(&mut self, point: &Iterate<T>, error: f64) -> std::result::Result<(), OutOfMemory> {
        self.exact_so_far &= point.last.excess <= INEXACT;
        if error < self.best_error {
            let new = Arc::new(point.snapshot(self.spare.take())?);
            if self.exact_so_far {
                self.trusted = new.clone();
            }
            (self.spare, self.best_error) = (Arc::into_inner(std::mem::replace(&mut self.best, new)), error);
        }
        Ok(())
    }
}

/// Iterates from `resume`, the user's start or our own. The observer may stop it with a status.
pub(crate) fn run<T: Real>(
    pool: &Pool,
    setup: &Setup,
    settings: &Settings,
    resume: Option<&Snapshot<T>>,
    observer: &mut dyn FnMut(Report) -> Option<Status>,
) -> Result<Option<Outcome<T>>> {
    let first = || begin(setup, settings, resume).map(|mut point| (point.measure(), point));
    let Ok(first) = pool.run_until(|| observer(Report::Waiting).is_some(), first) else { return Ok(None) };
    let (mut now, mut point) = first?;
    if point.kappa == 0.0 {
        point.kappa = settings.kappa / setup.units.objective;
    }
    if settings.postpone {
        point.newton.postpone_factoring(&point.cones);
    }
    let (first, mut method) = (Arc::new(point.snapshot(None)?), point.newton.method());
    observer(Report::Started { sparse_factors: point.cones.sparse_factors, method });
    let mut kept =
        Kept { best: first.clone(), best_error: now.rounded[0], trusted: first, spare: None, exact_so_far: true };
    let (mut termination, mut rays, mut number) = (Termination::new(), [f64::INFINITY; 2], 0);
    let status = loop {
        rays = [rays[0].min(now.rounded[1]), rays[1].min(now.rounded[2])];
        let stop = observer(Report::Iteration(Iteration { number, ..now.record(point.last.lengths) }));
        let spent = (point.newton.work > settings.budget).then_some(Status::NoProgress);
        if let Some(status) = termination.judge(settings, number, &now, &point.last).or(stop).or(spent) {
            break status;
        }
        let stepped = pool.run_until(
            || observer(Report::Waiting).is_some(),
            || {
                point.last = step(&mut point, &now)?;
                now = point.measure();
                Ok(kept.offer(&point, now.rounded[0])?)
            },
        );
        match stepped.unwrap_or(Err(Halt::Stop(Status::Interrupted))) {
            Ok(()) => number += 1,
            Err(Halt::Stop(status)) => break status,
            Err(Halt::Fail(error)) => return Err(error),
        }
        if method != point.newton.method() {
            method = point.newton.method();
            observer(Report::Method(method));
        }
    };
    let claim = match status {
        Status::PrimalInfeasible => Claim::DualRay,
        Status::DualInfeasible => Claim::PrimalRay,
        _ => Claim::Solution,
    };
    if claim != Claim::Solution {
        kept.best = Arc::new(point.snapshot(kept.spare)?);
        kept.trusted = kept.best.clone();
    }
    Ok(Some(Outcome {
        status,
        claim,
        best: kept.best,
        trusted: kept.trusted,
        rays,
        work: point.newton.work,
        iterations: number,
    }))
}
