//! An interior-point solver for semidefinite, second-order and linear cone programs with
//! log-barrier terms, after SDPT3.
//!
//! ```
//! use sqlp::{Cone, Options, Problem, SparseMatrix, Status};
//!
//! // Minimise x₀ subject to x₀ ≥ ‖(x₁, x₂)‖, x₁ = 5 and x₂ = 12.
//! let mut problem = Problem::new(&[5.0, 12.0])?;
//! let at = SparseMatrix::from_triplets(3, 2, [(1, 0, 1.0), (2, 1, 1.0)])?;
//! problem.add_block(Cone::SecondOrder, &[3], at, SparseMatrix::from_dense(3, 1, &[1.0, 0.0, 0.0])?)?;
//! let solution = sqlp::solve(&problem, &Options::default())?;
//! assert_eq!(solution.status(), Status::Optimal);
//! assert!((solution.x()[0][0] - 13.0).abs() < 1e-6);
//! # Ok::<(), sqlp::Error>(())
//! ```

#![warn(missing_docs)]
#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod capi;
mod cone;
mod io;
mod ipm;
#[allow(unsafe_code)]
mod linalg;
mod newton;
mod presolve;
mod problem;
mod solve;
mod verify;

pub use io::ProblemFile;
pub use problem::{Cone, Error, ErrorKind, Iteration, Options, Problem, Solution, SparseMatrix, Status};
pub use solve::{Observer, solve, solve_with};

pub(crate) fn tune(name: &str, default: f64) -> f64 {
    static T: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let t = T.get_or_init(|| {
        std::env::var("T")
            .unwrap_or_default()
            .split_whitespace()
            .map(|p| {
                let (a, b) = p.split_once('=').unwrap();
                (a.to_string(), b.parse().unwrap())
            })
            .collect()
    });
    t.iter().find(|e| e.0 == name).map_or(default, |e| e.1)
}
