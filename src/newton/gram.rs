//! Solves with `A Aᵀ + P / σ`: the M of a linear program at `x = e`, `z = e / σ`, over σ.

use super::plan::Plan;
use super::preconditioner::Preconditioner;
use crate::cone::{Cones, Directions};
use crate::linalg::parallel::SLOW;
use crate::linalg::{OutOfMemory, Sparse, vector};
use crate::problem::model::{Layout, Model};
use crate::problem::{Direction, Forced};

pub(crate) struct GramPlan {
    model: Model,
    plan: Plan,
}

/// The factor of `σ A Aᵀ + P`, and σ.
pub(crate) struct Gram<'a>(Preconditioner<'a, f64>, f64);

impl GramPlan {
    /// A gets one more column for each `(row, entry)` of `lone`.
    pub fn new(
        a: &Sparse,
        lone: impl Iterator<Item = (usize, f64)>,
        p: &Option<Sparse>,
        forced: Forced,
    ) -> Result<Self, OutOfMemory> {
        let mut a = a.select_columns((0..a.columns()).filter(|&k| !a.range(k).is_empty()));
        lone.for_each(|entry| a.push_column([entry]));
        let (layout, b, c) =
            (Layout { linear: vec![0.0; a.columns()], ..Layout::default() }, vec![0.0; a.rows], vec![0.0; a.columns()]);
        // Where few columns have more than one entry, M is a diagonal with a border, which the augmented system suits.
        let has_few_columns = (0..a.columns()).filter(|&k| a.range(k).len() > 1).count() < a.rows;
        let model = Model { a, b, quadratic: p.clone(), c, layout, start: None, tails: None };
        let directions = Directions { vector: Direction::Nt, matrix: Direction::Nt };
        let forced = Forced { cholmod: forced.cholmod, ..Forced::default() };
        Ok(Self { plan: Plan::choose(&model, directions, forced, has_few_columns)?, model })
    }

    pub fn factor_work(&self) -> f64 {
        self.plan.factor_work::<f64>()
    }

    pub fn solve_work(&self) -> f64 {
        self.plan.core.solve_work + 8.0 * SLOW * (self.model.b.len() * self.plan.product_columns()) as f64
    }

    pub fn memory(&self) -> f64 {
        self.plan.memory(&self.model, size_of::<f64>())
    }

    /// `old` lends its memory. Nothing if the factorisation fails.
    pub fn factor<'a>(&'a self, sigma: f64, old: Option<Gram<'a>>) -> Result<Option<Gram<'a>>, OutOfMemory> {
        let (mut cones, len) = (Cones::new(&self.model.layout, self.plan.directions, None)?, self.model.c.len());
        let mut own = old.map_or_else(|| Preconditioner::new(&self.model, &self.plan, 0.0, false), |old| Ok(old.0))?;
        let scaled = cones.load(&vec![1.0; len]) && cones.set_dual(&vec![sigma.recip(); len]) && cones.update_scaling();
        Ok((scaled && own.factor(&self.model, &self.plan, &cones, &[])?).then_some(Gram(own, sigma)))
    }
}

impl Gram<'_> {
    pub fn solve(&self, right: &[f64], out: &mut [f64]) {
        self.0.solve(right, out);
        vector::scale(self.1, out);
    }
}
