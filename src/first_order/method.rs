//! What a solve asks of a first-order method, and when it gives one up.

use crate::linalg::OutOfMemory;
use crate::problem::accuracy::NEAR;
use crate::problem::model::Point;
use crate::problem::{Claim, Iteration, PrimalDual};

/// Rates often improve, so a forecast may overrun the budget so many times.
const OPTIMISM: f64 = 2.5;
/// The budget itself is overrun only by a method that is all but done.
const LAST_STRETCH: f64 = 1.5;
/// This share of the budget is spent whatever the forecast.
const CHEAP: f64 = 0.3;

/// The rounds that a method gets before its forecast is held against the work so far.
const PATIENT_ROUNDS: usize = 100;
const ROUNDS_BEFORE_NEWTON: usize = 60;
/// After them, the most that the forecast of all work may be, as a multiple of the work so far.
const PATIENCE: f64 = 30.0;
const SHORT_PATIENCE: f64 = 3.0;
/// The first rounds, whose rate says little. Newton steps take longer to lower the error steadily.
const FIRST_ROUNDS: usize = 3;
const FIRST_NEWTON_STEPS: usize = 20;

/// What a run is for, which decides how long it is trusted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Patience {
    /// A run that is to finish by itself.
    Full,
    /// Splitting, where the user has chosen the augmented Lagrangian method.
    OnlyAStart,
    /// The first run of splitting. Near a solution it gives way early, since Newton steps cost only about 200 of its rounds.
    BeforeNewton,
    /// The augmented Lagrangian method.
    Newton,
    /// A certificate comes at a steady rate or hardly at all.
    Certificate,
}

impl Patience {
    pub fn for_a_certificate(self) -> Self {
        if self == Self::OnlyAStart { self } else { Self::Certificate }
    }
}

/// Some steps, after which the method's prospects are judged.
pub(crate) struct Round {
    /// For the history.
    pub lines: Vec<Iteration>,
    /// An estimate of what the check would find.
    pub error: f64,
    /// The same for the point as a certificate that the primal, or the dual, is infeasible.
    pub certificate: PrimalDual,
    /// Of all rounds so far.
    pub work: f64,
}

pub(crate) trait FirstOrder: Send + Sync {
    /// For the log.
    fn description(&self) -> &'static str;
    /// None if the method cannot go on.
    fn round(&mut self, tolerance: f64) -> Result<Option<Round>, OutOfMemory>;
    /// The point for this claim, from the rounds that were finished.
    fn point(&self, claim: Claim) -> Result<Point, OutOfMemory>;

    /// σ, for a method that can hand over to another.
    fn penalty(&self) -> f64 {
        1.0
    }
}

/// Takes the error to fall at the rate of the later half of the rounds.
pub(crate) struct Forecast {
    budget: f64,
    patience: Patience,
    /// The error that it aims for.
    pub tolerance: f64,
    /// The work and the least error after each round.
    past: Vec<(f64, f64)>,
}

impl Forecast {
    pub fn new(budget: f64, patience: Patience, tolerance: f64) -> Self {
        Self { budget, patience, tolerance, past: Vec::new() }
    }

    /// Nothing before the first round.
    pub fn work(&self) -> Option<f64> {
        self.past.last().map(|&(work, _)| work)
    }

    pub fn least_error(&self) -> f64 {
        self.past.last().map_or(f64::INFINITY, |&(_, error)| error)
    }

    /// Takes the work so far and a round's error, and says whether another round is worth making.
    pub fn is_hopeful(&mut self, work: f64, error: f64) -> bool {
        let (least, budget, patience) = (error.min(self.least_error()), self.budget, self.patience);
        self.past.push((work, least));
        let (rounds, (earlier_work, earlier_error)) = (self.past.len(), self.past[(self.past.len() - 1) / 2]);
        let total = work + (work - earlier_work) * (least / self.tolerance).ln() / (earlier_error / least).ln();
        let first_rounds = if patience == Patience::Newton { FIRST_NEWTON_STEPS } else { FIRST_ROUNDS };
        let is_affordable = if work + work / rounds as f64 <= budget {
            rounds <= first_rounds || work <= CHEAP * budget || total <= OPTIMISM * budget
        } else {
            total <= LAST_STRETCH * budget
        };
        let is_within = |most_rounds: usize, times: f64| rounds <= most_rounds || total <= times * work;
        let is_trusted = match patience {
            Patience::OnlyAStart => rounds < FIRST_ROUNDS,
            Patience::BeforeNewton if least <= NEAR => is_within(ROUNDS_BEFORE_NEWTON, SHORT_PATIENCE),
            Patience::Certificate => is_within(PATIENT_ROUNDS, SHORT_PATIENCE),
            _ => is_within(PATIENT_ROUNDS, PATIENCE),
        };
        error.is_finite() && is_affordable && is_trusted
    }
}
