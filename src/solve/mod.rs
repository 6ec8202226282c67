//! The way through: presolve, iterate, map back, verify; and again another way if that fails.

mod advice;
mod checked;
mod checkpoints;
#[cfg(feature = "mpi")]
mod cluster;
mod entry;
mod last_digits;
mod log;
mod observer;
mod resources;
mod rivals;
mod session;
mod stage;
mod strategy;

#[cfg(feature = "mpi")]
pub use cluster::Cluster;
pub use entry::{solve, solve_with};
pub use observer::Observer;
