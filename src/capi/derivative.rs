//! Derivatives of a solution.

use std::ffi::{CString, c_char};

use super::boundary::{array, c_string, exclusive, fill, free_handle, guard, new_handle, output, shared, text};
use super::options::sqlp_options;
use super::problem::{copy_matrix, places, sqlp_csc, sqlp_problem};
use super::solution::sqlp_solution;
use crate::derivative::{DataChange, Derivative, SolutionChange};
use crate::problem::{Result, ensure, look_up};

/// The derivative of one solution by the data.
pub struct sqlp_derivative(Derivative, CString);

impl sqlp_derivative {
    /// m, n and the count of cones, if they are the caller's. The last counts only if it is used.
    fn sizes(&self, given: [i64; 3], uses_cones: bool) -> Result<[usize; 3]> {
        let mut sizes = [0; 3];
        for ((name, given), size) in ["m", "n", "cones"].into_iter().zip(given).zip(&mut sizes) {
            *size = self.0.info(name)? as usize;
            ensure!(
                given == *size as i64 || (name == "cones" && !uses_cones),
                Invalid,
                "{name} is {given}, but must be {size}"
            );
        }
        Ok(sizes)
    }
}

/// Null is empty.
unsafe fn optional(start: *const f64, len: usize) -> Result<Vec<f64>> {
    Ok(unsafe { array("", start, if start.is_null() { 0 } else { len }) }?.to_vec())
}

/// Unless the caller's array is null.
unsafe fn write(out: *mut f64, values: &[f64]) {
    values.iter().enumerate().take_while(|_| !out.is_null()).for_each(|(k, &value)| unsafe { out.add(k).write(value) });
}

/// The row and column of each entry of a pattern that has this shape. Null has none.
pub(super) unsafe fn pattern(
    name: &str,
    matrix: *const sqlp_csc,
    (rows, columns): (usize, usize),
) -> Result<Vec<(usize, usize)>> {
    let Some(matrix @ sqlp_csc { rows: given_rows, cols, .. }) = (unsafe { matrix.as_ref() }) else {
        return Ok(Vec::new());
    };
    let is_right = (*given_rows, *cols) == (rows as i64, columns as i64);
    ensure!(is_right, Invalid, "{name} is {given_rows} by {cols}, but must be {rows} by {columns}");
    let mut all = Vec::new();
    let own = unsafe { places(matrix) }.map_err(|error| error.within(name))?;
    crate::linalg::memory::reserve(&mut all, own.len())?;
    all.extend(own.map(|(i, j, _)| (i, j)));
    Ok(all)
}

/// Polishes a solution of the problem, and factors its system. It is an error if the problem was not solved, or has changed
/// since. options may be NULL; "threads", "timelimit" and the poll callback count. *out has its own copy of the data, and the
/// caller frees it with sqlp_derivative_free. Only reads the other handles, so threads may share them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_derivative_new(
    problem: *const sqlp_problem,
    solution: *const sqlp_solution,
    options: *const sqlp_options,
    out: *mut *mut sqlp_derivative,
) -> i32 {
    guard(|| unsafe {
        let defaults = sqlp_options::default();
        let (problem, mut options) = (shared("problem", problem)?.data(), options.as_ref().unwrap_or(&defaults));
        new_handle(out, || {
            let own = Derivative::new(problem, &shared("solution", solution)?.result, &options.values, &mut options)?;
            let caveat = c_string(&own.caveat());
            Ok(sqlp_derivative(own, caveat))
        })
    })
}

/// Writes the change of x, y and z for a change of the data, and an estimate of its relative error. db has m entries; dc has n,
/// with the blocks one after another; dat is n by m; dp is m by m; dnu has a barrier weight for each of the "cones", which are the free
/// and linear variables and the other cones. Any of these may be NULL for zero, and any of the caller's outputs dx (n), dy (m), dz
/// (n) and *error may be NULL. Needs the derivative to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_derivative_forward(
    derivative: *mut sqlp_derivative,
    m: i64,
    n: i64,
    cones: i64,
    db: *const f64,
    dc: *const f64,
    dat: *const sqlp_csc,
    dp: *const sqlp_csc,
    dnu: *const f64,
    dx: *mut f64,
    dy: *mut f64,
    dz: *mut f64,
    error: *mut f64,
) -> i32 {
    guard(|| unsafe {
        let own = exclusive("derivative", derivative)?;
        let [m, n, cones] = own.sizes([m, n, cones], !dnu.is_null())?;
        let matrix = |name: &str, given: *const sqlp_csc| {
            given.as_ref().map(|own| copy_matrix(own).map_err(|error| error.within(name))).transpose()
        };
        let (at, quadratic) = (matrix("the change of at", dat)?, matrix("the change of P", dp)?);
        let change =
            DataChange { b: optional(db, m)?, c: optional(dc, n)?, at, quadratic, barrier: optional(dnu, cones)? };
        let found = own.0.forward(&change)?;
        [(dx, &found.x[..]), (dy, &found.y), (dz, &found.z), (error, &[found.error])]
            .into_iter()
            .for_each(|(out, own)| write(out, own));
        Ok(())
    })
}

/// The adjoint of sqlp_derivative_forward: writes the gradient of <wx, x> + <wy, y> + <wz, z> by the data into the caller's
/// arrays. at and p are patterns, whose values are not read; gat and gp get a number for each of their entries. Any pointer but the
/// first may be NULL. Needs the derivative to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_derivative_adjoint(
    derivative: *mut sqlp_derivative,
    m: i64,
    n: i64,
    cones: i64,
    wx: *const f64,
    wy: *const f64,
    wz: *const f64,
    at: *const sqlp_csc,
    p: *const sqlp_csc,
    gb: *mut f64,
    gc: *mut f64,
    gat: *mut f64,
    gp: *mut f64,
    gnu: *mut f64,
    error: *mut f64,
) -> i32 {
    guard(|| unsafe {
        let own = exclusive("derivative", derivative)?;
        let [m, n, _] = own.sizes([m, n, cones], !gnu.is_null())?;
        let (at, p) = (pattern("at", at, (n, m))?, pattern("p", p, (m, m))?);
        let found = own.0.adjoint(&SolutionChange {
            x: optional(wx, n)?,
            y: optional(wy, m)?,
            z: optional(wz, n)?,
            error: 0.0,
        })?;
        let of_at = Vec::from_iter(at.into_iter().map(|(position, row)| found.at(position, row)));
        let of_p = Vec::from_iter(p.into_iter().map(|(i, j)| found.quadratic(i, j)));
        let outputs = [
            (gb, &found.b[..]),
            (gc, &found.c),
            (gat, &of_at),
            (gp, &of_p),
            (gnu, &found.barrier),
            (error, &[found.error]),
        ];
        outputs.into_iter().for_each(|(out, own)| write(out, own));
        Ok(())
    })
}

/// Writes a figure to the caller's *out: "unique", "strict" or "accurate", which are 1 or 0; "margin" or "distance"; or "m", "n" or
/// "cones". Only reads the derivative, so threads may share it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_derivative_info(
    derivative: *const sqlp_derivative,
    name: *const c_char,
    out: *mut f64,
) -> i32 {
    guard(|| unsafe { output(out, || shared("derivative", derivative)?.0.info(&text("name", name)?)) })
}

/// Points *out at what speaks against the derivative, in plain words, or at "". The derivative owns the text. Only reads the
/// derivative, so threads may share it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_derivative_caveat(derivative: *const sqlp_derivative, out: *mut *const c_char) -> i32 {
    guard(|| unsafe { output(out, || Ok(shared("derivative", derivative)?.1.as_ptr())) })
}

/// Copies "x", "y" or "z" of the polished solution into the caller's array. "free x", "free y" and "free z" are a direction in which
/// the solution can move while the data stay; it is zero on each entry that is unique. Only reads the derivative, so threads may share it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_derivative_vector(
    derivative: *const sqlp_derivative,
    name: *const c_char,
    out: *mut f64,
    len: i64,
) -> i32 {
    guard(|| unsafe {
        let (own, name) = (&shared("derivative", derivative)?.0, text("name", name)?);
        let (point, free) = (own.solution(), own.freedom());
        let table = [
            ("x", &point.x),
            ("y", &point.y),
            ("z", &point.z),
            ("free x", &free.x),
            ("free y", &free.y),
            ("free z", &free.z),
        ];
        fill(&name, out, len, look_up("vector", &name, &table)?.iter().copied())
    })
}

/// Frees a derivative, which no other thread may be using. Accepts NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_derivative_free(derivative: *mut sqlp_derivative) {
    unsafe { free_handle(derivative) }
}
