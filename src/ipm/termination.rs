//! Decides when an attempt has succeeded, and when it has stalled.

use super::driver::Settings;
use super::iterate::{INEXACT, Taken};
use super::measures::Measures;
use crate::problem::Status;

/// Stop this far inside the tolerance, since the final check rounds differently.
const MARGIN: f64 = 0.97;
/// An error counts as improved when it falls to this share of its best.
const IMPROVEMENT: f64 = 0.8;
/// Iterations without improvement that are allowed: while the Newton solves are inexact, with a usable
/// point and without one; and otherwise near a solution, and far from one.
const PATIENCE: [usize; 4] = [2, 5, 8, 15];
const USABLE: f64 = 1e-6;
/// An error below this is near a solution.
const NEAR: f64 = 1e-4;
/// Beyond this norm, squares come close to overflow.
const DIVERGED: f64 = 1e60;

pub(super) struct Termination {
    /// The best so far of the error, the two rays, the two infeasibilities and μ.
    best: [f64; 6],
    /// Iterations since an answer came closer; since anything improved.
    idle: [usize; 2],
    inexact: usize,
    short_steps: usize,
    closest: Option<Measures>,
}

impl Termination {
    pub fn new() -> Self {
        Self { best: [f64::INFINITY; 6], idle: [0; 2], inexact: 0, short_steps: 0, closest: None }
    }

    pub fn judge(&mut self, settings: &Settings, number: usize, now: &Measures, last: &Taken) -> Option<Status> {
        let [error, dual_ray, primal_ray] = now.rounded;
        let answers = [
            (error, settings.gaptol, Status::Optimal),
            (dual_ray, settings.inftol, Status::PrimalInfeasible),
            (primal_ray, settings.inftol, Status::DualInfeasible),
        ];
        if let Some(&(.., status)) = answers.iter().find(|(error, tolerance, _)| *error <= MARGIN * tolerance) {
            return Some(status);
        }
        if !now.error.is_finite() || now.primal_norm > DIVERGED || now.objective_size() > DIVERGED {
            return Some(Status::Diverging);
        }
        self.note(settings, number, now, last);
        if number >= settings.maxit {
            return Some(Status::IterationLimit);
        }
        if self.short_steps >= 3 {
            return Some(Status::NoProgress);
        }
        let closest = self.best[..3].iter().fold(f64::INFINITY, |least, &error| least.min(error));
        let stalled = self.inexact >= PATIENCE[usize::from(closest > USABLE)]
            || (closest < NEAR && self.idle[0] >= PATIENCE[2])
            || self.idle[1] >= PATIENCE[3]
            // What rounding to double leaves cannot be iterated away.
            || now.error.min(now.rays[0]).min(now.rays[1]) < 1e-3 * closest
            || error <= f64::EPSILON;
        (stalled && settings.stall_tests).then(|| self.diagnose(now))
    }

    fn note(&mut self, settings: &Settings, number: usize, now: &Measures, last: &Taken) {
        let [error, dual_ray, primal_ray] = now.rounded;
        if self.closest.is_none_or(|closest| error < closest.rounded[0]) {
            self.closest = Some(*now);
        }
        let values = [error, dual_ray, primal_ray, now.infeasibility[0], now.infeasibility[1], now.mu];
        let improved: Vec<bool> = self
            .best
            .iter_mut()
            .zip(values)
            .map(|(best, value)| {
                value < IMPROVEMENT * *best && {
                    *best = value;
                    true
                }
            })
            .collect();
        let closer = improved[..3].contains(&true);
        self.idle =
            [if closer { 0 } else { self.idle[0] + 1 }, if improved.contains(&true) { 0 } else { self.idle[1] + 1 }];
        self.inexact = if closer { 0 } else { self.inexact + usize::from(last.excess > INEXACT) };
        let short = number > 0 && last.lengths[0].max(last.lengths[1]) < settings.steptol;
        self.short_steps = if short { self.short_steps + 1 } else { 0 };
    }

    /// Names the stall as SDPT3's codes do.
    fn diagnose(&self, now: &Measures) -> Status {
        let closest = self.closest.unwrap_or(*now);
        let infeasibility = now.infeasibility[0].max(now.infeasibility[1]);
        if closest.error > 1e-2 {
            Status::NoProgress
        } else if now.infeasibility[0] > 10.0 * closest.error {
            Status::InfeasibilityWorsened
        } else if now.relative_gap() > 10.0 * closest.error {
            Status::GapWorsened
        } else if now.relative_gap() < 0.1 * infeasibility {
            Status::GapBelowInfeasibility
        } else if now.relative_gap() < infeasibility {
            Status::InfeasibilityStalled
        } else {
            Status::GapStalled
        }
    }
}
