//! Solving one problem for many sets of numbers.

use super::boundary::{array, count, fail, free_handle, guard, new_handle, panic_code, shared, sqlp_error};
use super::options::sqlp_options;
use super::problem::{places, sqlp_csc, sqlp_problem};
use super::solution::sqlp_solution;
use crate::linalg::memory;
use crate::problem::{Problem, Result, SparseMatrix, ensure, limits};
use crate::solve::{Outcome, solve_batch};

/// A solution or an error for each set of a batch.
pub struct sqlp_batch(Vec<Outcome>);

/// The caller's values for all sets, and how many each set has.
#[derive(Clone, Copy)]
struct Values<'a>(&'a [f64], usize);

impl<'a> Values<'a> {
    unsafe fn new(name: &str, start: *const f64, sets: usize, len: usize) -> Result<Self> {
        ensure!(sets.saturating_mul(len) <= isize::MAX as usize / 8, TooLarge, "{name} has too many values");
        Ok(Self(unsafe { array(name, start, sets * len) }?, len))
    }

    /// `None` for a null pointer.
    unsafe fn of_vector(name: &str, start: *const f64, sets: usize, given: i64, len: usize) -> Result<Option<Self>> {
        ensure!(
            start.is_null() || given == len as i64,
            Invalid,
            "{name} has {given} entries a set, but must have {len}"
        );
        (!start.is_null()).then(|| unsafe { Self::new(name, start, sets, len) }).transpose()
    }

    fn of(self, set: usize) -> &'a [f64] {
        &self.0[set * self.1..][..self.1]
    }
}

/// For each block of rows: the row in the block, the column and the index of the value, for each entry.
type Pattern = Vec<Vec<(usize, usize, usize)>>;

/// Cuts a matrix into blocks of rows. `starts` has each block's first row, and then the number of rows.
unsafe fn cut<'a>(matrix: &sqlp_csc, starts: &[usize], m: usize, sets: usize) -> Result<(Pattern, Values<'a>)> {
    let (n, sqlp_csc { rows, cols, .. }) = (starts[starts.len() - 1], matrix);
    ensure!((*rows, *cols) == (n as i64, m as i64), Invalid, "it is {rows} by {cols}, but must be {n} by {m}");
    let (mut pattern, places) = (vec![Vec::new(); starts.len() - 1], unsafe { places(matrix) }?);
    let len = places.len();
    for (row, column, k) in places {
        let block = starts.partition_point(|&start| start <= row) - 1;
        memory::reserve(&mut pattern[block], 1)?;
        pattern[block].push((row - starts[block], column, k));
    }
    Ok((pattern, unsafe { Values::new("value", matrix.value, sets, len) }?))
}

/// Solves a problem for many sets of numbers, which are shared out among the threads. b has m values for each
/// set, one set after another. c has n for each set, and at is n by m, both as for sqlp_set_blocks. p is as for
/// sqlp_set_quadratic. The pattern of at or p is for all sets, and its value array holds one set after another.
/// Any of the four may be NULL to keep the problem's own; m or n is then ignored. options may be NULL. "timelimit"
/// and the poll callback apply to the whole batch. Nothing is printed, and the iteration callback is not called.
/// Bad numbers in a set are no error here: see sqlp_batch_solution. The caller frees *out with sqlp_batch_free.
/// Only reads the problem and the options, so threads may share them. Its own threads have ended when it returns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_solve_batch(
    problem: *const sqlp_problem,
    options: *const sqlp_options,
    sets: i64,
    b: *const f64,
    m: i64,
    c: *const f64,
    n: i64,
    at: *const sqlp_csc,
    p: *const sqlp_csc,
    out: *mut *mut sqlp_batch,
) -> i32 {
    guard(|| unsafe {
        let (problem, sets, defaults) = (shared("problem", problem)?.data(), count("sets", sets)?, Default::default());
        let (mut options, mut starts) = (options.as_ref().unwrap_or(&defaults), vec![0]);
        problem.blocks.iter().for_each(|block| starts.push(starts[starts.len() - 1] + block.len()));
        let b = Values::of_vector("b", b, sets, m, problem.b.len())?;
        let (c, m) = (Values::of_vector("c", c, sets, n, starts[starts.len() - 1])?, problem.b.len());
        let at = at.as_ref().map(|at| cut(at, &starts, m, sets).map_err(|error| error.within("at"))).transpose()?;
        let p = p.as_ref().map(|p| cut(p, &[0, m], m, sets).map_err(|error| error.within("P"))).transpose()?;
        let write = |set: usize, problem: &mut Problem| {
            let matrix = |(pattern, values): &(Pattern, Values), block: usize, rows: usize| {
                let values = values.of(set);
                SparseMatrix::from_triplets(rows, m, pattern[block].iter().map(|&(i, j, k)| (i, j, values[k])))
            };
            b.iter().try_for_each(|b| problem.set_b(b.of(set)))?;
            for (block, rows) in starts.windows(2).map(|pair| pair[0]..pair[1]).enumerate() {
                if let Some(at) = &at {
                    let at = matrix(at, block, rows.len());
                    problem.set_at(block, at.map_err(|error| error.within(format!("block {block}: at")))?)?;
                }
                if let Some(c) = c {
                    let c = SparseMatrix::from_dense(rows.len(), 1, &c.of(set)[rows]);
                    problem.set_c(block, c.map_err(|error| error.within(format!("block {block}: c")))?)?;
                }
            }
            p.iter().try_for_each(|p| problem.set_quadratic(&matrix(p, 0, m).map_err(|error| error.within("P"))?))
        };
        new_handle(out, || solve_batch(problem, &options.values, &mut options, sets, write).map(sqlp_batch))
    })
}

/// Copies the solution of a set (from 0), or returns that set's error. A set that had not begun when the batch was
/// stopped gives SQLP_ERROR_STOPPED. The caller frees *out with sqlp_solution_free. Only reads the batch, so threads
/// may share it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_batch_solution(batch: *const sqlp_batch, set: i64, out: *mut *mut sqlp_solution) -> i32 {
    let mut code = sqlp_error::SQLP_OK as i32;
    let refusal = guard(|| unsafe {
        let (outcomes, set) = (&shared("batch", batch)?.0, count("set", set)?);
        ensure!(set < outcomes.len(), Invalid, "set {set} is out of range: there are {}", outcomes.len());
        match &outcomes[set] {
            None => code = fail(sqlp_error::SQLP_ERROR_STOPPED, &format!("set {set}: the batch was stopped before it")),
            Some(Err(panic)) => code = panic_code(&**panic),
            Some(Ok(Err(error))) => return Err(error.clone().within(format!("set {set}"))),
            Some(Ok(Ok(solution))) => {
                let len = solution.y().len() + 2 * solution.x().iter().map(Vec::len).sum::<usize>();
                limits::check_memory("the solution", 8.0 * len as f64)?;
                new_handle(out, || Ok(sqlp_solution::new(solution.clone())))?;
            }
        }
        Ok(())
    });
    code.max(refusal)
}

/// Frees a batch, which no other thread may be using. Accepts NULL. Solutions copied from it stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_batch_free(batch: *mut sqlp_batch) {
    unsafe { free_handle(batch) }
}
