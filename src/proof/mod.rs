//! Bounds on the optimum that hold in exact arithmetic, from the user's data and a point alone.
//!
//! **Weak duality.** If `c − Aᵀy` is in K*, x is in K, `A x + P v = b`, and P is positive semidefinite, then
//!
//! ```text
//! bᵀy − ½ yᵀP y  ≤  the dual's optimum  ≤  the primal's  ≤  <c, x> + ½ vᵀP v.
//! ```
//!
//! With c left out, such a y with `bᵀy > 0` and no P shows that the primal is infeasible. With b left out, such an x with
//! `<c, x> < 0` and v = 0 shows that the dual is (Farkas). The scheme is that of Jansson, Chaykin and Keil.
//!
//! | file | shows |
//! |---|---|
//! | `ball` | that a sum of products lies within a radius of what was computed |
//! | `equations` | that the equations have a solution within a radius of a point |
//! | `cones` | that all within such radii is in the cone |
//! | `bounds` | the two sides above |
//!
//! **Assumed:** IEEE arithmetic that rounds to nearest and keeps subnormal numbers, with a correct `fma`, for which the
//! caller asks `problem::arithmetic`; and products of matrices that sum their terms in some order, as OpenBLAS and
//! Accelerate do, and not by Strassen's method.

mod ball;
mod bounds;
mod cones;
mod equations;

#[cfg(test)]
mod tests;

pub(crate) use bounds::{Outcome, Words, X_OUTSIDE, Y_OUTSIDE, lower_bound, upper_bound};
pub(crate) use cones::Test;
