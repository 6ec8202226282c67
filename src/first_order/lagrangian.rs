//! The augmented Lagrangian method on the dual, with semismooth Newton steps and conjugate gradients (Zhao, Sun and Toh; for
//! bounds, Yang, Sun and Toh). For a centre x̄ and a penalty σ, it solves
//!
//! ```text
//! A x(y) + P y = b,    where x(y) is the proximal point of  v = x̄ + σ (Aᵀy − c),
//! ```
//!
//! and then moves the centre to x(y). That equation says that a convex function of y is least. With the derivative J of the
//! proximal map, its Newton matrix is `σ A J Aᵀ + P`. That is only ever applied to vectors, so no Schur matrix is formed.

use super::form::{Form, Proximal, Reached};
use super::method::{FirstOrder, Round};
use super::normal::Normal;
use super::splitting::Splitting;
use crate::cone::Projection;
use crate::ipm::Setup;
use crate::linalg::vector::{self, axpy, dot, norm};
use crate::linalg::{OutOfMemory, Scratch, krylov, parallel, zeros};
use crate::newton::GramPlan;
use crate::problem::model::Point;
use crate::problem::{Claim, PrimalDual};

/// The trial lengths in one line search.
const TRIALS: usize = 8;
/// A length is taken if the function rises there by at most this share of the rate at which it fell at first.
const OVERSHOOT: f64 = 0.8;
/// Conjugate gradients reduce the residual to this share, in at most so many steps.
const REDUCTION: f64 = 0.05;
const MOST_STEPS: usize = 300;
/// The least ε, below which rounding would decide the direction.
const LEAST_SHIFT: f64 = 1e-12;
/// The first σ over that of splitting.
const FIRST_SIGMA: f64 = 10.0;
/// σ grows by this factor if a centre took few Newton steps and left more than this share of the dual residual. It is halved if
/// the centre took the most.
const GROWTH: f64 = 3.0;
const SLOW_DECREASE: f64 = 0.2;
const FEW_NEWTON_STEPS: usize = 5;
const MOST_NEWTON_STEPS: usize = 15;

pub(crate) struct Lagrangian<'a> {
    setup: &'a Setup<'a>,
    form: &'a Form,
    normal: Normal<'a>,
    cones: Projection<'a>,
    sigma: f64,
    /// The σ at which splitting had the two residuals in balance.
    balanced: f64,
    centre: Vec<f64>,
    v: Vec<f64>,
    x: Vec<f64>,
    y: Vec<f64>,
    barriers: PrimalDual,
    /// ε, the multiple of the identity that is added to J, is this times the relative residual.
    damping: f64,
    /// Newton steps at this centre.
    inner_steps: usize,
    reached: Reached,
    work: f64,
    /// The dual residual when the centre last moved.
    last_dual: f64,
}

impl<'a> Lagrangian<'a> {
    /// Goes on from a point of splitting, and its penalty.
    pub fn new(
        setup: &'a Setup<'a>,
        form: &'a Form,
        plan: Option<&'a GramPlan>,
        start: &Point,
        sigma: f64,
    ) -> Result<Self, OutOfMemory> {
        let (len, [centre, y]) = (form.model.c.len(), form.forward(&setup.model.layout, Some(start))?);
        Ok(Self {
            setup,
            form,
            normal: Normal::new(form, plan)?,
            cones: Projection::new(&form.model.layout)?,
            sigma: FIRST_SIGMA * sigma,
            balanced: sigma,
            centre,
            v: zeros(len)?,
            x: zeros(len)?,
            y,
            barriers: PrimalDual::default(),
            damping: 1.0,
            inner_steps: 0,
            reached: Reached::new(setup.model)?,
            work: 0.0,
            last_dual: f64::INFINITY,
        })
    }

    /// Forms x for the present v, and returns `b − A x − P y`.
    fn evaluate(&mut self) -> Option<Scratch<f64>> {
        self.work += 2.0 * Splitting::step_work(self.setup.model, parallel::threads());
        self.barriers = self.form.project(&mut self.cones, self.sigma, &self.v, &mut self.x, true)?;
        Some(self.form.primal_residual(&self.x, &self.y))
    }

    /// Solves `(A (J + ε I) Aᵀ + P / σ) σΔy = residual` roughly, for σΔy.
    fn direction(&mut self, residual: &[f64]) -> Scratch<f64> {
        let shift = (self.damping * self.normal.distance(residual) / norm(&self.x)).clamp(LEAST_SHIFT, 1.0);
        let (form, slopes, [mut h, mut image]) =
            (self.form, self.form.slopes(&self.x), [(); 2].map(|()| Scratch::zeros(self.x.len())));
        let apply = |y: &[f64], out: &mut [f64]| {
            form.dual_image(y, &mut h);
            image.iter_mut().zip(&*slopes).zip(&*h).for_each(|((image, slope), h)| *image = slope * h);
            self.cones.differentiate(&h, &mut image);
            axpy(shift, &h, &mut image);
            form.image(&image, out);
            self.normal.add_curvature(y, out);
        };
        let (direction, steps) = krylov::conjugate_gradients(
            apply,
            |v, out| self.normal.precondition(v, out),
            residual,
            REDUCTION,
            MOST_STEPS,
        );
        self.work += steps as f64 * (Splitting::step_work(self.setup.model, 1) / 2.0 + self.normal.solve_work());
        direction
    }

    /// One Newton step. The slope along it tells its length, since near the end the function's values are only rounding.
    fn step(&mut self, residual: &[f64]) -> Option<Scratch<f64>> {
        let (direction, mut along) = (self.direction(residual), Scratch::zeros(self.v.len()));
        self.form.dual_image(&direction, &mut along);
        let (descent, mut length, mut taken) = (dot(residual, &direction), 1.0, 0.0);
        for trial in 1.. {
            axpy(length - taken, &along, &mut self.v);
            axpy((length - std::mem::replace(&mut taken, length)) / self.sigma, &direction, &mut self.y);
            let residual = self.evaluate()?;
            let ascent = -dot(&residual, &direction);
            if ascent <= OVERSHOOT * descent || trial == TRIALS {
                self.damping *= if trial == 1 { 0.5 } else { length.recip().min(10.0) };
                return Some(residual);
            }
            length *= (descent / (descent + ascent)).clamp(0.2, 0.7);
        }
        None
    }
}

impl FirstOrder for Lagrangian<'_> {
    fn description(&self) -> &'static str {
        "augmented Lagrangian method, a line for each Newton step"
    }

    fn round(&mut self, _tolerance: f64) -> Result<Option<Round>, OutOfMemory> {
        let residual = if self.inner_steps == 0 {
            self.normal.set_sigma(self.sigma)?;
            self.form.dual_excess(&self.y, &mut self.v);
            self.v.iter_mut().zip(&self.centre).for_each(|(v, centre)| *v = centre + self.sigma * *v);
            self.evaluate()
        } else {
            Some(self.form.primal_residual(&self.x, &self.y))
        };
        let Some(residual) = residual.and_then(|residual| self.step(&residual)) else { return Ok(None) };
        self.inner_steps += 1;

        let mut g = Scratch::copy(&self.centre);
        vector::subtract_from(&self.x, &mut g);
        let point = Proximal { sigma: self.sigma, v: &self.v, x: &self.x, y: &self.y, g: &g, barriers: self.barriers };
        let round = self.form.finish(self.setup, point, &mut self.reached, self.work + self.normal.work);
        let (primal, dual) = (self.normal.distance(&residual), norm(&g) * self.balanced / self.sigma);
        if primal <= dual || self.inner_steps >= MOST_NEWTON_STEPS {
            self.centre.copy_from_slice(&self.x);
            let is_slow = dual > SLOW_DECREASE * std::mem::replace(&mut self.last_dual, dual);
            self.sigma *= if primal > dual {
                0.5
            } else if is_slow && self.inner_steps <= FEW_NEWTON_STEPS {
                GROWTH
            } else {
                1.0
            };
            self.inner_steps = 0;
        }
        Ok(Some(round))
    }

    fn point(&self, claim: Claim) -> Result<Point, OutOfMemory> {
        self.reached.point(claim)
    }

    fn penalty(&self) -> f64 {
        self.balanced
    }
}
