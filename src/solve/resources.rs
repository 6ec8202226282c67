//! How many threads a solve gets, and whether it fits in memory at all.

use super::stage::Stage;
use crate::first_order::Splitting;
use crate::linalg::blas_library::Callers;
use crate::linalg::parallel::{SLOW, allowed_threads};
use crate::linalg::{Real, memory};
use crate::newton::Plan;
use crate::problem::model::Model;
use crate::problem::{Cone, Problem, Result, Settings, limits};

/// Work in an iteration below which starting threads costs more than they save.
const WORTH_THREADS: f64 = 1e7;
/// The address space of a thread: its stack, and the heap that the C library sets aside for it.
const THREAD_BYTES: f64 = 70e6;
/// The library's own pages, and what OpenBLAS touches of its buffers.
const CODE_BYTES: f64 = 12e6;
/// What presolve and the plan take for each entry of the data.
const ENTRY_BYTES: f64 = 120.0;

/// What presolve, the vectors and the solution take, whatever presolve finds. The plan checks the rest.
fn least_memory(problem: &Problem) -> f64 {
    let blocks = problem.blocks.iter().map(|block| {
        let copies = if block.cone.is_matrix() { 3.0 } else { 20.0 };
        let images = if block.cone == Cone::Hermitian { 2.0 } else { 1.0 };
        8.0 * copies * block.len() as f64 + ENTRY_BYTES * images * (block.at.len() + block.c.len()) as f64
    });
    let quadratic = problem.quadratic.as_ref().map_or(0, |p| p.index.len());
    blocks.sum::<f64>() + ENTRY_BYTES * (problem.b.len() + quadratic / 2) as f64
}

/// For the log: the most that a solve is expected to hold. In a smaller form, that can be while the answer is checked.
pub(super) fn peak_memory(problem: &Problem, model: &Model, plan: &Plan) -> f64 {
    let matrices = problem.blocks.iter().filter(|block| block.cone.is_matrix());
    let largest = matrices.clone().flat_map(|block| &block.dims).max().map_or(0.0, |&order| order as f64);
    let checking = least_memory(problem) / 2.0
        + 8.0 * (matrices.map(|block| block.len()).sum::<usize>() as f64 + 2.0 * largest * largest);
    CODE_BYTES + problem.memory() + plan.held_memory(model) + plan.memory(model, size_of::<f64>()).max(checking)
}

/// Refuses a model on which the interior-point method does not fit in this precision.
pub(super) fn check_memory<T: Real>(model: &Model, plan: &Plan) -> Result<()> {
    #[cfg(feature = "mpi")]
    crate::newton::distributed::check_shares(model, plan)?;
    limits::check_memory("the solve", plan.memory(model, size_of::<T>()))
}

fn wanted_workers(problem: &Problem, settings: &Settings) -> usize {
    let data: usize = problem.blocks.iter().map(|block| block.at.len() + block.len()).sum::<usize>()
        + problem.quadratic.as_ref().map_or(0, |p| p.index.len());
    let matrices = problem.blocks.iter().filter(|block| block.cone.is_matrix());
    // A matrix makes M dense. Without one, most of M stays empty.
    let orders = matrices.flat_map(|block| &block.dims).copied();
    let dense_rows = problem.b.len() / if orders.clone().next().is_some() { 3 } else { 30 };
    let orders = orders.chain([dense_rows]);
    if 10.0 * (SLOW * data as f64 + orders.map(|order| (order as f64).powi(3)).sum::<f64>()) < WORTH_THREADS {
        return 0;
    }
    allowed_threads(settings.threads)
}

/// The most workers, up to `wanted`, that leave room for so many bytes under a cap.
fn fitting(wanted: usize, needed: f64) -> Result<usize> {
    let with_threads = |workers: usize| {
        needed + (Callers::unmapped_bytes(workers.max(1)) + THREAD_BYTES * workers as f64) / limits::CAUTION
    };
    let fitting = (1..=wanted).rev().find(|&workers| limits::check_memory("", with_threads(workers)).is_ok());
    limits::check_memory("the solve", with_threads(0)).map(|()| fitting.unwrap_or(0))
}

/// The workers to start: none for a tiny problem. Under a cap on memory, what a thread has mapped stays mapped. So
/// then there is one at most until the stage has shown what the solve needs. It serves to stop a long set-up, and a problem
/// that is smaller than a thread does without.
pub(super) fn workers(problem: &Problem, settings: &Settings, stage: Option<&Stage>) -> Result<usize> {
    let wanted = wanted_workers(problem, settings);
    if let Some(stage) = stage {
        let (model, least) = (&stage.presolved.model, least_memory(problem));
        let of_splitting = Splitting::memory(model) + least;
        return match &stage.plan {
            Some(plan) if !settings.lets_splitting_stand_in() => fitting(wanted, plan.memory(model, size_of::<f64>())),
            Some(plan) => fitting(wanted, plan.memory(model, size_of::<f64>()))
                .or_else(|error| fitting(wanted, of_splitting).or(Err(error))),
            None => fitting(wanted, of_splitting).or_else(|_| fitting(wanted, least)),
        };
    }
    let least = least_memory(problem);
    limits::check_memory("the problem", least)?;
    if memory::is_capped() { fitting(wanted.min(usize::from(least > THREAD_BYTES)), least) } else { Ok(wanted) }
}
