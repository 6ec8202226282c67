//! The present point, with the cones and the Newton system that go with it.

use super::accuracy;
use super::measures::{Measures, Meter};
use super::setup::{Attempt, Setup};
use super::step_rule::StepLengths;
use super::terms::Variables;
use crate::cone::{Cones, StepSearch};
use crate::linalg::{OutOfMemory, Real, Scratch, vector, zeros};
use crate::newton::{DualDirection, Newton, Plan, Residuals};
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
    /// Its θ: the share of the first residuals that is left.
    pub theta: f64,
    pub newton: Newton<'a, T>,
    /// What the next direction is to remove of `R_prim` and `R_dual`.
    pub residuals: Residuals<T>,
    meter: Meter<T>,
    /// For the point as rounded to double, if it has more digits than the answer will.
    meter_in_double: Option<Meter<f64>>,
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
    pub fn new(
        setup: &'a Setup<'a>,
        plan: &'a Plan,
        attempt: Attempt,
        start: &Snapshot<T>,
    ) -> Result<Option<Self>, OutOfMemory> {
        let model = setup.model;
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
            theta: 1.0,
            residuals: Residuals { primal: zeros(m)?, dual: zeros(coordinates)? },
            direction: DualDirection { dy: zeros(m)?, dz: zeros(coordinates)? },
            meter: Meter::new(model),
            meter_in_double: (T::EXTENDED && !attempt.settings.digits).then(|| Meter::new(model)),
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

    /// Room for a copy of the point.
    pub fn blank(&self) -> Result<Snapshot<T>, OutOfMemory> {
        let x = zeros(self.setup.model.layout.packed_len())?;
        Ok(Snapshot { x, y: zeros(self.y.len())?, z: zeros(self.z.len())?, kappa: 0.0 })
    }

    pub fn copy_into(&self, out: &mut Snapshot<T>) {
        self.cones.store(&mut out.x);
        out.y.copy_from_slice(&self.y);
        out.z.copy_from_slice(&self.z);
        out.kappa = self.kappa;
    }

    pub fn snapshot(&self) -> Result<Snapshot<T>, OutOfMemory> {
        let mut copy = self.blank()?;
        self.copy_into(&mut copy);
        Ok(copy)
    }

    /// Updates the residuals, and measures the point.
    pub fn measure(&mut self) -> Measures {
        let (barriers, point) = (self.cones.barriers(), Variables { x: &self.cones.x, y: &self.y, z: &self.z });
        let Residuals { primal, dual } = &mut self.residuals;
        let mut measures = self.meter.measure(self.setup, point, barriers, PrimalDual::new(primal, dual));
        if let Some(meter) = &mut self.meter_in_double {
            let round = |v: &[T]| Scratch::of(v.iter().map(|v| v.to_f64()));
            let [x, y, z, mut primal, mut dual] = [point.x, point.y, point.z, point.y, point.z].map(round);
            let (rounded, residuals) = (Variables { x: &x, y: &y, z: &z }, PrimalDual::new(&mut *primal, &mut *dual));
            measures.in_double = meter.measure(self.setup, rounded, barriers, residuals).errors;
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
        accuracy::set_weights(self.setup.units, now, point, &self.meter.sizes, tolerance, inexact, &mut self.newton);
        if accuracy::dual_residual_is_negligible(self.setup.units, now, point.x, &self.residuals.dual, tolerance) {
            self.residuals.dual.fill(T::ZERO);
        }
        if !self.newton.plan.is_augmented() && !self.newton.free_weights.is_empty() {
            accuracy::set_free_weights(point, self.cones.degree(), &mut self.newton.free_weights);
        }
        while !self.newton.factor(&mut self.cones)? {
            if !self.newton.escalate(&self.cones)? {
                return Err(Halt::Stop(Status::NoDirection));
            }
        }
        Ok(())
    }

    /// The step lengths to the boundary, up to `cap` and to this relative accuracy.
    pub fn step_lengths(&mut self, cap: f64, tolerance: f64) -> PrimalDual {
        let lengths = self.cones.step_lengths(&self.direction.dz, StepSearch { cap: PrimalDual::both(cap), tolerance });
        if self.moves_as_one() { PrimalDual::both(lengths.min()) } else { lengths }
    }

    /// Whether both sides take one step length. With P, y is in the primal equations too. With a barrier, unequal
    /// lengths would move `x ∘ z` off ν to first order.
    fn moves_as_one(&self) -> bool {
        self.attempt.embedding == Embedding::Homogeneous
            || self.setup.model.quadratic.is_some()
            || self.cones.has_barrier()
    }

    /// μ after a step of these lengths.
    pub fn mu_after(&self, length: PrimalDual) -> f64 {
        let along = |v: &[T], dv: &[T], length| Scratch::of(v.iter().zip(dv).map(|(&v, dv)| v + dv.times(length)));
        self.cones
            .mu(&along(&self.cones.x, &self.cones.dx, length.primal), &along(&self.z, &self.direction.dz, length.dual))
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
        let (mut z, mut interior) = (Scratch::zeros(self.z.len()), PrimalDual::both(false));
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
                self.z.copy_from_slice(&z);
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
