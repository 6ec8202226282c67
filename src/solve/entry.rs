//! The two functions that solve.

use super::candidate::Candidate;
use super::clock::Phase;
use super::feasibility::{self, Finding};
use super::observer::Observer;
use super::search::Search;
use super::session::Session;
use super::stage::{Recipe, Stage};
use super::workspace::{Analysis, with_workspace};
use super::{advice, attempts, chains, direct, log, matrix_free, proving, resources};
use crate::linalg::blas_library::Callers;
use crate::linalg::parallel;

use crate::linalg::{memory, vector};
use crate::problem::rounding::{FAR_BOUND, NO_BOUND};
use crate::problem::{Claim, Error, Iteration, Norms, Options, Problem, Side, Solution, Status};
use crate::verify::{self, Checker, Meant};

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
    memory::asking_once(|| with_workspace(problem, |analysis| solve_in(analysis, problem, options, observer)))
}

/// Looks only for a chain of certificates against a side. A solve may call that side feasible, within its tolerance.
pub(crate) fn find_chain(
    problem: &Problem,
    side: Side,
    options: &Options,
    observer: &mut dyn Observer,
) -> Result<Option<Vec<Vec<f64>>>, Error> {
    let analysis = Analysis::default();
    let (mut session, checker) = (Session::new(options.settings(), &analysis, observer), Checker::new(problem));
    let workers = resources::workers(problem, &session.settings, None)?;
    let _callers = Callers::reserve(workers.max(1))?;
    Ok(parallel::with_pool(workers, |pool| chains::against(&mut session, pool, &checker, side)))
}

fn solve_in(
    analysis: &Analysis,
    problem: &Problem,
    options: &Options,
    observer: &mut dyn Observer,
) -> Result<Solution, Error> {
    problem.check_complete()?;
    let mut settings = options.settings();
    let no_digits = problem.obstacle_to_digits().filter(|_| settings.asks_for_digits());
    if settings.asks_for_digits() && no_digits.is_none() {
        settings = settings.for_digits();
    }
    let mut session = Session::new(settings, analysis, observer);
    let mut solution = memory::catching(|| solve_as_meant(problem, &mut session))??;
    solution.fingerprint = problem.fingerprint();
    no_digits.into_iter().for_each(|cause| add_note(&mut solution, &format!("The answer is in double: {cause}.")));
    if let Some(refusal) = session.refusal.take().filter(|_| !solution.status.is_final()) {
        add_note(&mut solution, &format!("The interior-point method was left out: {refusal}."));
    }
    if let Some(proof) = solution.proof.clone() {
        add_note(&mut solution, &proof.text);
    }
    if settings.print_result {
        let spent = session.clock.spent();
        session.print(&log::summary(&solution, &spent));
    }
    Ok(solution)
}

fn add_note(solution: &mut Solution, note: &str) {
    solution.message = format!("{}. {note}", solution.message.trim_end_matches('.'));
}

/// Solves the problem without what is only the rounding of its data; and again, if a bound that was left out matters.
fn solve_as_meant(given: &Problem, session: &mut Session) -> Result<Solution, Error> {
    let workers = resources::workers(given, &session.settings, None)?;
    session.say(|| log::problem(given));
    let mut meant = if session.settings.exact { Meant::exactly(given)? } else { Meant::new(given, FAR_BOUND) };
    // Without its bounds the problem may have no answer, and must not use up all iterations in finding that out.
    let reserve = if meant.far_bounds.count() > 0 { session.settings.most_iterations / 2 } else { 0 };
    session.iterations_left -= reserve;
    let mut solution = solve_and_check(given, &meant, session, workers)?;
    session.iterations_left += reserve;
    for (far, farther) in [(FAR_BOUND, NO_BOUND), (NO_BOUND, f64::INFINITY)] {
        let is_within = meant.far_bounds.restore(given, solution.claim, &mut solution.vectors);
        let stands = match solution.claim {
            Claim::Solution => is_within && (solution.status.is_final() || session.halted.is_some()),
            certificate => far == NO_BOUND || meant.far_bounds.cannot_mend(certificate),
        };
        if stands || meant.far_bounds.count() == 0 {
            break;
        }
        let with_more = Meant::new(given, farther);
        if with_more.far_bounds.count() < meant.far_bounds.count() {
            session.say(|| " a bound that was left out may matter; solving again with it".into());
            session.history = std::mem::take(&mut solution.history);
            let again = solve_and_check(given, &with_more, session, workers)?;
            let was_nearer = is_within && solution.claim == Claim::Solution && solution.error < again.error;
            if was_nearer && !again.status.is_final() {
                solution =
                    Solution { history: again.history, attempts: again.attempts, seconds: again.seconds, ..solution };
                break;
            }
            (meant, solution) = (with_more, again);
        }
    }
    meant.changes.extend(session.has_reconciled.then(|| "redundant equations made to agree".into()));
    if !meant.changes.is_empty() {
        solution.is_rounded = true;
        let changes = meant.changes.join("; ");
        add_note(
            &mut solution,
            &format!("Rounding in the data was ignored: {changes}. The option exact turns that off."),
        );
    }
    Ok(solution)
}

fn solve_and_check(
    given: &Problem,
    meant: &Meant,
    session: &mut Session,
    mut workers: usize,
) -> Result<Solution, Error> {
    let (settings, mut stage) = (session.settings, None);
    let checker = Checker::of(meant, &settings);
    if memory::is_capped() {
        let (callers, analysis) = (Callers::reserve(1)?, session.analysis);
        let first = || {
            let mut stage = Stage::new(&checker, &settings, Recipe::first(&settings))?;
            let splits = matrix_free::first_budget(&stage.presolved.model, &settings, workers.max(1)).is_some();
            // A plan that fails is made again in its own attempt, which reports that.
            if !splits && !settings.forces_a_first_order_method() {
                _ = memory::catching(|| stage.analyse(analysis, &settings));
            }
            Ok::<_, Error>(stage)
        };
        stage = parallel::with_pool(workers, |pool| session.run(pool, first)).transpose()?;
        drop(callers);
        workers = resources::workers(checker.problem, &settings, stage.as_ref())?;
    }
    let _callers = Callers::reserve(workers.max(1))?;
    let solution = parallel::with_pool(workers, |pool| {
        let mut search = Search::new(session, pool, &checker);
        search.session.settings.tolerance *= if settings.prove && !settings.digits { ROOM_FOR_A_PROOF } else { 1.0 };
        direct::attempt(&mut search)?;
        if search.best.is_none() {
            attempts::run_on(&mut search, stage.take())?;
        }
        rule_out_a_hidden_ray(&mut search)?;
        let is_feasible = look_for_a_feasible_point(&mut search)?;
        let (mut best, certificate_error) = (search.take_the_best()?, search.least_certificate_error);
        let has_faces = search.has_primal_faces;
        session.settings = settings;
        let proof = settings.prove.then(|| {
            session.enter(Phase::Proof);
            proving::prove(session, pool, &checker, &mut best, has_faces)
        });
        let mut solution = Solution { proof, ..finish(session, &checker, best, is_feasible) };
        chains::look_for_one(session, pool, &checker, given, &mut solution);
        let model = settings.model(checker.problem.side);
        Ok::<_, Error>(Solution {
            message: advice::message(&solution, &settings, model, certificate_error),
            ..solution
        })
    })?;
    drop(stage);
    Ok(Solution { units: checker.into_units(), ..solution })
}

/// Beside a heavy `P y`, a residual within the tolerance can be as large as b, and the problem unbounded all the same.
fn rule_out_a_hidden_ray(search: &mut Search) -> Result<(), Error> {
    let is_in_doubt = |best: &Candidate| best.errors.may_hide_a_ray && best.status.is_final();
    if search.best.as_ref().is_some_and(is_in_doubt) {
        feasibility::look_for_a_certificate(search, &[Side::Primal], attempts::run)?;
        if let Some((best, halt)) = search.best.as_mut().filter(|best| is_in_doubt(best)).zip(search.session.halted) {
            best.status = halt;
        }
    }
    Ok(())
}

/// A ray makes a problem unbounded only if it is feasible. So where the user's side has one, this solves that side
/// without its objective, and says whether it is feasible. If it is not, and the side was named, that certificate
/// replaces the ray.
fn look_for_a_feasible_point(search: &mut Search) -> Result<Option<bool>, Error> {
    let named = search.session.settings.side.or(search.checker.problem.side);
    let side = named.unwrap_or(Side::Primal);
    let ray = if side == Side::Primal { Claim::DualInfeasible } else { Claim::PrimalInfeasible };
    if search.best.as_ref().is_none_or(|best| best.claim != ray) {
        return Ok(None);
    }
    search.session.say(|| " there is a ray; looking for a feasible point".into());
    Ok(match feasibility::decide(search, side, false, attempts::run)? {
        Finding::Feasible => Some(true),
        Finding::Infeasible(found) => {
            if named.is_some() {
                search.best = Some(*found);
            }
            Some(false)
        }
        Finding::Unknown => None,
    })
}

fn finish(session: &mut Session, checker: &Checker, best: Candidate, is_feasible: Option<bool>) -> Solution {
    let (is_settled, Candidate { status, claim, vectors, errors, error, origin, digits }) = (best.is_settled(), best);
    if session.history.is_empty() {
        session.history.push(Iteration { infeasibility: errors.dimacs.residual, ..Iteration::default() });
    }
    // Reaching `maxit` in one of several attempts is a stall like any other.
    let status = if status.is_limit() && session.attempts > 1 { Status::NoProgress } else { status };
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
        chain: None,
        is_feasible,
        is_rounded: false,
        proof: None,
        digits,
        fingerprint: 0,
        units: Default::default(),
        sizes: checker.sizes,
        history: std::mem::take(&mut session.history),
        message: String::new(),
        origin,
        attempts: session.attempts,
        seconds: session.seconds(),
    }
}
