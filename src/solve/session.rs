//! What lasts across the attempts of one solve: the best verified answer, the history and the log.

use std::time::Instant;

use super::{Observer, advice, log};
use crate::cone::Directions;
use crate::ipm::{self, Outcome, Report, Settings, Setup, Snapshot};
use crate::linalg::memory::untouched_zeros;
use crate::linalg::parallel::Pool;
use crate::linalg::{Real, Sparse, vector};
use crate::newton::Plan;
use crate::presolve::{Choices, Presolved, presolve};
use crate::problem::model::Claim;
use crate::problem::{
    Embedding, Errors, Iteration, Options, Problem, Result, Sizes, Solution, Status, Vectors, limits,
};
use crate::verify;

/// The `printlevel`s from which the result, and each iteration, are printed.
const RESULT: f64 = 1.0;
const PROGRESS: f64 = 3.0;

/// A `maxit` below this asks for a short solve. Reaching a larger one is a stall like any other.
const SHORT_SOLVE: usize = 50;

/// A presolved model with its plan.
pub(super) struct Stage<'a> {
    pub presolved: Presolved<'a>,
    pub plan: Plan,
    at: Sparse,
}

impl<'a> Stage<'a> {
    pub fn new(problem: &'a Problem, options: &Options, choices: Choices, directions: Directions) -> Result<Self> {
        let presolved = presolve(problem, verify::sizes(problem), choices)?;
        let (plan, at) = (Plan::new(&presolved.model, directions, options.forced)?, presolved.model.a.transposed());
        Ok(Self { presolved, plan, at })
    }

    /// The bytes that the stage itself holds.
    pub fn held_memory(&self) -> f64 {
        self.plan.held_memory(&self.presolved.model)
    }

    pub fn setup(&self) -> Setup<'_> {
        Setup { model: &self.presolved.model, at: &self.at, units: &self.presolved.units, plan: &self.plan }
    }

    pub fn memory<T: Real>(&self) -> f64 {
        self.plan.memory(&self.presolved.model, size_of::<T>())
    }
}

/// A point in the user's terms, with what `verify` says of it.
pub(super) struct Candidate {
    pub status: Status,
    pub errors: Errors,
    pub error: f64,
    vectors: Vectors,
    embedding: Embedding,
    extended: bool,
}

pub(super) struct Session<'a> {
    pub problem: &'a Problem,
    pub options: &'a Options,
    pub pool: &'a Pool<'a>,
    pub best: Option<Candidate>,
    /// The work of all attempts.
    pub work: f64,
    observer: &'a mut dyn Observer,
    started: Instant,
    sizes: Sizes,
    history: Vec<Iteration>,
    attempts: usize,
    /// A limit that ends the whole solve.
    halted: Option<Status>,
    /// The least errors that the two certificates reached.
    rays: [f64; 2],
}

impl<'a> Session<'a> {
    pub fn new(
        problem: &'a Problem,
        options: &'a Options,
        pool: &'a Pool,
        observer: &'a mut dyn Observer,
        started: Instant,
    ) -> Self {
        let (sizes, history, rays) = (verify::sizes(problem), Vec::new(), [f64::INFINITY; 2]);
        let mut session = Self {
            problem,
            options,
            pool,
            best: None,
            work: 0.0,
            observer,
            started,
            sizes,
            history,
            attempts: 0,
            halted: None,
            rays,
        };
        session.say(|| log::problem(problem));
        session
    }

    fn print(&mut self, level: f64, text: impl FnOnce() -> String) {
        if self.options.value("printlevel") >= level {
            text().lines().for_each(|line| self.observer.print(&format!("{line}\n")));
        }
    }

    pub fn say(&mut self, text: impl FnOnce() -> String) {
        self.print(PROGRESS, text);
    }

    /// Whether there is an answer, or a limit forbids going on.
    pub fn is_over(&mut self) -> bool {
        if self.started.elapsed().as_secs_f64() >= self.options.value("timelimit") {
            self.halted.get_or_insert(Status::TimeLimit);
        }
        self.halted.is_some() || self.best.as_ref().is_some_and(|best| best.status.is_answer())
    }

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

    pub fn stage(&mut self, choices: Choices, directions: Directions) -> Result<Option<Stage<'a>>> {
        let (problem, options) = (self.problem, self.options);
        let Some(stage) = self.run(|| Stage::new(problem, options, choices, directions)).transpose()? else {
            return Ok(None);
        };
        self.say(|| log::stage(&stage, problem));
        limits::check_memory("the solve", stage.memory::<f64>())?;
        Ok(Some(stage))
    }

    /// Runs the iteration once, and keeps its result if that is the best so far.
    pub fn attempt<T: Real>(
        &mut self,
        stage: &Stage,
        settings: &Settings,
        resume: Option<&Snapshot<T>>,
    ) -> Result<Option<Outcome<T>>> {
        self.attempts += 1;
        let (pool, directions) = (self.pool, stage.plan.directions);
        let outcome = ipm::run(pool, &stage.setup(), settings, resume, &mut |report| {
            match report {
                Report::Started { sparse_factors, method } => {
                    self.say(|| log::attempt(stage, settings.embedding, directions, sparse_factors, method))
                }
                Report::Method(method) => self.say(|| format!(" switching to {method}")),
                Report::Iteration(iteration) => self.record(iteration),
                Report::Waiting => _ = self.poll(),
            }
            self.halted
        })?;
        let Some(outcome) = outcome else { return Ok(None) };
        self.work += outcome.work;
        self.rays = [0, 1].map(|k| self.rays[k].min(outcome.rays[k]));
        if outcome.status == Status::IterationLimit && settings.maxit < SHORT_SOLVE {
            self.halted = Some(outcome.status);
        }
        if !self.judge(stage, settings, &outcome.best, outcome.claim, outcome.status)? && self.best.is_none() {
            self.judge(stage, settings, &outcome.best, Claim::Solution, Status::Diverging)?;
        }
        if !self.is_over() {
            let (phrase, error) = (
                if outcome.status.is_answer() {
                    "the check on the original data failed"
                } else {
                    outcome.status.phrase()
                },
                self.error(),
            );
            self.say(|| format!(" {phrase}; the least error so far is {}", log::scientific(error, 1)));
        }
        Ok(Some(outcome))
    }

    /// The history has one line for the first start, and one for each iteration after it.
    fn record(&mut self, iteration: Iteration) {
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
        settings: &Settings,
        point: &Snapshot<T>,
        claim: Claim,
        reason: Status,
    ) -> Result<bool> {
        let (problem, sizes) = (self.problem, self.sizes);
        let tolerance = self.options.value(if claim == Claim::Solution { "gaptol" } else { "inftol" });
        let (vectors, errors) = self.pool.run(|| -> Result<_> {
            let mut vectors = stage.presolved.restore(
                point.point(&stage.presolved.model.layout)?,
                claim,
                tolerance.max(1e3 * f64::EPSILON),
            )?;
            verify::normalise(problem, claim, &mut vectors);
            let errors = verify::errors(problem, &sizes, claim, &vectors)?;
            Ok((vectors, errors))
        })?;
        let error = verify::worst(claim, &errors);
        let status = match claim {
            Claim::Solution if error <= tolerance => Status::Optimal,
            Claim::DualRay if error <= tolerance => Status::PrimalInfeasible,
            Claim::PrimalRay if error <= tolerance => Status::DualInfeasible,
            Claim::Solution if self.best.is_none() || error < self.error() => {
                if reason.is_answer() || (reason.is_limit() && self.attempts > 1) { Status::NoProgress } else { reason }
            }
            _ => return Ok(false),
        };
        self.best =
            Some(Candidate { status, errors, error, vectors, embedding: settings.embedding, extended: T::EXTENDED });
        Ok(true)
    }

    /// The origin, for a solve that was stopped before it had a point.
    fn origin(&mut self) -> Result<Candidate> {
        let blocks = || {
            self.problem.blocks.iter().map(|block| untouched_zeros(block.len())).collect::<std::result::Result<_, _>>()
        };
        let vectors = Vectors { x: blocks()?, y: vec![0.0; self.problem.b.len()], z: blocks()? };
        let errors = verify::errors(self.problem, &self.sizes, Claim::Solution, &vectors)?;
        let (primal_infeasibility, dual_infeasibility) = (errors.dimacs[0], errors.dimacs[2]);
        self.history.push(Iteration { primal_infeasibility, dual_infeasibility, ..Iteration::default() });
        let (error, embedding) = (verify::worst(Claim::Solution, &errors), Embedding::PathFollowing);
        Ok(Candidate { status: Status::NoProgress, errors, error, vectors, embedding, extended: false })
    }

    pub fn finish(mut self) -> Result<Solution> {
        let Candidate { status, errors, vectors, embedding, extended, .. } =
            self.best.take().map_or_else(|| self.origin(), Ok)?;
        let status = if status.is_answer() { status } else { self.halted.unwrap_or(status) };
        let norms = [verify::joint_norm(&vectors.x), vector::norm(&vectors.y), verify::joint_norm(&vectors.z)];
        let (history, seconds) = (std::mem::take(&mut self.history), self.started.elapsed().as_secs_f64());
        let (sizes, attempts, message) = (self.sizes, self.attempts, String::new());
        let mut solution = Solution {
            status,
            vectors,
            errors,
            sizes,
            norms,
            history,
            message,
            embedding,
            extended,
            attempts,
            seconds,
        };
        solution.message = advice::message(&solution, self.options, self.rays);
        self.print(RESULT, || log::summary(&solution));
        Ok(solution)
    }
}
