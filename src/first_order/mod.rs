//! Methods that never form the Schur matrix. Their points lie on the boundary of the cone.
//!
//! | file | job |
//! |---|---|
//! | `method` | what they share, and the forecast of their convergence |
//! | `splitting`, `anderson` | Douglas–Rachford splitting, for many rows |
//! | `low_rank`, `fixed_diagonal`, `manifold` | `x = R Rᵀ`, for a large matrix whose diagonal blocks are fixed |

mod anderson;
mod fixed_diagonal;
mod low_rank;
mod manifold;
mod method;
mod scalars;
mod splitting;

pub(crate) use low_rank::LowRank;
pub(crate) use method::{FirstOrder, Forecast};
pub(crate) use splitting::Splitting;
