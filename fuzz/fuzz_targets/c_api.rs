//! Any calls with valid pointers end in a result or a refusal, never in an internal error.

#![no_main]

use std::ffi::{CStr, CString};
use std::ptr::{null, null_mut};

use libfuzzer_sys::arbitrary::{self, Arbitrary};
use libfuzzer_sys::fuzz_target;

#[path = "../../tests/common/ffi.rs"]
mod ffi;
use ffi::*;

const INTERNAL: i32 = 6;

/// Mostly small whole numbers, so that calls get past the checks and problems are degenerate.
#[derive(Arbitrary, Debug, Clone, Copy)]
enum Number {
    Small(i8),
    Tiny(bool),
    Any(f64),
}

impl Number {
    fn value(self) -> f64 {
        match self {
            Self::Small(value) => f64::from(value % 5),
            Self::Tiny(value) => f64::from(value),
            Self::Any(value) => value,
        }
    }
}

#[derive(Arbitrary, Debug)]
struct Matrix {
    entries: Vec<(u8, u8, Number)>,
    /// Replaces one size, start or index.
    fault: Option<(u8, i8)>,
}

#[derive(Arbitrary, Debug)]
enum Call {
    Block { cone: u8, dims: Vec<i8>, at: Matrix, c: Matrix },
    Barrier { block: i8, weights: Vec<Number> },
    LowRank { block: i8, row: i8, shape: (u8, u8), v: Matrix, d: Option<Matrix> },
    Start { pattern: Vec<Number>, wrong_length: bool },
    Option { which: u8, value: Number },
}

fn values(numbers: &[Number]) -> Vec<f64> {
    numbers.iter().map(|number| number.value()).collect()
}

fn with_csc(matrix: &Matrix, rows: i64, cols: i64, call: impl FnOnce(*const Csc) -> i32) -> i32 {
    let placed = matrix.entries.iter().filter(|_| rows > 0 && cols > 0);
    let mut entries: Vec<_> = placed.map(|&(i, j, v)| (i64::from(j) % cols, i64::from(i) % rows, v.value())).collect();
    entries.sort_by_key(|entry| entry.0);
    let mut starts: Vec<i64> = (0..=cols).map(|j| entries.partition_point(|entry| entry.0 < j) as i64).collect();
    let (mut indices, values): (Vec<i64>, Vec<f64>) = entries.iter().map(|entry| (entry.1, entry.2)).unzip();
    let mut rows = rows;
    match matrix.fault.map(|(place, value)| (place, i64::from(value))) {
        Some((0, value)) => rows = value,
        Some((1, value)) if cols > 0 => starts[cols as usize - 1] = value,
        Some((2, value)) if !indices.is_empty() => indices[0] = value,
        Some((3, _)) => return call(null()),
        _ => {}
    }
    call(&Csc { rows, cols, col_start: starts.as_ptr(), row_index: indices.as_ptr(), value: values.as_ptr() })
}

fn checked(code: i32) -> bool {
    assert_ne!(code, INTERNAL, "{:?}", unsafe { CStr::from_ptr(sqlp_last_error()) });
    code == 0
}

unsafe fn make(call: &Call, problem: Handle, options: Handle, m: i64, total: &mut i64) -> i32 {
    unsafe {
        match call {
            Call::Block { cone, dims, at, c } => {
                let (cone, dims) =
                    (i32::from(cone % 6), dims.iter().take(3).map(|&n| i64::from(n % 5)).collect::<Vec<_>>());
                let len = dims.iter().map(|n| [*n, *n, n * (n + 1) / 2, *n, n * n, *n][cone as usize]).sum();
                let add = |at, c| sqlp_add_block(problem, cone, dims.as_ptr(), dims.len() as i64, at, c);
                let code = with_csc(at, len, m, |at| with_csc(c, len, 1, |c| add(at, c)));
                *total += if code == 0 { len } else { 0 };
                code
            }
            Call::Barrier { block, weights } => {
                sqlp_set_barrier(problem, i64::from(block % 4), values(weights).as_ptr(), weights.len() as i64)
            }
            Call::LowRank { block, row, shape, v, d } => {
                let (add, rank) = (
                    |v, d| sqlp_add_low_rank(problem, i64::from(block % 4), i64::from(row % 6), v, d),
                    i64::from(shape.1 % 3),
                );
                with_csc(v, i64::from(shape.0 % 8), rank, |v| {
                    d.as_ref().map_or_else(|| add(v, null()), |d| with_csc(d, rank, rank, |d| add(v, d)))
                })
            }
            Call::Start { pattern, wrong_length } => {
                let n = *total + i64::from(*wrong_length);
                let point: Vec<f64> =
                    values(pattern).into_iter().chain([1.0]).cycle().take((n + m + 2) as usize).collect();
                sqlp_set_start(problem, point.as_ptr(), point[1..].as_ptr(), point[2..].as_ptr(), n, m)
            }
            Call::Option { which, value } => {
                let names: Vec<_> = sqlp::Options::list()
                    .map(|(name, _)| name)
                    .filter(|name| !["maxit", "printlevel"].contains(name))
                    .collect();
                let name = CString::new(names[usize::from(*which) % names.len()]).expect("names hold no NUL");
                sqlp_options_set(options, name.as_ptr(), value.value())
            }
        }
    }
}

fuzz_target!(|input: (Vec<Number>, Vec<Call>)| unsafe {
    let (b, mut total) = (values(&input.0[..input.0.len().min(6)]), 0);
    let (mut problem, mut options, mut solution) = (null_mut(), null_mut(), null_mut());
    if !checked(sqlp_problem_new(b.len() as i64, b.as_ptr(), &mut problem)) {
        return;
    }
    sqlp_options_new(&mut options);
    sqlp_options_set(options, c"printlevel".as_ptr(), 0.0);
    sqlp_options_set(options, c"maxit".as_ptr(), 20.0);
    input.1.iter().take(8).for_each(|call| _ = checked(make(call, problem, options, b.len() as i64, &mut total)));
    checked(sqlp_solve(problem, options, &mut solution));
    sqlp_solution_free(solution);
    sqlp_options_free(options);
    sqlp_problem_free(problem);
});
