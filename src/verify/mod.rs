//! The errors of a solution or a certificate, from the user's data alone. This decides the status.
//!
//! Every residual is summed in double-double, so that it is that of the very numbers that are returned.

mod check;
mod cones;
mod data;
mod residuals;

pub(crate) use check::{errors, worst};
pub(crate) use data::{joint_norm, normalise, sizes};
