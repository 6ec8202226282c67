//! How many threads a solve gets, and whether it fits in memory at all.

use super::strategy;
use crate::linalg::blas::Callers;
use crate::linalg::memory;
use crate::linalg::parallel::SLOW;
use crate::problem::{Cone, Options, Problem, Result, limits};

/// Work in an iteration below which starting threads costs more than they save.
const WORTH_THREADS: f64 = 1e7;
/// OpenBLAS has buffers for only so many callers at once.
const MOST_THREADS: usize = 32;
/// The address space of a thread: its stack, and the heap that the C library sets aside for it.
const THREAD_BYTES: f64 = 70e6;
/// What presolve and the plan take for each entry of the data.
const ENTRY_BYTES: f64 = 120.0;

/// What presolve, the vectors and the solution take, whatever presolve finds. The plan checks the rest.
fn least_memory(problem: &Problem) -> f64 {
    let blocks = problem.blocks.iter().map(|block| {
        let copies = if matches!(block.cone, Cone::Semidefinite | Cone::Hermitian) { 3.0 } else { 20.0 };
        let images = if block.cone == Cone::Hermitian { 2.0 } else { 1.0 };
        8.0 * copies * block.len() as f64 + ENTRY_BYTES * images * (block.at.len() + block.c.len()) as f64
    });
    blocks.sum::<f64>() + ENTRY_BYTES * problem.b.len() as f64
}

fn wanted_workers(problem: &Problem, options: &Options) -> usize {
    let data: usize = problem.blocks.iter().map(|block| block.at.len() + block.len()).sum();
    let matrices = problem.blocks.iter().filter(|block| matches!(block.cone, Cone::Semidefinite | Cone::Hermitian));
    let orders = matrices.flat_map(|block| block.dims.iter().copied().chain([problem.b.len() / 3]));
    if 10.0 * (SLOW * data as f64 + orders.map(|order| (order as f64).powi(3)).sum::<f64>()) < WORTH_THREADS {
        return 0;
    }
    match options.value("threads") as usize {
        0 => std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS),
        count => count,
    }
}

/// The workers to start: none for a tiny problem, and under a cap on memory no more than leave room for the solve.
pub(super) fn workers(problem: &Problem, options: &Options) -> Result<usize> {
    limits::check_memory("the problem", least_memory(problem))?;
    let wanted = wanted_workers(problem, options);
    if !memory::is_capped() {
        return Ok(wanted);
    }
    // What a thread has mapped stays mapped, so the need must be known before any starts.
    let needed = strategy::first_memory(problem, options)?;
    let with_threads = |workers: usize| {
        needed + (Callers::unmapped_bytes(workers.max(1)) + THREAD_BYTES * workers as f64) / limits::CAUTION
    };
    let fitting = (1..=wanted).rev().find(|&workers| limits::check_memory("", with_threads(workers)).is_ok());
    limits::check_memory("the solve", with_threads(0)).map(|()| fitting.unwrap_or(0))
}
