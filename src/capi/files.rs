//! Reading and writing files, and looking into a problem that was read.

use std::ffi::{CStr, OsString, c_char};
use std::path::PathBuf;

use super::boundary::{count, exclusive, fill, guard, new_handle, output, shared, text};
use super::problem::{CONES, sqlp_problem};
use super::solution::sqlp_solution;
use crate::io::ProblemFile;
use crate::problem::{Block, Result, ensure, look_up};

#[cfg(unix)]
fn system_text(bytes: &[u8]) -> OsString {
    std::os::unix::ffi::OsStringExt::from_vec(bytes.into())
}

/// UTF-8, as most hosts have it; or else the code page that a C program's arguments are in.
#[cfg(windows)]
fn system_text(bytes: &[u8]) -> OsString {
    use windows_sys::Win32::Globalization::{CP_ACP, MultiByteToWideChar};

    str::from_utf8(bytes).map(OsString::from).unwrap_or_else(|_| {
        let (mut wide, len) = (vec![0; bytes.len()], i32::try_from(bytes.len()).unwrap_or(i32::MAX));
        // SAFETY: both buffers have at least `len` entries.
        let written = unsafe { MultiByteToWideChar(CP_ACP, 0, bytes.as_ptr(), len, wide.as_mut_ptr(), len) };
        std::os::windows::ffi::OsStringExt::from_wide(&wide[..written as usize])
    })
}

unsafe fn file_path(path: *const c_char) -> Result<PathBuf> {
    ensure!(!path.is_null(), Invalid, "path is a null pointer");
    Ok(system_text(unsafe { CStr::from_ptr(path) }.to_bytes()).into())
}

unsafe fn block_of<'a>(problem: *const sqlp_problem, block: i64) -> Result<&'a Block> {
    unsafe { shared("problem", problem) }?.data().block(count("block", block)?)
}

/// Reads a sparse or dense SDPA file, a CBF file or a SeDuMi .mat file, gzipped or not; "-" is
/// standard input. The caller frees *out with sqlp_problem_free. Safe from any thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_read_problem(path: *const c_char, out: *mut *mut sqlp_problem) -> i32 {
    guard(|| unsafe { new_handle(out, || ProblemFile::read(file_path(path)?).map(sqlp_problem)) })
}

/// Reads the problem's start from a file that sqlp_write_solution wrote, or one in CSDP's layout. Needs the
/// problem to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_read_start(problem: *mut sqlp_problem, path: *const c_char) -> i32 {
    guard(|| unsafe { exclusive("problem", problem)?.0.read_start(file_path(path)?) })
}

/// Writes a problem without barrier terms as CBF. The file appears whole or not at all, and never
/// replaces the one that the problem was read from. Only reads the problem, so threads may share it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_write_cbf(problem: *const sqlp_problem, path: *const c_char) -> i32 {
    guard(|| unsafe { shared("problem", problem)?.0.write_cbf(file_path(path)?) })
}

/// Writes a problem in the format that the path names: SDPA for ".dat-s" and ".dat", SeDuMi's for ".mat",
/// and otherwise CBF. A problem that the format cannot hold is refused with the reason. The file appears
/// as for sqlp_write_cbf. Only reads the problem, so threads may share it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_write_problem(problem: *const sqlp_problem, path: *const c_char) -> i32 {
    guard(|| unsafe { shared("problem", problem)?.0.write(file_path(path)?).map(drop) })
}

/// Writes the objective, in the convention of the file that the problem was read from, to the caller's
/// *out; NaN for a certificate. Only reads both handles, so threads may share them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_file_objective(
    problem: *const sqlp_problem,
    solution: *const sqlp_solution,
    out: *mut f64,
) -> i32 {
    guard(|| unsafe {
        let (file, solution) = (&shared("problem", problem)?.0, &shared("solution", solution)?.result);
        output(out, || Ok(file.objective(solution).unwrap_or(f64::NAN)))
    })
}

/// Copies the lower and the upper bound that the option "prove" has shown, in the file's own convention, into the caller's
/// array; len is 2. An infinite one is no bound. Only reads both handles, so threads may share them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_file_bounds(
    problem: *const sqlp_problem,
    solution: *const sqlp_solution,
    out: *mut f64,
    len: i64,
) -> i32 {
    guard(|| unsafe {
        let [lower, upper] = shared("problem", problem)?.0.bounds(&shared("solution", solution)?.result);
        fill("the bounds", out, len, [lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY)].into_iter())
    })
}

/// Points *out at what the solve found out about the problem as its file states it: "optimal",
/// "infeasible", "unbounded" or "unknown". The text is static. Only reads both handles, so threads may
/// share them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_file_verdict(
    problem: *const sqlp_problem,
    solution: *const sqlp_solution,
    out: *mut *const c_char,
) -> i32 {
    guard(|| unsafe {
        let (file, solution) = (&shared("problem", problem)?.0, &shared("solution", solution)?.result);
        output(out, || Ok(file.c_verdict(solution).as_ptr()))
    })
}

/// Writes a solution of the problem: in CSDP's layout if the problem was read from SDPA and the path
/// does not end in ".json", and as JSON otherwise. The file appears as for sqlp_write_cbf. Only reads
/// both handles, so threads may share them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_write_solution(
    problem: *const sqlp_problem,
    solution: *const sqlp_solution,
    path: *const c_char,
) -> i32 {
    guard(|| unsafe {
        shared("problem", problem)?.0.write_solution(&shared("solution", solution)?.result, file_path(path)?)
    })
}

/// Writes a figure of the problem to the caller's *out: "m", "blocks", "dual_form" (1 if its file states
/// sqlp's dual), or the "objective_sign" and "objective_offset" that turn sqlp's objective into the
/// file's. Only reads the problem, so threads may share it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_problem_info(problem: *const sqlp_problem, name: *const c_char, out: *mut f64) -> i32 {
    guard(|| unsafe {
        let file = &shared("problem", problem)?.0;
        let table = [
            ("m", file.problem.b.len() as f64),
            ("blocks", file.problem.blocks.len() as f64),
            ("dual_form", f64::from(file.dual_form)),
            ("objective_sign", file.sign),
            ("objective_offset", file.offset),
        ];
        output(out, || look_up("figure of a problem", &text("name", name)?, &table))
    })
}

/// Copies b into the caller's array; len is m. Only reads the problem, so threads may share it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_problem_b(problem: *const sqlp_problem, out: *mut f64, len: i64) -> i32 {
    guard(|| unsafe { fill("b", out, len, shared("problem", problem)?.data().b.iter().copied()) })
}

/// Writes a figure of a block (from 0) to the caller's *out: "cone", "num_dims", "length", or "entries"
/// (of at and c together). Only reads the problem, so threads may share it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_block_info(
    problem: *const sqlp_problem,
    block: i64,
    name: *const c_char,
    out: *mut f64,
) -> i32 {
    guard(|| unsafe {
        let block = block_of(problem, block)?;
        let cone = CONES.iter().find(|(_, cone)| *cone == block.cone).map_or(0, |(code, _)| *code as usize);
        let table = [
            ("cone", cone),
            ("num_dims", block.dims.len()),
            ("length", block.len()),
            ("entries", block.at.len() + block.c.len()),
        ];
        output(out, || {
            look_up("figure of a block", &text("name", name)?, &table.map(|(name, value)| (name, value as f64)))
        })
    })
}

/// Copies the orders of a block (from 0) into the caller's array; len is its "num_dims".
/// Only reads the problem, so threads may share it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_block_dims(problem: *const sqlp_problem, block: i64, out: *mut i64, len: i64) -> i32 {
    guard(|| unsafe { fill("dims", out, len, block_of(problem, block)?.dims.iter().map(|&order| order as i64)) })
}

/// Copies the entries of the matrix [at c] of a block into the caller's three arrays, so that column m
/// is c; len is the block's "entries". Low-rank terms are not among them. The block, rows and columns
/// count from 0. Only reads the problem, so threads may share it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_block_entries(
    problem: *const sqlp_problem,
    block: i64,
    rows: *mut i64,
    cols: *mut i64,
    values: *mut f64,
    len: i64,
) -> i32 {
    guard(|| unsafe {
        let (m, Block { at, c, .. }) = (shared("problem", problem)?.data().b.len() as i64, block_of(problem, block)?);
        ensure!(
            len == 0 || !(rows.is_null() || cols.is_null() || values.is_null()),
            Invalid,
            "rows, cols or values is a null pointer"
        );
        let entries = (0..at.len() + c.len())
            .map(|k| at.get(k).map_or_else(|| (c[k - at.len()], m), |&entry| (entry, i64::from(entry.column))));
        fill("the block", rows, len, entries.clone().map(|(entry, _)| i64::from(entry.row)))?;
        fill("the block", cols, len, entries.clone().map(|(_, column)| column))?;
        fill("the block", values, len, entries.map(|(entry, _)| entry.value))
    })
}
