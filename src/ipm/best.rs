//! The points of an attempt that are worth keeping.

use std::sync::Arc;

use super::iterate::Iterate;
use super::step_rule::INEXACT;
use crate::linalg::{OutOfMemory, Real};
use crate::problem::Snapshot;

/// A point whose error is within so many roundings has lost its centrality to them.
const AT_ROUNDING: f64 = 1e4;

pub(super) struct BestPoints<T> {
    pub best: Arc<Snapshot<T>>,
    /// The last of the best points that only exact Newton solves led to.
    pub trusted: Arc<Snapshot<T>>,
    pub trusted_error: f64,
    pub least_error: f64,
    pub exact_so_far: bool,
    /// A point that is no longer wanted, for its memory.
    spare: Option<Snapshot<T>>,
}

impl<T: Real> BestPoints<T> {
    pub fn new(start: &Iterate<T>, error: f64) -> Result<Self, OutOfMemory> {
        let first = Arc::new(start.snapshot(None)?);
        Ok(Self {
            best: first.clone(),
            trusted: first,
            trusted_error: error,
            least_error: error,
            exact_so_far: true,
            spare: None,
        })
    }

    /// Keeps the point if its error as a solution is the least so far.
    pub fn offer(&mut self, point: &Iterate<T>, error: f64) -> Result<(), OutOfMemory> {
        self.exact_so_far &= point.last_step.newton_error <= INEXACT;
        if error < self.least_error {
            self.least_error = error;
            self.keep(point, self.exact_so_far && error > AT_ROUNDING * T::EPSILON)?;
        }
        Ok(())
    }

    /// Makes the point the best, whatever its error.
    pub fn keep(&mut self, point: &Iterate<T>, trusted: bool) -> Result<(), OutOfMemory> {
        let new = Arc::new(point.snapshot(self.spare.take())?);
        if trusted {
            (self.trusted, self.trusted_error) = (new.clone(), self.least_error);
        }
        let old = std::mem::replace(&mut self.best, new);
        self.spare = Arc::into_inner(old);
        Ok(())
    }
}
