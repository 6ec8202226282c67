//! Methods that never form the Schur matrix. Their points lie on the boundary of the cone.
//!
//! | file | job |
//! |---|---|
//! | `method` | what they share, and the forecast of their convergence |
//! | `splitting`, `anderson` | Douglas–Rachford splitting, for many rows |
//! | `lagrangian` | Newton steps that finish what splitting began |
//! | `form`, `scalars`, `normal` | the model as those two see it, and their linear system |
//! | `low_rank`, `fixed_diagonal`, `manifold` | `x = R Rᵀ`, for a large matrix whose diagonal blocks are fixed |

mod anderson;
mod fixed_diagonal;
mod form;
mod lagrangian;
mod low_rank;
mod manifold;
mod method;
mod normal;
mod scalars;
mod splitting;

pub(crate) use form::Form;
pub(crate) use lagrangian::Lagrangian;
pub(crate) use low_rank::LowRank;
pub(crate) use method::{FirstOrder, Forecast, Patience};
pub(crate) use normal::plan as plan_normal_equations;
pub(crate) use splitting::Splitting;
