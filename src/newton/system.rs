//! The Newton system `A Δx = s R_prim`, `Aᵀ Δy + Δz = s R_dual`, `Δx + H Δz = r`.
//!
//! A factorisation only ever preconditions. Accuracy is judged on the Δx that was really formed, and
//! restored by Krylov steps against the operator `A H Aᵀ` itself.

use super::assembly::Assembly;
use super::bordered::Bordered;
use super::plan::Plan;
use super::unfactored::Unfactored;
use super::whole_lu::WholeLu;
use crate::cone::Cones;
use crate::linalg::krylov::{self, Operator, Solved};
use crate::linalg::parallel::SLOW;
use crate::linalg::{DoubleDouble, OutOfMemory, Real, Sparse, vector, zeros};
use crate::problem::model::Model;

/// Rounds of correcting Δx. Each removes the rounding errors of the one before.
const ROUNDS: usize = 3;
/// A correction is applied only if it promises to leave at most this share of the error.
const WORTHWHILE: f64 = 0.7;
/// Krylov steps in a round: as many as cost about one factorisation, within these bounds.
const STEPS: (f64, f64) = (8.0, 40.0);
/// Double-double first tries a factorisation in double, if its own costs this many Krylov steps.
const WORTH_TRYING_DOUBLE: f64 = 40.0;

#[derive(Clone)]
pub(crate) struct Residuals<T> {
    pub primal: Vec<T>,
    pub dual: Vec<T>,
}

/// Δy and Δz; the cones hold Δx.
#[derive(Clone)]
pub(crate) struct Step<T> {
    pub dy: Vec<T>,
    pub dz: Vec<T>,
}

enum Preconditioner<'a> {
    Double(Box<Bordered<'a, f64>>),
    Extended(Box<Bordered<'a, DoubleDouble>>),
    Lu(Option<Box<Assembly<'a, f64>>>, Option<Box<WholeLu>>),
}

/// Unknowns are `[Δy; Δx of the free variables]`.
pub(crate) struct Newton<'a, T> {
    model: &'a Model,
    plan: &'a Plan,
    at: &'a Sparse,
    preconditioner: Preconditioner<'a>,
    /// Stands in for the preconditioner until the first factorisation.
    unfactored: Option<Unfactored>,
    /// The inverse of the error that each equation may keep.
    pub accuracy: Vec<f64>,
    pub free_weights: Vec<f64>,
    /// The right-hand side that the residuals contribute.
    from_residuals: Vec<T>,
    dual: Vec<T>,
    primal: Vec<T>,
    /// The work done so far.
    pub work: f64,
}

struct Bound<'n, 'a, 'c, T> {
    newton: &'n mut Newton<'a, T>,
    cones: &'n mut Cones<'c, T>,
    slack: f64,
}

impl<T: Real> Operator<T> for Bound<'_, '_, '_, T> {
    fn apply(&mut self, x: &[T], out: &mut [T]) {
        self.newton.apply(self.cones, x, out);
    }

    fn precondition(&mut self, x: &[T], out: &mut [T]) {
        self.newton.precondition(x, out);
    }

    fn excess(&self, residual: &[T]) -> f64 {
        vector::weighted_norm(&self.newton.accuracy, residual) / self.slack
    }
}

impl<'a, T: Real> Newton<'a, T> {
    /// `at` is the transpose of the model's matrix.
    pub fn new(model: &'a Model, at: &'a Sparse, plan: &'a Plan, cones: &Cones<T>) -> Result<Self, OutOfMemory> {
        let (size, coordinates) = (model.b.len() + model.layout.free, model.c.len());
        let preconditioner = if plan.unsymmetric {
            Preconditioner::Lu(None, None)
        } else if plan.forced.lu {
            Preconditioner::Lu(Some(Box::new(Assembly::new(model, plan)?)), None)
        } else if T::EXTENDED
            && plan.factor_work()[1] < WORTH_TRYING_DOUBLE * (Self::operator_work(model, cones) + plan.core.solve_work)
        {
            Preconditioner::Extended(Box::new(Bordered::new(model, plan)?))
        } else {
            Preconditioner::Double(Box::new(Bordered::new(model, plan)?))
        };
        let (accuracy, free_weights) = (vec![1.0; size], vec![1.0; model.layout.free]);
        let (from_residuals, dual, primal) = (zeros(size)?, zeros(coordinates)?, zeros(coordinates)?);
        let (unfactored, work) = (None, 0.0);
        Ok(Self {
            model,
            plan,
            at,
            preconditioner,
            unfactored,
            accuracy,
            free_weights,
            from_residuals,
            dual,
            primal,
            work,
        })
    }

    /// Goes without a factorisation for as long as that is cheaper.
    pub fn postpone_factoring(&mut self, cones: &Cones<T>) {
        if let Preconditioner::Double(bordered) = &self.preconditioner
            && self.model.layout.free == 0
        {
            let factoring = bordered.assembly.work + self.plan.factor_work()[0];
            self.unfactored = Unfactored::new(factoring / Self::operator_work(self.model, cones));
        }
    }

    /// Whether the coming iteration is to go without a factorisation too.
    pub fn keeps_postponing(&mut self) -> bool {
        self.unfactored.take_if(|unfactored| !unfactored.still_pays());
        self.unfactored.is_some()
    }

    /// Ends the postponement, and says whether there was one. `factor` must follow.
    pub fn stop_postponing(&mut self) -> bool {
        self.unfactored.take().is_some()
    }

    fn operator_work(model: &Model, cones: &Cones<T>) -> f64 {
        cones.work + T::COST.sqrt() * 2.0 * SLOW * (model.a.index.len() + 2 * model.c.len()) as f64
    }

    /// The work of one Krylov step.
    fn step_work(&self, cones: &Cones<T>) -> f64 {
        Self::operator_work(self.model, cones) + if self.unfactored.is_some() { 0.0 } else { self.plan.core.solve_work }
    }

    /// What the factorisation is, for the log.
    pub fn method(&self) -> &'static str {
        match self.preconditioner {
            _ if self.unfactored.is_some() => "Krylov steps without a factor",
            Preconditioner::Double(_) => "Cholesky in double",
            Preconditioner::Extended(_) => "Cholesky in double-double",
            Preconditioner::Lu(..) => "LU of the whole system",
        }
    }

    /// Moves to a dearer and more accurate factorisation, if there is one. `factor` must follow.
    pub fn escalate(&mut self) -> Result<bool, OutOfMemory> {
        if !matches!(self.preconditioner, Preconditioner::Double(_)) {
            return Ok(false);
        }
        // The old factor goes before the new one is allocated.
        let Preconditioner::Double(old) = std::mem::replace(&mut self.preconditioner, Preconditioner::Lu(None, None))
        else {
            return Ok(false);
        };
        self.preconditioner = if T::EXTENDED {
            drop(old);
            Preconditioner::Extended(Box::new(Bordered::new(self.model, self.plan)?))
        } else {
            Preconditioner::Lu(Some(Box::new(old.assembly)), None)
        };
        Ok(true)
    }

    /// Whether a solve that missed its accuracy could do better after `escalate`.
    /// LU gains nothing over Cholesky on a core without a border.
    pub fn may_improve(&self) -> bool {
        T::EXTENDED || self.model.layout.free + self.plan.border.len() > 0
    }

    /// Factors for the cones' current scaling. False if that fails.
    pub fn factor(&mut self, cones: &mut Cones<T>, residuals: &Residuals<T>) -> Result<bool, OutOfMemory> {
        let (m, free, [double_work, extended_work]) =
            (self.model.b.len(), self.model.layout.free, self.plan.factor_work());
        let factored = match &mut self.preconditioner {
            _ if let Some(unfactored) = &mut self.unfactored => {
                unfactored.renew(self.model, self.at, cones);
                true
            }
            Preconditioner::Double(bordered) => {
                self.work += bordered.assembly.work + double_work;
                bordered.factor(cones, &self.free_weights)?
            }
            Preconditioner::Extended(bordered) => {
                self.work += bordered.assembly.work + extended_work;
                bordered.factor(cones, &self.free_weights)?
            }
            Preconditioner::Lu(Some(assembly), lu) => {
                self.work += assembly.work + 4.0 * double_work;
                *lu = None;
                *lu = WholeLu::of_parts(self.model, self.plan, assembly, cones)?.map(Box::new);
                lu.is_some()
            }
            Preconditioner::Lu(None, _) => {
                let lu = WholeLu::of_operator(m + free, m, |x, out| self.apply(cones, x, out))?.map(Box::new);
                let factored = lu.is_some();
                self.preconditioner = Preconditioner::Lu(None, lu);
                factored
            }
        };
        self.dual.copy_from_slice(&residuals.dual);
        self.dual[..free].fill(T::ZERO);
        cones.apply(&self.dual, &mut self.primal);
        let (rows, free_rows) = self.from_residuals.split_at_mut(m);
        self.at.transposed_times(&self.primal, rows);
        vector::axpy(T::ONE, &residuals.primal, rows);
        free_rows.copy_from_slice(&residuals.dual[..free]);
        Ok(factored)
    }

    /// Leaves `Aᵀ Δy` in `dual` and its H in `primal`, whose free part is Δx.
    fn apply(&mut self, cones: &mut Cones<T>, x: &[T], out: &mut [T]) {
        let (m, free) = (self.model.b.len(), self.model.layout.free);
        self.work += self.step_work(cones);
        self.model.a.transposed_times(&x[..m], &mut self.dual);
        out[m..].copy_from_slice(&self.dual[..free]);
        self.dual[..free].copy_from_slice(&x[m..]);
        cones.apply(&self.dual, &mut self.primal);
        self.at.transposed_times(&self.primal, &mut out[..m]);
    }

    fn precondition(&self, right: &[T], out: &mut [T]) {
        if let Some(unfactored) = &self.unfactored {
            return unfactored.solve(right, out);
        }
        match &self.preconditioner {
            Preconditioner::Double(bordered) => bordered.solve(right, out),
            Preconditioner::Extended(bordered) => bordered.solve(right, out),
            Preconditioner::Lu(_, lu) => {
                lu.as_ref().expect("a solve follows a successful factorisation").solve(right, out)
            }
        }
    }

    /// The right-hand side for the coordinates `r`, and this share of the residuals.
    pub fn right_side(&self, r: &[T], share: T) -> Vec<T> {
        let mut right = vec![T::ZERO; self.from_residuals.len()];
        self.at.transposed_times(r, &mut right[..self.model.b.len()]);
        right.iter_mut().zip(&self.from_residuals).for_each(|(right, &v)| *right = share * v - *right);
        right
    }

    /// The unknowns as the factorisation alone gives them; without one, as `solve` does.
    pub fn estimate(&mut self, cones: &mut Cones<T>, right: &[T], slack: f64) -> Vec<T> {
        if self.unfactored.is_some() {
            return self.solve(cones, right, slack).x;
        }
        let mut unknowns = vec![T::ZERO; right.len()];
        self.precondition(right, &mut unknowns);
        unknowns
    }

    /// The unknowns to `slack` times the accuracy, as far as Krylov steps reach.
    pub fn solve(&mut self, cones: &mut Cones<T>, right: &[T], slack: f64) -> Solved<T> {
        let affordable = self.plan.factor_work()[usize::from(T::EXTENDED)] / self.step_work(cones);
        let steps =
            self.unfactored.as_ref().map_or(affordable.clamp(STEPS.0, STEPS.1) as usize, Unfactored::steps_left);
        let symmetric = !matches!(self.preconditioner, Preconditioner::Lu(..));
        let mut operator = Bound { newton: self, cones, slack };
        let solved = if symmetric {
            krylov::sqmr(&mut operator, right, steps)
        } else {
            krylov::bicgstab(&mut operator, right, steps)
        };
        if let Some(unfactored) = &mut self.unfactored {
            unfactored.charge(&solved);
        }
        solved
    }

    /// Writes Δz, with `−Δx` in its free part, and returns what the free variables' equations lack.
    fn dual_direction(&mut self, unknowns: &[T], dual_right: Option<(&[T], T)>) -> Vec<T> {
        let (m, free) = (self.model.b.len(), self.model.layout.free);
        self.model.a.transposed_times(&unknowns[..m], &mut self.dual);
        vector::scale(-T::ONE, &mut self.dual);
        if let Some((residual, share)) = dual_right {
            vector::axpy(share, residual, &mut self.dual);
        }
        self.dual[..free].iter_mut().zip(&unknowns[m..]).map(|(slot, &dx)| std::mem::replace(slot, -dx)).collect()
    }

    /// The coordinates of the Δx that these unknowns and this `r` lead to.
    pub fn primal_direction(
        &mut self,
        cones: &mut Cones<T>,
        unknowns: &[T],
        r: &[T],
        residuals: &Residuals<T>,
        share: T,
    ) -> &[T] {
        self.dual_direction(unknowns, Some((&residuals.dual, share)));
        cones.apply(&self.dual, &mut self.primal);
        self.work += cones.work;
        vector::subtract_from(r, &mut self.primal);
        &self.primal
    }

    /// Turns the cones' r, less `x_weight x`, into Δx and refines it. Returns the error that is left,
    /// in units of `slack` times the accuracy.
    pub fn complete(
        &mut self,
        cones: &mut Cones<T>,
        unknowns: &[T],
        residuals: &Residuals<T>,
        [share, x_weight]: [T; 2],
        slack: f64,
        step: &mut Step<T>,
    ) -> f64 {
        let (m, free) = (self.model.b.len(), self.model.layout.free);
        let mut lacking = vec![T::ZERO; m];
        lacking.extend(self.dual_direction(unknowns, Some((&residuals.dual, share))));
        cones.subtract(&self.dual, x_weight);
        step.dy.copy_from_slice(&unknowns[..m]);
        step.dz.copy_from_slice(&self.dual);
        self.work += self.step_work(cones);
        let (mut excess, mut reachable) = (f64::INFINITY, 1.0);
        for round in 0..=ROUNDS {
            self.at.transposed_times(&cones.dx, &mut lacking[..m]);
            lacking.iter_mut().zip(&residuals.primal).for_each(|(image, &residual)| *image = share * residual - *image);
            excess = vector::weighted_norm(&self.accuracy, &lacking) / slack;
            if excess <= reachable || round == ROUNDS || excess.is_nan() {
                break;
            }
            let Solved { x: correction, excess: left, .. } = self.solve(cones, &lacking, slack * reachable);
            if left * reachable > WORTHWHILE * excess {
                break;
            }
            // A large correction brings rounding errors of its own. The next round is to remove
            // those, and not to chase what this one could not reach.
            reachable *= (2.0 * left).max(1.0);
            let change = self.dual_direction(&correction, None);
            vector::axpy(T::ONE, &change, &mut lacking[m..]);
            cones.subtract(&self.dual, T::ZERO);
            self.work += cones.work;
            vector::axpy(T::ONE, &correction[..m], &mut step.dy);
            vector::axpy(T::ONE, &self.dual, &mut step.dz);
        }
        step.dz[..free].fill(T::ZERO);
        excess
    }
}
