//! Solves one problem for many sets of numbers. Each worker thread takes the next set and solves it alone.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, mpsc};
use std::thread;
use std::time::Instant;

use super::observer::Observer;
use crate::linalg::blas_library::Callers;
use crate::linalg::memory;
use crate::linalg::parallel::{POLL_INTERVAL, allowed_threads};
use crate::linalg::scratch::Store;
use crate::problem::{Options, Problem, Result, Solution, limits};

/// The address space of a worker and of the thread that its solve may start.
const WORKER_BYTES: f64 = 140e6;
/// A typical solution without its vectors. Most of it is the history.
const SOLUTION_BYTES: f64 = 4e3;

/// The result of a set, its error, or the panic that it caused. `None` if the batch was stopped before the set began.
pub(crate) type Outcome<R = Solution> = Option<thread::Result<Result<R>>>;

/// Stops a solve when the function returns true.
struct StopIf<'a>(&'a mut dyn FnMut() -> bool);

impl Observer for StopIf<'_> {
    fn poll(&mut self) -> ControlFlow<()> {
        if self.0() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// The most workers that fit in memory beside the solutions. Each solve still checks its own needs.
fn workers(problem: &Problem, options: &Options, sets: usize) -> Result<usize> {
    let vectors = 8.0 * (problem.b.len() + problem.blocks.iter().map(|block| 2 * block.len()).sum::<usize>()) as f64;
    let solutions = sets as f64 * (SOLUTION_BYTES + vectors);
    limits::check_memory("the batch", solutions + problem.memory())?;
    let fits = |&count: &usize| {
        let threads = count as f64 * WORKER_BYTES + Callers::unmapped_bytes(count);
        let solves = 10.0 * count as f64 * (problem.memory() + vectors);
        // Reserving maps the buffers of BLAS now, so that the solves find them ready.
        limits::check_memory("", solutions + solves + if memory::is_capped() { threads } else { 0.0 }).is_ok()
            && Callers::reserve(count).is_ok()
    };
    let wanted = allowed_threads(options.settings().threads);
    Ok((1..=wanted.min(sets)).rev().find(fits).unwrap_or(0))
}

/// `task` puts a set into a copy of the problem, and solves it or differentiates it. It must replace the same parts for every
/// set. Of the observer, only `poll` is called.
pub(crate) fn for_each_set<R: Send>(
    problem: &Problem,
    options: &Options,
    observer: &mut dyn Observer,
    sets: usize,
    task: impl Fn(usize, &mut Problem, &Options, &mut dyn Observer) -> Result<R> + Sync,
) -> Result<Vec<Outcome<R>>> {
    problem.check_complete()?;
    let (started, seconds, workers) = (Instant::now(), options.get("timelimit")?, workers(problem, options, sets)?);
    let mut outcomes: Vec<Outcome<R>> = (0..sets).map(|_| None).collect();
    let queue = Mutex::new(outcomes.iter_mut().enumerate());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let take_sets = |should_stop: &mut dyn FnMut() -> bool| {
        let (mut problem, mut options) = (problem.clone(), options.clone());
        while let Some((set, outcome)) = next() {
            let seconds_left = seconds - started.elapsed().as_secs_f64();
            if seconds_left <= 0.0 || should_stop() {
                break;
            }
            *outcome = Some(catch_unwind(AssertUnwindSafe(|| {
                for (name, value) in [("threads", 1.0), ("printlevel", 0.0), ("timelimit", seconds_left)] {
                    options.set(name, value)?;
                }
                task(set, &mut problem, &options, &mut StopIf(should_stop))
            })));
        }
    };
    let work = |should_stop: &mut dyn FnMut() -> bool| {
        memory::asking_once(|| Store::default().serve(|| take_sets(should_stop)));
    };
    let stop = AtomicBool::new(observer.poll().is_break());
    let mut poll = || {
        stop.store(stop.load(Relaxed) || observer.poll().is_break(), Relaxed);
        stop.load(Relaxed)
    };
    thread::scope(|scope| {
        // Nothing is sent. The channel closes when the last worker drops its sender.
        let (running, all_done) = mpsc::channel::<()>();
        let start = |running| {
            thread::Builder::new().spawn_scoped(scope, || {
                let _running = running;
                work(&mut || stop.load(Relaxed));
            })
        };
        let threads: Vec<_> = vec![running; workers].into_iter().map(start).map_while(|thread| thread.ok()).collect();
        if threads.is_empty() {
            work(&mut poll);
        }
        while all_done.recv_timeout(POLL_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout) {
            poll();
        }
        threads.into_iter().for_each(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
    });
    Ok(outcomes)
}
