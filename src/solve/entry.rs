//! The two functions that solve.

use std::time::Instant;

use super::observer::Observer;
use super::session::Session;
use super::{resources, strategy};
use crate::linalg::blas_library::Callers;
use crate::linalg::parallel;
use crate::problem::{Error, Options, Problem, Solution};

struct Printer;

impl Observer for Printer {}

/// Solves a problem, and prints to standard output as `printlevel` says.
pub fn solve(problem: &Problem, options: &Options) -> Result<Solution, Error> {
    solve_with(problem, options, &mut Printer)
}

/// Solves a problem under the eyes of an observer.
pub fn solve_with(problem: &Problem, options: &Options, observer: &mut dyn Observer) -> Result<Solution, Error> {
    let started = Instant::now();
    problem.check_complete()?;
    let settings = options.settings();
    let workers = resources::workers(problem, &settings)?;
    let _callers = Callers::reserve(workers.max(1))?;
    parallel::with_pool(workers, |pool| {
        let mut session = Session::new(problem, settings, pool, observer, started);
        strategy::make_attempts(&mut session)?;
        session.finish()
    })
}
