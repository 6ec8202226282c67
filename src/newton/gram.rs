//! Solves with `A W Aᵀ + P / σ` for a positive diagonal W: the M of a linear program at `x = W e`, `z = e / σ`, over σ.

use super::bordered::Bordered;
use super::plan::Plan;
use crate::cone::{Cones, Directions};
use crate::linalg::{OutOfMemory, vector};
use crate::problem::model::{Layout, Model};
use crate::problem::{Direction, Forced};

pub(crate) struct GramPlan {
    model: Model,
    plan: Plan,
}

/// The factor of `σ A W Aᵀ + P`, and σ.
pub(crate) struct Gram<'a>(Bordered<'a, f64>, f64);

impl GramPlan {
    pub fn new(Model { a, quadratic, .. }: &Model) -> Result<Self, OutOfMemory> {
        let layout = Layout { linear: vec![0.0; a.columns()], ..Layout::default() };
        let model = Model {
            a: a.clone(),
            b: vec![0.0; a.rows],
            quadratic: quadratic.clone(),
            c: vec![0.0; a.columns()],
            layout,
            start: None,
            tails: None,
        };
        let directions = Directions { vector: Direction::Nt, matrix: Direction::Nt };
        Ok(Self { plan: Plan::new(&model, directions, Forced { augmented: Some(false), ..Forced::default() })?, model })
    }

    pub fn factor_work(&self) -> f64 {
        self.plan.factor_work::<f64>()
    }

    pub fn solve_work(&self) -> f64 {
        self.plan.core.solve_work
            + 8.0 * crate::linalg::parallel::SLOW * (self.model.b.len() * self.plan.border.len()) as f64
    }

    pub fn memory(&self) -> f64 {
        self.plan.memory(&self.model, size_of::<f64>())
    }

    pub fn factor(&self, weights: &[f64], sigma: f64) -> Result<Option<Gram<'_>>, OutOfMemory> {
        let mut cones = Cones::new(&self.model.layout, self.plan.directions, None)?;
        let mut bordered = Bordered::new(&self.model, &self.plan)?;
        let scaled =
            cones.load(weights) && cones.set_dual(&vec![sigma.recip(); weights.len()]) && cones.update_scaling();
        Ok((scaled && bordered.factor(&cones, &[])?).then_some(Gram(bordered, sigma)))
    }
}

impl Gram<'_> {
    pub fn solve(&self, right: &[f64], out: &mut [f64]) {
        self.0.solve(right, out);
        vector::scale(self.1, out);
    }
}
