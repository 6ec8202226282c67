//! The pool of one solve. Splits depend on sizes and the thread count alone, so results repeat.
//!
//! *Work* is counted in floating-point operations at the rate of a large matrix product.

use std::cell::{Cell, OnceCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::scratch::Store;

/// Work below which handing a task to another thread costs more than it saves: about 15 µs.
const GRAIN: f64 = 5e5;
/// Work of one multiplication and addition in a loop that is bound by memory or by indexing.
pub(crate) const SLOW: f64 = 30.0;

/// OpenBLAS has buffers for only so many callers at once.
pub(crate) const MOST_THREADS: usize = 32;
/// Looks for work that a thread makes before it lets itself sleep: about a millisecond.
const PATIENCE: usize = 2000;
/// How often the waiting caller asks whether to stop.
pub(crate) const POLL_INTERVAL: Duration = Duration::from_millis(20);

thread_local! {
    /// Set on our workers only, so that a host's own rayon pool is never borrowed.
    static THREADS: Cell<usize> = const { Cell::new(1) };
    /// Whether this worker is already waiting for something, or lingering.
    static OCCUPIED: Cell<bool> = const { Cell::new(false) };
    /// The flag by which this worker's pool is told to stop.
    static STOP: OnceCell<Arc<Stop>> = const { OnceCell::new() };
}

#[derive(Default)]
struct Stop {
    is_wanted: AtomicBool,
    is_put_off: AtomicBool,
}

impl Stop {
    fn is_due(&self) -> bool {
        self.is_wanted.load(Ordering::Relaxed) && !self.is_put_off.load(Ordering::Relaxed)
    }
}

pub(crate) struct Pool<'a> {
    workers: Option<&'a rayon::ThreadPool>,
    stop: Arc<Stop>,
}

/// A task was abandoned. Whatever it was writing to is left half done.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stopped;

/// Abandons the running task if its pool was told to stop. Long loops call this now and then.
/// It unwinds, as a panic does but in silence, so that no kernel needs a way to fail.
#[inline]
pub(crate) fn stop_point() {
    if cfg!(panic = "unwind") && STOP.with(|flag| flag.get().is_some_and(|stop| stop.is_due())) {
        resume_unwind(Box::new(Stopped));
    }
}

/// Runs a task that no `stop_point` abandons.
#[cfg(feature = "mpi")]
pub(crate) fn unstoppable<R>(task: impl FnOnce() -> R) -> R {
    let put_off = |value| STOP.with(|stop| stop.get().map(|stop| stop.is_put_off.store(value, Ordering::Relaxed)));
    put_off(true);
    let result = task();
    put_off(false);
    result
}

fn occupied<R>(task: impl FnOnce() -> R) -> R {
    let was_occupied = OCCUPIED.replace(true);
    let result = task();
    OCCUPIED.set(was_occupied);
    result
}

impl Pool<'_> {
    pub fn threads(&self) -> usize {
        self.workers.map_or(1, rayon::ThreadPool::current_num_threads)
    }

    /// Runs `task` where it can share out work, and waits for it.
    pub fn run<R: Send>(&self, task: impl FnOnce() -> R + Send) -> R {
        match self.workers {
            Some(pool) => pool.install(|| occupied(task)),
            None => task(),
        }
    }

    /// As `run`, but the waiting thread keeps calling `watch`.
    pub fn run_watched<R: Send>(&self, mut watch: impl FnMut(), task: impl FnOnce() -> R + Send) -> R {
        let never = || {
            watch();
            false
        };
        self.run_until(never, task).unwrap_or_else(|stopped| resume_unwind(Box::new(stopped)))
    }

    /// As `run`, but the waiting thread keeps asking `should_stop`, and has the task abandoned if so.
    pub fn run_until<R: Send>(
        &self,
        mut should_stop: impl FnMut() -> bool,
        task: impl FnOnce() -> R + Send,
    ) -> Result<R, Stopped> {
        let Some(pool) = self.workers else { return Ok(task()) };
        let (sender, receiver) = mpsc::channel();
        let outcome = pool.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(occupied(|| catch_unwind(AssertUnwindSafe(task)))));
            loop {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Ok(outcome) => return outcome,
                    Err(_) if !self.stop.is_wanted.load(Ordering::Relaxed) => {
                        self.stop.is_wanted.store(should_stop(), Ordering::Relaxed)
                    }
                    Err(_) => {}
                }
            }
        });
        self.stop.is_wanted.store(false, Ordering::Relaxed);
        outcome.map_err(|cause| if cause.is::<Stopped>() { Stopped } else { resume_unwind(cause) })
    }
}

/// The threads that the user asked for, or else one for each core.
pub(crate) fn allowed_threads(asked: Option<usize>) -> usize {
    asked.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)).min(MOST_THREADS)
}

/// Gives `body` a pool of this many workers, which have all ended on return. With none, or if none
/// can start, tasks run on the calling thread and cannot be stopped.
pub(crate) fn with_pool<R>(workers: usize, mut body: impl FnMut(&Pool) -> R) -> R {
    let stop = Arc::new(Stop::default());
    if workers > 0 {
        let worker = |thread: rayon::ThreadBuilder| {
            THREADS.set(workers);
            #[cfg(target_os = "macos")]
            super::blas_library::prepare_worker();
            STOP.with(|flag| _ = flag.set(stop.clone()));
            Store::default().serve(|| thread.run());
        };
        let builder = rayon::ThreadPoolBuilder::new().num_threads(workers);
        if let Ok(result) = builder.build_scoped(worker, |pool| body(&Pool { workers: Some(pool), stop: stop.clone() }))
        {
            return result;
        }
    }
    body(&Pool { workers: None, stop })
}

pub(crate) fn threads() -> usize {
    THREADS.get()
}

/// Into how many pieces to cut this much work: one a thread, if each is worth a thread.
pub(crate) fn pieces(work: f64) -> usize {
    if work > GRAIN {
        stop_point();
    }
    threads().min((work / GRAIN) as usize).max(1)
}

/// Runs other tasks until `done`, or until there have been none for a while. Waking a sleeping
/// thread takes longer than most of our tasks do, and rayon's workers fall asleep almost at once.
fn stay_awake(done: impl Fn() -> bool) {
    let mut idle = 0;
    while idle < PATIENCE && !done() {
        idle = if rayon::yield_now() == Some(rayon::Yield::Executed) { 0 } else { idle + 1 };
        if idle > 0 {
            std::thread::yield_now();
        }
    }
}

fn linger() {
    if !OCCUPIED.replace(true) {
        stay_awake(|| false);
        OCCUPIED.set(false);
    }
}

fn fork<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    let (finished, was_occupied) = (AtomicBool::new(false), OCCUPIED.replace(true));
    let first = || {
        let result = a();
        stay_awake(|| finished.load(Ordering::Relaxed));
        result
    };
    let second = || {
        let result = b();
        if !OCCUPIED.get() {
            rayon::spawn(linger);
        }
        finished.store(true, Ordering::Relaxed);
        result
    };
    let results = rayon::join(first, second);
    OCCUPIED.set(was_occupied);
    results
}

/// Runs both tasks, side by side if their joint `work` is worth it.
pub(crate) fn join<A: Send, B: Send>(work: f64, a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    if pieces(work) > 1 { fork(a, b) } else { (a(), b()) }
}

/// Runs `task` on each item, side by side if their joint `work` is worth it.
pub(crate) fn each<I: Send>(work: f64, items: impl Iterator<Item = I>, task: impl Fn(I) + Sync) {
    fn halve<I: Send>(mut items: Vec<I>, task: &(dyn Fn(I) + Sync)) {
        if items.len() <= 1 {
            return items.into_iter().for_each(task);
        }
        let second = items.split_off(items.len() / 2);
        fork(|| halve(items, task), || halve(second, task));
    }
    if pieces(work) > 1 { halve(items.collect(), &task) } else { items.for_each(task) }
}

/// Cuts `values` into runs of whole `unit`s, and gives each to `task` with the index of its first unit.
pub(crate) fn chunks<T: Send>(work: f64, values: &mut [T], unit: usize, task: impl Fn(usize, &mut [T]) + Sync) {
    let count = pieces(work);
    if count == 1 {
        return task(0, values);
    }
    // Twice as many runs as threads even out unequal runs.
    let units = values.len().div_ceil(unit).div_ceil(2 * count).max(1);
    each(work, values.chunks_mut(units * unit).enumerate(), |(k, run)| task(k * units, run));
}

/// Boundaries that cut `costs` into at most `count` runs of about equal sum.
pub(crate) fn balance(costs: &[f64], count: usize) -> Vec<usize> {
    let share = costs.iter().sum::<f64>() / count as f64;
    let (mut bounds, mut sum) = (vec![0], 0.0);
    for (k, cost) in costs.iter().enumerate() {
        if k > 0 && bounds.len() < count && sum + cost / 2.0 > share * bounds.len() as f64 {
            bounds.push(k);
        }
        sum += cost;
    }
    bounds.push(costs.len());
    bounds
}
