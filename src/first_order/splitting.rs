//! Douglas–Rachford splitting between the cone and `A x = b`, which is the alternating direction method on the dual
//! (Wen, Goldfarb and Yin). For a step size σ, one step from v is
//!
//! ```text
//! x = the projection of v on the cone,        z = (x − v) / σ
//! y solves  A (x + σ W (Aᵀy + z − c)) + P y = b,    v += g = σ W (Aᵀy + z − c)
//! ```
//!
//! So x and z are always complementary, and g measures both residuals. The metric W is 1 on the cones. It is large on
//! the free variables, whose equations then hold almost at once.

use super::anderson::{self, Anderson};
use super::method::{FirstOrder, Round};
use crate::cone::projection::{self, Projection};
use crate::ipm::{self, Setup};
use crate::linalg::parallel::{self, SLOW};
use crate::linalg::vector::{self, axpy, norm};
use crate::linalg::{OutOfMemory, svec, zeros};
use crate::newton::{Gram, GramPlan};
use crate::problem::PrimalDual;
use crate::problem::model::{Model, Point};

/// Fewer steps than this seldom reach the tolerance.
const LEAST_STEPS: f64 = 60.0;
const ROUND_STEPS: usize = 15;
const FREE_WEIGHT: f64 = 1e3;
/// σ changes when one residual is this many times the other, and by no more than this factor.
const IMBALANCE: f64 = 5.0;
const LARGEST_CHANGE: f64 = 10.0;

pub(crate) struct Splitting<'a> {
    setup: &'a Setup<'a>,
    plan: &'a GramPlan,
    /// Of `A W Aᵀ + P / σ`.
    gram: Gram<'a>,
    projection: Projection<'a>,
    anderson: Anderson,
    /// For each coordinate, its place in the packed layout, and W.
    places: Vec<usize>,
    weights: Vec<f64>,
    sigma: f64,
    v: Vec<f64>,
    x: Vec<f64>,
    y: Vec<f64>,
    g: Vec<f64>,
    /// As the last round left it.
    finished: Point,
    step_work: f64,
    work: f64,
}

impl<'a> Splitting<'a> {
    /// Without the solve for y. Work that only one thread can do counts for all.
    pub fn step_work(model: &Model, threads: usize) -> f64 {
        let matrices = model.layout.matrices.iter().map(|matrix| projection::matrix_work(matrix.order));
        let (longest, threads) = (matrices.clone().fold(0.0, f64::max), threads as f64);
        matrices.sum::<f64>().max(threads * longest)
            + 2.0 * SLOW * model.a.index.len() as f64
            + threads * 20.0 * SLOW * model.layout.packed_len() as f64
    }

    pub fn is_affordable(model: &Model, threads: usize, budget: f64) -> bool {
        LEAST_STEPS * Self::step_work(model, threads) <= budget
    }

    pub fn memory(model: &Model) -> f64 {
        let largest = model.layout.matrices.iter().map(|matrix| matrix.order).max().unwrap_or(0) as f64;
        8.0 * ((2 * anderson::MEMORY + 12) as f64 * model.layout.packed_len() as f64 + 4.0 * largest * largest)
    }

    /// None unless the method applies, and the budget pays for enough steps.
    pub fn plan(model: &Model, budget: f64) -> Result<Option<GramPlan>, OutOfMemory> {
        let layout = &model.layout;
        let pairs: f64 =
            (layout.vector_len()..model.c.len()).map(|k| (model.a.range(k).len() as f64).powi(2) / 2.0).sum();
        let left = budget - LEAST_STEPS * Self::step_work(model, parallel::threads()) - 2.0 * SLOW * pairs;
        if layout.has_nonsymmetric_cones() || layout.has_factors() || left < 0.0 {
            return Ok(None);
        }
        let plan = GramPlan::new(model)?;
        Ok((plan.factor_work() + LEAST_STEPS * plan.solve_work() <= left).then_some(plan))
    }

    pub fn new(setup: &'a Setup<'a>, plan: &'a GramPlan) -> Result<Option<Self>, OutOfMemory> {
        let (model, layout) = (setup.model, &setup.model.layout);
        let of_matrices = layout
            .placed()
            .flat_map(|cone| cone.shape.positions().map(move |(i, j)| cone.packed.start + svec::index(i, j)));
        let places: Vec<usize> = (0..layout.vector_len()).chain(of_matrices).collect();
        let weights: Vec<f64> = (0..places.len()).map(|k| if k < layout.free { FREE_WEIGHT } else { 1.0 }).collect();
        let Some(gram) = plan.factor(&weights, 1.0)? else { return Ok(None) };
        let (len, y) = (layout.packed_len(), vec![0.0; model.b.len()]);
        let mut splitting = Self {
            setup,
            plan,
            gram,
            projection: Projection::new(layout)?,
            anderson: Anderson::default(),
            places,
            weights,
            sigma: 1.0,
            v: zeros(len)?,
            x: zeros(len)?,
            g: zeros(len)?,
            finished: Point { x: zeros(len)?, y: y.clone(), z: zeros(len)? },
            y,
            step_work: Self::step_work(model, parallel::threads()) + plan.solve_work(),
            work: plan.factor_work(),
        };
        let sigma = splitting.distance(&model.b) / norm(&model.c);
        splitting.sigma = if sigma.is_normal() { sigma } else { 1.0 };
        Ok(splitting.factor_for_sigma()?.then_some(splitting))
    }

    fn factor_for_sigma(&mut self) -> Result<bool, OutOfMemory> {
        if self.setup.model.quadratic.is_none() {
            return Ok(true);
        }
        self.work += self.plan.factor_work();
        Ok(self.plan.factor(&self.weights, self.sigma)?.map(|gram| self.gram = gram).is_some())
    }

    /// The least change of x that removes this residual of `A x = b`.
    fn distance(&self, residual: &[f64]) -> f64 {
        let mut solved = residual.to_vec();
        self.gram.solve(residual, &mut solved);
        vector::dot(residual, &solved).max(0.0).sqrt()
    }

    fn coordinates(&self, packed: &[f64]) -> Vec<f64> {
        self.places.iter().map(|&place| packed[place]).collect()
    }

    /// `b − A x − P y`.
    fn primal_residual(&self, x: &[f64]) -> Vec<f64> {
        let mut residual = self.y.clone();
        self.setup.at.transposed_times(x, &mut residual);
        self.setup.model.add_gradient(&self.y, &mut residual);
        vector::subtract_from(&self.setup.model.b, &mut residual);
        residual
    }

    /// `g += σ W (Aᵀy − share c)`.
    fn add_to_g(&mut self, y: &[f64], share: f64) {
        let (model, mut image) = (self.setup.model, vec![0.0; self.places.len()]);
        model.a.transposed_times(y, &mut image);
        for (k, &place) in self.places.iter().enumerate() {
            self.g[place] += self.sigma * self.weights[k] * (image[k] - share * model.c[k]);
        }
    }

    /// Forms x, y and g for the present v. y is corrected and not found anew, so rounding does not last.
    fn evaluate(&mut self) -> Option<PrimalDual> {
        self.work += self.step_work;
        let barriers = self.projection.project(self.sigma, &self.v, &mut self.x)?;
        self.g.copy_from_slice(&self.v);
        vector::subtract_from(&self.x, &mut self.g);
        let mut change = self.y.clone();
        self.add_to_g(&change, 1.0);
        let trial: Vec<f64> = self.places.iter().map(|&place| self.x[place] + self.g[place]).collect();
        self.gram.solve(&self.primal_residual(&trial), &mut change);
        vector::scale(self.sigma.recip(), &mut change);
        self.add_to_g(&change, 0.0);
        axpy(1.0, &change, &mut self.y);
        Some(barriers)
    }

    /// The part of g across `A x = b` is x's distance from it, and the part along it is σ times the dual's. A larger σ
    /// shrinks the latter at the cost of the former. Says whether σ changed.
    fn balance(&mut self, x: &[f64]) -> bool {
        let free = self.setup.model.layout.free;
        let across = self.distance(&self.primal_residual(x));
        let whole = norm(&self.g[free..]).hypot(norm(&self.g[..free]) / FREE_WEIGHT.sqrt());
        let along = (whole * whole - across * across).max(0.0).sqrt();
        let sizes = norm(&self.x[free..]) / (self.sigma * norm(&self.finished.z));
        let ratio = along / across * sizes;
        if ratio.is_nan() || (IMBALANCE.recip()..IMBALANCE).contains(&ratio) {
            return false;
        }
        self.sigma *= ratio.sqrt().clamp(LARGEST_CHANGE.recip(), LARGEST_CHANGE);
        self.v.copy_from_slice(&self.x);
        axpy(-self.sigma, &self.finished.z, &mut self.v);
        self.anderson = Anderson::default();
        true
    }
}

impl FirstOrder for Splitting<'_> {
    fn description(&self) -> &'static str {
        "splitting method, a line for each 15 steps"
    }

    fn round(&mut self, _tolerance: f64) -> Result<Option<Round>, OutOfMemory> {
        for _ in 1..ROUND_STEPS {
            if self.evaluate().is_none() {
                return Ok(None);
            }
            self.anderson.advance(&mut self.v, &self.g);
        }
        let Some(barriers) = self.evaluate() else { return Ok(None) };
        let Point { x, y, z } = &mut self.finished;
        x.copy_from_slice(&self.x);
        y.copy_from_slice(&self.y);
        z.iter_mut().zip(&self.x).zip(&self.v).for_each(|((z, x), v)| *z = (x - v) / self.sigma);

        let [x, z, g] = [&self.x, &self.finished.z, &self.g].map(|packed| self.coordinates(packed));
        let (line, error) = ipm::assess(self.setup, &x, &self.y, &z, barriers);
        // The dual residual also has entries that the data do not touch.
        let error = error * (norm(&self.g) / norm(&g)).max(1.0);
        if !self.balance(&x) {
            self.anderson.advance(&mut self.v, &self.g);
        } else if !self.factor_for_sigma()? {
            return Ok(None);
        }
        Ok(Some(Round { lines: vec![line], error, work: self.work }))
    }

    fn point(&self) -> Result<Point, OutOfMemory> {
        Ok(self.finished.clone())
    }
}
