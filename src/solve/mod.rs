//! The way through: presolve, iterate, postsolve, verify; and again another way if that fails.

mod advice;
mod log;
mod resources;
mod session;
mod strategy;

use std::io::Write;
use std::ops::ControlFlow;
use std::time::Instant;

use crate::linalg::blas::Callers;
use crate::linalg::parallel;
use crate::problem::{Error, Iteration, Options, Problem, Solution};
use session::Session;

/// Watches a solve. Its methods are called on the thread that started the solve.
pub trait Observer {
    /// Takes one line of the log, with its line end. By default it goes to standard output.
    fn print(&mut self, line: &str) {
        // A closed pipe is no reason to lose the solve.
        let _ = std::io::stdout().write_all(line.as_bytes());
    }

    /// Sees the start and each iteration. `Break` ends the solve with the best point so far.
    fn iteration(&mut self, _iteration: &Iteration) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Is asked about fifty times a second while a large problem is set up or an iteration is under way,
    /// and after each iteration. `Break` ends the solve with the best point so far.
    fn poll(&mut self) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

struct Printer;

impl Observer for Printer {}

/// Solves a problem, and prints to standard output as `printlevel` says.
pub fn solve(problem: &Problem, options: &Options) -> Result<Solution, Error> {
    solve_with(problem, options, &mut Printer)
}

/// Solves a problem under the eyes of an observer.
pub fn solve_with(problem: &Problem, options: &Options, observer: &mut dyn Observer) -> Result<Solution, Error> {
    let started = Instant::now();
    let workers = resources::workers(problem, options)?;
    let _callers = Callers::reserve(workers.max(1))?;
    parallel::with_pool(workers, |pool| {
        let mut session = Session::new(problem, options, pool, observer, started);
        strategy::pursue(&mut session)?;
        session.finish()
    })
}
