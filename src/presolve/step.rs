//! What every step of presolve offers.

use super::draft::Draft;
use crate::linalg::OutOfMemory;
use crate::problem::Claim;
use crate::problem::model::Point;

/// What is being mapped back.
#[derive(Clone, Copy)]
pub(super) struct Recovery {
    /// About the problem before the step.
    pub claim: Claim,
    /// How far outside its cone z may end.
    pub tolerance: f64,
    /// By how much that may change the objective.
    pub objective_tolerance: f64,
}

impl Recovery {
    /// The share of b and c in the point's equations: none for a certificate.
    pub fn share(&self) -> f64 {
        f64::from(self.claim == Claim::Solution)
    }
}

/// The record of one change to a `Draft`. A step is made by a function that changes the draft, and returns
/// None if there was nothing to do. Its file states the map and its inverse.
pub(super) trait Step: Send + Sync {
    /// A start for the problem after the change, from one for the problem before it.
    fn forward(&self, start: Point) -> Result<Point, OutOfMemory>;

    /// A solution or a certificate for the problem before the change, from one for the problem after it.
    fn backward(&self, point: Point, recovery: Recovery) -> Result<Point, OutOfMemory>;

    /// Makes the same change to the tails of the data. Only the steps that run where digits are kept need do so.
    fn carry(&self, _tails: &mut Draft) {}

    /// For a step that only drops or reorders rows and variables outside the matrices: does the same to a number for
    /// each. Any other step returns false.
    fn select(&self, _rows: &mut Vec<f64>, _vectors: &mut Vec<f64>) -> bool {
        false
    }

    /// Whether a certificate changes its side in this step.
    fn swaps_sides(&self) -> bool {
        false
    }
}

pub(super) type Change = Option<Box<dyn Step>>;

/// Keeps the values at these places, in their order.
pub(super) fn pick(values: &mut Vec<f64>, places: &[usize]) {
    *values = places.iter().map(|&k| values[k]).collect();
}
