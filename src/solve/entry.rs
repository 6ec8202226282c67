//! The two functions that solve.

use super::observer::Observer;
use super::search::{Candidate, Search};
use super::session::Session;
use super::stage::{Recipe, Stage};
use super::{advice, attempts, log, proving, resources};
use crate::linalg::blas_library::Callers;
use crate::linalg::parallel::{self, Pool};
use crate::linalg::{memory, vector};
use crate::problem::{Claim, Error, Iteration, Norms, Options, Problem, Side, Solution, Status};
use crate::verify::{self, Checker};

/// The share of the tolerance that is aimed at before a proof, which moves y inward.
const ROOM_FOR_A_PROOF: f64 = 0.5;

struct Printer;

impl Observer for Printer {}

/// Solves a problem, and prints to standard output as `printlevel` says.
pub fn solve(problem: &Problem, options: &Options) -> Result<Solution, Error> {
    solve_with(problem, options, &mut Printer)
}

/// Solves a problem under the eyes of an observer.
pub fn solve_with(problem: &Problem, options: &Options, observer: &mut dyn Observer) -> Result<Solution, Error> {
    problem.check_complete()?;
    let (mut settings, mut stage) = (options.settings(), None);
    let no_digits = problem.obstacle_to_digits().filter(|_| settings.asks_for_digits());
    if settings.asks_for_digits() && no_digits.is_none() {
        settings = settings.for_digits();
    }
    let (mut session, mut workers) = (Session::new(settings, observer), resources::workers(problem, &settings, None)?);
    session.say(|| log::problem(problem));
    let checker = Checker::new(problem);
    if memory::is_capped() {
        let (_callers, first) = (Callers::reserve(1)?, || Stage::new(&checker, &settings, Recipe::first(&settings)));
        stage = parallel::with_pool(workers, |pool| session.run(pool, first)).transpose()?;
        workers = resources::workers(problem, &settings, stage.as_ref())?;
    }
    let _callers = Callers::reserve(workers.max(1))?;
    parallel::with_pool(workers, |pool| {
        let mut search = Search::new(&mut session, pool, &checker);
        search.session.settings.tolerance *= if settings.prove && !settings.digits { ROOM_FOR_A_PROOF } else { 1.0 };
        attempts::run(&mut search, stage.take())?;
        let (mut best, certificate_error) = (search.take_the_best()?, search.least_certificate_error);
        let has_faces = search.has_primal_faces;
        let is_feasible = look_for_a_feasible_point(&mut session, pool, &checker, &mut best)?;
        session.settings = settings;
        let proof = settings.prove.then(|| proving::prove(&mut session, pool, &checker, &mut best, has_faces));
        let mut solution = Solution { proof, ..finish(&mut session, &checker, best, is_feasible) };
        let no_digits = no_digits.map(|cause| format!("The answer is in double: {cause}."));
        let notes = no_digits.into_iter().chain(solution.proof.as_ref().map(|proof| proof.text.clone()));
        let first = advice::message(&solution, &settings, certificate_error);
        solution.message = notes.fold(first, |text, note| format!("{}. {note}", text.trim_end_matches('.')));
        if settings.print_result {
            session.print(&log::summary(&solution));
        }
        Ok(solution)
    })
}

/// A ray makes a problem unbounded only if it is feasible. So where the user's side has one, this solves that side
/// without its objective, and says whether it is feasible. If it is not, and the side was named, that certificate
/// replaces the ray.
fn look_for_a_feasible_point(
    session: &mut Session,
    pool: &Pool,
    checker: &Checker,
    best: &mut Candidate,
) -> Result<Option<bool>, Error> {
    let named = session.settings.side.or(checker.problem.side);
    let side = named.unwrap_or(Side::Primal);
    if best.claim != if side == Side::Primal { Claim::DualInfeasible } else { Claim::PrimalInfeasible } {
        return Ok(None);
    }
    session.say(|| " there is a ray; looking for a feasible point".into());
    (session.checkpoint_interval, session.settings.digits) = (None, false);
    session.settings.tolerance = session.settings.tolerance.max(session.settings.certificate_tolerance.min(1e-8));
    let without_objective = checker.problem.without_objective(side);
    let own_checker = Checker::new(&without_objective);
    let mut search = Search::new(session, pool, &own_checker);
    // The ray must not be lost for want of memory.
    let found = attempts::run(&mut search, None).ok().and(search.best).filter(|found| found.status.is_final());
    let Some(found) = found else { return Ok(None) };
    let claim = found.claim;
    if claim != Claim::Solution && named.is_some() {
        *best = Candidate { errors: pool.run(|| checker.errors(claim, &found.vectors))?, ..found };
    }
    Ok(Some(claim == Claim::Solution))
}

fn finish(session: &mut Session, checker: &Checker, best: Candidate, is_feasible: Option<bool>) -> Solution {
    let Candidate { status, claim, vectors, errors, error, origin, digits } = best;
    if session.history.is_empty() {
        session.history.push(Iteration { infeasibility: errors.dimacs.residual, ..Iteration::default() });
    }
    // Reaching `maxit` in one of several attempts is a stall like any other.
    let status = if status.is_limit() && session.attempts > 1 { Status::NoProgress } else { status };
    // A certificate that rounding spoils would have been improved on, had the solve not been stopped.
    let is_settled = status.is_answer() || (status.is_final() && claim == Claim::Solution);
    Solution {
        status: if is_settled { status } else { session.halted.unwrap_or(status) },
        norms: Norms {
            x: verify::joint_norm(&vectors.x),
            y: vector::norm(&vectors.y),
            z: verify::joint_norm(&vectors.z),
        },
        vectors,
        errors,
        error,
        claim,
        is_feasible,
        proof: None,
        digits,
        sizes: checker.sizes,
        history: std::mem::take(&mut session.history),
        message: String::new(),
        origin,
        attempts: session.attempts,
        seconds: session.seconds(),
    }
}
