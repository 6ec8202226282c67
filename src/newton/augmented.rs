//! Solves the bordered system through one sparse `L D Lᵀ`, in which the free and the long columns u keep unknowns of
//! their own. With weights w, and the core of M from all else,
//!
//! ```text
//! [ core + ρ I   B      U    ]
//! [ Bᵀ           −δ I        ]
//! [ Uᵀ                  −1/w ]
//! ```
//!
//! is quasi-definite, so that any order of elimination will do (Vanderbei), and the one of least fill is taken. Krylov
//! steps remove what ρ and δ add; what they leave acts as a proximal term (Friedlander and Orban).

use std::ops::Range;

use super::assembly::Assembly;
use super::bordered::with_shift;
use super::core_plan::LentFactor;
use super::plan::{AugmentedPlan, Plan};
use crate::cone::Cones;
use crate::linalg::sparse::inverse_permutation;
use crate::linalg::{OutOfMemory, Real, Scratch, zeros};
use crate::problem::model::Model;

/// ρ and δ in double, for equilibrated data. Their product must stay near the rounding of an entry.
const REGULARISATION: f64 = 1e-9;

pub(super) struct Augmented<'a, T: Real> {
    model: &'a Model,
    plan: &'a AugmentedPlan,
    pub assembly: Assembly<'a, T>,
    /// The entries of the core, and then those of each kept column with its diagonal entry last.
    values: Vec<T>,
    factor: LentFactor<'a, T>,
    /// The step at which each unknown is eliminated.
    step_of: Vec<usize>,
    /// The kept columns that are linear variables.
    linear: Range<usize>,
}

impl<'a, T: Real> Augmented<'a, T> {
    pub fn new(model: &'a Model, plan: &'a Plan, own: &'a AugmentedPlan) -> Result<Self, OutOfMemory> {
        let (factor, linear) = (plan.core.factor(&own.pattern, &own.order, false)?, model.layout.linear_range());
        let mut augmented = Self {
            model,
            plan: own,
            assembly: Assembly::new(model, plan)?,
            values: zeros(own.pattern.index.len())?,
            step_of: inverse_permutation(factor.get().order()),
            factor,
            linear: linear.start..own.kept.partition_point(|&k| k < linear.end),
        };
        augmented.write_columns(0);
        Ok(augmented)
    }

    /// Writes the entries of the kept columns from this one on.
    fn write_columns(&mut self, first: usize) {
        for (&k, &start) in self.plan.kept.iter().zip(&self.plan.pattern.start[self.model.b.len()..]).skip(first) {
            self.values[start..].iter_mut().zip(self.assembly.vectors.column(k)).for_each(|(out, (_, v))| *out = v);
        }
    }

    pub fn factor(&mut self, cones: &Cones<T>) -> Result<bool, OutOfMemory> {
        let mut least = REGULARISATION * (T::EPSILON / f64::EPSILON).sqrt();
        with_shift(&mut least, |shift| self.factor_with(cones, shift))
    }

    /// False if rounding has left a pivot at zero, or with the wrong sign.
    fn factor_with(&mut self, cones: &Cones<T>, shift: f64) -> Result<bool, OutOfMemory> {
        let (storage, free) = (self.assembly.storage, self.model.layout.free);
        self.assembly.assemble(&cones.scalings(), &[], 4.0 * T::EPSILON, &mut self.values[..storage.len()])?;
        (0..storage.order).for_each(|j| self.values[storage.diagonal(j)] += T::of(shift));
        // The columns of free and linear variables are those of A, which never change.
        self.write_columns(self.linear.end);
        let mut negative = 0;
        for (&k, &end) in self.plan.kept.iter().zip(&self.plan.pattern.start[storage.order + 1..]) {
            let weight = self.assembly.vectors.weights[k];
            self.values[end - 1] = match k < free {
                true => T::of(-shift),
                false => -T::ONE / (weight + T::of(f64::MIN_POSITIVE.sqrt())),
            };
            negative += usize::from(self.values[end - 1] < T::ZERO);
        }
        Ok(self.factor.get_mut().factor(&self.values)? == Some(negative))
    }

    /// Each kept linear variable, with its weight.
    pub fn slacks(&self) -> impl Iterator<Item = (usize, T)> {
        self.plan.kept[self.linear.clone()].iter().map(|&k| (k, self.assembly.vectors.weights[k]))
    }

    /// `out ≈ [M B; Bᵀ 0]⁻¹ right`. `dual` has the residual of each kept linear variable's dual equation, or is empty.
    ///
    /// Returns their Δz, from their own unknowns: `−uᵀΔy` would have an error far larger than a z that is all but zero.
    pub fn solve(&self, right: &[T], dual: &[T], out: &mut [T]) -> Scratch<(usize, T)> {
        let (mut x, (first, others)) = (Scratch::zeros(self.step_of.len()), self.step_of.split_at(right.len()));
        first.iter().zip(right).chain(others.iter().zip(dual)).for_each(|(&step, &v)| x[step] = v);
        self.factor.get().solve(&mut x, 1);
        self.factor.get().solve_transposed(&mut x);
        out.iter_mut().zip(first).for_each(|(out, &step)| *out = x[step]);
        Scratch::first(self.linear.len(), self.slacks().zip(others).map(|((k, weight), &step)| (k, -x[step] / weight)))
    }
}
