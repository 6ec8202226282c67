//! After a solve without a verdict, or with one that a weakly infeasible problem could have got, looks for a chain of certificates.

use super::attempts::{self, SHORT_SOLVE};
use super::clock::Phase;
use super::search::Search;
use super::session::Session;
use crate::linalg::memory;
use crate::linalg::parallel::Pool;
use crate::problem::accuracy::USABLE;
use crate::problem::{Chain, Claim, Method, Options, Precision, Problem, Settings, Side, Solution, Status};
use crate::verify::Checker;
use crate::weak::{self, Host};

/// The tolerance of a solve in double-double.
const MORE_DIGITS: f64 = 1e-26;
/// A solution is doubted only up to this size, where that costs little.
const WORTH_A_DOUBT: f64 = 2e4;

struct Solver<'r, 'a> {
    session: &'r mut Session<'a>,
    pool: &'r Pool<'r>,
}

impl Host for Solver<'_, '_> {
    fn solve(&mut self, problem: &Problem, has_more_digits: bool) -> Option<(Vec<f64>, bool)> {
        let Settings { most_seconds, threads, .. } = self.session.settings;
        let settings = Settings {
            method: Some(Method::InteriorPoint),
            precision: Precision::Double,
            exact: true,
            print_progress: false,
            most_seconds,
            threads,
            ..Options::default().settings()
        };
        let precise = Settings { tolerance: MORE_DIGITS, most_iterations: SHORT_SOLVE - 1, ..settings.for_digits() };
        let settings = if has_more_digits { precise } else { settings };
        let best = self.session.aside(settings, |session| {
            let checker = Checker::new(problem);
            let mut search = Search::new(session, self.pool, &checker);
            attempts::run(&mut search).ok().and(search.best)
        });
        let best = best.filter(|best| best.claim == Claim::Solution && !self.should_stop())?;
        Some((best.vectors.y, best.status.is_answer()))
    }

    fn should_stop(&mut self) -> bool {
        self.session.poll()
    }
}

/// Runs a search for chains. It finds nothing if memory runs out.
fn searching<R>(session: &mut Session, pool: &Pool, search: impl FnOnce(&mut Solver) -> Option<R>) -> Option<R> {
    session.say(|| " looking for a chain of certificates".into());
    let phase = session.enter(Phase::Chain);
    session.is_backstage = true;
    let found = memory::catching(|| search(&mut Solver { session, pool }));
    session.is_backstage = false;
    session.enter(phase);
    found.ok().flatten()
}

/// A chain against a side, whatever a solve would make of it.
pub(super) fn against(session: &mut Session, pool: &Pool, checker: &Checker, side: Side) -> Option<Vec<Vec<f64>>> {
    searching(session, pool, |solver| weak::find_chain(checker.problem, checker.units(), side, solver))
}

/// Gives the solution a chain against the user's side; or one against the other side, if the user's is strictly feasible. By
/// strong duality, it is then unbounded. Without an interior it could still have an optimum, unless the chain is one ray.
///
/// The checker has the data without their rounding. Where they differ from those that were given, both must have a chain.
pub(super) fn look_for_one(
    session: &mut Session,
    pool: &Pool,
    checker: &Checker,
    given: &Problem,
    solution: &mut Solution,
) {
    let (problem, side) = (checker.problem, session.settings.side.or(checker.problem.side).unwrap_or(Side::Primal));
    let has_a_ray = solution.infeasible_side() == Some(side.other());
    let is_polyhedral = || problem.blocks.iter().all(|block| block.cone.is_scalar() || block.len() == 0);
    let is_usable = solution.claim == Claim::Solution && (solution.status.is_final() || solution.error <= USABLE);
    let is_settled = match (solution.claim, solution.is_feasible) {
        (Claim::Solution, _) if is_usable => {
            problem.expanded_size() > WORTH_A_DOUBT
                || !checker.may_run_away(side, &solution.vectors, &solution.errors, solution.status == Status::Optimal)
        }
        (Claim::Solution, _) => false,
        (_, None) if has_a_ray => false,
        (claim, Some(true)) if !is_polyhedral() && checker.is_steep(claim, &solution.vectors) => false,
        _ => solution.status.is_answer(),
    };
    if is_settled || session.halted.is_some() {
        return;
    }
    let is_feasible = solution.is_feasible == Some(true);
    let find = |checker: &Checker, solver: &mut Solver| {
        let (problem, units) = (checker.problem, checker.units());
        if let Some(links) = weak::find_chain(problem, units, side, solver) {
            return Some((Chain { side, links }, true));
        }
        let links = (!is_usable).then(|| weak::find_chain(problem, units, side.other(), solver))??;
        let is_a_ray = is_feasible && links.len() == 1 && !problem.is_curved();
        Some((
            Chain { side: side.other(), links },
            is_a_ray || weak::is_strictly_feasible(problem, units, side, solver),
        ))
    };
    let found = searching(session, pool, |solver| match find(checker, solver)? {
        (meant, true) if !std::ptr::eq(problem, given) => {
            find(&Checker::new(given), solver).filter(|own| own.0.side == meant.side)
        }
        found => Some(found),
    });
    if let Some((chain, is_a_verdict)) = found {
        solution.is_feasible = is_a_verdict.then_some(chain.side != side);
        solution.chain = is_a_verdict.then_some(chain);
    }
    if is_usable && solution.chain.is_some() {
        solution.status = Status::NoProgress;
    } else if !solution.status.is_final() && solution.chain.is_none() {
        solution.status = session.halted.unwrap_or(solution.status);
    }
    solution.seconds = session.seconds();
}
