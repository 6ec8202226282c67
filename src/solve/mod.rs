//! The way through: presolve, iterate, postsolve, verify; and again another way if that fails.

mod advice;
mod log;
mod session;
mod strategy;

use std::io::Write;
use std::ops::ControlFlow;
use std::time::Instant;

use crate::linalg::parallel::{self, SLOW};
use crate::problem::{Cone, Error, Iteration, Options, Problem, Solution, limits};
use session::Session;

/// Work in an iteration below which starting threads costs more than they save.
const WORTH_THREADS: f64 = 1e7;
/// OpenBLAS has buffers for only so many callers at once.
const MOST_THREADS: usize = 32;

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
    limits::check_memory("the problem", least_memory(problem))?;
    parallel::with_pool(threads(problem, options), |pool| {
        let mut session = Session::new(problem, options, pool, observer, started);
        strategy::pursue(&mut session)?;
        Ok(session.finish())
    })
}

/// What the solution and the vectors take, whatever presolve finds. The plan checks the rest.
fn least_memory(problem: &Problem) -> f64 {
    let copies = |cone: Cone| if matches!(cone, Cone::Semidefinite | Cone::Hermitian) { 3.0 } else { 20.0 };
    8.0 * problem.blocks.iter().map(|block| copies(block.cone) * block.len() as f64).sum::<f64>()
}

fn threads(problem: &Problem, options: &Options) -> usize {
    let data: usize = problem.blocks.iter().map(|block| block.at.len() + block.len()).sum();
    let matrices = problem.blocks.iter().filter(|block| matches!(block.cone, Cone::Semidefinite | Cone::Hermitian));
    let orders = matrices.flat_map(|block| block.dims.iter().copied().chain([problem.b.len() / 3]));
    if 10.0 * (SLOW * data as f64 + orders.map(|order| (order as f64).powi(3)).sum::<f64>()) < WORTH_THREADS {
        return 1;
    }
    match options.value("threads") as usize {
        0 => std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS),
        count => count,
    }
}
