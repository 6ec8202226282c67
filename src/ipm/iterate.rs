//! The current point, with the cones and the Newton system that go with it.

use super::driver::{Settings, Setup};
use super::measures::Measures;
use crate::cone::{Cones, Reach};
use crate::linalg::{OutOfMemory, Real, vector, zeros};
use crate::newton::{Newton, Residuals, Step};
use crate::problem::model::{Layout, Point};
use crate::problem::{Error, Status};

/// A step that Cholesky rejects is shortened by these in turn. Lanczos is rarely wrong, but then it
/// can have missed an eigenvalue altogether.
const RETREATS: [f64; 9] = [0.9, 0.8, 0.7, 0.5, 0.3, 0.1, 0.1, 0.01, 0.01];
/// A Newton solve that misses its accuracy by more than this has spoilt the step.
pub(super) const INEXACT: f64 = 20.0;
/// More weight on the free variables saves Krylov steps; much more drowns the rest of M.
const FREE_WEIGHT: f64 = 10.0;
/// The least and the greatest share of the longest step: SDPT3's with matrix cones, and without.
const STEP_FRACTIONS: [[f64; 2]; 2] = [[0.9, 0.99], [0.95, 0.998]];
/// Share of the present infeasibility or gap that a Newton solve may leave as its own error.
const NEWTON_ERROR: f64 = 0.03;
/// The same share without a factor, until a full step has shown an interior. Krylov steps leave their error
/// where M is small, which is just where a problem without one must keep its residual in proportion.
const UNFACTORED_ERROR: f64 = 1e-7;
/// Share of the tolerance below which a dual residual is not worth the products that remove it.
const IGNORED: f64 = 1e-3;

/// A point in the scaled model: x packed, z in coordinates.
#[derive(Clone)]
pub(crate) struct Snapshot<T> {
    pub x: Vec<T>,
    pub y: Vec<T>,
    pub z: Vec<T>,
    /// The homogeneous model's κ for τ = 1; zero where there is none yet.
    pub kappa: f64,
}

impl<T: Real> Snapshot<T> {
    pub fn cast<S: Real>(&self) -> Snapshot<S> {
        Snapshot { x: vector::cast(&self.x), y: vector::cast(&self.y), z: vector::cast(&self.z), kappa: self.kappa }
    }

    pub fn point(&self, layout: &Layout) -> Result<Point, OutOfMemory> {
        let (mut x, mut z) = (zeros(self.x.len())?, zeros(self.x.len())?);
        vector::cast_into(&self.x, &mut x);
        layout.expand(&self.z, &mut z);
        Ok(Point { x, y: vector::cast(&self.y), z })
    }
}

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

/// What a step did.
#[derive(Clone, Copy)]
pub(super) struct Taken {
    pub lengths: [f64; 2],
    /// The Newton solve's error over what it was allowed.
    pub excess: f64,
}

pub(super) struct Iterate<'a, T> {
    pub setup: &'a Setup<'a>,
    pub settings: &'a Settings,
    pub cones: Cones<'a, T>,
    pub newton: Newton<'a, T>,
    pub y: Vec<T>,
    pub z: Vec<T>,
    pub kappa: f64,
    pub residuals: Residuals<T>,
    pub step: Step<T>,
    pub last: Taken,
    /// The least primal and dual infeasibility for each unit of μ; set by the first step.
    pub slopes: Option<[f64; 2]>,
    /// Whether a full primal step has been taken.
    has_interior: bool,
}

impl<'a, T: Real> Iterate<'a, T> {
    /// None if the start is not interior.
    pub fn new(setup: &'a Setup<'a>, settings: &'a Settings, start: &Snapshot<T>) -> Result<Option<Self>, OutOfMemory> {
        let (model, plan) = (setup.model, setup.plan);
        let mut cones = Cones::new(&model.layout, plan.directions, settings.sparse_dual)?;
        if !(cones.load(&start.x) && cones.admit_dual(&start.z)) {
            return Ok(None);
        }
        let newton = Newton::new(model, setup.at, plan, &cones)?;
        let (m, coordinates) = (start.y.len(), start.z.len());
        let (residuals, step) = (
            Residuals { primal: zeros(m)?, dual: zeros(coordinates)? },
            Step { dy: zeros(m)?, dz: zeros(coordinates)? },
        );
        let (y, z, last) = (start.y.clone(), start.z.clone(), Taken { lengths: [0.0; 2], excess: 0.0 });
        Ok(Some(Self {
            setup,
            settings,
            cones,
            newton,
            y,
            z,
            kappa: start.kappa,
            residuals,
            step,
            last,
            slopes: None,
            has_interior: false,
        }))
    }

    /// Copies the point, into the room of an old copy if there is one.
    pub fn snapshot(&self, old: Option<Snapshot<T>>) -> Result<Snapshot<T>, OutOfMemory> {
        let mut x = old.map_or_else(|| zeros(self.setup.model.layout.packed_len()), |old| Ok(old.x))?;
        self.cones.store(&mut x);
        Ok(Snapshot { x, y: self.y.clone(), z: self.z.clone(), kappa: self.kappa })
    }

    /// Updates the residuals, and measures the point as it will be once rounded to double.
    pub fn measure(&mut self) -> Measures {
        let (setup, barriers, x) = (self.setup, self.cones.barriers(), &self.cones.x);
        let mut measures = Measures::new(setup, [x, &self.y, &self.z], barriers, &mut self.residuals);
        if T::EXTENDED {
            let [x, y, z] = [x, &self.y, &self.z].map(|v| vector::cast::<T, f64>(v));
            let mut residuals = Residuals { primal: y.clone(), dual: z.clone() };
            let rounded = Measures::new(setup, [&x, &y, &z], barriers, &mut residuals);
            measures.rounded = [rounded.error, rounded.rays[0], rounded.rays[1]];
        }
        measures.mu = self.cones.mu(x, &self.z);
        measures
    }

    /// Says how exactly each equation must be solved: its error must be small beside the
    /// infeasibility, and so must its effect on the gap.
    fn set_accuracy(&mut self, now: &Measures) {
        let (units, tolerance) = (self.setup.units, self.settings.gaptol.max(T::EPSILON));
        let floor = (1e-3 * now.relative_gap().min(1.0)).max(2.0 * tolerance);
        let gap = now.gap.max(2.0 * tolerance * now.objective_size()) / units.objective;
        self.has_interior |= self.last.lengths[0] == 1.0;
        let share = if self.newton.keeps_postponing() && !self.has_interior { UNFACTORED_ERROR } else { NEWTON_ERROR };
        let weigh = |unit: f64, size: f64, infeasibility: f64, partner: &T| {
            (unit / (1.0 + size) / infeasibility.max(floor)).max(partner.to_f64().abs() / gap) / share
        };
        let rows = units.rows.iter().zip(&self.y).map(|(&unit, y)| weigh(unit, units.sizes.b, now.infeasibility[0], y));
        let free = units
            .coordinates
            .iter()
            .zip(&self.cones.x)
            .map(|(&unit, x)| weigh(unit, units.sizes.c, now.infeasibility[1], x));
        self.newton.accuracy.iter_mut().zip(rows.chain(free)).for_each(|(slot, weight)| *slot = weight);

        let effect: f64 =
            self.residuals.dual.iter().zip(&self.cones.x).map(|(r, x)| (r.to_f64() * x.to_f64()).abs()).sum();
        let harm =
            now.infeasibility[1].max(now.scaled_infeasibility[1]).max(effect * units.objective / now.objective_size());
        if harm <= IGNORED * tolerance {
            self.residuals.dual.fill(T::ZERO);
        }
    }

    /// A free variable weighs what a linear one of its size would on the central path, and more.
    fn set_free_weights(&mut self) {
        let free = &self.cones.x[..self.newton.free_weights.len()];
        let mu = vector::dot(&self.cones.x, &self.z).to_f64() / self.cones.degree() as f64;
        let mu = if mu > 0.0 { mu } else { 1.0 };
        let typical = (vector::norm(&self.cones.x).powi(2) / self.cones.x.len() as f64).max(1e-6);
        for (weight, x) in self.newton.free_weights.iter_mut().zip(free) {
            *weight = FREE_WEIGHT * (typical + x.to_f64().powi(2)) / mu;
        }
    }

    /// Scales the cones and factors the Newton system at the current point.
    pub fn prepare(&mut self, now: &Measures) -> Result<(), Halt> {
        if !self.cones.update_scaling() {
            return Err(Halt::Stop(Status::NotPositiveDefinite));
        }
        self.newton.work += self.cones.work + 4.0 * self.cones.step_work;
        self.set_accuracy(now);
        self.set_free_weights();
        while !self.newton.factor(&mut self.cones, &self.residuals)? {
            if !self.newton.escalate()? {
                return Err(Halt::Stop(Status::NoDirection));
            }
        }
        Ok(())
    }

    /// The longest primal and dual steps up to `cap`, to the given relative accuracy.
    pub fn longest_steps(&mut self, cap: f64, tolerance: f64) -> [f64; 2] {
        self.cones.steps(&self.step.dz, Reach { cap, tolerance })
    }

    /// μ after these steps.
    pub fn mu_after(&self, [primal, dual]: [f64; 2]) -> f64 {
        let (mut x, mut z) = (self.cones.x.clone(), self.z.clone());
        vector::axpy(T::of(primal), &self.cones.dx, &mut x);
        vector::axpy(T::of(dual), &self.step.dz, &mut z);
        self.cones.mu(&x, &z)
    }

    /// Moves by these steps, or by shorter ones if Cholesky finds them outside. Returns those taken.
    pub fn advance(&mut self, [mut primal, mut dual]: [f64; 2], together: bool) -> Result<[f64; 2], Halt> {
        let (mut z, mut admitted) = (self.z.clone(), [false; 2]);
        for retreat in RETREATS {
            admitted[0] = admitted[0] || self.cones.admit_primal(primal);
            if !admitted[1] {
                z.copy_from_slice(&self.z);
                vector::axpy(T::of(dual), &self.step.dz, &mut z);
                admitted[1] = self.cones.admit_dual(&z);
            }
            if admitted == [true; 2] {
                self.cones.advance(primal);
                vector::axpy(T::of(dual), &self.step.dy, &mut self.y);
                self.z = z;
                return Ok([primal, dual]);
            }
            admitted = if together { [false; 2] } else { admitted };
            primal *= if admitted[0] { 1.0 } else { retreat };
            dual *= if admitted[1] { 1.0 } else { retreat };
        }
        Err(Halt::Stop(Status::NotPositiveDefinite))
    }

    /// The share of the longest step to take: the user's, or one that grows with the steps before.
    pub fn step_fraction(&self, lengths: [f64; 2]) -> f64 {
        let [least, most] = STEP_FRACTIONS[usize::from(self.setup.model.layout.matrices.is_empty())];
        if self.settings.gam > 0.0 { self.settings.gam } else { least + (most - least) * lengths[0].min(lengths[1]) }
    }
}
