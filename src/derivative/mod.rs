//! The derivative of a solution by the data, and its adjoint.
//!
//! A pair x, z is complementary, or has `x ∘ z = ν e` under a barrier, just if `x = Π(v)` and `z = x − v` for the cone's
//! proximal map Π. So the optimality conditions are equations in y and v (Agrawal, Barratt, Boyd, Busseti and Moursi):
//!
//! ```text
//! A Π(v) + P y = b                  [ P    A D   ] [ dy ]   [ db − dA x − dP y − A g dν ]
//! Aᵀy + Π(v) − v = c                [ Aᵀ   D − I ] [ dv ] = [ dc − dAᵀy − g dν          ]
//! ```
//!
//! Here D and g are the derivatives of Π by v and by ν, and `dx = D dv + g dν`. The matrix is J. The map from its right side to
//! `(dy, D dv)` is symmetric, so the adjoint needs the same solve. All is done on the user's own problem, so presolve plays no part.
//!
//! | file | job |
//! |---|---|
//! | `units`, `scaled` | the problem in units in which x and z can be compared |
//! | `point` | y and v with their x and D; the residual, and J |
//! | `factor`, `matrices` | a factorisation of nearly J, and the part of the matrix cones in it |
//! | `system` | solves with J, singular or not; and Newton's steps that polish the point |
//! | `polished` | the polished point, what is known of it, and solves with an estimate of their error |
//! | `maps`, `changes` | the two maps, and what they take and give |

mod changes;
mod factor;
mod maps;
mod matrices;
mod point;
mod polished;
mod scaled;
mod system;
mod units;

pub use changes::{DataChange, Gradient, SolutionChange};
pub use maps::Derivative;
