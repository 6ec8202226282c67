//! What a solve asks of a first-order method, and when it gives one up.

use crate::linalg::OutOfMemory;
use crate::problem::Iteration;
use crate::problem::model::Point;

/// The rate of these first rounds says little.
const FIRST_ROUNDS: usize = 3;
/// Rates often improve, so a forecast may overrun the budget so many times.
const OPTIMISM: f64 = 2.5;
/// The budget itself is overrun only by a method that is all but done.
const LAST_STRETCH: f64 = 1.5;
/// With no budget, a forecast may be so many times the rounds so far; and at least this many are made.
const PATIENCE: f64 = 30.0;
const PATIENT_ROUNDS: usize = 100;

/// Some steps, after which the method's prospects are judged.
pub(crate) struct Round {
    /// For the history.
    pub lines: Vec<Iteration>,
    /// An estimate of what the check would find.
    pub error: f64,
    /// Of all rounds so far.
    pub work: f64,
}

pub(crate) trait FirstOrder: Send + Sync {
    /// For the log.
    fn description(&self) -> &'static str;
    /// None if the method cannot go on.
    fn round(&mut self, tolerance: f64) -> Result<Option<Round>, OutOfMemory>;
    /// The point of the last round that was finished.
    fn point(&self) -> Result<Point, OutOfMemory>;
}

/// Takes the error to fall at the rate of the later half of the rounds.
pub(crate) struct Forecast {
    budget: f64,
    /// The work and the least error after each round.
    past: Vec<(f64, f64)>,
}

impl Forecast {
    pub fn new(budget: f64) -> Self {
        Self { budget, past: Vec::new() }
    }

    pub fn has_begun(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn least_error(&self) -> f64 {
        self.past.last().map_or(f64::INFINITY, |&(_, error)| error)
    }

    /// Takes a round, and says whether another is worth making.
    pub fn is_hopeful(&mut self, round: &Round, tolerance: f64) -> bool {
        let (work, error) = (round.work, round.error.min(self.least_error()));
        self.past.push((work, error));
        let (rounds, (earlier_work, earlier_error)) = (self.past.len(), self.past[(self.past.len() - 1) / 2]);
        let total = work + (work - earlier_work) * (error / tolerance).ln() / (earlier_error / error).ln();
        if self.budget.is_finite() {
            if work + work / rounds as f64 <= self.budget {
                rounds <= FIRST_ROUNDS || total <= OPTIMISM * self.budget
            } else {
                total <= LAST_STRETCH * self.budget
            }
        } else {
            round.error.is_finite() && (rounds <= PATIENT_ROUNDS || total <= PATIENCE * work)
        }
    }
}
