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

use super::assembly::Assembly;
use super::bordered::with_shift;
use super::plan::{AugmentedPlan, Plan};
use crate::cone::Cones;
use crate::linalg::sparse_factor::SparseFactor;
use crate::linalg::{OutOfMemory, Real, vector, zeros};
use crate::problem::model::Model;

/// ρ and δ, for equilibrated data. Their product must stay near the rounding of an entry.
const REGULARISATION: f64 = 1e-9;

pub(super) struct Augmented<'a> {
    model: &'a Model,
    plan: &'a AugmentedPlan,
    pub assembly: Assembly<'a, f64>,
    /// The core's, and then each kept column's with its diagonal entry last.
    values: Vec<f64>,
    factor: Box<dyn SparseFactor<f64>>,
}

impl<'a> Augmented<'a> {
    pub fn new(model: &'a Model, plan: &'a Plan, own: &'a AugmentedPlan) -> Result<Self, OutOfMemory> {
        let factor = plan.core.analyse(&own.pattern, &own.order, false)?;
        Ok(Self {
            model,
            plan: own,
            assembly: Assembly::new(model, plan)?,
            values: zeros(own.pattern.index.len())?,
            factor,
        })
    }

    pub fn factor<T: Real>(&mut self, cones: &Cones<T>) -> Result<bool, OutOfMemory> {
        with_shift(&mut { REGULARISATION }, |shift| self.factor_with(cones, shift))
    }

    /// False if rounding has left a pivot at zero, or with the wrong sign.
    fn factor_with<T: Real>(&mut self, cones: &Cones<T>, shift: f64) -> Result<bool, OutOfMemory> {
        let (storage, free) = (self.assembly.storage, self.model.layout.free);
        let (core, mut rest) = self.values.split_at_mut(storage.len());
        self.assembly.assemble(&cones.scalings().collect::<Vec<_>>(), &vec![0.0; free], 4.0 * f64::EPSILON, core)?;
        (0..storage.order).for_each(|j| core[storage.diagonal(j)] += shift);
        let (vectors, mut negative) = (&self.assembly.vectors, 0);
        for &k in &self.plan.kept {
            let diagonal = if k < free { -shift } else { -vectors.weights[k].max(f64::MIN_POSITIVE.sqrt()).recip() };
            let diagonal = if vectors.weights[k] < 0.0 { 1.0 } else { diagonal };
            negative += usize::from(diagonal < 0.0);
            for value in vectors.column(k).map(|(_, value)| value).chain([diagonal]) {
                *rest.split_off_first_mut().expect("the pattern has these entries") = value;
            }
        }
        Ok(self.factor.factor(&self.values)? == Some(negative))
    }

    /// `out ≈ [M B; Bᵀ 0]⁻¹ right`. The free columns are the first that are kept.
    pub fn solve<T: Real>(&self, right: &[T], out: &mut [T]) {
        vector::cast_into(&self.solve_whole(right), out);
    }

    fn solve_whole<T: Real>(&self, right: &[T]) -> Vec<f64> {
        let mut x: Vec<f64> = self.factor.order().iter().map(|&i| right.get(i).map_or(0.0, |v| v.to_f64())).collect();
        self.factor.solve(&mut x, 1);
        self.factor.solve_transposed(&mut x);
        let mut out = vec![0.0; x.len()];
        self.factor.order().iter().zip(x).for_each(|(&i, v)| out[i] = v);
        out
    }

    /// Each kept linear variable, with its place among the unknowns and its weight.
    pub fn slacks(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let (kept, linear) = (self.plan.kept.iter().zip(self.model.b.len()..), self.model.layout.linear_range());
        kept.filter(move |(k, _)| linear.contains(k)).map(|(&k, place)| (k, place, self.assembly.vectors.weights[k]))
    }

    /// The unknowns, and the Δz of each kept linear variable that goes with its own unknown: `−uᵀΔy` would have an error
    /// far larger than a z that is all but zero. `dual` has the residual of each one's dual equation.
    pub fn solve_with_slacks<T: Real>(&self, right: &[T], dual: &[T]) -> (Vec<T>, Vec<(usize, T)>) {
        let mut whole = right.to_vec();
        whole.resize(self.factor.order().len(), T::ZERO);
        self.slacks().zip(dual).for_each(|((_, place, _), &residual)| whole[place] = residual);
        let x = self.solve_whole(&whole);
        (
            vector::cast(&x[..right.len()]),
            self.slacks().map(|(k, place, weight)| (k, T::of(-x[place] / weight))).collect(),
        )
    }
}
