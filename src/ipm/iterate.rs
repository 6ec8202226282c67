//! The present point, with the cones and the Newton system that go with it.

use super::accuracy;
use super::measures::Measures;
use super::setup::{Attempt, Setup};
use super::step_rule::StepLengths;
use super::terms::Variables;
use crate::cone::{Cones, StepSearch};
use crate::linalg::{OutOfMemory, Real, vector, zeros};
use crate::newton::{DualDirection, Newton, Residuals};
use crate::problem::Snapshot;
use crate::problem::{Embedding, Error, PrimalDual, Status};

/// A step that Cholesky rejects is shortened by these in turn. Lanczos is rarely wrong, but then it
/// can have missed an eigenvalue altogether.
const RETREATS: [f64; 9] = [0.9, 0.8, 0.7, 0.5, 0.3, 0.1, 0.1, 0.01, 0.01];

/// The neighbourhood of the central path: a nonsymmetric cone's own μ stays above this share of the mean. A point
/// that is outside already may lose this share of what it has.
const NEIGHBOURHOOD: f64 = 0.01;
const FURTHER_OUT: f64 = 0.7;

/// Why a step was not taken.
pub(super) enum Halt {
    Stop(Status),
    Fail(Error),
}

impl From<OutOfMemory> for Halt {
    fn from(failure: OutOfMemory) -> Self {
        Self::Fail(failure.into())
    }
}

pub(super) struct Iterate<'a, T: Real> {
    pub setup: &'a Setup<'a>,
    pub attempt: Attempt,
    /// They hold x and Δx.
    pub cones: Cones<'a, T>,
    pub y: Vec<T>,
    pub z: Vec<T>,
    /// The homogeneous model's κ, for τ = 1.
    pub kappa: f64,
    pub newton: Newton<'a, T>,
    /// What the next direction is to remove of `R_prim` and `R_dual`.
    pub residuals: Residuals<T>,
    /// The sizes of their terms.
    equation_sizes: PrimalDual<Vec<f64>>,
    pub direction: DualDirection<T>,
    pub last_step: StepLengths,
    /// The least infeasibility for each unit of μ; set by the first step.
    pub infeasibility_per_mu: Option<PrimalDual>,
    /// Whether a full primal step has been taken.
    has_interior: bool,
    /// The least local μ over the mean; infinite if all cones are symmetric.
    centrality: f64,
}

impl<'a, T: Real> Iterate<'a, T> {
    /// None if the start is not interior.
    pub fn new(setup: &'a Setup<'a>, attempt: Attempt, start: &Snapshot<T>) -> Result<Option<Self>, OutOfMemory> {
        let (model, plan) = (setup.model, setup.plan);
        let mut cones = Cones::new(&model.layout, plan.directions, attempt.settings.forced.sparse_dual)?;
        if !(cones.load(&start.x) && cones.set_dual(&start.z)) {
            return Ok(None);
        }
        let centrality = cones.least_local_mu() / cones.mu(&cones.x, &start.z).max(f64::MIN_POSITIVE);
        let (m, coordinates) = (start.y.len(), start.z.len());
        Ok(Some(Self {
            setup,
            attempt,
            newton: Newton::new(model, setup.at, plan, &cones, attempt.begins_inexactly)?,
            cones,
            y: start.y.clone(),
            z: start.z.clone(),
            kappa: start.kappa,
            residuals: Residuals { primal: zeros(m)?, dual: zeros(coordinates)? },
            direction: DualDirection { dy: zeros(m)?, dz: zeros(coordinates)? },
            equation_sizes: PrimalDual::default(),
            last_step: StepLengths::default(),
            infeasibility_per_mu: None,
            has_interior: false,
            centrality,
        }))
    }

    /// Goes to another point, and says whether it is interior.
    pub fn move_to(&mut self, point: &Snapshot<T>) -> bool {
        (self.y, self.z, self.kappa) = (point.y.clone(), point.z.clone(), point.kappa);
        self.cones.load(&point.x) && self.cones.set_dual(&point.z)
    }

    /// Copies the point, into the room of an old copy if there is one.
    pub fn snapshot(&self, old: Option<Snapshot<T>>) -> Result<Snapshot<T>, OutOfMemory> {
        let mut x = old.map_or_else(|| zeros(self.setup.model.layout.packed_len()), |old| Ok(old.x))?;
        self.cones.store(&mut x);
        Ok(Snapshot { x, y: self.y.clone(), z: self.z.clone(), kappa: self.kappa })
    }

    /// Updates the residuals, and measures the point.
    pub fn measure(&mut self) -> Measures {
        let (barriers, point) = (self.cones.barriers(), Variables { x: &self.cones.x, y: &self.y, z: &self.z });
        let mut measures;
        (measures, self.equation_sizes) = Measures::new(self.setup, point, barriers, &mut self.residuals);
        if T::EXTENDED && !self.attempt.settings.digits {
            let [x, y, z] = [point.x, point.y, point.z].map(vector::cast::<T, f64>);
            let mut residuals = Residuals { primal: y.clone(), dual: z.clone() };
            let (rounded, _) = Measures::new(self.setup, Variables { x: &x, y: &y, z: &z }, barriers, &mut residuals);
            measures.in_double = rounded.errors;
        }
        measures.mu = self.cones.mu(point.x, point.z);
        measures
    }

    /// Scales the cones and factors the Newton system at the present point.
    pub fn factor(&mut self, now: &Measures) -> Result<(), Halt> {
        if !self.cones.update_scaling() {
            return Err(Halt::Stop(Status::NotPositiveDefinite));
        }
        self.newton.work += self.cones.work + 4.0 * self.cones.step_work;
        self.has_interior |= self.last_step.length.primal == 1.0;
        if self.newton.is_too_inexact() {
            self.newton.escalate(&self.cones)?;
        }
        let inexact = self.newton.is_inexact() && !self.has_interior;
        let (tolerance, point) =
            (self.attempt.settings.tolerance.max(T::EPSILON), Variables { x: &self.cones.x, y: &self.y, z: &self.z });
        accuracy::set_weights(self.setup.units, now, point, &self.equation_sizes, tolerance, inexact, &mut self.newton);
        if accuracy::dual_residual_is_negligible(self.setup.units, now, point.x, &self.residuals.dual, tolerance) {
            self.residuals.dual.fill(T::ZERO);
        }
        accuracy::set_free_weights(point, self.cones.degree(), &mut self.newton.free_weights);
        while !self.newton.factor(&mut self.cones)? {
            if !self.newton.escalate(&self.cones)? {
                return Err(Halt::Stop(Status::NoDirection));
            }
        }
        Ok(())
    }

    /// The step lengths to the boundary, up to `cap` and to this relative accuracy.
    pub fn step_lengths(&mut self, cap: f64, tolerance: f64) -> PrimalDual {
        let lengths = self.cones.step_lengths(&self.direction.dz, StepSearch { cap, tolerance });
        if self.moves_as_one() { PrimalDual::both(lengths.min()) } else { lengths }
    }

    /// Whether both sides take one step length. With P, y is in the primal equations too. With a barrier, unequal
    /// lengths would move `x ∘ z` off ν to first order.
    fn moves_as_one(&self) -> bool {
        self.attempt.embedding == Embedding::Homogeneous
            || self.setup.model.quadratic.is_some()
            || self.setup.model.layout.has_barrier()
    }

    /// μ after a step of these lengths.
    pub fn mu_after(&self, length: PrimalDual) -> f64 {
        let (mut x, mut z) = (self.cones.x.clone(), self.z.clone());
        vector::axpy(T::of(length.primal), &self.cones.dx, &mut x);
        vector::axpy(T::of(length.dual), &self.direction.dz, &mut z);
        self.cones.mu(&x, &z)
    }

    /// Whether the point that was tried, a step of these lengths away, is central enough to be taken.
    fn stays_in_the_neighbourhood(&mut self, length: PrimalDual) -> bool {
        if self.centrality == f64::INFINITY {
            return true;
        }
        let centrality = self.cones.least_local_mu() / self.mu_after(length).max(f64::MIN_POSITIVE);
        let stays = centrality >= NEIGHBOURHOOD.min(FURTHER_OUT * self.centrality);
        self.centrality = if stays { centrality.min(f64::MAX) } else { self.centrality };
        stays
    }

    /// `x += α_P Δx` and `(y, z) += α_D (Δy, Δz)`; with shorter steps if Cholesky finds these outside,
    /// or they leave the neighbourhood.
    /// Returns the lengths taken.
    pub fn advance(&mut self, mut length: PrimalDual) -> Result<PrimalDual, Halt> {
        let (mut z, mut interior) = (self.z.clone(), PrimalDual::both(false));
        for retreat in RETREATS {
            if !interior.primal {
                interior.primal = self.cones.try_primal_step(length.primal);
            }
            if !interior.dual {
                z.copy_from_slice(&self.z);
                vector::axpy(T::of(length.dual), &self.direction.dz, &mut z);
                interior.dual = self.cones.set_dual(&z);
            }
            if interior.primal && interior.dual && !self.stays_in_the_neighbourhood(length) {
                interior = PrimalDual::both(false);
            }
            if interior.primal && interior.dual {
                self.cones.advance();
                vector::axpy(T::of(length.dual), &self.direction.dy, &mut self.y);
                self.z = z;
                return Ok(length);
            }
            if self.moves_as_one() {
                interior = PrimalDual::both(false);
            }
            length = length.with(interior, |length, interior| if interior { length } else { length * retreat });
        }
        Err(Halt::Stop(Status::NotPositiveDefinite))
    }
}
