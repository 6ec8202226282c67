//! Solves with `N = A Aᵀ + P / σ`: by its factor, or by conjugate gradients where a factor would be too dear or inexact.

use super::form::Form;
use crate::linalg::parallel::SLOW;
use crate::linalg::random::Random;
use crate::linalg::{OutOfMemory, Scratch, krylov, memory, vector};
use crate::newton::{Gram, GramPlan};
use crate::problem::{Forced, limits};

/// Conjugate gradients reduce the residual to this share, in at most so many steps.
const REDUCTION: f64 = 1e-3;
const MOST_STEPS: usize = 50;
/// A factor must cost no more than so many products with A, and a solve with it no more than the second.
const FACTOR_PRODUCTS: f64 = 2e4;
const SOLVE_PRODUCTS: f64 = 2.0 * MOST_STEPS as f64;

/// The share of its diagonal that is added to `A Aᵀ`, for dependent rows. The methods solve for a change of y, so it moves no
/// solution.
const REGULARISATION: f64 = 1e-9;

/// The diagonal of `A Aᵀ`, with 1 for an empty row.
fn diagonal(form: &Form) -> Vec<f64> {
    let mut diagonal = vec![0.0; form.model.b.len()];
    let entries = form.model.a.entries().map(|(row, _, value)| (row, value));
    entries.chain(form.long_terms()).for_each(|(row, value)| diagonal[row] += value * value);
    diagonal.into_iter().map(|entry| if entry > 0.0 { entry } else { 1.0 }).collect()
}

/// Nothing if there is no memory for a factor, or it does not pay.
pub(crate) fn plan(form: &Form, forced: Forced) -> Option<GramPlan> {
    let (a, product) = (&form.model.a, form.product_work());
    let shifts = diagonal(form).into_iter().map(|entry| (REGULARISATION * entry).sqrt()).enumerate();
    let plan = memory::catching(|| GramPlan::new(a, form.long_terms().chain(shifts), &form.model.quadratic, forced))
        .ok()?
        .ok()?;
    let pays = plan.factor_work() <= FACTOR_PRODUCTS * product && plan.solve_work() <= SOLVE_PRODUCTS * product;
    (pays && limits::check_memory("", plan.memory()).is_ok()).then_some(plan)
}

pub(super) struct Normal<'a> {
    form: &'a Form,
    plan: Option<&'a GramPlan>,
    factor: Option<Gram<'a>>,
    /// In the place of a factor.
    inverse_diagonal: Vec<f64>,
    sigma: f64,
    pub work: f64,
}

impl<'a> Normal<'a> {
    pub fn new(form: &'a Form, plan: Option<&'a GramPlan>) -> Result<Self, OutOfMemory> {
        let mut normal = Self { form, plan, factor: None, inverse_diagonal: Vec::new(), sigma: 1.0, work: 0.0 };
        normal.prepare()?;
        Ok(normal)
    }

    pub fn set_sigma(&mut self, sigma: f64) -> Result<(), OutOfMemory> {
        let has_changed = std::mem::replace(&mut self.sigma, sigma) != sigma;
        if has_changed && self.form.model.quadratic.is_some() { self.prepare() } else { Ok(()) }
    }

    fn prepare(&mut self) -> Result<(), OutOfMemory> {
        if let Some(plan) = self.plan {
            (self.factor, self.work) = (plan.factor(self.sigma, self.factor.take())?, self.work + plan.factor_work());
        }
        if self.form.long_terms().next().is_none() && self.factor.is_some() && !self.is_accurate() {
            self.factor = None;
        }
        if self.factor.is_none() {
            let (model, mut diagonal) = (&self.form.model, diagonal(self.form));
            let of_p = model.quadratic.iter().flat_map(|p| p.entries()).filter(|(i, j, _)| i == j);
            of_p.for_each(|(row, _, value)| diagonal[row] += value / self.sigma);
            self.inverse_diagonal = diagonal.into_iter().map(f64::recip).collect();
        }
        Ok(())
    }

    /// Whether the factor solves a random system. Where many rows are dependent it may not, and the steps would diverge.
    fn is_accurate(&self) -> bool {
        let [mut right, mut solved, mut found] = [(); 3].map(|()| Scratch::zeros(self.form.model.b.len()));
        let mut between = Scratch::zeros(self.form.model.c.len());
        self.multiply(&Random(1).vector(right.len()), &mut between, &mut right);
        self.precondition(&right, &mut solved);
        self.multiply(&solved, &mut between, &mut found);
        vector::subtract_from(&right, &mut found);
        vector::norm(&found) <= REDUCTION * vector::norm(&right)
    }

    /// `out = N y`.
    fn multiply(&self, y: &[f64], between: &mut [f64], out: &mut [f64]) {
        self.form.dual_image(y, between);
        self.form.image(between, out);
        self.add_curvature(y, out);
    }

    /// The work of `precondition`.
    pub fn solve_work(&self) -> f64 {
        self.plan
            .filter(|_| self.factor.is_some())
            .map_or(SLOW * self.inverse_diagonal.len() as f64, GramPlan::solve_work)
    }

    /// `out ≈ N⁻¹ right`, as a fixed linear map.
    pub fn precondition(&self, right: &[f64], out: &mut [f64]) {
        match &self.factor {
            Some(factor) => factor.solve(right, out),
            None => {
                out.iter_mut().zip(right).zip(&self.inverse_diagonal).for_each(|((out, v), inverse)| *out = v * inverse)
            }
        }
    }

    /// `out += P y / σ`.
    pub fn add_curvature(&self, y: &[f64], out: &mut [f64]) {
        if let Some(p) = &self.form.model.quadratic {
            let mut image = Scratch::zeros(y.len());
            p.transposed_times(y, &mut image);
            vector::axpy(self.sigma.recip(), &image, out);
        }
    }

    /// `N⁻¹ right`.
    pub fn solve(&mut self, right: &[f64]) -> Scratch<f64> {
        if self.factor.is_some() && self.form.long_terms().next().is_none() {
            let mut solved = Scratch::zeros(right.len());
            self.precondition(right, &mut solved);
            self.work += self.solve_work();
            return solved;
        }
        let mut between = Scratch::zeros(self.form.model.c.len());
        let apply = |y: &[f64], out: &mut [f64]| self.multiply(y, &mut between, out);
        let (solved, steps) =
            krylov::conjugate_gradients(apply, |v, out| self.precondition(v, out), right, REDUCTION, MOST_STEPS);
        self.work += steps as f64 * (self.solve_work() + 2.0 * self.form.product_work());
        solved
    }

    /// The least change of x that removes this residual of `A x = b`.
    pub fn distance(&mut self, residual: &[f64]) -> f64 {
        vector::dot(residual, &self.solve(residual)).max(0.0).sqrt()
    }
}
