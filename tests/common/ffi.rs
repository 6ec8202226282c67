//! The C API as a C program sees it.

#![allow(dead_code)]

use std::ffi::{c_char, c_void};

use sqlp as _;

pub type Handle = *mut c_void;

#[repr(C)]
pub struct Csc {
    pub rows: i64,
    pub cols: i64,
    pub col_start: *const i64,
    pub row_index: *const i64,
    pub value: *const f64,
}

unsafe extern "C" {
    pub fn sqlp_last_error() -> *const c_char;
    pub fn sqlp_problem_new(m: i64, b: *const f64, out: *mut Handle) -> i32;
    pub fn sqlp_problem_free(problem: Handle);
    pub fn sqlp_add_block(
        problem: Handle,
        cone: i32,
        dims: *const i64,
        count: i64,
        at: *const Csc,
        c: *const Csc,
    ) -> i32;
    pub fn sqlp_set_barrier(problem: Handle, block: i64, nu: *const f64, len: i64) -> i32;
    pub fn sqlp_set_exponents(problem: Handle, block: i64, alpha: *const f64, len: i64) -> i32;
    pub fn sqlp_add_low_rank(problem: Handle, block: i64, row: i64, v: *const Csc, d: *const Csc) -> i32;
    pub fn sqlp_set_start(problem: Handle, x: *const f64, y: *const f64, z: *const f64, n: i64, m: i64) -> i32;
    pub fn sqlp_set_quadratic(problem: Handle, p: *const Csc) -> i32;
    pub fn sqlp_options_new(out: *mut Handle) -> i32;
    pub fn sqlp_options_free(options: Handle);
    pub fn sqlp_options_set(options: Handle, name: *const c_char, value: f64) -> i32;
    pub fn sqlp_options_set_print(
        options: Handle,
        print: unsafe extern "C" fn(*const c_char, Handle),
        context: Handle,
    ) -> i32;
    pub fn sqlp_options_set_callback(
        options: Handle,
        watch: unsafe extern "C" fn(Handle, Handle) -> i32,
        context: Handle,
    ) -> i32;
    pub fn sqlp_iteration_info(iteration: Handle, name: *const c_char, out: *mut f64) -> i32;
    pub fn sqlp_solve(problem: Handle, options: Handle, out: *mut Handle) -> i32;
    pub fn sqlp_options_set_poll(options: Handle, poll: unsafe extern "C" fn(Handle) -> i32, context: Handle) -> i32;
    pub fn sqlp_solve_batch(
        problem: Handle,
        options: Handle,
        sets: i64,
        b: *const f64,
        m: i64,
        c: *const f64,
        n: i64,
        at: *const Csc,
        p: *const Csc,
        out: *mut Handle,
    ) -> i32;
    pub fn sqlp_batch_solution(batch: Handle, set: i64, out: *mut Handle) -> i32;
    pub fn sqlp_batch_free(batch: Handle);
    pub fn sqlp_solution_free(solution: Handle);
    pub fn sqlp_solution_info(solution: Handle, name: *const c_char, out: *mut f64) -> i32;
    pub fn sqlp_solution_message(solution: Handle, out: *mut *const c_char) -> i32;
    pub fn sqlp_solution_x(solution: Handle, block: i64, out: *mut f64, len: i64) -> i32;
    pub fn sqlp_solution_z(solution: Handle, block: i64, out: *mut f64, len: i64) -> i32;
    pub fn sqlp_solution_y(solution: Handle, out: *mut f64, len: i64) -> i32;
    pub fn sqlp_solution_history(solution: Handle, name: *const c_char, out: *mut f64, len: i64) -> i32;
    pub fn sqlp_write_cbf(problem: Handle, path: *const c_char) -> i32;
    pub fn sqlp_write_problem(problem: Handle, path: *const c_char) -> i32;
}
