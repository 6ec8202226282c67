//! The stored part of M and its Cholesky factor: dense, sparse, or spread over processes.

use super::assembly::{Assembly, Scalings};
use super::core_plan::LentFactor;
#[cfg(feature = "mpi")]
use super::distributed::Leader;
use super::plan::Plan;
use crate::linalg::sparse::inverse_permutation;
use crate::linalg::triangular::SquareMatrix;
use crate::linalg::{OutOfMemory, Real, dense, zeros};
use crate::problem::model::Model;

enum Factor<'a, S: Real> {
    /// The values themselves.
    InPlace,
    Sparse(LentFactor<'a, S>),
    #[cfg(feature = "mpi")]
    Distributed(Box<Leader<S>>),
}

/// `P M Pᵀ = L Lᵀ`.
pub(super) struct Core<'a, S: Real> {
    values: Vec<S>,
    /// The step at which each row is eliminated.
    pub step_of: Vec<usize>,
    factor: Factor<'a, S>,
}

impl<'a, S: Real> Core<'a, S> {
    /// With the assembly that fills it.
    pub fn new(model: &'a Model, plan: &'a Plan) -> Result<(Self, Assembly<'a, S>), OutOfMemory> {
        #[cfg(feature = "mpi")]
        if plan.distribution.is_some() && !S::EXTENDED {
            let (leader, assembly) = Leader::new(model, plan)?;
            let (step_of, factor) = ((0..model.b.len()).collect(), Factor::Distributed(Box::new(leader)));
            return Ok((Self { values: Vec::new(), step_of, factor }, assembly));
        }
        let (assembly, plan) = (Assembly::new(model, plan)?, &plan.core);
        let storage = assembly.storage;
        let (step_of, factor) = match &plan.sparse {
            None => ((0..storage.order).collect(), Factor::InPlace),
            Some((lower, ordering)) => {
                let factor = plan.factor(lower, &ordering.order, true)?;
                (inverse_permutation(factor.get().order()), Factor::Sparse(factor))
            }
        };
        Ok((Self { values: zeros(storage.len())?, step_of, factor }, assembly))
    }

    /// Assembles with this shift, and factors. False if the result is not positive definite.
    pub fn factor<T: Real>(
        &mut self,
        assembly: &mut Assembly<S>,
        scalings: &Scalings<T>,
        free_weights: &[f64],
        shift: f64,
    ) -> Result<bool, OutOfMemory> {
        let values = &mut self.values;
        let mut assemble = |values: &mut [S]| assembly.assemble(scalings, free_weights, shift, values);
        match &mut self.factor {
            Factor::InPlace => assemble(values).map(|()| dense::cholesky(self.step_of.len(), values)),
            Factor::Sparse(factor) => assemble(values).and_then(|()| Ok(factor.get_mut().factor(values)?.is_some())),
            #[cfg(feature = "mpi")]
            Factor::Distributed(leader) => leader.factor(assembly, scalings, free_weights, shift),
        }
    }

    /// `x = L⁻¹ x` on `width` interleaved vectors.
    pub fn solve(&self, x: &mut [S], width: usize) {
        let order = self.step_of.len();
        match &self.factor {
            Factor::InPlace => SquareMatrix { order, values: &self.values }.solve_interleaved(x, width),
            Factor::Sparse(factor) => factor.get().solve(x, width),
            #[cfg(feature = "mpi")]
            Factor::Distributed(leader) => leader.solve(x, width, false),
        }
    }

    /// `x = L⁻ᵀ x`.
    pub fn solve_transposed(&self, x: &mut [S]) {
        match &self.factor {
            Factor::InPlace => SquareMatrix { order: x.len(), values: &self.values }.solve_transposed(x),
            Factor::Sparse(factor) => factor.get().solve_transposed(x),
            #[cfg(feature = "mpi")]
            Factor::Distributed(leader) => leader.solve(x, 1, true),
        }
    }
}
