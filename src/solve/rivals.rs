//! The first-order methods, each a first attempt with a budget.
//!
//! A budget is a fifth of what the interior-point solve is expected to cost. The method is not begun unless that
//! pays for enough steps, and is given up as soon as its rate of convergence shows that it will overrun.

use super::log::scientific;
use super::session::Session;
use super::stage::Stage;
use crate::first_order::{FirstOrder, Forecast, LowRank, Splitting};
use crate::ipm::Outlook;
use crate::linalg::OutOfMemory;
use crate::problem::{ErrorKind, Method, Origin, Result, Status, limits};

/// The iterations that an interior-point solve takes at least, as a rule, and the share of them that a budget is.
const ITERATIONS: f64 = 15.0;
const SHARE: f64 = 0.2;
/// Iterations without a factor are cheap, and may solve the problem. They get the work of so many splitting steps.
const HEAD_START: f64 = 40.0;
/// These methods cannot be counted on for more digits.
const LEAST_TOLERANCE: f64 = 1e-11;
/// Stop this far inside the tolerance, since mapping back changes the errors.
const MARGIN: f64 = 0.7;
/// How often a method goes on after the check disagreed, and by how much more than it missed it then aims lower.
const TIGHTENINGS: usize = 2;
const TIGHTER: f64 = 2.0;

fn run(session: &mut Session, stage: &Stage, name: Method, method: &mut dyn FirstOrder, budget: f64) -> Result<()> {
    session.attempts += 1;
    session.say(|| format!(" {}", method.description()));
    let (mut tolerance, mut checks, mut forecast) = (MARGIN * session.settings.tolerance, 0, Forecast::new(budget));
    while !session.is_over() && checks <= TIGHTENINGS {
        let Some(round) = session.run(|| method.round(tolerance)).transpose()?.flatten() else { break };
        round.lines.iter().for_each(|&line| session.record(line));
        let is_hopeful = forecast.is_hopeful(&round, tolerance);
        if round.error <= tolerance {
            session.judge_point(stage, Origin::of(name), Status::Optimal, || method.point())?;
            (tolerance, checks) = (round.error / (TIGHTER * session.last_miss), checks + 1);
        } else if !is_hopeful {
            break;
        }
    }
    if session.is_over() && session.error() > session.settings.tolerance && forecast.has_begun() {
        session.judge_point(stage, Origin::of(name), Status::NoProgress, || method.point())?;
    } else if !session.is_over() {
        session.say(|| {
            format!(" at an error of {}, the interior-point method takes over", scientific(forecast.least_error(), 1))
        });
    }
    Ok(())
}

/// A method that runs out of memory is given up like one that runs out of work.
fn unless_too_large(outcome: Result<()>) -> Result<()> {
    outcome.or_else(|error| if error.kind() == ErrorKind::TooLarge { Ok(()) } else { Err(error) })
}

/// Gives the work of setting a method up to the pool.
fn set_up<R: Send>(
    session: &mut Session,
    task: impl FnOnce() -> std::result::Result<Option<R>, OutOfMemory> + Send,
) -> Result<Option<R>> {
    Ok(session.run(task).transpose()?.flatten())
}

fn run_low_rank(session: &mut Session, stage: &Stage, budget: f64) -> Result<()> {
    let setup = stage.setup();
    let Some(mut method) = set_up(session, || LowRank::new(&setup, budget))? else { return Ok(()) };
    run(session, stage, Method::LowRank, &mut method, budget)
}

fn run_splitting(session: &mut Session, stage: &Stage, budget: f64) -> Result<()> {
    let setup = stage.setup();
    let Some(plan) = set_up(session, || Splitting::plan(setup.model, budget))? else { return Ok(()) };
    limits::check_memory("", plan.memory() + Splitting::memory(setup.model))?;
    let Some(mut method) = set_up(session, || Splitting::new(&setup, &plan))? else { return Ok(()) };
    run(session, stage, Method::Splitting, &mut method, budget)
}

fn may_choose(session: &mut Session) -> bool {
    session.settings.method.is_none() && session.settings.tolerance >= LEAST_TOLERANCE && !session.is_over()
}

/// It has no budget, but still gives way once it stalls.
pub(super) fn try_the_forced_method(session: &mut Session, stage: &Stage) -> Result<()> {
    match session.settings.method {
        Some(Method::Splitting) => unless_too_large(run_splitting(session, stage, f64::INFINITY))?,
        Some(Method::LowRank) => unless_too_large(run_low_rank(session, stage, f64::INFINITY))?,
        _ => return Ok(()),
    }
    if session.is_over() {
        return Ok(());
    }
    if session.attempts == 0 {
        session.say(|| " the chosen method does not apply here, so the interior-point method takes over".into());
    }
    stage.check_memory()
}

pub(super) fn try_low_rank(session: &mut Session, stage: &Stage) -> Result<()> {
    // An interior-point iteration on sparse data, with its factorisation of M.
    let orders = stage.presolved.model.layout.matrices.iter().map(|matrix| matrix.order as f64);
    let iteration: f64 = orders.map(|n| n * n * (2.5 * n + 1500.0)).sum();
    if may_choose(session) {
        unless_too_large(run_low_rank(session, stage, SHARE * ITERATIONS * iteration))
    } else {
        Ok(())
    }
}

/// Steps in at most once, when the interior-point iteration has ceased to be cheap.
pub(super) fn splitting<'s>(
    stage: &'s Stage,
    mut may_step_in: bool,
) -> impl FnMut(&mut Session, Outlook) -> Result<()> + 's {
    move |session, outlook| {
        let is_cheap = || {
            outlook.is_postponing
                && outlook.spent < HEAD_START * Splitting::step_work(&stage.presolved.model, session.threads())
        };
        if !may_step_in || is_cheap() {
            return Ok(());
        }
        may_step_in = false;
        let budget = SHARE * ITERATIONS * outlook.iteration;
        if may_choose(session) && Splitting::is_affordable(&stage.presolved.model, session.threads(), budget) {
            unless_too_large(run_splitting(session, stage, budget))
        } else {
            Ok(())
        }
    }
}
