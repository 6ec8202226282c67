//! Solves with `A W Aᵀ` for a positive diagonal W. That is the M of a linear program at `x = W e`, `z = e`.

use super::bordered::Bordered;
use super::plan::Plan;
use crate::cone::{Cones, Directions};
use crate::linalg::{OutOfMemory, Sparse};
use crate::problem::model::{Layout, Model};
use crate::problem::{Direction, Forced};

pub(crate) struct GramPlan {
    model: Model,
    plan: Plan,
}

pub(crate) struct Gram<'a>(Bordered<'a, f64>);

impl GramPlan {
    pub fn new(a: &Sparse) -> Result<Self, OutOfMemory> {
        let layout = Layout { linear: vec![0.0; a.columns()], ..Layout::default() };
        let model = Model { a: a.clone(), b: vec![0.0; a.rows], c: vec![0.0; a.columns()], layout, start: None };
        let directions = Directions { vector: Direction::Nt, matrix: Direction::Nt };
        Ok(Self { plan: Plan::new(&model, directions, Forced::default())?, model })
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

    pub fn factor(&self, weights: &[f64]) -> Result<Option<Gram<'_>>, OutOfMemory> {
        let mut cones = Cones::new(&self.model.layout, self.plan.directions, None)?;
        let mut bordered = Bordered::new(&self.model, &self.plan)?;
        let scaled = cones.load(weights) && cones.set_dual(&vec![1.0; weights.len()]) && cones.update_scaling();
        Ok((scaled && bordered.factor(&cones, &[])?).then_some(Gram(bordered)))
    }
}

impl Gram<'_> {
    pub fn solve(&self, right: &[f64], out: &mut [f64]) {
        self.0.solve(right, out);
    }
}
