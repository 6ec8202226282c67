//! The interior-point iteration. It knows cones only through `cone`.
//!
//! For the problem that `problem::data` states, the central path is, for each μ > 0 (§3),
//!
//! ```text
//! A x = b,    Aᵀy + z = c,    x ∘ z = max(μ, ν) e   on each cone,
//! ```
//!
//! where ν is the cone's barrier weight. Each iteration takes a damped Newton step toward the point for σμ.
//!
//! | file | job |
//! |---|---|
//! | `driver` | one run of Algorithm 1 |
//! | `start`, `fitted_start`, `warm_start` | the first point (§3.5) |
//! | `measures`, `terms`, `termination` | the errors of a point, and when to stop (§3.6) |
//! | `iterate`, `accuracy` | the present point with its Newton system, and how exactly that is solved |
//! | `path_following`, `homogeneous`, `step_rule` | predictor, corrector and step length in the two models (§4, §6.2) |
//! | `centrality` | further correctors, after a short step |
//! | `best` | the points that are kept |

mod accuracy;
mod best;
mod centrality;
mod driver;
mod fitted_start;
mod homogeneous;
mod iterate;
mod measures;
mod path_following;
mod setup;
mod start;
mod step_rule;
mod termination;
mod terms;
mod warm_start;

pub(crate) use driver::Run;
pub(crate) use fitted_start::suits as starts_from_a_fit;
pub(crate) use measures::assess;
pub(crate) use setup::{Attempt, Setup};
pub(crate) use warm_start::from as warm_start;
