//! Solves with J by GMRES, and polishes the point by Newton's method.
//!
//! J is singular where the solution is not unique. Its left null vectors are pairs `(dy, dx)` along which the solution can move. The
//! part of a right side that lies along them is set aside, and the rest is solved for.

use std::sync::Arc;

use super::factor::Factor;
use super::point::Point;
use super::scaled::Scaled;
use crate::linalg::gmres::gmres;
use crate::linalg::vector::{axpy, dot, norm, scale, subtract_from};
use crate::linalg::{OutOfMemory, Scratch, memory};

/// The steps of one cycle, and the growth that it allows. With a factor of nearly J, a direction that needs more is too far below
/// δ to tell from a null vector. A factor that leaves matrices to the Krylov steps needs more of both.
const SHORT_CYCLE: (usize, f64) = (8, 1e2);
const LONG_CYCLE: (usize, f64) = (100, 1e5);
/// The basis of a cycle takes at most so many bytes, but for the shortest.
const BASIS_BYTES: usize = 1 << 29;
/// The most steps of one solve.
const MOST_STEPS: usize = 3000;
/// A cycle that leaves more than this share of the residual has stalled.
const STALLED: f64 = 0.7;
/// A vector that J shrinks to the first share is a null vector. Once no step reduces it, the second is enough.
const NULL: [f64; 2] = [1e-8, 1e-4];
/// It is set aside if it makes up this share of the residual.
const MOSTLY_NULL: f64 = 0.9;
/// So many cycles in a row may stall, as long as they gain anything.
const PATIENCE: usize = 4;
/// The null part is known to only a few digits, so it is set aside up to so many times.
const MOST_DEFLATIONS: usize = 6;
/// Polishing ends once the point's error is this share of its margin, or the residual is only rounding.
const POLISHED: f64 = 1e-10;
const MOST_NEWTON_STEPS: usize = 30;
const HALVINGS: i32 = 8;
/// On the central path, √μ falls by this factor at a time.
const STRIDE: f64 = 0.1;

pub(super) struct Solved {
    pub x: Vec<f64>,
    /// The part of the right side that J cannot reach, and the norm of what else is left.
    pub null: Vec<f64>,
    pub residual: f64,
}

pub(super) struct System {
    pub problem: Scaled,
    pub point: Arc<Point>,
    /// With the point that it was made for.
    factor: Option<(Factor, Arc<Point>)>,
    eliminates_all: bool,
    /// The Krylov steps since then.
    steps: usize,
}

impl System {
    pub fn new(problem: Scaled, point: Point) -> Self {
        Self { problem, point: Arc::new(point), factor: None, eliminates_all: false, steps: 0 }
    }

    fn refactor(&mut self) -> Result<(), OutOfMemory> {
        let factor = memory::catching(|| Factor::new(&self.problem, &self.point, self.eliminates_all))??;
        (self.factor, self.steps) = (factor.map(|factor| (factor, self.point.clone())).or(self.factor.take()), 0);
        Ok(())
    }

    /// Whether more digits cost a solve only a step or two.
    pub fn is_direct(&mut self) -> Result<bool, OutOfMemory> {
        if self.factor.is_none() {
            self.refactor()?;
        }
        Ok(self.factor.as_ref().is_some_and(|own| own.0.worth_of_elimination.is_none()))
    }

    /// Makes a better factor, if the one that there is has stalled, or has taken more steps than that would cost.
    fn improves_the_factor(&mut self, has_stalled: bool) -> Result<bool, OutOfMemory> {
        let Some((factor, made_for)) = &self.factor else { return Ok(false) };
        let worth = factor.worth_of_elimination.filter(|_| !self.eliminates_all);
        if worth.is_some_and(|worth| {
            self.steps as f64 >= worth || (has_stalled && worth <= (self.steps + 10 * MOST_STEPS) as f64)
        }) {
            self.eliminates_all = true;
            return Ok(self.refactor().is_ok());
        }
        // On an exact factor, a whole cycle is already too many steps.
        let is_slow = has_stalled || factor.worth_of_elimination.is_none();
        let is_stale = is_slow && !Arc::ptr_eq(made_for, &self.point);
        is_stale.then(|| self.refactor()).transpose().map(|done| done.is_some())
    }

    /// Whether J shrinks this dy and dx to that share, so that the solution can move along them.
    fn is_null(&self, pair: &[f64], share: f64) -> bool {
        let (m, mut change, mut image) = (self.problem.rows(), Scratch::copy(pair), Scratch::zeros(pair.len()));
        self.problem.a.transposed_times(&pair[..m], &mut change[m..]);
        axpy(1.0, &pair[m..], &mut change[m..]);
        let mut dx = self.point.change_of_x(&change[m..]);
        self.problem.image(&change, &dx, &mut image);
        axpy(-1.0, &pair[m..], &mut dx);
        norm(&image).hypot(norm(&dx)) <= share * norm(pair)
    }

    /// The part of a residual that J cannot reach, if that is most of it.
    fn null_part(&self, residual: &[f64], has_stalled: bool) -> Option<Scratch<f64>> {
        let ((factor, made_for), mut part) = (self.factor.as_ref()?, Scratch::copy(residual));
        // A direct factor multiplies the null part by 1 / δ, and the rest by far less.
        if factor.worth_of_elimination.is_none() {
            let m = self.problem.rows();
            factor.solve(&self.problem, made_for, residual, &mut part);
            let dx = made_for.change_of_x(&part[m..]);
            part[m..].copy_from_slice(&dx);
            scale(dot(&part, residual) / dot(&part, &part), &mut part);
        }
        (norm(&part) > MOSTLY_NULL * norm(residual) && self.is_null(&part, NULL[usize::from(has_stalled)]))
            .then_some(part)
    }

    /// To this share of the right side, as far as that can be reached.
    pub fn solve(&mut self, right: &[f64], share: f64) -> Result<Solved, OutOfMemory> {
        let (len, target) = (right.len(), share * norm(right));
        let mut solved = Solved { x: memory::filled(0.0, len), null: memory::filled(0.0, len), residual: norm(right) };
        let (mut residual, mut steps, mut deflations, mut stalls) = (Scratch::copy(right), 0, 0, 0);
        if self.factor.is_none() && solved.residual > target {
            self.refactor()?;
        }
        while solved.residual > target
            && let Some((factor, made_for)) = &self.factor
        {
            let (longest, growth) = if factor.worth_of_elimination.is_some() { LONG_CYCLE } else { SHORT_CYCLE };
            let step = |v: &[f64], x: &mut [f64], image: &mut [f64]| {
                factor.solve(&self.problem, made_for, v, x);
                self.point.apply(&self.problem, x, image);
            };
            let (mut x, taken) =
                gmres(step, &residual, target / 2.0, longest.min(BASIS_BYTES / (16 * len)).max(SHORT_CYCLE.0), growth);
            (steps, self.steps) = (steps + taken.max(1), self.steps + taken);
            axpy(1.0, &solved.x, &mut x);
            let mut left = Scratch::zeros(len);
            self.point.apply(&self.problem, &x, &mut left);
            axpy(1.0, &solved.null, &mut left);
            subtract_from(right, &mut left);
            let (before, size) = (solved.residual, norm(&left));
            if size < before {
                solved.x.copy_from_slice(&x);
                (solved.residual, residual) = (size, left);
            }
            if solved.residual <= target || steps >= MOST_STEPS {
                break;
            }
            let has_stalled = solved.residual > STALLED * before;
            stalls = if has_stalled { stalls + 1 } else { 0 };
            if deflations < MOST_DEFLATIONS
                && let Some(part) = self.null_part(&residual, has_stalled)
            {
                // x has grown by 1 / δ along the null vectors, so it begins again.
                axpy(1.0, &part, &mut solved.null);
                residual.copy_from_slice(&solved.null);
                subtract_from(right, &mut residual);
                solved.x.fill(0.0);
                (solved.residual, deflations, stalls) = (norm(&residual), deflations + 1, 0);
                continue;
            }
            if !self.improves_the_factor(has_stalled)? && (size >= before || stalls >= PATIENCE) {
                break;
            }
        }
        Ok(solved)
    }

    /// What rounding leaves of the residual.
    pub fn rounding(&self) -> f64 {
        4.0 * f64::EPSILON * (norm(&self.point.unknowns) + norm(&self.problem.right))
    }

    /// The residual that is small enough, if the distance to the solution is `gain` times it.
    pub fn wanted_residual(&self, gain: f64) -> f64 {
        self.rounding().max(POLISHED * self.point.margin().min(1.0) / gain)
    }

    /// `known_gain` is the distance to the solution over the residual. Returns what the steps themselves show of it.
    pub fn polish(&mut self, known_gain: f64) -> Result<f64, OutOfMemory> {
        self.take_steps(|own, gain| own.wanted_residual(gain.max(known_gain)))
    }

    /// Where x and z are both small, a solve that ends at μ can leave the wrong one larger, and Newton's method stalls. This
    /// goes back to that start, and on along the central path, `x ∘ z = μ e`, until μ is only rounding. It keeps the better point.
    pub fn follow_the_path(&mut self, start: &Point, mu: f64) -> Result<Option<f64>, OutOfMemory> {
        let (stalled, mut unknowns, mut root) = (self.point.clone(), start.unknowns.clone(), mu.sqrt().max(start.size));
        let mut gain = None;
        loop {
            let is_last = root < POLISHED;
            self.problem.smoothing = if is_last { 0.0 } else { root * root };
            let Some(point) = Point::new(&self.problem, unknowns) else { break };
            self.point = Arc::new(point);
            if is_last {
                gain = Some(self.polish(1.0)?).filter(|_| self.point.size < STRIDE * stalled.size);
                break;
            }
            self.take_steps(|_, _| STRIDE * STRIDE * root)?;
            if self.point.size > root {
                break;
            }
            (unknowns, root) = (self.point.unknowns.clone(), STRIDE * root);
        }
        self.problem.smoothing = 0.0;
        if gain.is_none() {
            self.point = stalled;
        }
        self.factor = None;
        Ok(gain)
    }

    /// Takes Newton's steps while they pay, up to the residual that is wanted for the gain so far. Returns that gain.
    fn take_steps(&mut self, wanted: impl Fn(&Self, f64) -> f64) -> Result<f64, OutOfMemory> {
        let mut gain = 1.0f64;
        for _ in 0..MOST_NEWTON_STEPS {
            let (point, wanted) = (self.point.clone(), wanted(self, gain));
            if point.size <= wanted {
                break;
            }
            // The step itself has an error of about its square.
            let step = self.solve(&point.residual, (0.3 * wanted / point.size).clamp(point.size.min(0.01), 0.01))?.x;
            gain = gain.max(norm(&step) / point.size);
            let moved = (0..HALVINGS).map(|k| 0.5f64.powi(k)).find_map(|length| {
                let mut unknowns = point.unknowns.clone();
                axpy(length, &step, &mut unknowns);
                Point::new(&self.problem, unknowns).filter(|next| next.size < (1.0 - length / 4.0) * point.size)
            });
            let Some(moved) = moved else { break };
            self.point = Arc::new(moved);
        }
        Ok(gain)
    }
}
