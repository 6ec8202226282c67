//! Solves the Newton system that this folder's `mod.rs` states. *Unknowns* are `[Δy; Δxᵘ]`.
//!
//! A factorisation only ever preconditions. Accuracy is judged on the Δx that was really formed, and
//! restored by Krylov steps against the operator `A H Aᵀ` itself. An *error* here is the norm of a residual
//! over its tolerance, so that 1 or less is good enough.

use super::jacobi::Jacobi;
use super::krylov_budget::KrylovBudget;
use super::plan::Plan;
use super::preconditioner::Preconditioner;
use super::whole_lu::WholeLu;
use super::work;
use crate::cone::Cones;
use crate::linalg::krylov::{self, Operator, Solved};
use crate::linalg::parallel::SLOW;
use crate::linalg::{OutOfMemory, Real, Scratch, Sparse, vector, zeros};
use crate::problem::PrimalDual;
use crate::problem::model::Model;

/// Rounds of refining Δx. Each removes the rounding errors of the one before.
const ROUNDS: usize = 3;
/// A refinement is applied only if it promises to leave at most this share of the error.
const WORTHWHILE: f64 = 0.7;
/// Plain refinement goes on while each round leaves no more than this share.
const PLAIN_RATE: f64 = 0.2;
/// Krylov steps in a round: as many as cost about one factorisation, within these bounds.
const LEAST_STEPS: f64 = 8.0;
const MOST_STEPS: f64 = 40.0;

/// The first iterations go without a factor, or with one in single precision, only if a factorisation costs this many
/// Krylov steps.
const WORTH_POSTPONING: f64 = 30.0;
/// For single precision it must also take about ten milliseconds.
const LEAST_SINGLE_WORK: f64 = 4e8;

/// `R_prim` and `R_dual`.
pub(crate) type Residuals<T> = PrimalDual<Vec<T>>;

/// Δy and Δz; the cones hold Δx.
#[derive(Clone)]
pub(crate) struct DualDirection<T> {
    pub dy: Vec<T>,
    pub dz: Vec<T>,
}

/// The right sides of a system: `residuals` times the residuals, and r less `x` times x.
#[derive(Clone, Copy)]
pub(crate) struct Shares<T> {
    pub residuals: T,
    pub x: T,
}

/// `A H R_dual` and `<R_dual, H R_dual>`.
struct ScaledResidual<T> {
    image: Scratch<T>,
    square: T,
}

/// The preconditioner grows more exact as M grows ill conditioned.
enum Phase {
    /// The diagonal of M stands in for a factor.
    Jacobi(Jacobi, KrylovBudget),
    SinglePrecision(KrylovBudget),
    Exact,
}

pub(crate) struct Newton<'a, T: Real> {
    model: &'a Model,
    pub plan: &'a Plan,
    at: &'a Sparse,
    preconditioner: Preconditioner<'a, T>,
    phase: Phase,
    /// The inverse of the tolerance of each equation.
    pub accuracy: Vec<f64>,
    /// W of `bordered`.
    pub free_weights: Vec<f64>,
    /// Once it has been needed.
    from_residuals: Option<ScaledResidual<T>>,
    /// What the present direction leaves in the free variables' equations.
    free_residual: Vec<T>,
    /// The same for the linear variables that the augmented system keeps.
    slack_residual: Vec<T>,
    /// Room for a dual and a primal vector in coordinates.
    scratch: PrimalDual<Vec<T>>,
    /// Whether the factor alone has been accurate enough in each solve: of this iteration so far, and of the one before.
    suffices: bool,
    has_sufficed: bool,
    /// The work done so far.
    pub work: f64,
}

/// The bordered matrix as a Krylov method sees it.
struct Reduced<'n, 'a, 'c, T: Real> {
    newton: &'n mut Newton<'a, T>,
    cones: &'n mut Cones<'c, T>,
    tolerance: f64,
}

impl<T: Real> Operator<T> for Reduced<'_, '_, '_, T> {
    fn apply(&mut self, x: &[T], out: &mut [T]) {
        self.newton.apply(self.cones, x, out);
    }

    fn precondition(&mut self, x: &[T], out: &mut [T]) {
        self.newton.precondition(x, out);
    }

    fn error(&self, residual: &[T]) -> f64 {
        vector::weighted_norm(&self.newton.accuracy, residual) / self.tolerance
    }
}

fn operator_work<T: Real>(model: &Model, cones: &Cones<T>) -> f64 {
    cones.work
        + T::COST.sqrt()
            * 2.0
            * SLOW
            * (model.a.index.len() + 2 * model.c.len() + model.quadratic.as_ref().map_or(0, |p| p.index.len() / 4))
                as f64
}

impl<'a, T: Real> Newton<'a, T> {
    /// `at` is the transpose of the model's matrix. A system that `begins_inexactly` goes without a factorisation, and
    /// then with one in single precision, for as long as that is cheaper.
    pub fn new(
        model: &'a Model,
        at: &'a Sparse,
        plan: &'a Plan,
        cones: &Cones<T>,
        begins_inexactly: bool,
    ) -> Result<Self, OutOfMemory> {
        let (size, coordinates, operator) =
            (model.b.len() + model.layout.free, model.c.len(), operator_work(model, cones));
        let may = begins_inexactly
            && !plan.is_augmented()
            && !plan.unsymmetric
            && !plan.forced.lu
            && !plan.distribution.is_some_and(|own| own.is_forced);
        let least_for_single = LEAST_SINGLE_WORK.max(WORTH_POSTPONING * (operator + plan.core.solve_work / 2.0));
        let single = may
            && plan.distribution.is_none()
            && plan.factor_work::<f64>() + work::of_assemblies(model) > least_for_single;
        let preconditioner = Preconditioner::new(model, plan, operator + plan.core.solve_work, single)?;
        let steps = preconditioner.work(plan) / operator;
        let slacks = if let Preconditioner::Augmented(own) = &preconditioner { own.slacks().count() } else { 0 };
        let mut newton = Self {
            model,
            plan,
            at,
            preconditioner,
            phase: Phase::Jacobi(Jacobi::default(), KrylovBudget::new(steps)),
            accuracy: vec![1.0; size],
            free_weights: vec![1.0; model.layout.free],

            from_residuals: None,
            free_residual: zeros(model.layout.free)?,
            slack_residual: zeros(slacks)?,
            scratch: PrimalDual::new(zeros(coordinates)?, zeros(coordinates)?),
            suffices: false,
            has_sufficed: false,
            work: 0.0,
        };
        if !may || model.layout.free > 0 || steps < WORTH_POSTPONING {
            newton.begin_factoring(cones);
        }
        Ok(newton)
    }

    /// A factor in single precision costs half of one in double, so its own work is what it saves for Krylov steps.
    fn begin_factoring(&mut self, cones: &Cones<T>) {
        self.phase = Phase::Exact;
        if let Preconditioner::Single(_) = self.preconditioner {
            let step = operator_work(self.model, cones) + f32::COST * self.plan.core.solve_work;
            self.phase = Phase::SinglePrecision(KrylovBudget::new(self.preconditioner.work(self.plan) / step));
        }
    }

    /// Whether there is no factor, or one in single precision.
    pub fn is_inexact(&self) -> bool {
        !matches!(self.phase, Phase::Exact)
    }

    /// Whether that is likely to cost more than it saves in the coming iteration.
    pub fn is_too_inexact(&self) -> bool {
        matches!(&self.phase, Phase::Jacobi(_, budget) | Phase::SinglePrecision(budget) if !budget.still_pays())
    }

    pub fn has_factor(&self) -> bool {
        !matches!(self.phase, Phase::Jacobi(..))
    }

    /// Whether iterates in double-double make do with a factor in double.
    pub fn has_a_shorter_factor(&self) -> bool {
        T::EXTENDED && matches!(self.preconditioner, Preconditioner::Double(_))
    }

    fn budget(&mut self) -> Option<&mut KrylovBudget> {
        if let Phase::Jacobi(_, budget) | Phase::SinglePrecision(budget) = &mut self.phase {
            Some(budget)
        } else {
            None
        }
    }

    fn krylov_step_work(&self, cones: &Cones<T>) -> f64 {
        let share = match self.phase {
            Phase::Jacobi(..) => 0.0,
            Phase::SinglePrecision(_) => f32::COST,
            Phase::Exact => 1.0,
        };
        operator_work(self.model, cones) + share * self.plan.core.solve_work
    }

    /// What the factorisation is, for the log.
    pub fn method(&self) -> &'static str {
        if self.has_factor() { self.preconditioner.name(self.plan) } else { "Krylov steps without a factor" }
    }

    /// Moves to a dearer and more accurate factorisation, if there is one. `factor` must follow.
    pub fn escalate(&mut self, cones: &Cones<T>) -> Result<bool, OutOfMemory> {
        let moved = !self.has_factor() || self.preconditioner.escalate(self.model, self.plan)?;
        self.begin_factoring(cones);
        Ok(moved)
    }

    /// Whether a solve that missed its accuracy could do better after `escalate`.
    /// LU gains nothing over Cholesky on a core without a border.
    pub fn may_improve(&self) -> bool {
        !self.plan.is_augmented() && (T::EXTENDED || self.model.layout.free + self.plan.border.len() > 0)
    }

    /// Factors for the cones' present scaling. False if the factorisation fails.
    pub fn factor(&mut self, cones: &mut Cones<T>) -> Result<bool, OutOfMemory> {
        let (m, free) = (self.model.b.len(), self.model.layout.free);
        if self.plan.unsymmetric {
            let lu = WholeLu::of_operator(m + free, m, |x, out| self.apply(cones, x, out))?;
            self.preconditioner = Preconditioner::UnsymmetricLu(lu.map(Box::new));
        }
        self.budget().into_iter().for_each(KrylovBudget::renew);
        let factored = if let Phase::Jacobi(jacobi, _) = &mut self.phase {
            jacobi.renew(self.model, self.at, cones);
            true
        } else {
            self.work += self.preconditioner.work(self.plan);

            self.preconditioner.factor(self.model, self.plan, cones, &self.free_weights)?
        };
        self.forget_residuals();
        self.has_sufficed = std::mem::replace(&mut self.suffices, matches!(self.phase, Phase::Exact));
        Ok(factored)
    }

    /// To be called when the residuals that the directions are to remove have changed.
    pub fn forget_residuals(&mut self) {
        self.from_residuals = None;
    }

    /// `out = [(A H Aᵀ + P) Δy + B Δxᵘ; Bᵀ Δy]`.
    fn apply(&mut self, cones: &mut Cones<T>, unknowns: &[T], out: &mut [T]) {
        self.work += self.krylov_step_work(cones);
        let (dy, free_dx) = unknowns.split_at(self.model.b.len());
        let (rows, free_rows) = out.split_at_mut(dy.len());
        let PrimalDual { primal, dual } = &mut self.scratch;
        self.model.dual_image(dy, dual);
        free_rows.copy_from_slice(&dual[..free_dx.len()]);
        cones.apply(dual, primal);
        primal[..free_dx.len()].copy_from_slice(free_dx);
        self.model.image(self.at, primal, rows);
        self.model.add_gradient(dy, rows);
    }

    fn precondition(&self, right: &[T], out: &mut [T]) {
        match &self.phase {
            Phase::Jacobi(jacobi, _) => jacobi.solve(right, out),
            _ => self.preconditioner.solve(right, out),
        }
    }

    /// h, with this share of the residuals.
    fn right_side(&mut self, cones: &mut Cones<T>, r: &[T], residuals: &Residuals<T>, share: T) -> Scratch<T> {
        let own = self.from_residuals.get_or_insert_with(|| {
            let mut own = ScaledResidual { image: Scratch::zeros(residuals.primal.len()), square: T::ZERO };
            if residuals.dual.iter().any(|&v| v != T::ZERO) {
                cones.apply(&residuals.dual, &mut self.scratch.primal);
                self.model.image(self.at, &self.scratch.primal, &mut own.image);
                own.square = vector::dot(&residuals.dual, &self.scratch.primal);
            }
            own
        });
        let mut h = Scratch::zeros(self.accuracy.len());
        let (rows, free) = h.split_at_mut(own.image.len());
        self.model.image(self.at, r, rows);
        for ((h, &residual), &image) in rows.iter_mut().zip(&residuals.primal).zip(&*own.image) {
            *h = share * (residual + image) - *h;
        }
        vector::axpy(share, &residuals.dual, free);
        h
    }

    /// The unknowns as the factorisation alone gives them; with an inexact one, as `solve` does.
    fn estimate(&mut self, cones: &mut Cones<T>, h: &[T], tolerance: f64) -> Scratch<T> {
        if self.is_inexact() {
            return self.solve(cones, h, tolerance).x;
        }
        let mut unknowns = Scratch::zeros(h.len());
        self.precondition(h, &mut unknowns);
        unknowns
    }

    /// The unknowns to `tolerance` times each equation's own, as far as Krylov steps reach.
    fn solve(&mut self, cones: &mut Cones<T>, h: &[T], tolerance: f64) -> Solved<T> {
        let affordable = (self.plan.factor_work::<T>() / self.krylov_step_work(cones)).clamp(LEAST_STEPS, MOST_STEPS);
        let steps = self.budget().map_or(affordable as usize, |budget| budget.steps_left());
        let symmetric = self.preconditioner.is_symmetric();
        let mut operator = Reduced { newton: self, cones, tolerance };
        let solved =
            if symmetric { krylov::sqmr(&mut operator, h, steps) } else { krylov::bicgstab(&mut operator, h, steps) };
        self.budget().into_iter().for_each(|budget| budget.charge(&solved));
        self.suffices &= solved.steps <= 1 && solved.error <= 1.0;
        solved
    }

    /// Leaves `Δz = s R_dual − Aᵀ Δy` in the dual scratch. On the free variables Δz must be zero, so what the
    /// formula gives there is the residual of their equations.
    fn form_dz(&mut self, dy: &[T], dual_right: Option<(T, &[T])>) {
        let dz = &mut self.scratch.dual;
        self.model.dual_image(dy, dz);
        match dual_right {
            Some((share, residual)) => dz.iter_mut().zip(residual).for_each(|(dz, &v)| *dz = share * v - *dz),
            None => vector::scale(-T::ONE, dz),
        }
    }

    /// The unknowns for an r and this share of the residuals, and `q = R_primᵀ Δy − <R_dual, Δx>` for them.
    pub fn solve_with_gain(
        &mut self,
        cones: &mut Cones<T>,
        r: &[T],
        residuals: &Residuals<T>,
        share: T,
        tolerance: f64,
    ) -> (Scratch<T>, T) {
        let h = self.right_side(cones, r, residuals, share);
        let unknowns =
            if self.has_sufficed { self.estimate(cones, &h, tolerance) } else { self.solve(cones, &h, tolerance).x };
        let (dy, free_dx) = unknowns.split_at(self.model.b.len());
        let Self { from_residuals: Some(own), .. } = self else { unreachable!("h has been formed") };
        // With `Δx = r − H (s R_dual − Aᵀ Δy)` and a symmetric H, q needs no further product.
        let mut on_cones = vector::dot(&own.image, dy) - share * own.square;
        if self.plan.unsymmetric {
            self.form_dz(dy, Some((share, &residuals.dual)));
            cones.apply(&self.scratch.dual, &mut self.scratch.primal);
            on_cones = -vector::dot(&residuals.dual, &self.scratch.primal);
        }
        let along_dx = on_cones + vector::dot(&residuals.dual, r) + vector::dot(free_dx, &residuals.dual);
        let q = vector::dot(&residuals.primal, dy) - along_dx;
        (unknowns, q)
    }

    /// Solves for the cones' r and this share of the residuals. Returns the error that is left.
    pub fn find_direction(
        &mut self,
        cones: &mut Cones<T>,
        residuals: &Residuals<T>,
        share: T,
        tolerance: f64,
        direction: &mut DualDirection<T>,
    ) -> f64 {
        if let Preconditioner::Augmented(augmented) = &self.preconditioner {
            // Refinement from Δy = 0, and Δx = 0 on the kept columns, never multiplies by their weights.
            let dz = &mut direction.dz;
            dz.iter_mut().zip(&residuals.dual).for_each(|(dz, &residual)| *dz = share * residual);
            self.free_residual.iter_mut().zip(&mut *dz).for_each(|(residual, dz)| *residual = std::mem::take(dz));
            for ((k, weight), residual) in augmented.slacks().zip(&mut self.slack_residual) {
                *residual = std::mem::replace(&mut dz[k], cones.r[k] / weight) - dz[k];
            }
            direction.dy.fill(T::ZERO);
            cones.set_direction(dz, &dz[..self.free_residual.len()], T::ZERO);
            self.correct_by_the_augmented(cones, &self.residual(cones, residuals, share, None), direction);
            return self.refine(cones, residuals, share, tolerance, direction);
        }
        let r = std::mem::take(&mut cones.r);
        let h = self.right_side(cones, &r, residuals, share);
        cones.r = r;
        let unknowns = self.estimate(cones, &h, tolerance);
        self.substitute_back(cones, &unknowns, residuals, Shares { residuals: share, x: T::ZERO }, tolerance, direction)
    }

    /// Forms Δy, Δz and the cones' Δx from the unknowns, and refines them. Returns the error that is left.
    pub fn substitute_back(
        &mut self,
        cones: &mut Cones<T>,
        unknowns: &[T],
        residuals: &Residuals<T>,
        shares: Shares<T>,
        tolerance: f64,
        direction: &mut DualDirection<T>,
    ) -> f64 {
        let (dy, free_dx) = unknowns.split_at(self.model.b.len());
        self.form_dz(dy, Some((shares.residuals, &residuals.dual)));
        self.free_residual.iter_mut().zip(&mut self.scratch.dual).for_each(|(out, dz)| *out = std::mem::take(dz));
        self.slack_residual.fill(T::ZERO);
        cones.set_direction(&self.scratch.dual, free_dx, shares.x);
        direction.dy.copy_from_slice(dy);
        direction.dz.copy_from_slice(&self.scratch.dual);
        self.work += self.krylov_step_work(cones);
        self.refine(cones, residuals, shares.residuals, tolerance, direction)
    }

    /// The unknowns that go with a change of r alone.
    pub fn response(&mut self, cones: &mut Cones<T>, r: &[T], tolerance: f64) -> Scratch<T> {
        let mut h = Scratch::zeros(self.accuracy.len());
        self.model.image(self.at, r, &mut h[..self.model.b.len()]);
        vector::scale(-T::ONE, &mut h);
        self.estimate(cones, &h, tolerance)
    }

    /// Adds a change of the unknowns to the direction. `slacks` are entries of Δz that are known better than from Δy.
    pub fn add(
        &mut self,
        cones: &mut Cones<T>,
        unknowns: &[T],
        slacks: &[(usize, T)],
        direction: &mut DualDirection<T>,
    ) {
        let (dy, free_dx) = unknowns.split_at(self.model.b.len());
        self.form_dz(dy, None);
        for (&(k, dz), residual) in slacks.iter().zip(&mut self.slack_residual) {
            *residual += std::mem::replace(&mut self.scratch.dual[k], dz) - dz;
        }
        self.free_residual.iter_mut().zip(&mut self.scratch.dual).for_each(|(out, dz)| *out += std::mem::take(dz));
        cones.refine_direction(&self.scratch.dual, free_dx);
        self.work += cones.work;
        vector::axpy(T::ONE, dy, &mut direction.dy);
        vector::axpy(T::ONE, &self.scratch.dual, &mut direction.dz);
    }

    /// The residual of the bordered system: `s R_prim − A Δx − P Δy`, then that of the free variables.
    fn residual(&self, cones: &Cones<T>, residuals: &Residuals<T>, share: T, dy: Option<&[T]>) -> Scratch<T> {
        let mut residual = Scratch::zeros(self.accuracy.len());
        let (rows, free) = residual.split_at_mut(self.model.b.len());
        self.model.image(self.at, &cones.dx, rows);
        dy.into_iter().for_each(|dy| self.model.add_gradient(dy, rows));
        rows.iter_mut().zip(&residuals.primal).for_each(|(image, &primal)| *image = share * primal - *image);
        free.copy_from_slice(&self.free_residual);
        residual
    }

    /// One step of plain refinement, if the augmented system is factored.
    fn correct_by_the_augmented(
        &mut self,
        cones: &mut Cones<T>,
        residual: &[T],
        direction: &mut DualDirection<T>,
    ) -> bool {
        let Preconditioner::Augmented(augmented) = &self.preconditioner else { return false };
        let mut unknowns = Scratch::zeros(residual.len());
        let slacks = augmented.solve(residual, &self.slack_residual, &mut unknowns);
        self.add(cones, &unknowns, &slacks, direction);
        true
    }

    /// Refines a direction that is to remove this share of the residuals. Returns the error that is left.
    pub fn refine(
        &mut self,
        cones: &mut Cones<T>,
        residuals: &Residuals<T>,
        share: T,
        tolerance: f64,
        direction: &mut DualDirection<T>,
    ) -> f64 {
        // A direction with a loose tolerance only steers. It is not checked while the factor alone meets the strict one.
        if tolerance > 1.0 && self.has_sufficed {
            return 0.0;
        }
        let (mut error, mut last_error, mut attainable) = (f64::INFINITY, f64::INFINITY, 1.0);
        for round in 0..=ROUNDS {
            let residual = self.residual(cones, residuals, share, Some(&direction.dy));
            error = vector::weighted_norm(&self.accuracy, &residual) / tolerance;
            if error <= attainable || round == ROUNDS || error.is_nan() {
                break;
            }
            self.suffices = false;
            let is_converging = error < PLAIN_RATE * std::mem::replace(&mut last_error, error);
            if is_converging && self.correct_by_the_augmented(cones, &residual, direction) {
                continue;
            }
            let refinement = self.solve(cones, &residual, tolerance * attainable);
            if refinement.error * attainable > WORTHWHILE * error {
                break;
            }
            // A large refinement brings rounding errors of its own. The next round is to remove
            // those, and not to chase what this one could not reach.
            attainable *= (2.0 * refinement.error).max(1.0);
            self.add(cones, &refinement.x, &[], direction);
        }
        error
    }
}
