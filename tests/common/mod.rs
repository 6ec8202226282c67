//! Builds and solves problems through the C API.

#![allow(dead_code)]

mod accurate;
pub mod ffi;
pub mod generate;

use std::ffi::{CStr, CString, c_char};
use std::ptr::{null, null_mut};

use ffi::*;

pub const LINEAR: i32 = 0;
pub const SECOND_ORDER: i32 = 1;
pub const SEMIDEFINITE: i32 = 2;
pub const FREE: i32 = 3;
pub const HERMITIAN: i32 = 4;
pub const EXPONENTIAL: i32 = 5;
pub const DUAL_EXPONENTIAL: i32 = 6;
pub const POWER: i32 = 7;
pub const DUAL_POWER: i32 = 8;
pub const R: f64 = std::f64::consts::SQRT_2;

/// A matrix as its columns, each a list of `(row, value)`.
pub type Columns = Vec<Vec<(usize, f64)>>;
/// An error code with its message.
pub type Refusal = (i32, String);
pub type Settings<'a> = &'a [(&'a str, f64)];

pub fn sparse(dense: &[f64]) -> Vec<(usize, f64)> {
    dense.iter().copied().enumerate().filter(|entry| entry.1 != 0.0).collect()
}

#[derive(Clone, Default)]
pub struct Block {
    pub cone: i32,
    pub dims: Vec<i64>,
    pub at: Columns,
    pub c: Vec<f64>,
    pub barrier: Vec<f64>,
    pub exponent: Option<f64>,
    /// The row, V and D.
    pub low_rank: Vec<(i64, Columns, Option<Columns>)>,
}

pub fn block(cone: i32, dims: &[i64], constraints: &[&[f64]], c: &[f64]) -> Block {
    Block {
        cone,
        dims: dims.to_vec(),
        at: constraints.iter().map(|row| sparse(row)).collect(),
        c: c.to_vec(),
        ..Block::default()
    }
}

impl Block {
    pub fn with_barrier(self, weights: &[f64]) -> Self {
        Self { barrier: weights.to_vec(), ..self }
    }
}

#[derive(Clone, Default)]
pub struct Data {
    pub blocks: Vec<Block>,
    pub b: Vec<f64>,
    pub quadratic: Option<Columns>,
    pub start: Option<[Vec<f64>; 3]>,
    /// The callback stops the solve at this iteration.
    pub stop_at: Option<f64>,
}

pub fn data<const N: usize>(blocks: [Block; N], b: &[f64]) -> Data {
    Data { blocks: blocks.to_vec(), b: b.to_vec(), ..Data::default() }
}

pub fn checked(code: i32) -> Result<(), Refusal> {
    if code == 0 { Ok(()) } else { Err((code, unsafe { CStr::from_ptr(sqlp_last_error()) }.to_string_lossy().into())) }
}

pub fn with_csc(rows: usize, columns: &[Vec<(usize, f64)>], call: impl FnOnce(&Csc) -> i32) -> i32 {
    let mut starts = vec![0];
    columns.iter().for_each(|column| starts.push(starts[starts.len() - 1] + column.len() as i64));
    let (indices, values): (Vec<i64>, Vec<f64>) = columns.iter().flatten().map(|&(i, v)| (i as i64, v)).unzip();
    call(&Csc {
        rows: rows as i64,
        cols: columns.len() as i64,
        col_start: starts.as_ptr(),
        row_index: indices.as_ptr(),
        value: values.as_ptr(),
    })
}

pub struct Owned(pub Handle, pub unsafe extern "C" fn(Handle));

// A handle may move to another thread.
unsafe impl Send for Owned {}

impl Drop for Owned {
    fn drop(&mut self) {
        unsafe { self.1(self.0) }
    }
}

pub struct Answer {
    solution: Owned,
    pub x: Vec<Vec<f64>>,
    pub y: Vec<f64>,
    pub z: Vec<Vec<f64>>,
    pub log: String,
    pub message: String,
}

unsafe extern "C" fn keep_line(line: *const c_char, log: Handle) {
    unsafe { (*log.cast::<String>()).push_str(&CStr::from_ptr(line).to_string_lossy()) }
}

unsafe extern "C" fn stop_at(iteration: Handle, last: Handle) -> i32 {
    let mut number = 0.0;
    unsafe {
        i32::from(sqlp_iteration_info(iteration, c"iter".as_ptr(), &mut number) != 0 || number >= *last.cast::<f64>())
    }
}

impl Data {
    pub fn build(&self) -> Result<Owned, Refusal> {
        let mut owned = Owned(null_mut(), sqlp_problem_free);
        unsafe {
            checked(sqlp_problem_new(self.b.len() as i64, self.b.as_ptr(), &mut owned.0))?;
            for (p, Block { cone, dims, at, c, barrier, exponent, low_rank }) in (0..).zip(&self.blocks) {
                let add = |at: &Csc, c: &Csc| sqlp_add_block(owned.0, *cone, dims.as_ptr(), dims.len() as i64, at, c);
                checked(with_csc(c.len(), at, |at| with_csc(c.len(), &[sparse(c)], |c| add(at, c))))?;
                if !barrier.is_empty() {
                    checked(sqlp_set_barrier(owned.0, p, barrier.as_ptr(), barrier.len() as i64))?;
                }
                if let Some(alpha) = exponent {
                    checked(sqlp_set_exponents(owned.0, p, alpha, 1))?;
                }
                for (row, v, d) in low_rank {
                    let add = |v: &Csc, d: *const Csc| sqlp_add_low_rank(owned.0, p, *row, v, d);
                    let with_d =
                        |v: &Csc| d.as_ref().map_or_else(|| add(v, null()), |d| with_csc(d.len(), d, |d| add(v, d)));
                    checked(with_csc(dims.iter().sum::<i64>() as usize, v, with_d))?;
                }
            }
            if let Some(p) = &self.quadratic {
                checked(with_csc(p.len(), p, |p| sqlp_set_quadratic(owned.0, p)))?;
            }
            if let Some([x, y, z]) = &self.start {
                let [x_start, z_start] = [x, z].map(|v| if v.is_empty() { null() } else { v.as_ptr() });
                checked(sqlp_set_start(owned.0, x_start, y.as_ptr(), z_start, x.len() as i64, y.len() as i64))?;
            }
        }
        Ok(owned)
    }

    pub fn try_solve(&self, settings: Settings) -> Result<Answer, Refusal> {
        let (problem, mut options, mut solution) =
            (self.build()?, Owned(null_mut(), sqlp_options_free), Owned(null_mut(), sqlp_solution_free));
        let (mut log, mut last) = (String::new(), self.stop_at.unwrap_or(f64::INFINITY));
        unsafe {
            checked(sqlp_options_new(&mut options.0))?;
            checked(sqlp_options_set_print(options.0, keep_line, (&raw mut log).cast()))?;
            checked(sqlp_options_set_callback(options.0, stop_at, (&raw mut last).cast()))?;
            for &(name, value) in settings {
                checked(sqlp_options_set(options.0, CString::new(name).unwrap().as_ptr(), value))?;
            }
            checked(sqlp_solve(problem.0, options.0, &mut solution.0))?;
        }
        self.answer(solution, log)
    }

    /// Reads a solution of a problem of this shape.
    pub fn answer(&self, solution: Owned, log: String) -> Result<Answer, Refusal> {
        let (mut message, mut y) = (null(), self.b.clone());
        unsafe {
            checked(sqlp_solution_message(solution.0, &mut message))?;
            checked(sqlp_solution_y(solution.0, y.as_mut_ptr(), y.len() as i64))?;
            let [x, z] = [sqlp_solution_x, sqlp_solution_z].map(|copy| {
                let mut blocks: Vec<_> = self.blocks.iter().map(|block| block.c.clone()).collect();
                (0..)
                    .zip(&mut blocks)
                    .for_each(|(p, out)| checked(copy(solution.0, p, out.as_mut_ptr(), out.len() as i64)).unwrap());
                blocks
            });
            Ok(Answer { x, y, z, log, message: CStr::from_ptr(message).to_string_lossy().into(), solution })
        }
    }

    pub fn solve(&self, settings: Settings) -> Answer {
        self.try_solve(settings).unwrap()
    }

    /// Solves, and insists on this optimal value.
    #[track_caller]
    pub fn expect(&self, settings: Settings, value: f64) -> Answer {
        let answer = self.solve(settings);
        let right = ["pobj", "dobj"].iter().all(|name| (answer.info(name) - value).abs() <= 1e-6 * (1.0 + value.abs()));
        assert!(answer.code() == 0 && right, "expected {value} with {settings:?}\n{}", answer.log);
        answer
    }

    /// Solves, and insists on a certificate that holds.
    #[track_caller]
    pub fn expect_certificate(&self, settings: Settings, code: i32) -> Answer {
        let answer = self.solve(settings);
        assert!(
            answer.code() == code && generate::true_error(self, &answer) <= 1e-7,
            "expected code {code} with {settings:?}\n{}",
            answer.log
        );
        answer
    }
}

impl Answer {
    pub fn info(&self, name: &str) -> f64 {
        let mut value = 0.0;
        checked(unsafe { sqlp_solution_info(self.solution.0, CString::new(name).unwrap().as_ptr(), &mut value) })
            .unwrap();
        value
    }

    pub fn code(&self) -> i32 {
        self.info("termcode") as i32
    }

    pub fn history(&self, name: &CStr) -> Vec<f64> {
        let mut values = vec![0.0; self.info("iter") as usize + 1];
        checked(unsafe {
            sqlp_solution_history(self.solution.0, name.as_ptr(), values.as_mut_ptr(), values.len() as i64)
        })
        .unwrap();
        values
    }

    /// Insists that the log shows a path was taken.
    #[track_caller]
    pub fn logs(self, text: &str) -> Self {
        assert!(self.log.contains(text), "no '{text}' in\n{}", self.log);
        self
    }
}

#[track_caller]
pub fn assert_near(found: &[f64], expected: &[f64]) {
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-4),
        "{found:?} is not {expected:?}"
    );
}

pub const PAPER_VALUE: f64 = 10.9485494;

/// The example of the paper's Appendix B.
pub fn paper() -> Data {
    let matrices: [&[f64]; 3] = [
        &[7.0, -5.0 * R, 1.0, R, -7.0 * R, -4.0],
        &[3.0, 13.0 * R, 12.0, -6.0 * R, -10.0 * R, -28.0],
        &[9.0, 6.0 * R, -7.0, -6.0 * R, -7.0 * R, -11.0],
    ];
    let blocks = [
        block(LINEAR, &[2], &[&[16.0, 7.0], &[-14.0, 2.0], &[5.0, 0.0]], &[-3.0, 5.0]),
        block(
            SECOND_ORDER,
            &[4],
            &[&[24.0, -8.0, 8.0, -1.0], &[7.0, -13.0, -18.0, 3.0], &[-15.0, 12.0, -6.0, 17.0]],
            &[12.0, -2.0, -14.0, -13.0],
        ),
        block(SECOND_ORDER, &[4], &[&[0.0, -1.0], &[0.0, 0.0, -1.0], &[0.0, 0.0, 0.0, -1.0]], &[10.0, 0.0, 0.0, 0.0]),
        block(SEMIDEFINITE, &[3], &matrices, &[68.0, -30.0 * R, 99.0, -19.0 * R, 23.0 * R, 10.0]),
    ];
    data(blocks, &[6.0, 4.0, 5.0])
}
