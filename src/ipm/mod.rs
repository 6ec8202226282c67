//! The iteration: its start, the two ways to take a step, and when to stop. It names no cone.

mod driver;
mod homogeneous;
mod iterate;
mod measures;
mod path_following;
mod repair;
mod start;
mod termination;

pub(crate) use driver::{Outcome, Report, Settings, Setup, run};
pub(crate) use iterate::Snapshot;
pub(crate) use repair::repair;
