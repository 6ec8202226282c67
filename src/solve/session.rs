//! What lasts across the attempts of one solve: the best verified answer, the history and the log.

use std::sync::OnceLock;
use std::time::Instant;

use super::checked::{Checked, Checker};
use super::checkpoints::Checkpoints;
use super::observer::Observer;
use super::stage::{Recipe, Stage};
use super::{advice, log};
use crate::ipm::{self, Attempt, Outcome, Outlook, Report, Snapshot};
use crate::linalg::memory::untouched_zeros;
use crate::linalg::parallel::Pool;
use crate::linalg::{OutOfMemory, Real, vector};
use crate::presolve::natural_units;
use crate::problem::model::{BlockUnits, Point};
use crate::problem::{
    Claim, Errors, Iteration, Method, Norms, Origin, PrimalDual, Problem, Result, Settings, Sizes, Solution, Status,
    Vectors,
};
use crate::verify;

/// A `maxit` below this asks for a short solve. Reaching a larger one is a stall like any other.
const SHORT_SOLVE: usize = 50;
/// The least tolerance that mapping a point back can work to.
const LEAST_RECOVERY_TOLERANCE: f64 = 1e3 * f64::EPSILON;

/// A point in the user's terms, with what `verify` says of it.
pub(super) struct Candidate {
    pub status: Status,
    pub errors: Errors,
    pub error: f64,
    vectors: Vectors,
    origin: Origin,
}

pub(super) struct Session<'a> {
    pub problem: &'a Problem,
    pub settings: Settings,
    pub best: Option<Candidate>,
    /// The work of all attempts.
    pub work: f64,
    /// The error of the point that was checked last, over its tolerance.
    pub last_miss: f64,
    pool: &'a Pool<'a>,
    observer: &'a mut dyn Observer,
    checkpoints: Option<Checkpoints>,
    started: Instant,
    sizes: Sizes,
    /// Found when the first point is checked.
    units: OnceLock<BlockUnits>,
    history: Vec<Iteration>,
    pub attempts: usize,
    /// A limit that ends the whole solve.
    halted: Option<Status>,
    least_certificate_error: PrimalDual,
}

impl<'a> Session<'a> {
    pub fn new(
        problem: &'a Problem,
        settings: Settings,
        pool: &'a Pool,
        observer: &'a mut dyn Observer,
        started: Instant,
    ) -> Self {
        let mut session = Self {
            problem,
            settings,
            best: None,
            work: 0.0,
            last_miss: f64::INFINITY,
            pool,
            checkpoints: observer.checkpoint_interval().map(Checkpoints::new),
            observer,
            started,
            sizes: verify::sizes(problem),
            units: OnceLock::new(),
            history: Vec::new(),
            attempts: 0,
            halted: None,
            least_certificate_error: PrimalDual::both(f64::INFINITY),
        };
        session.say(|| log::problem(problem));
        session
    }

    fn print(&mut self, text: String) {
        text.lines().for_each(|line| self.observer.print(&format!("{line}\n")));
    }

    /// Adds to the log of progress.
    pub fn say(&mut self, text: impl FnOnce() -> String) {
        if self.settings.print_progress {
            self.print(text());
        }
    }

    /// Whether there is an answer, or a limit forbids going on.
    pub fn is_over(&mut self) -> bool {
        if self.started.elapsed().as_secs_f64() >= self.settings.most_seconds {
            self.halted.get_or_insert(Status::TimeLimit);
        }
        self.halted.is_some() || self.has_answer()
    }

    fn has_answer(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.status.is_answer())
    }

    pub fn threads(&self) -> usize {
        self.pool.threads()
    }

    /// The least error so far.
    pub fn error(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.error)
    }

    /// Whether the caller or the clock wants the solve to end now.
    fn poll(&mut self) -> bool {
        if self.observer.poll().is_break() {
            self.halted.get_or_insert(Status::Interrupted);
        }
        self.is_over();
        self.halted.is_some()
    }

    /// Runs a task on the pool, unless the solve is stopped meanwhile.
    pub fn run<R: Send>(&mut self, task: impl FnOnce() -> R + Send) -> Option<R> {
        self.pool.run_until(|| self.poll(), task).ok()
    }

    /// Presolves and plans, unless the solve is stopped meanwhile.
    pub fn stage(&mut self, recipe: Recipe) -> Result<Option<Stage<'a>>> {
        self.guided_stage(recipe, None)
    }

    /// The same, scaled by the best point too.
    pub fn stage_around_the_best(&mut self, recipe: Recipe) -> Result<Option<Stage<'a>>> {
        let guide = self.best.as_ref().map(|best| best.vectors.clone());
        self.guided_stage(recipe, guide.as_ref())
    }

    fn guided_stage(&mut self, recipe: Recipe, guide: Option<&Vectors>) -> Result<Option<Stage<'a>>> {
        let (problem, settings) = (self.problem, self.settings);
        let Some(stage) = self.run(|| Stage::new(problem, &settings, recipe, guide)).transpose()? else {
            return Ok(None);
        };
        self.say(|| log::stage(&stage, problem));
        // A method that is forced may need far less.
        if self.attempts > 0 || !settings.forces_a_first_order_method() {
            stage.check_memory()?;
        }
        Ok(Some(stage))
    }

    /// Runs the iteration once, and keeps its result if that is the best so far.
    pub fn attempt<T: Real>(
        &mut self,
        stage: &Stage,
        attempt: &Attempt,
        resume: Option<&Snapshot<T>>,
    ) -> Result<Option<Outcome<T>>> {
        self.attempt_with_rival(stage, attempt, resume, &mut |_, _| Ok(()))
    }

    /// The same, with another method that may step in before each iteration.
    pub fn attempt_with_rival<T: Real>(
        &mut self,
        stage: &Stage,
        attempt: &Attempt,
        resume: Option<&Snapshot<T>>,
        rival: &mut dyn FnMut(&mut Self, Outlook) -> Result<()>,
    ) -> Result<Option<Outcome<T>>> {
        self.attempts += 1;
        let mut of_rival = Ok(());
        let attempt = &Attempt { reports_iterates: self.checkpoints.is_some(), ..*attempt };
        let outcome = ipm::run(self.pool, &stage.setup(), attempt, resume, &mut |report| {
            match report {
                Report::Started { sparse_factors, method } => {
                    self.say(|| log::attempt(stage, attempt.embedding, sparse_factors, method))
                }
                Report::Method(method) => self.say(|| format!(" switching to {method}")),
                Report::Iteration(iteration) => self.record(iteration),
                Report::Outlook(outlook) => of_rival = rival(self, outlook),
                Report::Iterate { point, is_thrifty } => {
                    self.checkpoints.as_mut().expect("only then are iterates reported").latest =
                        Some((point, is_thrifty))
                }
                Report::Waiting => _ = self.poll(),
            }
            if self.halted.is_some() || self.checkpoints.as_ref().is_some_and(Checkpoints::is_due) {
                self.take_a_checkpoint(stage, attempt);
            }
            self.halted.or((of_rival.is_err() || self.has_answer()).then_some(Status::Interrupted))
        })?;
        self.take_a_checkpoint(stage, attempt);
        of_rival?;
        let Some(outcome) = outcome.filter(|_| !self.has_answer()) else { return Ok(None) };
        self.work += outcome.work;
        self.least_certificate_error =
            self.least_certificate_error.with(outcome.least_certificate_error.swapped_if(stage.is_swapped()), f64::min);
        if outcome.status == Status::IterationLimit && attempt.settings.most_iterations < SHORT_SOLVE {
            self.halted = Some(outcome.status);
        }
        self.judge(stage, attempt, &outcome.best, outcome.status)?;
        if self.best.is_none() {
            // A certificate failed the check, and there must be some point to return.
            self.judge(stage, attempt, &outcome.best, Status::Diverging)?;
        }
        if !self.is_over() {
            let cause = if outcome.status.is_answer() {
                "the check on the original data failed"
            } else {
                outcome.status.phrase()
            };
            let error = log::scientific(self.error(), 1);
            self.say(|| format!(" {cause}; the least error so far is {error}"));
        }
        Ok(Some(outcome))
    }

    fn take_a_checkpoint(&mut self, stage: &Stage, attempt: &Attempt) {
        let tolerance = self.settings.tolerance.max(LEAST_RECOVERY_TOLERANCE);
        match self.checkpoints.as_mut().map(|checkpoints| checkpoints.take(stage, attempt.embedding, tolerance)) {
            Some(Ok(Some(checkpoint))) => self.observer.checkpoint(&checkpoint),
            Some(Err(_)) => self.print(" there is no memory for a checkpoint".into()),
            _ => {}
        }
    }

    /// The history has one line for the first start, and one for each iteration after it.
    pub fn record(&mut self, iteration: Iteration) {
        if iteration.number > 0 || self.history.is_empty() {
            let iteration =
                Iteration { number: self.history.len(), seconds: self.started.elapsed().as_secs_f64(), ..iteration };
            self.history.push(iteration);
            self.say(|| log::iteration(&iteration));
            if self.observer.iteration(&iteration).is_break() {
                self.halted = Some(Status::Interrupted);
            }
        }
        self.poll();
    }

    /// Verifies a point, and says whether it is now the best. `reason` is why the iteration ended.
    pub fn judge<T: Real>(
        &mut self,
        stage: &Stage,
        attempt: &Attempt,
        point: &Snapshot<T>,
        reason: Status,
    ) -> Result<bool> {
        let origin = Origin { method: Method::InteriorPoint, embedding: attempt.embedding, extended: T::EXTENDED };
        self.judge_point(stage, origin, reason, || point.point(&stage.presolved.model.layout))
    }

    /// The same for a point of any method.
    pub fn judge_point(
        &mut self,
        stage: &Stage,
        origin: Origin,
        reason: Status,
        point: impl FnOnce() -> std::result::Result<Point, OutOfMemory> + Send,
    ) -> Result<bool> {
        let (problem, sizes, claim) = (self.problem, self.sizes, Claim::of(reason).swapped_if(stage.is_swapped()));
        let units = &self.units;
        let tolerance =
            if claim == Claim::Solution { self.settings.tolerance } else { self.settings.certificate_tolerance };
        let Checked { vectors, errors, error } = self.pool.run(|| {
            let vectors = stage.presolved.map_back(point()?, claim, tolerance.max(LEAST_RECOVERY_TOLERANCE))?;
            Checker { problem, sizes, units: units.get_or_init(|| natural_units(problem)) }
                .check(claim, vectors, tolerance)
        })?;
        self.last_miss = error / tolerance;
        let status = if error <= tolerance {
            claim.status()
        } else if claim != Claim::Solution || (self.best.is_some() && error >= self.error()) {
            return Ok(false);
        } else if reason.is_answer() || (reason.is_limit() && self.attempts > 1) {
            Status::NoProgress
        } else {
            reason
        };
        self.best = Some(Candidate { status, errors, error, vectors, origin });
        Ok(true)
    }

    /// The origin, for a solve that was stopped before it had a point.
    fn zero_point(&mut self) -> Result<Candidate> {
        let blocks = || -> std::result::Result<_, OutOfMemory> {
            self.problem.blocks.iter().map(|block| untouched_zeros(block.len())).collect()
        };
        let vectors = Vectors { x: blocks()?, y: vec![0.0; self.problem.b.len()], z: blocks()? };
        let checker = Checker { problem: self.problem, sizes: self.sizes, units: &natural_units(self.problem) };
        let Checked { vectors, errors, error } = checker.measure(Claim::Solution, vectors)?;
        if self.history.is_empty() {
            self.history.push(Iteration { infeasibility: errors.dimacs.residual, ..Iteration::default() });
        }
        Ok(Candidate { status: Status::NoProgress, errors, error, vectors, origin: Origin::of(Method::InteriorPoint) })
    }

    pub fn finish(mut self) -> Result<Solution> {
        let Candidate { status, errors, vectors, origin, .. } =
            self.best.take().map_or_else(|| self.zero_point(), Ok)?;
        let mut solution = Solution {
            status: if status.is_answer() { status } else { self.halted.unwrap_or(status) },
            norms: Norms {
                x: verify::joint_norm(&vectors.x),
                y: vector::norm(&vectors.y),
                z: verify::joint_norm(&vectors.z),
            },
            vectors,
            errors,
            sizes: self.sizes,
            history: std::mem::take(&mut self.history),
            message: String::new(),
            origin,
            attempts: self.attempts,
            seconds: self.started.elapsed().as_secs_f64(),
        };
        solution.message = advice::message(&solution, &self.settings, self.least_certificate_error);
        if self.settings.print_result {
            self.print(log::summary(&solution));
        }
        Ok(solution)
    }
}
