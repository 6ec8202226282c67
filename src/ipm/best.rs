//! The points of an attempt that are worth keeping.

use super::iterate::Iterate;
use super::step_rule::INEXACT;
use crate::linalg::{OutOfMemory, Real};
use crate::problem::Snapshot;
use crate::problem::accuracy::AT_ROUNDING;

pub(super) struct BestPoints<T> {
    pub best: Snapshot<T>,
    pub least_error: f64,
    /// A point is *trusted* if only exact Newton solves led to it. Double-double can go on from such a point.
    best_is_trusted: bool,
    /// The last best point that was trusted, once the best is not.
    earlier: Snapshot<T>,
    pub trusted_error: f64,
    pub exact_so_far: bool,
}

impl<T: Real> BestPoints<T> {
    pub fn new(start: &Iterate<T>, error: f64) -> Result<Self, OutOfMemory> {
        let (best, earlier) = (start.snapshot()?, start.blank()?);
        Ok(Self { best, least_error: error, best_is_trusted: true, earlier, trusted_error: error, exact_so_far: true })
    }

    /// Keeps the point if its error as a solution is the least so far.
    pub fn offer(&mut self, point: &Iterate<T>, error: f64) {
        self.exact_so_far &= point.last_step.newton_error <= INEXACT;
        if error < self.least_error {
            self.least_error = error;
            // A point at the level of rounding has lost its centrality to it.
            self.keep(point, self.exact_so_far && error > AT_ROUNDING * T::EPSILON);
        }
    }

    /// Makes the point the best, whatever its error.
    pub fn keep(&mut self, point: &Iterate<T>, is_trusted: bool) {
        if is_trusted {
            self.trusted_error = self.least_error;
        } else if self.best_is_trusted {
            std::mem::swap(&mut self.best, &mut self.earlier);
        }
        self.best_is_trusted = is_trusted;
        point.copy_into(&mut self.best);
    }

    pub fn into_trusted(self) -> Snapshot<T> {
        if self.best_is_trusted { self.best } else { self.earlier }
    }
}
